package objects

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// Delete removes the object, its links and all that cascades from it. The caller needs delete.
// Deleting it again does nothing.
func (o *Object) Delete() error { return o.tx.DeleteAll([]*Object{o}) }

// DeleteAll is Delete for several objects. Permissions are checked before anything goes, as
// deleting one object can take away a permission on the next.
func (tx *Tx) DeleteAll(doomed []*Object) error {
	err := tx.beginWrite()
	for i := 0; i < len(doomed) && err == nil; i++ {
		if o := doomed[i]; o.class.IsLink() && !o.isDeleting() {
			err = (&input{object: o}).authorize()
		} else if !o.isDeleting() {
			err = o.require(schema.Delete)
		}
	}
	for i := 0; i < len(doomed) && err == nil; i++ {
		err = doomed[i].delete()
	}
	return err
}

func (o *Object) delete() error {
	if o.class.IsLink() {
		return o.tx.removeLink(o.ID())
	}
	for suspects := []*Object{o}; len(suspects) > 0; suspects = suspects[1:] {
		if next := suspects[0]; !next.isDeleting() && (next == o || next.hasBecomeInvalid()) {
			more, err := o.tx.deleteWithCascades(next)
			if err != nil {
				return err
			}
			suspects = append(suspects, more...)
		}
	}
	return o.tx.Err()
}

func (o *Object) isDeleting() bool {
	c := o.tx.changes[o.ID()]
	return c != nil && c.deleting
}

func (o *Object) hasBecomeInvalid() bool {
	defer o.tx.Become(Superuser)()
	return len(o.brokenConstraints(false)) > 0
}

// deleteWithCascades announces all deletions before it removes anything, so that each object's
// listeners still see its neighbours. It returns the neighbours that go too if they are now invalid.
func (tx *Tx) deleteWithCascades(first *Object) (suspects []*Object, err error) {
	doomed := []*Object{first}
	tx.edit(first).deleting = true
	for i := 0; i < len(doomed); i++ {
		o := doomed[i]
		if err := o.requireUnguarded(); err != nil {
			return nil, err
		}
		if err := o.announceDeletion(); err != nil {
			return nil, err
		}
		if tx.Input.NoCascade {
			continue
		}
		for _, p := range o.class.cascades {
			for edge := range o.edges(p) {
				if other := tx.load(edge.Other); other != nil && !other.isDeleting() {
					tx.edit(other).deleting = true
					doomed = append(doomed, other)
				}
			}
		}
	}
	for _, o := range doomed {
		edges := slices.AppendSeq(slices.Collect(tx.graph.Edges(o.ID(), graph.In, "")), tx.graph.Edges(o.ID(), graph.Out, ""))
		for _, edge := range edges {
			if c := tx.view.classes[edge.Type]; c != nil && c.Relation != nil && c.Relation.Cascade == schema.WhenInvalid && !tx.Input.NoCascade {
				if other := tx.load(edge.Other); other != nil {
					suspects = append(suspects, other)
				}
			}
			if err := tx.removeEdge(edge); err != nil {
				return nil, err
			}
		}
		change := tx.edit(o)
		change.Deleted = true
		tx.put(change.record, nil)
	}
	return suspects, tx.Err()
}

func (o *Object) announceDeletion() error {
	if err := o.tx.announce(Delete, o.tx.changes[o.ID()]); err != nil {
		return err
	}
	for _, b := range o.class.behaviours {
		if b.Deleting != nil {
			if err := b.Deleting(o); err != nil {
				return err
			}
		}
	}
	return nil
}

// removeEdge removes a link of a node that is being deleted. The edge says all that is needed to
// drop the node's own owner and grants, so those are not loaded.
func (tx *Tx) removeEdge(edge graph.Edge) error {
	isOwnAccess := edge.Direction == graph.In && (edge.Type == schema.Ownership || edge.Type == schema.Security)
	if !isOwnAccess || tx.changes[edge.Link] != nil {
		return tx.removeLink(edge.Link)
	}
	tx.graph.Disconnect(&graph.Record{ID: edge.Link, Type: edge.Type, Seq: edge.Seq, Source: edge.Other, Target: edge.Node})
	tx.graph.Remove(edge.Link)
	return nil
}

// removeLink removes a link, also one whose type is no longer defined, with no check of permissions.
func (tx *Tx) removeLink(id graph.ID) error {
	record := tx.graph.Get(id)
	if record == nil {
		return tx.Err()
	}
	if link := tx.wrap(record); link != nil {
		if link.isDeleting() {
			return nil
		}
		tx.edit(link).deleting = true
		if err := link.announceDeletion(); err != nil {
			return err
		}
		change := tx.edit(link)
		change.Deleted, record = true, change.record
	}
	tx.graph.Disconnect(record)
	tx.put(record, nil)
	tx.linkChanged(record, tx.load(record.Source), tx.load(record.Target), false)
	return tx.Err()
}
