package scripts

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

// maxStoreBytes bounds a request's store, and a tenant's application store.
const maxStoreBytes = 16 << 20

// store is a dictionary that code can change.
type store interface {
	dictionary
	set(key string, v any) error
	remove(key string)
}

// sizedMap is a map that knows roughly how much memory it holds.
type sizedMap struct {
	entries map[string]sizedValue
	size    int
}

type sizedValue struct {
	value any
	// size is 0 for an entry that stands for a removal.
	size int
}

func sized(key string, v any) sizedValue { return sizedValue{v, value.Size(key) + value.Size(v)} }

func (m *sizedMap) put(key string, entry sizedValue) {
	if m.entries == nil {
		m.entries = map[string]sizedValue{}
	}
	m.size += entry.size - m.entries[key].size
	m.entries[key] = entry
}

func (m *sizedMap) remove(key string) {
	m.size -= m.entries[key].size
	delete(m.entries, key)
}

func (m *sizedMap) snapshot() (*value.Map, int) {
	fields := value.NewMap(len(m.entries))
	for _, key := range slices.Sorted(maps.Keys(m.entries)) {
		if entry := m.entries[key]; entry.size > 0 {
			fields.Set(key, entry.value)
		}
	}
	return fields, m.size
}

func storeIsFull(name string) error {
	return fault.Unprocessable("The %s store cannot hold more than %d MiB", name, maxStoreBytes>>20)
}

// requestStore lasts for the request: the transaction of the after methods gets a copy.
type requestStore struct{ sizedMap }

func (s *session) theRequestStore() *requestStore {
	if s.requestStore == nil {
		s.requestStore = &requestStore{}
	}
	return s.requestStore
}

// inheritRequestStore takes over the values of an earlier transaction's store, which may be nil.
func (s *session) inheritRequestStore(earlier *requestStore) {
	if earlier != nil {
		for key, entry := range earlier.entries {
			s.theRequestStore().put(key, sizedValue{mapNodes(entry.value, s.rebind), entry.size})
		}
	}
}

// rebind gives this transaction's handle on a node of an earlier one.
func (s *session) rebind(node *objects.Object) any { return nodeOrNil(loadUnchecked(s.tx, node.ID())) }

func (r *requestStore) Member(key string) (any, bool) {
	entry, ok := r.entries[key]
	return entry.value, ok
}

func (r *requestStore) set(key string, v any) error {
	entry := sized(key, v)
	if r.size+entry.size-r.entries[key].size > maxStoreBytes {
		return storeIsFull("request")
	}
	r.put(key, entry)
	return nil
}

// mapNodes copies a value, replacing each node in it. What is neither a node nor plain becomes null.
func mapNodes(v any, replace func(*objects.Object) any) any {
	return value.MapLeaves(v, func(leaf any) any {
		switch node := leaf.(type) {
		case *objects.Object:
			return replace(node)
		case bool, int64, float64, string, time.Time:
			return leaf
		}
		return nil
	})
}

// reference is what remains of a node outside its transaction.
func reference(node *objects.Object) any {
	return value.MapOf("id", node.ID().String(), "type", node.Type().Name, "name", node.Get("name"))
}

// tenantStore holds the committed values of a tenant's application store.
type tenantStore struct {
	sync.RWMutex
	sizedMap
}

// applicationStore is a transaction's view of the tenantStore. Its changes wait for the commit,
// so a request that fails or is run again leaves none.
type applicationStore struct {
	shared  *tenantStore
	changes sizedMap
	// growth is by how much the changes would grow the store.
	growth int
}

func (s *session) theApplicationStore() *applicationStore {
	if s.applicationStore == nil {
		s.applicationStore = &applicationStore{shared: objects.Local[tenantStore](&s.tx.App.Locals)}
		s.tx.AfterCommit(s.applicationStore.commit)
	}
	return s.applicationStore
}

func (a *applicationStore) entry(key string) (entry sizedValue, sharedSize int) {
	a.shared.RLock()
	defer a.shared.RUnlock()
	entry, changed := a.changes.entries[key]
	if !changed {
		entry = a.shared.entries[key]
	}
	return entry, a.shared.size
}

func (a *applicationStore) Member(key string) (any, bool) {
	entry, _ := a.entry(key)
	return entry.value, entry.size > 0
}

func (a *applicationStore) set(key string, v any) error {
	entry := sized(key, mapNodes(v, reference))
	before, sharedSize := a.entry(key)
	if entry.size > before.size && sharedSize+a.growth+entry.size-before.size > maxStoreBytes {
		return storeIsFull("application")
	}
	a.growth += entry.size - before.size
	a.changes.put(key, entry)
	return nil
}

func (a *applicationStore) remove(key string) {
	before, _ := a.entry(key)
	a.growth -= before.size
	a.shared.RLock()
	defer a.shared.RUnlock()
	if _, isShared := a.shared.entries[key]; isShared {
		a.changes.put(key, sizedValue{})
	} else {
		a.changes.remove(key)
	}
}

func (a *applicationStore) snapshot() (*value.Map, int) {
	a.shared.RLock()
	merged := sizedMap{maps.Clone(a.shared.entries), a.shared.size}
	a.shared.RUnlock()
	for key, entry := range a.changes.entries {
		merged.put(key, entry)
	}
	return merged.snapshot()
}

func (a *applicationStore) commit() {
	if len(a.changes.entries) == 0 {
		return
	}
	a.shared.Lock()
	defer a.shared.Unlock()
	for key, entry := range a.changes.entries {
		if entry.size == 0 {
			a.shared.remove(key)
		} else {
			a.shared.put(key, entry)
		}
	}
}
