package objects

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/schema"
)

// view is a compiled schema together with the code and grants that apply to each type.
type view struct {
	schema  *schema.Schema
	classes map[string]*class
}

// class is a type with all that the object layer looks up for its objects.
type class struct {
	*schema.Type
	behaviours []*Behaviour
	extra      *Extra
	readable   func(*Object, bool) bool
	grants     []schema.Grant
	// inflows are the link properties along which permissions reach an object of this type.
	inflows []*schema.Property
	// cascades are the link properties whose objects are deleted with an object of this type.
	cascades []*schema.Property
	// checked are the properties that have a constraint.
	checked []*schema.Property
}

func (m *Model) newView(s *schema.Schema) *view {
	v := &view{schema: s, classes: make(map[string]*class, len(s.Types()))}
	for _, t := range s.Types() {
		var grants []schema.Grant
		for _, grant := range s.Grants() {
			if t.Is(grant.Type) {
				grants = append(grants, grant)
			}
		}
		if m.base != nil && m.base.schema.Type(t.Name) == t && grants == nil {
			v.classes[t.Name] = m.base.classes[t.Name]
		} else {
			v.classes[t.Name] = m.newClass(t, grants)
		}
	}
	return v
}

func (m *Model) newClass(t *schema.Type, grants []schema.Grant) *class {
	c := &class{Type: t, grants: grants}
	for _, b := range m.behaviours {
		if !t.Is(b.Type) {
			continue
		}
		c.behaviours = append(c.behaviours, b)
		if b.Extra != nil {
			c.extra = b.Extra
		}
		if b.Readable != nil {
			c.readable = b.Readable
		}
	}
	for _, p := range t.Properties {
		if p.Kind == schema.Link && p.Relation.Propagated != 0 && p.Relation.Propagation.From(p.Direction.Reverse()) {
			c.inflows = append(c.inflows, p)
		}
		if p.Kind == schema.Link && p.Relation.Cascade.From(p.Direction) {
			c.cascades = append(c.cascades, p)
		}
		if p.IsConstrained() || p.Unique {
			c.checked = append(c.checked, p)
		}
	}
	return c
}

// reader finds the behaviour that reads a property. As with writers, the last one attached wins.
func (c *class) reader(name string) func(*Object) any {
	for _, b := range slices.Backward(c.behaviours) {
		if read := b.Read[name]; read != nil {
			return read
		}
	}
	return nil
}

func (c *class) writer(name string) func(*Object, any) error {
	for _, b := range slices.Backward(c.behaviours) {
		if write := b.Write[name]; write != nil {
			return write
		}
	}
	return nil
}
