package storage

import (
	"fmt"
	"unsafe"

	"github.com/tidwall/btree"
)

// snapshot is the part of a transaction that differs between stores: it reads committed data,
// and applies the writes that tx has gathered.
type snapshot interface {
	get(key []byte, track bool) ([]byte, error)
	// getMany fills values[i] for each i in missing.
	getMany(keys, values [][]byte, missing []int) error
	scan(from, to []byte, reverse bool) cursor
	commit(writes *writeSet) error
	release()
}

// writeSet holds a transaction's writes in key order. A nil value is a delete.
type writeSet struct {
	btree.Map[string, []byte]
	bytes int // of keys and values
}

// entryOverhead is about what the tree spends on an entry besides its key and value.
const entryOverhead = 64

// tx keeps writes in memory until the commit, and lays them over a snapshot for reads.
type tx struct {
	base       snapshot // nil once ended
	readOnly   bool
	writes     writeSet
	savepoints int
	undo       []undoEntry
	undoBytes  int
	scans      []*mergeIterator // the open ones
}

type undoEntry struct {
	key     string
	value   []byte
	existed bool
}

// transient views bytes as a string for the length of one look-up, to spare a copy.
func transient(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

func (t *tx) Get(key []byte) ([]byte, error)  { return t.get(key, true) }
func (t *tx) Peek(key []byte) ([]byte, error) { return t.get(key, false) }

func (t *tx) get(key []byte, track bool) ([]byte, error) {
	if t.base == nil {
		return nil, ErrEnded
	}
	if value, ok := t.writes.Get(transient(key)); ok {
		return value, nil
	}
	return t.base.get(key, track)
}

func (t *tx) GetMany(keys [][]byte) ([][]byte, error) {
	if t.base == nil {
		return nil, ErrEnded
	}
	values := make([][]byte, len(keys))
	missing := make([]int, 0, len(keys))
	for i, key := range keys {
		var written bool
		if values[i], written = t.writes.Get(transient(key)); !written {
			missing = append(missing, i)
		}
	}
	if len(missing) > 0 {
		if err := t.base.getMany(keys, values, missing); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (t *tx) Set(key, value []byte) error {
	if value == nil {
		value = []byte{}
	}
	return t.write(key, value)
}

func (t *tx) Delete(key []byte) error { return t.write(key, nil) }

func (t *tx) write(key, value []byte) error {
	switch {
	case t.base == nil:
		return ErrEnded
	case t.readOnly:
		return ErrReadOnly
	case len(key) > MaxKeyBytes:
		return fmt.Errorf("%w: a key has %d bytes, and the limit is %d", ErrTooLarge, len(key), MaxKeyBytes)
	case len(value) > MaxValueBytes:
		return fmt.Errorf("%w: a value has %d bytes, and the limit is %d", ErrTooLarge, len(value), MaxValueBytes)
	case t.writes.bytes+t.undoBytes+(t.writes.Len()+len(t.undo))*entryOverhead+len(key)+len(value) > MaxTxBytes:
		return fmt.Errorf("%w: it may write %d MiB", ErrTooLarge, MaxTxBytes>>20)
	}
	owned := string(key)
	old, existed := t.writes.put(owned, value)
	if t.savepoints > 0 {
		t.undo = append(t.undo, undoEntry{owned, old, existed})
		t.undoBytes += len(old)
	}
	return nil
}

func (w *writeSet) put(key string, value []byte) (old []byte, existed bool) {
	old, existed = w.Set(key, value)
	w.bytes += len(value) - len(old)
	if !existed {
		w.bytes += len(key)
	}
	return old, existed
}

func (t *tx) Savepoint() func(undo bool) {
	mark, ended := len(t.undo), false
	t.savepoints++
	return func(undo bool) {
		if ended || t.base == nil {
			return
		}
		ended = true
		if undo {
			t.undoTo(mark)
		}
		if t.savepoints--; t.savepoints == 0 {
			clear(t.undo)
			t.undo, t.undoBytes = t.undo[:0], 0
		}
	}
}

func (t *tx) undoTo(mark int) {
	for len(t.undo) > mark {
		entry := t.undo[len(t.undo)-1]
		t.undo = t.undo[:len(t.undo)-1]
		t.undoBytes -= len(entry.value)
		if entry.existed {
			t.writes.put(entry.key, entry.value)
		} else {
			value, _ := t.writes.Delete(entry.key)
			t.writes.bytes -= len(entry.key) + len(value)
		}
	}
}

func (t *tx) Commit() error {
	if t.base == nil {
		return ErrEnded
	}
	defer t.Rollback()
	t.closeScans() // What they visited counts as read.
	return t.base.commit(&t.writes)
}

func (t *tx) Rollback() {
	if t.base == nil {
		return
	}
	t.closeScans()
	t.base.release()
	*t = tx{}
}

func (t *tx) closeScans() {
	for len(t.scans) > 0 {
		t.scans[len(t.scans)-1].stop(ErrEnded)
	}
}
