package auth

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

const lockTime = 15 * time.Minute

// lockKey holds when a user's lock ends.
func lockKey(user graph.ID) []byte { return graph.Key("auth.lock", string(user[:])) }

func isOverLimit(tx *objects.Tx, failures int64) bool {
	limit := maxFailures.Get(tx.App.Config)
	return limit > 0 && failures > int64(limit)
}

// isLocked also starts the clock of a lock that has none, and lifts a lock whose time is up.
func isLocked(user *objects.Object) (bool, error) {
	tx := user.Tx()
	if !isOverLimit(tx, user.Int("passwordAttempts")) {
		return false, nil
	}
	until, err := tx.Store().Get(lockKey(user.ID()))
	switch {
	case err != nil:
		return true, err
	case until == nil:
		return true, tx.Store().Set(lockKey(user.ID()), encodeTime(time.Now().Add(lockTime)))
	case time.Now().Before(decodeTime(until)):
		return true, nil
	}
	return false, clearFailures(user)
}

// countFailure adds a wrong password or code, and reports whether the user was locked before it.
func countFailure(user *objects.Object) (wasLocked bool, err error) {
	if wasLocked, err = isLocked(user); err != nil {
		return wasLocked, err
	}
	failures := min(max(user.Int("passwordAttempts"), 0)+1, math.MaxInt32)
	if err = user.StoreQuietly(graph.Prop{Name: "passwordAttempts", Value: failures}); err == nil {
		_, err = isLocked(user)
	}
	return wasLocked, err
}

func clearFailures(user *objects.Object) error {
	if user.Int("passwordAttempts") == 0 {
		return nil
	}
	return cmp.Or(user.StoreQuietly(graph.Prop{Name: "passwordAttempts", Value: int64(0)}), user.Tx().Store().Delete(lockKey(user.ID())))
}

// writeDecoy makes a transaction that has nothing to store take as long as one that has.
func writeDecoy(tx *objects.Tx) error {
	return tx.Store().Set(graph.Key("auth.decoy"), encodeTime(time.Now()))
}

// countUnknown is countFailure for a name that cannot sign in. It writes and locks just the same,
// so that neither the time nor the answer tells which names exist. Names share 65,536 slots.
func countUnknown(tx *objects.Tx, name string) (wasLocked bool, err error) {
	if strings.Contains(name, "@") {
		name = normalAddress(name) // all spellings of a known address count together
	}
	digest := sha256.Sum256([]byte(name))
	key, fingerprint := graph.Key("auth.unknown", string(digest[:2])), string(digest[2:10])
	slot, err := tx.Store().Get(key)
	if err != nil {
		return false, err
	}
	var failures int64
	until := time.Now().Add(lockTime)
	if len(slot) == 24 && string(slot[16:]) == fingerprint {
		failures = int64(binary.BigEndian.Uint64(slot[8:]))
	}
	if isOverLimit(tx, failures) {
		if wasLocked = time.Now().Before(decodeTime(slot)); wasLocked {
			until = decodeTime(slot)
		} else {
			failures = 0
		}
	}
	return wasLocked, tx.Store().Set(key, append(binary.BigEndian.AppendUint64(encodeTime(until), uint64(failures+1)), fingerprint...))
}
