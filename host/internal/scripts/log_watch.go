package scripts

import "github.com/graft-dev/graft/host/internal/objects"

// OnLog also hands each line that the transaction's code logs to watch.
func OnLog(tx *objects.Tx, watch func(line string)) { sessionOf(tx).onLog = watch }
