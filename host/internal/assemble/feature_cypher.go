package assemble

import "github.com/graft-dev/graft/host/internal/cypher"

func init() { register(42, cypher.Install) }
