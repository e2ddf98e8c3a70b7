package storage

import (
	"encoding/binary"
	"hash/maphash"
	"sync"
	"sync/atomic"
)

// valueCache keeps recently read values by key, because a look-up in Pebble costs several
// microseconds even when its blocks are in memory. It gives each snapshot what Pebble would:
//   - Each commit takes a tick of the clock, and drops its keys before it is applied. A view is
//     stamped with a time by which all of its tenant's earlier commits are in it, and no later one.
//   - Keys hash to slots, and a slot remembers the last tick that wrote one of its keys.
//   - A reader adds a value only if the slot has not been written since its stamp. So a cached value
//     is the newest, and has been since the slot's tick, which the entry keeps.
//   - A reader takes a value only if that tick is not after its stamp.
//
// Entries lie in rings of bytes, which cost the collector nothing to scan. The oldest go first.
type valueCache struct {
	clock  atomic.Uint64
	seed   maphash.Seed
	shards [cacheShards]cacheShard
}

const (
	cacheShards   = 64
	slotsPerShard = 64
	// maxCachedEntry keeps file chunks and modules from pushing out everything else.
	maxCachedEntry = 8 << 10
	// An entry is its tick, the sizes of its key and value, and then those.
	entryHeader = 8 + 2 + 2
	absentSize  = 0xffff
)

type cacheShard struct {
	mu      sync.Mutex
	written [slotsPerShard]uint64
	ring    []byte
	size    int
	// head is where the next entry goes. What lies from there on is from the lap before.
	head, lap int
	// places gives each key's hash its entry's lap and offset, as lap*size + offset.
	places map[uint64]int
}

func newValueCache(bytes int64) *valueCache {
	c := &valueCache{seed: maphash.MakeSeed()}
	for i := range c.shards {
		c.shards[i].size, c.shards[i].places = int(bytes/cacheShards), map[uint64]int{}
	}
	return c
}

// lock returns a key's shard, locked, with the key's hash and slot.
func (c *valueCache) lock(key []byte) (shard *cacheShard, hash uint64, slot *uint64) {
	hash = maphash.Bytes(c.seed, key)
	shard = &c.shards[hash%cacheShards]
	shard.mu.Lock()
	return shard, hash, &shard.written[hash/cacheShards%slotsPerShard]
}

// get returns a copy of the value, or nil for a key that is known to be absent.
func (c *valueCache) get(key []byte, stamp uint64) (value []byte, found bool) {
	shard, hash, _ := c.lock(key)
	defer shard.mu.Unlock()
	place, listed := shard.places[hash]
	if !listed || place < (shard.lap-1)*shard.size+shard.head {
		return nil, false
	}
	entry := shard.ring[place%shard.size:]
	keySize, valueSize := int(binary.LittleEndian.Uint16(entry[8:])), int(binary.LittleEndian.Uint16(entry[10:]))
	if binary.LittleEndian.Uint64(entry) > stamp || string(entry[entryHeader:][:keySize]) != string(key) {
		return nil, false
	}
	if valueSize == absentSize {
		return nil, true
	}
	value = make([]byte, valueSize)
	copy(value, entry[entryHeader+keySize:])
	return value, true
}

// add offers what a view with this stamp has read.
func (c *valueCache) add(key, value []byte, stamp uint64) {
	size := entryHeader + len(key) + len(value)
	if size > min(maxCachedEntry, c.shards[0].size) {
		return
	}
	shard, hash, slot := c.lock(key)
	defer shard.mu.Unlock()
	if *slot > stamp {
		return
	}
	entry, valueSize := shard.reserve(hash, size), len(value)
	if value == nil {
		valueSize = absentSize
	}
	binary.LittleEndian.PutUint64(entry, *slot)
	binary.LittleEndian.PutUint16(entry[8:], uint16(len(key)))
	binary.LittleEndian.PutUint16(entry[10:], uint16(valueSize))
	copy(entry[entryHeader+copy(entry[entryHeader:], key):], value)
}

func (s *cacheShard) reserve(hash uint64, size int) []byte {
	if s.head+size > s.size {
		for hash, place := range s.places {
			if place < s.lap*s.size {
				delete(s.places, hash)
			}
		}
		s.head, s.lap = 0, s.lap+1
	}
	if end := s.head + size; end > len(s.ring) {
		grown := make([]byte, min(2*end, s.size))
		copy(grown, s.ring)
		s.ring = grown
	}
	s.places[hash] = s.lap*s.size + s.head
	s.head += size
	return s.ring[s.head-size : s.head]
}

// invalidate takes a tick for a commit, and drops the keys that it writes.
func (c *valueCache) invalidate(prefix []byte, keys []string) {
	tick, stored := c.clock.Add(1), make([]byte, 0, 128)
	for _, key := range keys {
		stored = append(append(stored[:0], prefix...), key...)
		shard, hash, slot := c.lock(stored)
		*slot = max(*slot, tick)
		delete(shard.places, hash)
		shard.mu.Unlock()
	}
}

// invalidateAll is invalidate for a commit that may have written any key.
func (c *valueCache) invalidateAll() {
	tick := c.clock.Add(1)
	for i := range c.shards {
		shard := &c.shards[i]
		shard.mu.Lock()
		for slot := range shard.written {
			shard.written[slot] = max(shard.written[slot], tick)
		}
		clear(shard.places)
		shard.mu.Unlock()
	}
}
