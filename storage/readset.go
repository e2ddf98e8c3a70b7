package storage

import (
	"bytes"
	"hash/maphash"
	"slices"
	"sort"
)

// maxReadRanges bounds the memory of a read set. Past it, neighbouring ranges are joined,
// which can only add conflicts, never hide one.
const maxReadRanges = 1 << 16

var keySeed = maphash.MakeSeed()

// readSet records what a transaction has read. Single keys are kept as hashes.
type readSet struct {
	keys   []uint64
	ranges []keyRange
}

// keyRange is [from, to). A nil to is open.
type keyRange struct{ from, to []byte }

func (r *readSet) addKey(key []byte) {
	if len(r.keys) == cap(r.keys) && len(r.keys) >= 1<<20 {
		// A script that reads the same keys over and over must not grow the set.
		slices.Sort(r.keys)
		r.keys = slices.Compact(r.keys)
		r.keys = slices.Grow(r.keys, len(r.keys))
	}
	r.keys = append(r.keys, maphash.Bytes(keySeed, key))
}

// addRange keeps the slices.
func (r *readSet) addRange(from, to []byte) {
	r.ranges = append(r.ranges, keyRange{from, to})
	if len(r.ranges) < maxReadRanges {
		return
	}
	r.mergeRanges()
	if count := len(r.ranges); count > maxReadRanges/2 {
		for i := 0; i < count; i += 2 {
			r.ranges[i/2] = keyRange{r.ranges[i].from, r.ranges[min(i+1, count-1)].to}
		}
		r.ranges = r.ranges[:(count+1)/2]
	}
}

// mergeRanges leaves the ranges sorted and disjoint.
func (r *readSet) mergeRanges() {
	slices.SortFunc(r.ranges, func(a, b keyRange) int { return bytes.Compare(a.from, b.from) })
	merged := r.ranges[:0]
	for _, next := range r.ranges {
		if len(merged) > 0 {
			if last := &merged[len(merged)-1]; last.to == nil || bytes.Compare(next.from, last.to) <= 0 {
				if last.to != nil && (next.to == nil || bytes.Compare(next.to, last.to) > 0) {
					last.to = next.to
				}
				continue
			}
		}
		merged = append(merged, next)
	}
	r.ranges = merged
}

// seal prepares the set for contains.
func (r *readSet) seal() {
	slices.Sort(r.keys)
	r.mergeRanges()
}

func (r *readSet) contains(key string) bool {
	if _, found := slices.BinarySearch(r.keys, maphash.String(keySeed, key)); found {
		return true
	}
	after := sort.Search(len(r.ranges), func(i int) bool { return string(r.ranges[i].from) > key })
	return after > 0 && (r.ranges[after-1].to == nil || key < string(r.ranges[after-1].to))
}
