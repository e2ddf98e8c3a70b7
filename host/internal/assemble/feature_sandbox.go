package assemble

import "github.com/graft-dev/graft/host/internal/sandbox"

func init() { register(30, sandbox.Install) }
