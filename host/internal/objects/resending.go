package objects

// Output can be sent back as input. This file tells what a client merely repeats from what it changes.

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// shows reports whether input is the property's present value, or the output for it.
func (o *Object) shows(p *schema.Property, given any) bool { return standsFor(p, given, o.Read(p)) }

// showed is shows for a system property as the transaction found it. An object that a request
// holds twice is modified by the first copy.
func (o *Object) showed(p *schema.Property, given any) bool {
	c := o.tx.changes[o.ID()]
	return c != nil && c.before != nil && standsFor(p, given, o.class.readSystem(c.before, p.Name))
}

func standsFor(p *schema.Property, given, v any) bool {
	if p.System && p.Kind == schema.String {
		if id, ok := referencedID(given); ok {
			given = id.String()
		}
	}
	converted, problem := p.Convert(given)
	return value.Equal(p.Output(v), given) ||
		problem == nil && (value.Equal(v, converted) || converted == nil && value.Equal(v, p.FromStored(nil)))
}

// repeatsLinks recognises input that leaves a property's links as they are: a notion's present
// values, which may be stale beside a changed link property and need not be unique, and the {} that
// stands for each linked object beyond the view or depth.
func (o *Object) repeatsLinks(p *schema.Property, given any) bool {
	if p.Kind != schema.Link {
		return value.Equal(o.Read(p), given)
	}
	isShown := func(item any) bool {
		document, ok := item.(*value.Map)
		return !ok || document.Len() > 0
	}
	if !p.Many {
		return !isShown(given) && o.Read(p) != nil
	}
	items, _ := given.([]any)
	return len(items) > 0 && !slices.ContainsFunc(items, isShown) && len(items) == o.countLinked(p)
}

// withoutOuterKeys drops from a nested copy of an object the keys that the object's own document has.
func (in *input) withoutOuterKeys(o *Object, nested *value.Map) *value.Map {
	for outer := in; outer != nil; outer = outer.outer {
		if outer.object.ID() == o.ID() {
			nested = nested.Filter(func(key string) bool { return !outer.data.Has(key) })
		}
	}
	return nested
}
