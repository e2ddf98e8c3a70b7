package assemble

import "github.com/graft-dev/graft/host/internal/backup"

func init() { register(38, backup.Install) }
