package storage_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/graft-dev/graft/storage"
)

func TestReadersKeepTheirSnapshotAndNeverFail(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		for _, readOnly := range []bool{false, true} {
			must(t, update(store, "a", setting("x", "old", "y", "old")))
			tx := begin(t, store, "a", storage.TxOptions{ReadOnly: readOnly})
			get(t, tx, "x")
			must(t, update(store, "a", setting("x", "new", "y", "new")))
			if got := get(t, tx, "y"); got != "old" {
				t.Errorf("the reader saw %q", got)
			}
			must(t, tx.Commit())
		}
	})
}

func TestWriteSkewConflicts(t *testing.T) {
	reads := map[string]func(*testing.T, storage.Tx){
		"get":          func(t *testing.T, tx storage.Tx) { get(t, tx, "k1"); get(t, tx, "k2") },
		"scan":         func(t *testing.T, tx storage.Tx) { scan(t, tx, []byte("k"), []byte("l"), false) },
		"reverse scan": func(t *testing.T, tx storage.Tx) { scan(t, tx, nil, nil, true) },
		"open scan":    func(_ *testing.T, tx storage.Tx) { tx.Scan([]byte("k"), nil, false).Next() },
		"many": func(t *testing.T, tx storage.Tx) {
			_, err := tx.GetMany(bytes.Fields([]byte("z k2 k1 k3 k4 k5")))
			must(t, err)
		},
	}
	eachStore(t, func(t *testing.T, store storage.Store) {
		for tenant, read := range reads {
			must(t, update(store, tenant, setting("z", "")))
			first, second := begin(t, store, tenant, storage.TxOptions{}), begin(t, store, tenant, storage.TxOptions{})
			read(t, first)
			read(t, second)
			must(t, errors.Join(setting("k1", "")(first), setting("k2", "")(second), first.Commit()))
			expectError(t, second.Commit(), storage.ErrConflict)
			if got := contents(t, store, tenant); !slices.Equal(got, []string{"k1=", "z="}) {
				t.Errorf("%s: the store holds %q", tenant, got)
			}
		}
	})
}

func TestOnlyWhatWasReadConflicts(t *testing.T) {
	store := closing(t, storage.OpenMemory())
	must(t, update(store, "a", setting("b", "", "d", "", "w", "", "y", "")))
	for key, want := range map[string]error{
		"a": storage.ErrConflict, "b": storage.ErrConflict, "b\x00": nil, "peeked": nil,
		"x": nil, "y": storage.ErrConflict, "z": storage.ErrConflict,
	} {
		tx := begin(t, store, "a", storage.TxOptions{})
		for _, reverse := range []bool{false, true} {
			it := tx.Scan(nil, nil, reverse)
			it.Next()
			must(t, it.Close())
		}
		_, err := tx.Peek([]byte("peeked"))
		must(t, errors.Join(err, setting("m", "")(tx), update(store, "other", setting("b", ""))))
		must(t, update(store, "a", setting(key, "")))
		expectError(t, tx.Commit(), want)
		if key == "a" || key == "z" {
			must(t, update(store, "a", func(tx storage.Tx) error { return tx.Delete([]byte(key)) }))
		}
	}
}

func TestManyScansStillConflict(t *testing.T) {
	store := closing(t, storage.OpenMemory())
	tx := begin(t, store, "a", storage.TxOptions{})
	for i := range 70_000 {
		it := tx.Scan(fmt.Appendf(nil, "%06da", i), fmt.Appendf(nil, "%06db", i), false)
		it.Next()
	}
	must(t, errors.Join(setting("x", "")(tx), update(store, "a", setting("012345a", ""))))
	expectError(t, tx.Commit(), storage.ErrConflict)
}

func TestAloneHoldsBackOnlyItsTenantsWriters(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		alone := begin(t, store, "a", storage.TxOptions{Alone: true})
		get(t, alone, "x")
		done := make(chan error)
		go func() { done <- update(store, "a", setting("x", "later")) }()

		must(t, attempt(store, "b", storage.TxOptions{Alone: true}, setting("x", "")))
		if got := contents(t, store, "a"); got != nil {
			t.Errorf("a commit passed: %q", got)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		_, err := store.Begin(ctx, "a", storage.TxOptions{Alone: true})
		expectError(t, err, context.DeadlineExceeded)

		must(t, errors.Join(setting("x", "alone")(alone), alone.Commit(), <-done))
		if got := contents(t, store, "a"); !slices.Equal(got, []string{"x=later"}) {
			t.Errorf("the store holds %q", got)
		}
	})
}

