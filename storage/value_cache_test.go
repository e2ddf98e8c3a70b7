package storage

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
)

// The cache is small, so that its rings wrap many times, and the views are of many ages.
func TestValueCacheGivesEachViewItsOwnValues(t *testing.T) {
	type snapshot struct {
		values map[string][]byte
		stamp  uint64
	}
	random, cache := rand.New(rand.NewPCG(1, 1)), newValueCache(cacheShards*200)
	views, hits := []snapshot{{values: map[string][]byte{}}}, 0
	for step := range 200_000 {
		key := fmt.Sprint("key", random.IntN(400))
		if random.IntN(20) == 0 {
			next := maps.Clone(views[len(views)-1].values)
			switch random.IntN(500) {
			case 0:
				cache.invalidateAll()
				clear(next)
			case 1, 2, 3, 4, 5, 6, 7, 8, 9:
				cache.invalidate(nil, []string{key})
				delete(next, key)
			default:
				cache.invalidate(nil, []string{key})
				next[key] = bytes.Repeat([]byte{byte(step)}, random.IntN(60))
			}
			views = append(views[max(0, len(views)-30):], snapshot{next, cache.clock.Load()})
			continue
		}
		view := views[random.IntN(len(views))]
		want := view.values[key]
		got, found := cache.get([]byte(key), view.stamp)
		if !found {
			cache.add([]byte(key), want, view.stamp)
		} else if hits++; !bytes.Equal(got, want) || (got == nil) != (want == nil) {
			t.Fatalf("step %d: %s is %v, want %v", step, key, got, want)
		}
	}
	if hits < 20_000 {
		t.Errorf("only %d reads were answered by the cache", hits)
	}
}
