package assemble

import "github.com/graft-dev/graft/host/internal/functions"

func init() { register(56, functions.Install) }
