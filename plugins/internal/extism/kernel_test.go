package extism

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

const testMemory = 1 << 20

var errFull = errors.New("full")

type countingHost struct{ allocated int64 }

func (h *countingHost) Allocate(bytes int64) error {
	if h.allocated+bytes > testMemory {
		return errFull
	}
	h.allocated += bytes
	return nil
}

func (*countingHost) Work(int) error                         { return nil }
func (*countingHost) Operate(string, []byte) ([]byte, error) { return []byte(`{}`), nil }
func (*countingHost) Log(string)                             {}

// Whatever a plugin passes, the kernel does not panic, holds no more than it has counted, and hands
// out no byte twice.
func FuzzKernel(f *testing.F) {
	for seed := range uint64(20) {
		f.Add(seed)
	}
	all := []Function{{Run: (*Kernel).call}, functions["alloc"], functions["alloc"]}
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		all = append(all, functions[name])
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		random, host := rand.New(rand.NewPCG(seed, 0)), &countingHost{}
		k := New(host)
		numbers := []uint64{0, 1, 7, 16, 1000, 1 << 32, 1 << 63, 1<<64 - 1}
		pick := func() uint64 { return numbers[random.IntN(len(numbers))] }
		for range 2000 {
			if result, err := all[random.IntN(len(all))].Run(k, []uint64{pick(), pick()}); err == nil {
				numbers = append(numbers[:min(len(numbers), 40)], result)
			}
			end := uint64(0)
			for _, address := range slices.Sorted(maps.Keys(k.lengths)) {
				if address < end {
					t.Fatalf("the block at %d starts inside another", address)
				}
				end = address + k.lengths[address]
			}
			if end > uint64(len(k.heap)) || int64(len(k.heap)) > host.allocated || k.Size() != host.allocated {
				t.Fatalf("blocks end at %d, in a heap of %d, of which %d are counted", end, len(k.heap), host.allocated)
			}
		}
	})
}
