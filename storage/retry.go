package storage

import (
	"context"
	"time"
)

const (
	// maxAloneTries spans about a second and a half.
	maxAloneTries = 14
	maxRetryPause = 256 * time.Millisecond
)

// AwaitRetry is called when a transaction has conflicted although it ran alone, with the number of
// such tries so far. It pauses, and reports whether to try again. On PostgreSQL every try conflicts
// until the process of the commit before gets the time to finish.
func AwaitRetry(ctx context.Context, tries int) bool {
	return tries < maxAloneTries && pause(ctx, min(time.Millisecond<<(tries-1), maxRetryPause))
}
