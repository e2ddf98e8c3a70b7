package auth

import (
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

// MaxTickets is how many sessions a user may have.
const MaxTickets = maxTickets

// BookkeepingTime is the least time that a refusal takes.
const BookkeepingTime = bookkeepingTime

// Age moves every stored expiry closer, as if the time had passed.
func Age(tx *objects.Tx, by time.Duration) error {
	for _, area := range []string{"auth.ticket", "auth.lock", "auth.unknown", "auth.confirmation"} {
		entries, err := scan(tx, graph.Key(area))
		if err != nil {
			return err
		}
		for _, entry := range entries {
			value, err := tx.Store().Get(entry.key)
			if err != nil {
				return err
			}
			if err := tx.Store().Set(entry.key, append(encodeTime(entry.time.Add(-by)), value[8:]...)); err != nil {
				return err
			}
		}
	}
	return nil
}

// CountTickets counts the stored tickets of all users.
func CountTickets(tx *objects.Tx) (int, error) {
	entries, err := scan(tx, graph.Key("auth.ticket"))
	return len(entries), err
}
