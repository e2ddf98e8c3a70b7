package auth

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

// A ticket is a random secret that stands for a user until it expires. The secret begins with the
// user's id, so one key serves both to look a ticket up and to list a user's tickets. The store
// holds only a digest: a backup signs nobody in.

// ticketKind keeps one sort of secret from being used as another.
type ticketKind string

const (
	sessionTicket   ticketKind = "s"
	tokenTicket     ticketKind = "t"
	twoFactorTicket ticketKind = "2"
	resetTicket     ticketKind = "r"

	// maxTickets is how many of one kind a user may hold. Past it, the next to expire is dropped.
	maxTickets   = 1000
	randomLength = 26
	idLength     = len(graph.ID{})
)

var secretEncoding = base64.RawURLEncoding.Strict()

// ticket names a stored ticket, which need not exist.
type ticket struct {
	user   graph.ID
	kind   ticketKind
	digest [sha256.Size]byte
}

// parseTicket gives the ticket of a secret; for a malformed one, a ticket that does not exist.
func parseTicket(kind ticketKind, secret string) ticket {
	var raw [idLength + randomLength]byte
	if len(secret) != secretEncoding.EncodedLen(len(raw)) {
		return ticket{kind: kind}
	}
	if n, err := secretEncoding.Decode(raw[:], []byte(secret)); err != nil || n != len(raw) {
		return ticket{kind: kind}
	}
	return ticket{graph.ID(raw[:idLength]), kind, sha256.Sum256(raw[:])}
}

func ticketPrefix(user graph.ID, kind ticketKind) []byte {
	return graph.Key("auth.ticket", string(user[:]), string(kind))
}

func (t ticket) key() []byte { return append(ticketPrefix(t.user, t.kind), t.digest[:]...) }

func encodeTime(t time.Time) []byte { return binary.BigEndian.AppendUint64(nil, uint64(t.UnixMilli())) }

// decodeTime gives the zero time for a missing value.
func decodeTime(stored []byte) time.Time {
	if len(stored) < 8 {
		return time.Time{}
	}
	return time.UnixMilli(int64(binary.BigEndian.Uint64(stored)))
}

// issue stores a new ticket and returns its secret. It also removes the user's expired ones, which
// is all the cleaning that tickets need.
func issue(tx *objects.Tx, user graph.ID, kind ticketKind, life time.Duration) (string, error) {
	held, err := scan(tx, ticketPrefix(user, kind))
	if err != nil {
		return "", err
	}
	slices.SortFunc(held, func(a, b stored) int { return b.time.Compare(a.time) })
	now := time.Now()
	for i, old := range held {
		if i >= maxTickets-1 || !now.Before(old.time) {
			err = cmp.Or(err, tx.Store().Delete(old.key))
		}
	}
	raw := append(user[:], make([]byte, randomLength)...)
	_, _ = rand.Read(raw[idLength:]) // it never fails
	secret := secretEncoding.EncodeToString(raw)
	return secret, cmp.Or(err, tx.Store().Set(parseTicket(kind, secret).key(), encodeTime(now.Add(life))))
}

// peek returns when the ticket expires, or the zero time. A later change to it causes no conflict.
func (t ticket) peek(tx *objects.Tx) (time.Time, error) {
	if t.user.IsZero() {
		return time.Time{}, nil
	}
	value, err := tx.Store().Peek(t.key())
	return decodeTime(value), err
}

// holder returns the user of a live ticket, if they are not blocked, or nil.
func (t ticket) holder(tx *objects.Tx) (*objects.Object, error) {
	value, err := tx.Store().Get(t.key())
	if err != nil || !time.Now().Before(decodeTime(value)) {
		return nil, err
	}
	return activeUser(tx, t.user), nil
}

// spend is holder, and removes the ticket.
func (t ticket) spend(tx *objects.Tx) (*objects.Object, error) {
	user, err := t.holder(tx)
	if user == nil {
		return nil, err
	}
	return user, tx.Store().Delete(t.key())
}

// revoke removes a user's tickets of some kinds.
func revoke(tx *objects.Tx, user graph.ID, kinds ...ticketKind) error {
	for _, kind := range kinds {
		held, err := scan(tx, ticketPrefix(user, kind))
		for _, old := range held {
			err = cmp.Or(err, tx.Store().Delete(old.key))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func revokeAll(tx *objects.Tx, user graph.ID) error {
	return revoke(tx, user, sessionTicket, tokenTicket, twoFactorTicket, resetTicket)
}

// stored is a key whose value is a time.
type stored struct {
	key  []byte
	time time.Time
}

func scan(tx *objects.Tx, prefix []byte) (found []stored, err error) {
	keys := tx.Store().Scan(prefix, graph.After(prefix), false)
	for keys.Next() {
		found = append(found, stored{slices.Clone(keys.Key()), decodeTime(keys.Value())})
	}
	return found, keys.Close()
}
