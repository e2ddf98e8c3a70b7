package assemble

import "github.com/graft-dev/graft/host/internal/flows"

func init() { register(44, flows.Install) }
