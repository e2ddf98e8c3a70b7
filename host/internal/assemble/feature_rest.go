package assemble

import "github.com/graft-dev/graft/host/internal/rest"

func init() { register(90, rest.Install) }
