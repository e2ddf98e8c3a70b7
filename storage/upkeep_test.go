package storage

import (
	"errors"
	"fmt"
	"testing"
	"time"
)

func TestScansStopMeetingDeletedKeys(t *testing.T) {
	store := OpenMemory().(*pebbleStore)
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	defer func() { check(store.Close()) }()
	run := func(work func(Tx)) {
		tx, err := store.Begin(t.Context(), "a", TxOptions{})
		check(err)
		work(tx)
		check(tx.Commit())
	}
	const keys = 5000
	run(func(tx Tx) {
		for i := range keys + 1 {
			check(tx.Set(fmt.Appendf(nil, "%05d", i), nil))
		}
	})
	check(store.Compact(t.Context(), "a"))
	run(func(tx Tx) {
		for i := range keys {
			check(tx.Delete(fmt.Appendf(nil, "%05d", i)))
		}
	})
	entriesMet := func() (met uint64) {
		run(func(tx Tx) {
			it := tx.Scan(nil, nil, false)
			if !it.Next() {
				check(errors.New("the last key is missing"))
			}
			met = it.(*mergeIterator).base.(*pebbleCursor).it.Stats().InternalStats.PointCount
		})
		return met
	}
	if met := entriesMet(); met < keys {
		t.Fatalf("the first scan met only %d entries", met)
	}
	for deadline := time.Now().Add(time.Minute); entriesMet() > 10; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the deleted keys were never compacted away")
		}
	}
}
