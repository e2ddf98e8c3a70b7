package assemble

import "github.com/graft-dev/graft/host/internal/adminui"

func init() { register(70, adminui.Install) }
