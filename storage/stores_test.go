package storage_test

import (
	"testing"

	"github.com/graft-dev/graft/storage"
)

// eachStore runs a test on an empty store of each kind.
func eachStore(t *testing.T, test func(t *testing.T, store storage.Store)) {
	t.Run("pebble", func(t *testing.T) { test(t, closing(t, storage.OpenMemory())) })
}

func closing(t testing.TB, store storage.Store) storage.Store {
	t.Cleanup(func() { must(t, store.Close()) })
	return store
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func begin(t testing.TB, store storage.Store, tenant string, options storage.TxOptions) storage.Tx {
	t.Helper()
	tx, err := store.Begin(t.Context(), tenant, options)
	must(t, err)
	t.Cleanup(tx.Rollback)
	return tx
}