func TestLongScansAndLargeValues(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		want := model{}
		must(t, update(store, "a", func(tx storage.Tx) (err error) {
			for i := 0; i < 3000 && err == nil; i++ {
				key, value := fmt.Sprint(i), fmt.Sprint(-i)
				if i%200 == 0 {
					value = strings.Repeat(value, 100_000)
				}
				want[key], err = value, setting(key, value)(tx)
			}
			return err
		}))
		tx := begin(t, store, "a", storage.TxOptions{})
		for _, reverse := range []bool{false, true} {
			if !slices.Equal(scan(t, tx, nil, nil, reverse), want.scan(nil, nil, reverse)) {
				t.Errorf("the scan differs (reverse: %v)", reverse)
			}
		}
		it, seen := tx.Scan(nil, nil, false), 0
		for ; it.Next(); seen++ {
			must(t, tx.Delete(it.Key()))
		}
		must(t, errors.Join(it.Close(), tx.Commit()))
		if left := contents(t, store, "a"); seen != len(want) || left != nil {
			t.Errorf("deleting during a scan saw %d keys and left %d", seen, len(left))
		}
	})
}

func TestMisuseIsRefused(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		expectError(t, attempt(store, "a", storage.TxOptions{ReadOnly: true}, setting("x", "")), storage.ErrReadOnly)
		must(t, update(store, "a", setting(strings.Repeat("\xff", storage.MaxKeyBytes), "")))
		expectError(t, update(store, "a", setting(strings.Repeat("k", storage.MaxKeyBytes+1), "")), storage.ErrTooLarge)
		if update(store, "a\x00b", setting()) == nil {
			t.Error("a tenant's name reached into another's keys")
		}
		tx := begin(t, store, "a", storage.TxOptions{})
		it := tx.Scan(nil, nil, false)
		if !it.Next() {
			t.Error("the last possible key is missing")
		}
		must(t, tx.Commit())
		_, err := tx.Get(nil)
		for _, err := range []error{err, it.Close(), tx.Set(nil, nil), tx.Commit(), tx.Scan(nil, nil, false).Close()} {
			expectError(t, err, storage.ErrEnded)
		}
	})
}

func TestATransactionsMemoryIsLimited(t *testing.T) {
	tx := begin(t, closing(t, storage.OpenMemory()), "a", storage.TxOptions{})
	value := make([]byte, 1<<20)
	for i := range storage.MaxTxBytes>>20 - 1 {
		must(t, tx.Set(fmt.Append(nil, i), value))
	}
	expectError(t, tx.Set([]byte("one more"), value), storage.ErrTooLarge)
}

func TestQuota(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		quota, value := storage.TxOptions{Quota: 250}, strings.Repeat("v", 99)
		must(t, attempt(store, "a", quota, setting("1", value, "2", value)))
		expectError(t, attempt(store, "a", quota, setting("3", value)), storage.ErrFull)
		must(t, attempt(store, "a", quota, setting("2", value)))
		must(t, attempt(store, "b", quota, setting("3", value)))
		must(t, attempt(store, "a", storage.TxOptions{Quota: 1}, func(tx storage.Tx) error { return tx.Delete([]byte("1")) }))
		must(t, attempt(store, "a", quota, setting("3", value)))
		if usage, err := store.Usage(t.Context(), "a"); usage != 200 || err != nil {
			t.Errorf("usage is %d, %v", usage, err)
		}
	})
}

func TestDropTenantAndExport(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		for _, tenant := range []string{"b", "ab", "a"} {
			must(t, update(store, tenant, setting("y", tenant, "x\x00", "")))
		}
		late := begin(t, store, "ab", storage.TxOptions{})
		must(t, setting("y", get(t, late, "y"))(late))
		must(t, store.DropTenant(t.Context(), "ab"))
		expectError(t, late.Commit(), storage.ErrConflict)

		var got []string
		must(t, store.Export(t.Context(), func(tenant string, key, value []byte) error {
			got = append(got, fmt.Sprintf("%s/%s=%s", tenant, key, value))
			return update(store, "b", setting("y", "changed during the export"))
		}))
		if want := []string{"a/x\x00=", "a/y=a", "b/x\x00=", "b/y=b"}; !slices.Equal(got, want) {
			t.Errorf("exported %q, want %q", got, want)
		}
	})
}

func TestOneCallerWinsEachClaim(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		for _, step := range []struct{ due, winners int64 }{{10, 1}, {10, 0}, {20, 1}, {15, 0}} {
			var winners atomic.Int64
			var callers sync.WaitGroup
			for range 6 {
				callers.Go(func() {
					won, err := storage.Claim(t.Context(), store, "a", "job", time.Unix(step.due, 0))
					if err != nil {
						t.Error(err)
					} else if won {
						winners.Add(1)
					}
				})
			}
			if callers.Wait(); winners.Load() != step.winners {
				t.Errorf("%d won the claim for %d", winners.Load(), step.due)
			}
		}
	})
}
