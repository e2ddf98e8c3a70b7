package auth

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

// A user with a confirmationKey cannot sign in until they follow the link that holds it. Admins may
// write one too, to invite somebody. Secrets cannot be searched, so the keys have their own index.

const confirmationLife = 48 * time.Hour

func confirmationKeyOf(user *objects.Object) string {
	key, _ := user.Stored("confirmationKey").(string)
	return key
}

func isConfirmed(user *objects.Object) bool { return confirmationKeyOf(user) == "" }

// confirmationEntry holds a key's expiry and its user.
func confirmationEntry(key string) []byte {
	digest := sha256.Sum256([]byte(key))
	return graph.Key("auth.confirmation", string(digest[:]))
}

// entryOfUser holds the name of a user's entry.
func entryOfUser(user graph.ID) []byte { return graph.Key("auth.unconfirmed", string(user[:])) }

func indexConfirmationKey(user *objects.Object) error {
	store, id := user.Tx().Store(), user.ID()
	if isConfirmed(user) {
		return unindexConfirmationKey(user)
	}
	entry := confirmationEntry(confirmationKeyOf(user))
	if indexed, err := store.Get(entryOfUser(id)); err != nil || bytes.Equal(indexed, entry) {
		return err
	}
	return cmp.Or(unindexConfirmationKey(user), store.Set(entryOfUser(id), entry),
		store.Set(entry, append(encodeTime(time.Now().Add(confirmationLife)), id[:]...)))
}

func unindexConfirmationKey(user *objects.Object) error {
	store := user.Tx().Store()
	entry, err := store.Get(entryOfUser(user.ID()))
	if entry == nil {
		return err
	}
	return cmp.Or(store.Delete(entry), store.Delete(entryOfUser(user.ID())))
}

// spendConfirmationKey confirms and returns the key's user, or nil.
func spendConfirmationKey(tx *objects.Tx, key string) (*objects.Object, error) {
	entry, err := tx.Store().Get(confirmationEntry(key))
	if len(entry) != 8+idLength || !time.Now().Before(decodeTime(entry)) {
		return nil, err
	}
	user := activeUser(tx, graph.ID(entry[8:]))
	if user == nil || confirmationKeyOf(user) != key {
		return nil, nil
	}
	return user, user.Store("confirmationKey", nil)
}

// confirmOtherwise is for the owner of an address who proves it by another way than the link. The
// password is dropped: whoever registered the address first may have been someone else.
func confirmOtherwise(user *objects.Object) error {
	if isConfirmed(user) {
		return nil
	}
	return cmp.Or(user.Store("confirmationKey", nil), user.Store("password", nil))
}
