package assemble

import "github.com/graft-dev/graft/host/internal/virtual"

func init() { register(50, virtual.Install) }
