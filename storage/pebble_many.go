package storage

import (
	"bytes"
	"errors"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

const (
	// minKeysForIterator is from how many keys on an iterator beats separate look-ups.
	minKeysForIterator = 5
	// maxStepsToKey is how far stepping to a key is cheaper than seeking it.
	maxStepsToKey = 8
	// maxMisses is after how many far keys in a row the rest is taken to be scattered too.
	maxMisses = 3
)

// getMany steps an iterator through keys that lie close together, as the records of objects made
// one after another do. It looks scattered keys up singly, which lets filters skip most tables.
func (p *pebbleTx) getMany(keys, values [][]byte, missing []int) (err error) {
	missing = slices.DeleteFunc(missing, func(i int) (found bool) {
		values[i], found = p.cached(keys[i], true)
		return found
	})
	if len(missing) >= minKeysForIterator {
		slices.SortFunc(missing, func(i, j int) int { return bytes.Compare(keys[i], keys[j]) })
		if missing, err = p.getNeighbours(keys, values, missing); err != nil {
			return err
		}
	}
	for _, i := range missing {
		if values[i], err = p.fetch(keys[i]); err != nil {
			return err
		}
	}
	return nil
}

// getNeighbours takes the positions of keys in their order, and returns those it has not done.
func (p *pebbleTx) getNeighbours(keys, values [][]byte, sorted []int) (rest []int, err error) {
	it, err := p.iterator(keys[sorted[0]], nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, p.recycle(it)) }()
	// The first key needs a seek in any case.
	state, misses := pebble.IterExhausted, -1
	for ; len(sorted) > 0 && misses < maxMisses; sorted = sorted[1:] {
		i := sorted[0]
		// The limit keeps the iterator from running on through deleted keys behind the wanted one.
		p.buffer = append(p.stored(keys[i]), 0)
		limit, wanted := p.buffer, p.buffer[:len(p.buffer)-1]
		isBefore := func() bool { return state == pebble.IterValid && bytes.Compare(it.Key(), wanted) < 0 }
		stepped := state == pebble.IterValid
		for steps := 0; steps < maxStepsToKey && isBefore(); steps++ {
			state = it.NextWithLimit(limit)
		}
		if !stepped || isBefore() {
			state = it.SeekGEWithLimit(wanted, limit)
			misses++
		} else {
			misses = 0
		}
		if state == pebble.IterValid && bytes.Equal(it.Key(), wanted) {
			value, err := it.ValueAndErr()
			if err != nil {
				return nil, err
			}
			values[i] = append([]byte{}, value...)
		} else if err := it.Error(); err != nil {
			return nil, err
		}
		p.tenant.store.values.add(wanted, values[i], p.view.stamp)
	}
	return sorted, nil
}
