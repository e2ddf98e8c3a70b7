package objects

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// Audience is who, besides admins, may read a node at one moment. It outlasts the node, so it can
// tell who may hear of a deletion.
type Audience struct {
	Public, SignedIn bool
	Principals       []graph.ID
}

// Audience works out who may read the object now. For a link, and for a type with rules of its
// own, it names nobody.
func (o *Object) Audience() (a Audience) {
	if o.class.IsLink() || o.class.readable != nil {
		return a
	}
	flags := o.record().Summary.Flags
	a.Public, a.SignedIn = flags&publicFlag != 0, flags&authenticatedFlag != 0
	seen := map[graph.ID]bool{o.ID(): true}
	level := []*Object{o}
	for distance := 0; len(level) > 0 && !a.Public; distance++ {
		var next []*Object
		for _, holder := range level {
			a.Principals = holder.appendReaders(a.Principals)
			for _, p := range holder.class.inflows {
				if distance == maxPropagation || p.Relation.Propagated&schema.Read == 0 {
					continue
				}
				for edge := range holder.edges(p) {
					if from := o.tx.load(edge.Other); from != nil && !seen[edge.Other] {
						seen[edge.Other], next = true, append(next, from)
					}
				}
			}
		}
		level = next
	}
	return a
}

func (o *Object) appendReaders(readers []graph.ID) []graph.ID {
	readers = append(readers, o.OwnerID())
	if o.Is("User") {
		readers = append(readers, o.ID())
	}
	for principal, allowed := range o.Grantees() {
		if allowed&schema.Read != 0 {
			readers = append(readers, principal)
		}
	}
	for _, grant := range o.class.grants {
		if grant.Allowed&schema.Read != 0 {
			readers = append(readers, grant.Principal)
		}
	}
	return readers
}

// Includes reports whether the transaction's caller is in the audience.
func (a Audience) Includes(tx *Tx) bool {
	r := tx.rights
	return r.Admin || a.Public || a.SignedIn && !r.ID.IsZero() || slices.ContainsFunc(a.Principals, r.actsAs)
}
