package scripts

import (
	"reflect"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	// keptNodes is how many nodes stay loaded between runs. A virtual type passes every row of its
	// source through the guest, and must not keep them all in memory.
	keptNodes = 4096
	// maxObjects bounds the handles of things other than nodes.
	maxObjects = 1 << 18
)

// handleTable numbers the host's objects that the guest refers to. Handles start at 1.
type handleTable struct {
	entries []handleEntry
	nodes   map[graph.ID]uint32
	others  map[Object]uint32
	// objectCount counts the entries that are not nodes.
	objectCount int
	// trimmed is the number of entries that trim has dealt with.
	trimmed int
}

type handleEntry struct {
	id graph.ID
	// target is nil for a node that must be loaded again.
	target any
}

func (t *handleTable) add(entry handleEntry) uint32 {
	t.entries = append(t.entries, entry)
	return uint32(len(t.entries))
}

func (t *handleTable) ofNode(node *objects.Object) uint32 {
	id := node.ID()
	// Most requests touch one node, and then need no map.
	if len(t.entries) == 0 {
		return t.add(handleEntry{id, node})
	}
	handle := uint32(1)
	if t.entries[0].id != id {
		if handle = t.nodes[id]; handle == 0 {
			if t.nodes == nil {
				t.nodes = map[graph.ID]uint32{}
			}
			handle = t.add(handleEntry{id: id})
			t.nodes[id] = handle
		}
	}
	t.entries[handle-1].target = node
	return handle
}

func (s *session) handleOf(object Object) uint32 {
	t := &s.handles
	canCompare := reflect.ValueOf(object).Comparable()
	if canCompare && t.others[object] != 0 {
		return t.others[object]
	}
	if t.objectCount++; t.objectCount > maxObjects {
		_ = s.guests.Fail(abi.TokenDataLimit, "the code refers to too many objects") // it stops the guest
	}
	handle := t.add(handleEntry{target: object})
	if canCompare {
		if t.others == nil {
			t.others = map[Object]uint32{}
		}
		t.others[object] = handle
	}
	return handle
}

// get gives a handle's node or Object, and nil for handle 0. It reports whether the handle exists.
func (t *handleTable) get(tx *objects.Tx, handle uint32) (any, bool) {
	if handle == 0 || uint64(handle) > uint64(len(t.entries)) {
		return nil, handle == 0
	}
	entry := &t.entries[handle-1]
	if entry.target == nil {
		if entry.target = nodeOrNil(loadUnchecked(tx, entry.id)); entry.target == nil {
			return goneNode{}, true
		}
	}
	return entry.target, true
}

// trim lets go of nodes, keeping their ids. No code may be running.
func (t *handleTable) trim() {
	if len(t.entries)-t.trimmed < keptNodes {
		return
	}
	for i := t.trimmed; i < len(t.entries); i++ {
		if !t.entries[i].id.IsZero() {
			t.entries[i].target = nil
		}
	}
	t.trimmed = len(t.entries)
}

// goneNode stands for a node that was deleted while only its id was kept.
type goneNode struct{}

func (goneNode) Member(string) (any, bool) { return nil, false }

// loadUnchecked gets an object whatever the caller's rights.
func loadUnchecked(tx *objects.Tx, id graph.ID) *objects.Object {
	defer tx.Become(objects.Superuser)()
	return tx.Get(id)
}
