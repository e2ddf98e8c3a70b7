package assemble

import "github.com/graft-dev/graft/host/internal/tenants"

func init() { register(35, tenants.Install) }
