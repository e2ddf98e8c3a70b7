// Package graph keeps nodes, links and indexes in a storage transaction.
//
// A tenant's keys:
//
//	'o' id                                     a node's or link's record
//	'l' node direction type 0 seq link         the link's other end, and that end's type
//	'x' type 0 field 0 value seq id            an index entry; it holds the record's summary
//	'f' area 0 ...                             anything that is not part of the graph
//
// Each link has one 'l' key at either end, so a node's record does not grow with its links.
//
// A Graph remembers its first error and reads as empty from then on. Its user checks Err before
// acting on what was read. The package is part of the graft server, not of its public Go API.
package graph

import (
	"bytes"
	"iter"

	"github.com/graft-dev/graft/storage"
)

const (
	recordSpace = 'o'
	linkSpace   = 'l'
	indexSpace  = 'x'
	otherSpace  = 'f'
)

// Graph is one transaction's view of the graph.
type Graph struct {
	tx  storage.Tx
	err error
	key []byte
}

// New makes a graph on a transaction.
func New(tx storage.Tx) Graph { return Graph{tx: tx} }

// Err returns the first error.
func (g *Graph) Err() error { return g.err }

// Fail records an error, unless it is nil or there is one already.
func (g *Graph) Fail(err error) {
	if g.err == nil {
		g.err = err
	}
}

// Key builds a key outside the graph, in an area that the caller names.
func Key(area string, parts ...string) []byte {
	key := append(append(append(make([]byte, 0, 64), otherSpace), area...), 0)
	for _, part := range parts {
		key = append(key, part...)
	}
	return key
}

// After returns the first key behind all keys that start with prefix, or nil if there is none.
func After(prefix []byte) []byte {
	for i := len(prefix) - 1; i >= 0; i-- {
		if prefix[i] != 0xff {
			end := bytes.Clone(prefix[:i+1])
			end[i]++
			return end
		}
	}
	return nil
}

// scratch returns an empty buffer for a key. The store copies keys, so one buffer serves all.
func (g *Graph) scratch() []byte {
	if g.key == nil {
		g.key = make([]byte, 0, 128)
	}
	return g.key[:0]
}

func recordKey(dst []byte, id ID) []byte { return append(append(dst, recordSpace), id[:]...) }

func (g *Graph) set(key, content []byte) {
	if g.err == nil {
		g.err = g.tx.Set(key, content)
	}
}

func (g *Graph) delete(key []byte) {
	if g.err == nil {
		g.err = g.tx.Delete(key)
	}
}

func (g *Graph) scan(from, to []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, content []byte) bool) {
		if g.err != nil {
			return
		}
		it := g.tx.Scan(from, to, false)
		defer func() { g.Fail(it.Close()) }()
		for g.err == nil && it.Next() {
			if !yield(it.Key(), it.Value()) {
				return
			}
		}
	}
}

func (g *Graph) decode(id ID, data []byte) *Record {
	if data == nil {
		return nil
	}
	record, err := decodeRecord(id, data)
	g.Fail(err)
	return record
}

// Get loads a record, or gives nil.
func (g *Graph) Get(id ID) *Record {
	if g.err != nil {
		return nil
	}
	data, err := g.tx.Get(recordKey(g.scratch(), id))
	g.Fail(err)
	return g.decode(id, data)
}

// GetMany loads several records in one round trip. A missing one is nil.
func (g *Graph) GetMany(ids []ID) []*Record {
	records := make([]*Record, len(ids))
	if g.err != nil || len(ids) == 0 {
		return records
	}
	const size = 1 + len(ID{})
	keys, buffer := make([][]byte, len(ids)), make([]byte, len(ids)*size)
	for i, id := range ids {
		keys[i] = recordKey(buffer[i*size:i*size:(i+1)*size], id)
	}
	values, err := g.tx.GetMany(keys)
	g.Fail(err)
	for i, data := range values {
		records[i] = g.decode(ids[i], data)
	}
	return records
}

// Put stores a record. Its index entries and link keys are the caller's to keep in step.
func (g *Graph) Put(record *Record) { g.set(recordKey(g.scratch(), record.ID), record.encode()) }

// Remove deletes a record.
func (g *Graph) Remove(id ID) { g.delete(recordKey(g.scratch(), id)) }

// Records yields every record, by ID.
func (g *Graph) Records() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for key, data := range g.scan([]byte{recordSpace}, []byte{recordSpace + 1}) {
			var id ID
			copy(id[:], key[1:])
			if record := g.decode(id, bytes.Clone(data)); record == nil || !yield(record) {
				return
			}
		}
	}
}
