package assemble

import "github.com/graft-dev/graft/host/internal/csv"

func init() { register(52, csv.Install) }
