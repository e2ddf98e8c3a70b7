package storage_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graft-dev/graft/storage"
)

// model is the slow and obvious store.
type model map[string]string

func (m model) scan(from, to []byte, reverse bool) (pairs []string) {
	for _, key := range slices.Sorted(maps.Keys(m)) {
		if key >= string(from) && (to == nil || key < string(to)) {
			pairs = append(pairs, key+"="+m[key])
		}
	}
	if reverse {
		slices.Reverse(pairs)
	}
	return pairs
}

func scan(t testing.TB, tx storage.Tx, from, to []byte, reverse bool) (pairs []string) {
	t.Helper()
	it := tx.Scan(from, to, reverse)
	for it.Next() {
		pairs = append(pairs, string(it.Key())+"="+string(it.Value()))
	}
	must(t, it.Close())
	return pairs
}

func randomKey(r *rand.Rand) []byte {
	key := make([]byte, r.IntN(5))
	for i := range key {
		key[i] = "\x00\x01a\xff"[r.IntN(4)]
	}
	return key
}

func TestRandomWorkMatchesAModel(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		r := rand.New(rand.NewPCG(1, 2))
		tenants := []string{"a", "a\x01", "ab"} // neighbours in the key space
		committed := []model{{}, {}, {}}
		for round := range 150 {
			i := r.IntN(len(tenants))
			tx := begin(t, store, tenants[i], storage.TxOptions{Alone: r.IntN(4) == 0})
			state := randomWork(t, r, tx, maps.Clone(committed[i]), 0)
			if r.IntN(5) == 0 {
				tx.Rollback()
				continue
			}
			must(t, tx.Commit())
			committed[i] = state
			if round%40 == 0 {
				must(t, store.Compact(t.Context(), tenants[i]))
			}
		}
	})
}

func randomWork(t *testing.T, r *rand.Rand, tx storage.Tx, state model, depth int) model {
	expect := func(key, value []byte) {
		if want, exists := state[string(key)]; exists != (value != nil) || want != string(value) {
			t.Fatalf("key %q has %q (nil: %v), want %q (exists: %v)", key, value, value == nil, want, exists)
		}
	}
	for range r.IntN(30) {
		switch key := randomKey(r); r.IntN(10) {
		case 0, 1, 2, 3:
			value := fmt.Sprint(r.Int())[:r.IntN(4)]
			must(t, tx.Set(key, []byte(value)))
			state[string(key)] = value
		case 4:
			must(t, tx.Delete(key))
			delete(state, string(key))
		case 5:
			value, err := tx.Get(key)
			must(t, err)
			expect(key, value)
		case 6:
			keys := [][]byte{key, key}
			for range r.IntN(40) {
				keys = append(keys, randomKey(r))
			}
			values, err := tx.GetMany(keys)
			must(t, err)
			for i := range keys {
				expect(keys[i], values[i])
			}
		case 7, 8:
			to, reverse := randomKey(r), r.IntN(2) == 0
			if r.IntN(3) == 0 {
				to = nil
			}
			if got, want := scan(t, tx, key, to, reverse), state.scan(key, to, reverse); !slices.Equal(got, want) {
				t.Fatalf("scan [%q, %q) reverse %v:\n got %q\nwant %q", key, to, reverse, got, want)
			}
		case 9:
			if depth < 2 {
				end, undo := tx.Savepoint(), r.IntN(2) == 0
				inner := randomWork(t, r, tx, maps.Clone(state), depth+1)
				if end(undo); !undo {
					state = inner
				}
			}
		}
	}
	return state
}
