package storage_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/graft-dev/graft/storage"
)

// step is one committed transaction of a recorded history. It scanned one group of keys, and
// appended its name to one key, so that each value spells out the order of its writers.
type step struct {
	name, group, wrote string
	read               map[string]string
}

// TestHistoriesAreSerializable looks for a serial order that explains a concurrent history.
// Lost updates, write skew and phantoms all leave a history that has none.
func TestHistoriesAreSerializable(t *testing.T) {
	eachStore(t, func(t *testing.T, store storage.Store) {
		var mu sync.Mutex
		var history []step
		var workers sync.WaitGroup
		for worker := range 6 {
			workers.Go(func() {
				r := rand.New(rand.NewPCG(uint64(worker), 0))
				for i := range 40 {
					s := step{name: fmt.Sprintf("%d.%d", worker, i), group: fmt.Sprint(r.IntN(4)), wrote: fmt.Sprint(r.IntN(4), r.IntN(12))}
					if err := update(store, "a", s.run); err != nil {
						t.Error(err)
						return
					}
					mu.Lock()
					history = append(history, s)
					mu.Unlock()
				}
			})
		}
		workers.Wait()
		state, err := replay(history)
		must(t, err)
		if got := contents(t, store, "a"); !slices.Equal(got, state.scan(nil, nil, false)) {
			t.Errorf("the store does not hold what the history leaves: %q", got)
		}
	})
}

func TestTheHistoryCheckFindsWriteSkew(t *testing.T) {
	if _, err := replay([]step{{name: "a", group: "0", wrote: "1 0"}, {name: "b", group: "1", wrote: "0 0"}}); err == nil {
		t.Error("two transactions that each missed the other's write were accepted")
	}
}

func (s *step) run(tx storage.Tx) error {
	s.read = map[string]string{}
	it := tx.Scan([]byte(s.group), []byte(s.group+"\xff"), false)
	for it.Next() {
		s.read[string(it.Key())] = string(it.Value())
	}
	if err := it.Close(); err != nil {
		return err
	}
	old, err := tx.Get([]byte(s.wrote))
	s.read[s.wrote] = string(old)
	return errors.Join(err, tx.Set([]byte(s.wrote), []byte(string(old)+s.name+" ")))
}

func (s *step) covers(key string) bool { return key == s.wrote || strings.HasPrefix(key, s.group) }

// replay runs a history serially. A step may go next if it read the present state, and no other
// waiting step read the value that it replaces.
func replay(waiting []step) (model, error) {
	state := model{}
	mayGoNext := func(s step) bool {
		for key, value := range s.read {
			if state[key] != value {
				return false
			}
		}
		for key, value := range state {
			if s.covers(key) && s.read[key] != value {
				return false
			}
		}
		return !slices.ContainsFunc(waiting, func(other step) bool {
			return other.name != s.name && other.covers(s.wrote) && other.read[s.wrote] == state[s.wrote]
		})
	}
	for len(waiting) > 0 {
		next := slices.IndexFunc(waiting, mayGoNext)
		if next < 0 {
			return nil, fmt.Errorf("no serial order explains the last %d transactions", len(waiting))
		}
		state[waiting[next].wrote] += waiting[next].name + " "
		waiting = slices.Delete(waiting, next, next+1)
	}
	return state, nil
}
