// Package value holds the plain values that pass between JSON, the object layer and user code.
//
// A plain value is nil, a bool, an int64, a float64, a string, a time.Time, a []any or a *Map.
// The object layer adds its *Object, which may stand wherever a value does.
package value

import (
	"iter"
	"slices"
)

// linearLimit is the size up to which searching the entries beats keeping an index.
const linearLimit = 12

// Map is a JSON object that keeps the order of its keys. A nil *Map reads as an empty one.
type Map struct {
	entries []entry
	index   map[string]int
}

type entry struct {
	key   string
	value any
}

// NewMap makes an empty map with room for size keys.
func NewMap(size int) *Map { return &Map{entries: make([]entry, 0, size)} }

// MapOf makes a map from alternating string keys and values. An int becomes an int64, and a
// []string a []any.
func MapOf(pairs ...any) *Map {
	m := NewMap(len(pairs) / 2)
	for i := 0; i+1 < len(pairs); i += 2 {
		key, _ := pairs[i].(string)
		switch v := pairs[i+1].(type) {
		case int:
			m.Set(key, int64(v))
		case []string:
			m.Set(key, List(v))
		default:
			m.Set(key, v)
		}
	}
	return m
}

// List copies a typed slice into a list value.
func List[T any](items []T) []any {
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = item
	}
	return list
}

// Len is the number of keys.
func (m *Map) Len() int {
	if m == nil {
		return 0
	}
	return len(m.entries)
}

func (m *Map) find(key string) int {
	if m == nil {
		return -1
	}
	if m.index != nil {
		if i, ok := m.index[key]; ok {
			return i
		}
		return -1
	}
	for i := range m.entries {
		if m.entries[i].key == key {
			return i
		}
	}
	return -1
}

// Lookup returns a key's value and whether the key is there.
func (m *Map) Lookup(key string) (any, bool) {
	if i := m.find(key); i >= 0 {
		return m.entries[i].value, true
	}
	return nil, false
}

// Get returns a key's value, or nil.
func (m *Map) Get(key string) any {
	v, _ := m.Lookup(key)
	return v
}

// Has reports whether the key is there, even with a nil value.
func (m *Map) Has(key string) bool { return m.find(key) >= 0 }

// Text returns a key's value if it is a string, else "".
func (m *Map) Text(key string) string {
	text, _ := m.Get(key).(string)
	return text
}

// Set stores a value. A key that is already there keeps its place.
func (m *Map) Set(key string, v any) {
	if i := m.find(key); i >= 0 {
		m.entries[i].value = v
		return
	}
	m.entries = append(m.entries, entry{key, v})
	if m.index != nil {
		m.index[key] = len(m.entries) - 1
	} else if len(m.entries) > linearLimit {
		m.reindex()
	}
}

// Delete removes a key.
func (m *Map) Delete(key string) {
	if i := m.find(key); i >= 0 {
		m.entries = append(m.entries[:i], m.entries[i+1:]...)
		if m.index != nil {
			m.reindex()
		}
	}
}

func (m *Map) reindex() {
	m.index = make(map[string]int, 2*len(m.entries))
	for i, e := range m.entries {
		m.index[e.key] = i
	}
}

// All yields the keys and values in order.
func (m *Map) All() iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		for i := range m.Len() {
			if !yield(m.entries[i].key, m.entries[i].value) {
				return
			}
		}
	}
}

// Filter copies the map with the keys that keep accepts. Nested values are shared.
func (m *Map) Filter(keep func(key string) bool) *Map {
	kept := NewMap(m.Len())
	for key, v := range m.All() {
		if keep(key) {
			kept.Set(key, v)
		}
	}
	return kept
}

// Without is Filter for leaving out a few keys.
func (m *Map) Without(keys ...string) *Map {
	return m.Filter(func(key string) bool { return !slices.Contains(keys, key) })
}

// MarshalJSON lets encoding/json write the map.
func (m *Map) MarshalJSON() ([]byte, error) { return AppendJSON(nil, m), nil }
