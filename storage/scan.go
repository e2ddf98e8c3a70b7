package storage

import (
	"bytes"
	"slices"
)

// cursor walks over committed keys. Its bounds stay unchanged until it is closed.
type cursor interface {
	// next returns the next key. It and value() are valid until the following call.
	next() (key []byte, ok bool)
	value() []byte
	err() error
	// close is told the range [from, to) that the caller has seen, if visited is true.
	close(from, to []byte, visited bool)
}

// mergeIterator lays a transaction's writes over a cursor.
type mergeIterator struct {
	tx       *tx
	base     cursor // nil once stopped
	from, to []byte
	reverse  bool
	failure  error

	baseKey      []byte
	baseOK       bool
	baseConsumed bool

	// The next write is found by key, not by a position in the tree, which may change meanwhile.
	writeKey      string
	writeValue    []byte
	writeOK       bool
	writeConsumed bool

	started, exhausted bool
	key                []byte
	onWrite            bool
	keyBuffer          []byte
}

func (t *tx) Scan(from, to []byte, reverse bool) Iterator {
	if t.base == nil {
		return &mergeIterator{failure: ErrEnded}
	}
	if to != nil && bytes.Compare(from, to) >= 0 {
		return &mergeIterator{}
	}
	bounds := append(append(make([]byte, 0, len(from)+len(to)), from...), to...)
	it := &mergeIterator{tx: t, from: bounds[:len(from):len(from)], reverse: reverse, baseConsumed: true, writeConsumed: true}
	if to != nil {
		it.to = bounds[len(from):]
	}
	it.base = t.base.scan(it.from, it.to, reverse)
	t.scans = append(t.scans, it)
	return it
}

func (it *mergeIterator) Next() bool {
	for it.base != nil {
		if it.baseConsumed {
			it.baseConsumed = false
			if it.baseKey, it.baseOK = it.base.next(); !it.baseOK {
				if err := it.base.err(); err != nil {
					it.stop(err)
					return false
				}
			}
		}
		if it.writeConsumed {
			it.writeConsumed = false
			it.advanceWrites()
		}
		it.started = true
		if !it.baseOK && !it.writeOK {
			it.exhausted = true
			it.stop(nil)
			return false
		}
		if it.onWrite = it.writeComesFirst(); !it.onWrite {
			it.key, it.baseConsumed = it.baseKey, true
			return true
		}
		it.writeConsumed = true
		it.baseConsumed = it.baseOK && string(it.baseKey) == it.writeKey
		it.keyBuffer = append(it.keyBuffer[:0], it.writeKey...)
		it.key = it.keyBuffer
		if it.writeValue != nil {
			return true
		}
	}
	return false
}

func (it *mergeIterator) writeComesFirst() bool {
	switch {
	case !it.writeOK || !it.baseOK:
		return it.writeOK
	case it.reverse:
		return it.writeKey >= string(it.baseKey)
	default:
		return it.writeKey <= string(it.baseKey)
	}
}

// advanceWrites finds the transaction's next write within the bounds.
func (it *mergeIterator) advanceWrites() {
	it.writeOK = false
	writes := &it.tx.writes
	if writes.Len() == 0 {
		return
	}
	pivot, skipPivot := it.writeKey, true
	take := func(key string, value []byte) bool {
		if skipPivot && key == pivot {
			return true
		}
		it.writeKey, it.writeValue = key, value
		it.writeOK = key >= string(it.from) && (it.to == nil || key < string(it.to))
		return false
	}
	switch {
	case it.started:
	case !it.reverse:
		pivot, skipPivot = transient(it.from), false
	case it.to != nil:
		pivot = transient(it.to)
	default:
		pivot, _, _ = writes.Max()
		skipPivot = false
	}
	if it.reverse {
		writes.Descend(pivot, take)
	} else {
		writes.Ascend(pivot, take)
	}
}

func (it *mergeIterator) Key() []byte { return it.key }

func (it *mergeIterator) Value() []byte {
	switch {
	case it.base == nil:
		return nil
	case it.onWrite:
		return it.writeValue
	}
	if value := it.base.value(); value != nil {
		return value
	}
	return []byte{}
}

func (it *mergeIterator) Close() error {
	it.stop(nil)
	return it.failure
}

func (it *mergeIterator) stop(cause error) {
	if it.base == nil {
		return
	}
	if it.failure = it.base.err(); it.failure == nil {
		it.failure = cause
	}
	from, to := it.from, it.to
	switch {
	case it.exhausted || !it.started || it.base.err() != nil:
	case it.reverse:
		from = bytes.Clone(it.key)
	default:
		to = append(append(make([]byte, 0, len(it.key)+1), it.key...), 0)
	}
	it.base.close(from, to, it.started)
	it.base, it.key = nil, nil
	for i, open := range slices.Backward(it.tx.scans) {
		if open == it {
			it.tx.scans = slices.Delete(it.tx.scans, i, i+1)
			break
		}
	}
}
