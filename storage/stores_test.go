package storage_test

import (
	"context"
	"errors"
	"testing"

	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// eachStore runs a test on an empty store of each kind.
func eachStore(t *testing.T, test func(t *testing.T, store storage.Store)) {
	t.Run("pebble", func(t *testing.T) { test(t, closing(t, storage.OpenMemory())) })
	t.Run("postgres", func(t *testing.T) { test(t, open(t, storage.Options{URL: pgtest.URL(t)})) })
}

func open(t testing.TB, options storage.Options) storage.Store {
	t.Helper()
	store, err := storage.Open(t.Context(), options)
	must(t, err)
	return closing(t, store)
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

func expectError(t testing.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

func begin(t testing.TB, store storage.Store, tenant string, options storage.TxOptions) storage.Tx {
	t.Helper()
	tx, err := store.Begin(t.Context(), tenant, options)
	must(t, err)
	t.Cleanup(tx.Rollback)
	return tx
}

func attempt(store storage.Store, tenant string, options storage.TxOptions, work func(storage.Tx) error) error {
	tx, err := store.Begin(context.Background(), tenant, options)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// update retries as the server does: alone from the third try on, and not for ever.
func update(store storage.Store, tenant string, work func(storage.Tx) error) error {
	for try := 0; ; try++ {
		err := attempt(store, tenant, storage.TxOptions{Alone: try >= 2}, work)
		if try == 7 || !errors.Is(err, storage.ErrConflict) {
			return err
		}
	}
}

// setting writes pairs of key and value.
func setting(pairs ...string) func(storage.Tx) error {
	return func(tx storage.Tx) (err error) {
		for i := 0; i < len(pairs) && err == nil; i += 2 {
			err = tx.Set([]byte(pairs[i]), []byte(pairs[i+1]))
		}
		return err
	}
}

func get(t testing.TB, tx storage.Tx, key string) string {
	t.Helper()
	value, err := tx.Get([]byte(key))
	must(t, err)
	return string(value)
}

func contents(t testing.TB, store storage.Store, tenant string) []string {
	t.Helper()
	tx := begin(t, store, tenant, storage.TxOptions{ReadOnly: true})
	defer tx.Rollback()
	return scan(t, tx, nil, nil, false)
}
