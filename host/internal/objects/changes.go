package objects

import (
	"iter"
	"slices"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Change is what one transaction has done to one object.
type Change struct {
	Object           *Object
	Created, Deleted bool

	// before is the record as the transaction found it, and nil for a new object.
	before *graph.Record
	record *graph.Record
	links  []linkChange
	// written is true if the object's own values were written, not just a link at its other end.
	written bool
	// creator is the non-admin who made the object in this transaction, and so may do all to it.
	creator *graph.ID
	// deleting is true from the moment the deletion is decided.
	deleting bool
	// announced is true once the Create or Save event has happened.
	announced bool
	// pending is true while the change waits in the queue for validation.
	pending bool
	// unlisted is true while all that was done to the object has been taken back. The change stays
	// for the sake of handles that were made meanwhile.
	unlisted bool
}

type linkChange struct {
	property string
	other    graph.ID
	added    bool
}

type changeSet struct {
	changes map[graph.ID]*Change
	order   []*Change
	// queue holds the changes made since the last validation.
	queue []*Change
	// completed lists the new nodes in the order their input was complete: nested ones first.
	completed []*Object
	// undo holds earlier states of changes while a savepoint is open.
	undo       []savedChange
	savepoints int
	finishing  bool
}

// edit returns the object's change, ready to be modified.
func (tx *Tx) edit(o *Object) *Change {
	c := tx.changes[o.ID()]
	if c == nil {
		if tx.changes == nil {
			tx.changes = map[graph.ID]*Change{}
		}
		c = &Change{before: o.loaded, record: o.loaded, unlisted: true}
		tx.changes[o.ID()] = c
	}
	if c.unlisted {
		c.Object, c.unlisted, tx.order = o, false, append(tx.order, c)
		tx.touch(o.class)
		tx.meter(0, 1)
	} else if tx.savepoints > 0 {
		tx.undo = append(tx.undo, savedChange{c, *c})
	}
	tx.enqueue(c)
	return c
}

func (s *changeSet) enqueue(c *Change) {
	if !c.pending {
		c.pending, s.queue = true, append(s.queue, c)
	}
}

// Changes yields what the transaction has created, changed or deleted so far, links included.
func (tx *Tx) Changes() iter.Seq[*Change] {
	return func(yield func(*Change) bool) {
		for i := 0; i < len(tx.order); i++ {
			if c := tx.order[i]; c.isVisible() && !yield(c) {
				return
			}
		}
	}
}

// Created lists the nodes made so far, each nested one before its parent.
func (tx *Tx) Created() []*Object { return tx.completed }

// isVisible is false for an object that came and went, or whose grants alone have changed.
func (c *Change) isVisible() bool {
	return c.Created != c.Deleted || !c.Created && (c.written || len(c.links) > 0)
}

// Before gives a stored property's value as the transaction found it; nil in a new object.
func (c *Change) Before(name string) any {
	p := c.Object.class.Writable(name)
	if c.before == nil || p == nil || !p.IsStored() {
		return nil
	}
	return c.Object.tx.plain(p, c.before.Props.Get(p.DBName))
}

// Changed reports whether a stored property, a secret too, or a link property has changed.
func (c *Change) Changed(name string) bool {
	if slices.ContainsFunc(c.links, func(l linkChange) bool { return l.property == name }) {
		return true
	}
	var before any
	if c.before != nil {
		before = c.before.Props.Get(c.Object.class.storedKey(name))
	}
	return !value.Equal(before, c.Object.Stored(name))
}

// Modifications gives the maps before, after, added and removed: the old and new values of the
// changed properties, and the id or ids that each link property has gained and lost.
func (c *Change) Modifications() *value.Map {
	before, after, added, removed := value.NewMap(0), value.NewMap(0), value.NewMap(0), value.NewMap(0)
	for _, p := range c.Object.class.Properties {
		if p.IsStored() && !p.Secret && c.Changed(p.Name) {
			before.Set(p.Name, c.Before(p.Name))
			after.Set(p.Name, c.Object.Read(p))
		}
	}
	net := map[linkChange]bool{}
	for _, l := range c.links {
		if opposite := (linkChange{l.property, l.other, !l.added}); net[opposite] {
			delete(net, opposite)
		} else {
			net[l] = true
		}
	}
	for _, l := range c.links {
		p, into := c.Object.class.Property(l.property), removed
		if !net[l] || p == nil || p.Kind != schema.Link {
			continue
		}
		if delete(net, l); l.added {
			into = added
		}
		if ids, _ := into.Get(p.Name).([]any); p.Many {
			into.Set(p.Name, append(ids, l.other.String()))
		} else {
			into.Set(p.Name, l.other.String())
		}
	}
	return value.MapOf("before", before, "after", after, "added", added, "removed", removed)
}

func (tx *Tx) announce(event Event, c *Change) error {
	for _, listen := range tx.App.model.listeners {
		if err := listen(event, c); err != nil {
			return err
		}
	}
	return tx.Err()
}
