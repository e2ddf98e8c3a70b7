package storage_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/pgtest"
)

const benchKeys = 100_000

var benchValue = make([]byte, 100)

// benchKey spreads numbers over the key space, as random ids do.
func benchKey(i int) []byte {
	return binary.BigEndian.AppendUint64(append(make([]byte, 0, 24), "object/"...), uint64(i)*0x9e3779b97f4a7c15)
}

var sortedKeys = sync.OnceValue(func() (keys [][]byte) {
	for i := range benchKeys {
		keys = append(keys, benchKey(i))
	}
	slices.SortFunc(keys, bytes.Compare)
	return keys
})

func fill(tx storage.Tx) (err error) {
	for i := 0; i < benchKeys && err == nil; i++ {
		err = tx.Set(benchKey(i), benchValue)
	}
	return err
}

func steps(tx storage.Tx, from []byte, count int) error {
	it := tx.Scan(from, nil, false)
	for count > 0 && it.Next() {
		count--
	}
	return it.Close()
}

var requests = []struct {
	name string
	work func(storage.Tx) error
}{
	{"read3", func(tx storage.Tx) (err error) {
		for i := 0; i < 3 && err == nil; i++ {
			_, err = tx.Get(benchKey(rand.IntN(benchKeys)))
		}
		return err
	}},
	{"search50", func(tx storage.Tx) error {
		keys := make([][]byte, 50)
		for i := range keys {
			keys[i] = benchKey(rand.IntN(benchKeys))
		}
		_, err := tx.GetMany(keys)
		return errors.Join(err, steps(tx, keys[0], 50))
	}},
	{"neighbours128", func(tx storage.Tx) error {
		keys, first := make([][]byte, 128), rand.IntN(benchKeys-3*128)
		for i := range keys {
			keys[i] = sortedKeys()[first+3*i]
		}
		_, err := tx.GetMany(keys)
		return err
	}},
	{"count10000", func(tx storage.Tx) error { return steps(tx, nil, 10_000) }},
	{"create12", func(tx storage.Tx) error {
		_, err := tx.Get(benchKey(rand.Int()))
		for i := 0; i < 12 && err == nil; i++ {
			err = tx.Set(benchKey(rand.Int()), benchValue)
		}
		return err
	}},
}

// BenchmarkRequests runs the transactions of typical requests on both stores, with real syncs.
func BenchmarkRequests(b *testing.B) {
	for _, kind := range []string{"pebble", "postgres"} {
		b.Run(kind, func(b *testing.B) {
			options := storage.Options{Dir: b.TempDir()}
			if kind == "postgres" {
				options.URL = pgtest.New(b).URL(b)
			}
			store := open(b, options)
			must(b, errors.Join(update(store, "a", fill), store.Compact(b.Context(), "a")))
			for _, request := range requests {
				for _, perCore := range []int{1, 16} {
					b.Run(fmt.Sprintf("%s/clients-per-core=%d", request.name, perCore), func(b *testing.B) {
						b.ReportAllocs()
						b.SetParallelism(perCore)
						b.RunParallel(func(pb *testing.PB) {
							for pb.Next() {
								if err := update(store, "a", request.work); err != nil {
									b.Error(err)
								}
							}
						})
					})
				}
			}
		})
	}
}

// BenchmarkBarePebble is the baseline for create12: the same writes with no transaction.
func BenchmarkBarePebble(b *testing.B) {
	db, err := pebble.Open(b.TempDir(), &pebble.Options{FS: vfs.Default})
	must(b, err)
	b.SetParallelism(16)
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			batch := db.NewBatch()
			for range 12 {
				_ = batch.Set(benchKey(rand.Int()), benchValue, nil) // Only an indexed batch can fail.
			}
			if err := errors.Join(batch.Commit(pebble.Sync), batch.Close()); err != nil {
				b.Error(err)
			}
		}
	})
	b.StopTimer()
	must(b, db.Close())
}

// BenchmarkImport writes many keys in one transaction, with a short scan before every twelfth.
func BenchmarkImport(b *testing.B) {
	for _, keys := range []int{120_000, 1_200_000} {
		b.Run(fmt.Sprint(keys), func(b *testing.B) {
			store := open(b, storage.Options{Dir: b.TempDir()})
			for round := 0; b.Loop(); round++ {
				must(b, update(store, fmt.Sprint(round), func(tx storage.Tx) (err error) {
					for i := 0; i < keys && err == nil; i++ {
						if i%12 == 0 {
							err = steps(tx, benchKey(i), 1)
						}
						err = errors.Join(err, tx.Set(benchKey(i), benchValue[:16]))
					}
					return err
				}))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*keys), "ns/key")
		})
	}
}
