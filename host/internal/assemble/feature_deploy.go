package assemble

import "github.com/graft-dev/graft/host/internal/deploy"

func init() { register(54, deploy.Install) }
