package assemble

import "github.com/graft-dev/graft/host/internal/cluster"

func init() { register(8, cluster.Install) }
