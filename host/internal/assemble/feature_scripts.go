package assemble

import "github.com/graft-dev/graft/host/internal/scripts"

func init() { register(60, scripts.Install) }
