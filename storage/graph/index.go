package graph

import (
	"bytes"
	"encoding/binary"
	"errors"
	"iter"
	"slices"

	"github.com/graft-dev/graft/storage"
)

// Index names one ordering of the records of one type. Records with equal values are ordered by age.
type Index struct{ Type, Field string }

func (x Index) append(dst []byte) []byte {
	return append(append(append(append(append(dst, indexSpace), x.Type...), 0), x.Field...), 0)
}

const entryTail = 8 + len(ID{})

func (g *Graph) entryKey(field string, key []byte, record *Record) []byte {
	return append(record.Seq.append(append(Index{record.Type, field}.append(g.scratch()), key...)), record.ID[:]...)
}

// AddEntry enters a record under a key in an index of its type.
func (g *Graph) AddEntry(field string, key []byte, record *Record) {
	g.set(g.entryKey(field, key, record), record.Summary.encode())
}

// RemoveEntry undoes AddEntry.
func (g *Graph) RemoveEntry(field string, key []byte, record *Record) {
	g.delete(g.entryKey(field, key, record))
}

// HasEntry reports whether AddEntry was done, with the record's present summary.
func (g *Graph) HasEntry(field string, key []byte, record *Record) bool {
	content, err := g.tx.Get(g.entryKey(field, key, record))
	g.Fail(err)
	return content != nil && decodeSummary(content) == record.Summary
}

// DropIndex removes every entry of an index.
func (g *Graph) DropIndex(index Index) {
	prefix := index.append(nil)
	for key := range g.scan(prefix, After(prefix)) {
		g.delete(key)
	}
}

// CountEntries counts the entries of all indexes.
func (g *Graph) CountEntries() map[Index]int {
	counts := map[Index]int{}
	for key := range g.scan([]byte{indexSpace}, []byte{indexSpace + 1}) {
		name, rest, _ := bytes.Cut(key[1:], []byte{0})
		field, _, _ := bytes.Cut(rest, []byte{0})
		counts[Index{string(name), string(field)}]++
	}
	return counts
}

// Span is the keys in [From, To) of an index. A nil bound is open.
type Span struct{ From, To []byte }

// Selection is some spans of one index. They are sorted and do not overlap.
type Selection struct {
	Index Index
	Spans []Span
}

// Entry is a record's place in an index.
type Entry struct {
	// Selection is the position of the entry's index among those scanned.
	Selection int
	// Key is valid until the next entry.
	Key     []byte
	Seq     Seq
	ID      ID
	Summary Summary
}

// Entries yields the entries of several indexes as one sequence, ordered by key and then by age.
// The entry is reused for the next one.
func (g *Graph) Entries(selections []Selection, reverse bool) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		cursors := make([]*cursor, 0, len(selections))
		defer func() {
			for _, c := range cursors {
				c.close()
			}
		}()
		for i, selection := range selections {
			c := &cursor{graph: g, selection: i, prefix: selection.Index.append(nil), spans: selection.Spans, reverse: reverse}
			if c.next() {
				cursors = append(cursors, c)
			}
		}
		var entry Entry
		for len(cursors) > 0 && g.err == nil {
			first := 0
			for i := 1; i < len(cursors); i++ {
				if bytes.Compare(cursors[i].key, cursors[first].key) < 0 != reverse {
					first = i
				}
			}
			c := cursors[first]
			split := len(c.key) - entryTail
			entry = Entry{c.selection, c.key[:split], Seq(binary.BigEndian.Uint64(c.key[split:])), ID(c.key[split+8:]), decodeSummary(c.it.Value())}
			if !yield(&entry) {
				return
			}
			if !c.next() {
				cursors = slices.Delete(cursors, first, first+1)
			}
		}
	}
}

// cursor walks over the spans of one index, one after the other.
type cursor struct {
	graph     *Graph
	selection int
	prefix    []byte
	spans     []Span
	reverse   bool
	it        storage.Iterator
	key       []byte
}

func (c *cursor) next() bool {
	for c.it == nil || !c.it.Next() {
		if c.close(); len(c.spans) == 0 || c.graph.err != nil {
			return false
		}
		c.open()
	}
	if c.key = c.it.Key()[len(c.prefix):]; len(c.key) < entryTail {
		c.graph.Fail(errors.New("a stored index key is damaged"))
		c.close()
		return false
	}
	return true
}

func (c *cursor) open() {
	span := c.spans[0]
	if last := len(c.spans) - 1; c.reverse {
		span, c.spans = c.spans[last], c.spans[:last]
	} else {
		c.spans = c.spans[1:]
	}
	from, to := slices.Concat(c.prefix, span.From), slices.Concat(c.prefix, span.To)
	if span.To == nil {
		to[len(to)-1]++
	}
	if bytes.Compare(from, to) < 0 {
		c.it = c.graph.tx.Scan(from, to, c.reverse)
	}
}

func (c *cursor) close() {
	if c.it != nil {
		c.graph.Fail(c.it.Close())
		c.it = nil
	}
}
