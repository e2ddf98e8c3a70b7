package storage

import (
	"context"
	"encoding/binary"
	"errors"
	"time"
)

// Claim decides which node runs a scheduled job. Of all calls with one tenant, job and due time,
// on any node, at most one returns true, and none does once a later time has been claimed.
// Pass the time that the schedule names, not the clock's.
func Claim(ctx context.Context, store Store, tenant, job string, due time.Time) (bool, error) {
	for tries := 0; ; tries++ {
		alone := tries > 0
		won, err := tryClaim(ctx, store, []byte("claim\x00"+tenant+"\x00"+job), due.UnixNano(), alone)
		if !errors.Is(err, ErrConflict) || alone && !AwaitRetry(ctx, tries) {
			return won && err == nil, err
		}
	}
}

func tryClaim(ctx context.Context, store Store, key []byte, due int64, alone bool) (bool, error) {
	tx, err := store.Begin(ctx, ownTenant, TxOptions{Alone: alone})
	if err != nil {
		return false, err
	}
	defer tx.Rollback()
	last, err := tx.Get(key)
	if err != nil || len(last) == 8 && int64(binary.BigEndian.Uint64(last)) >= due {
		return false, err
	}
	if err := tx.Set(key, binary.BigEndian.AppendUint64(nil, uint64(due))); err != nil {
		return false, err
	}
	return true, tx.Commit()
}
