package objects

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

func endsOf(holder *Object, direction graph.Direction, other *Object) (source, target *Object) {
	if direction == graph.Out {
		return holder, other
	}
	return other, holder
}

// authorizeLink checks what adding or removing a link needs. holder is the object being written, and
// the caller can read both.
func authorizeLink(relation *schema.Relation, holder *Object, direction graph.Direction, other *Object) error {
	source, target := endsOf(holder, direction, other)
	switch relation.Name {
	case schema.Security:
		return target.require(schema.AccessControl)
	case schema.Ownership:
		return target.require(schema.Write | schema.AccessControl)
	case schema.Membership:
		if err := source.require(schema.Write); err != nil {
			return err
		}
	}
	// The built-in links of code and settings are part of them, from whichever end they are written.
	if relation.Builtin {
		if err := holder.tx.requireType(other.class); err != nil {
			return err
		}
	}
	return holder.require(schema.Write)
}

// setLinks makes a link property, or a notion of one, lead to the objects that the input names.
func (in *input) setLinks(p *schema.Property, given any) error {
	o, tx := in.object, in.object.tx
	wanted, err := in.references(p, given)
	if err != nil {
		return err
	}
	present := slices.Collect(o.edges(p))
	kept := keptLinks(p, present, wanted, in.merging && p.Many)
	for _, edge := range present {
		if _, stays := kept[edge.Other]; stays {
			continue
		}
		// The caller cannot have meant to drop what they cannot see, unless they name a replacement.
		other := tx.load(edge.Other)
		if (other == nil || !other.Can(schema.Read)) && (p.Many || len(wanted) == 0) {
			continue
		}
		if err := in.unlink(p, edge, other); err != nil {
			return err
		}
	}
	for _, ref := range wanted {
		link, exists := kept[ref.object.ID()]
		if !exists {
			if _, err = o.addLink(p.Relation, p.Direction, ref.object, ref.linkData); err == nil {
				o.rewrite(nil)
			}
		} else if ref.linkData != nil {
			err = tx.updateLink(link, ref.linkData)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keptLinks maps the objects whose links stay to those links. In an ordered list they stay only as
// far as they are already in the wanted order.
func keptLinks(p *schema.Property, present []graph.Edge, wanted []reference, keepAll bool) map[graph.ID]graph.ID {
	if len(present) == 0 {
		return nil
	}
	position := make(map[graph.ID]int, len(wanted))
	for i, ref := range wanted {
		position[ref.object.ID()] = i
	}
	ordered := p.Relation.Ordered && p.Direction == graph.Out
	kept := make(map[graph.ID]graph.ID, len(present))
	for _, edge := range present {
		if i, named := position[edge.Other]; keepAll || named && (!ordered || i == len(kept)) {
			kept[edge.Other] = edge.Link
		}
	}
	return kept
}

func (in *input) unlink(p *schema.Property, edge graph.Edge, other *Object) error {
	o := in.object
	if other == nil {
		other = o // its type is gone, so there is nothing to check at that end
	}
	if err := authorizeLink(p.Relation, o, p.Direction, other); err != nil {
		return err
	}
	in.keepRights(p.Relation)
	o.rewrite(nil)
	return o.tx.removeLink(edge.Link)
}

// keepRights comes before the removal of a link that may be what gives the caller their rights on
// the object. Those last to the end of its input, so that an owner can name the next one.
func (in *input) keepRights(relation *schema.Relation) {
	o, r := in.object, in.object.tx.rights
	givesRights := relation.Name == schema.Ownership || relation.Name == schema.Membership || relation.Propagated != 0
	if _, kept := r.kept[o.ID()]; kept || r.Admin || !givesRights {
		return
	}
	if r.kept == nil {
		r.kept = map[graph.ID]schema.Permission{}
	}
	r.kept[o.ID()], in.keeper = r.granted(o, schema.AllPermissions), r
}

func (tx *Tx) updateLink(id graph.ID, data *value.Map) error {
	link := tx.load(id)
	if link == nil {
		return tx.Err()
	}
	return (&input{object: link}).update(data)
}

// AddLink links the object to another through a link property, unless they are linked already.
func (o *Object) AddLink(property string, other *Object) error {
	p, err := o.linkProperty(property, other)
	if err != nil {
		return err
	}
	source, target := endsOf(o, p.Direction, other)
	if _, exists := o.tx.graph.Between(source.ID(), p.Relation.Name, target.ID()); exists {
		return nil
	}
	_, err = o.addLink(p.Relation, p.Direction, other, nil)
	return err
}

// CreateLinked makes an object of a link property's type and links it, whatever the relationship's
// autocreation flag. Keys that the type lacks but the link has go to the link.
func (o *Object) CreateLinked(p *schema.Property, data *value.Map) (*Object, error) {
	tx := o.tx
	if err := o.beginUpdate(); err != nil {
		return nil, err
	}
	if err := o.require(schema.Write); err != nil {
		return nil, err
	}
	c, err := tx.classFor(p.Related(), data)
	if err != nil {
		return nil, err
	}
	data, linkData := splitKeys(data, func(key string) bool {
		ofLink := tx.view.classes[p.Relation.Name].Writable(key)
		return ofLink == nil || !ofLink.Dynamic || c.takes(key)
	})
	created, err := tx.createNode(c, data)
	if err != nil {
		return nil, err
	}
	source, target := endsOf(o, p.Direction, created)
	if _, exists := tx.graph.Between(source.ID(), p.Relation.Name, target.ID()); !exists {
		_, err = o.addLink(p.Relation, p.Direction, created, linkData)
	}
	return created, err
}

// RemoveLink undoes AddLink.
func (o *Object) RemoveLink(property string, other *Object) error {
	p, err := o.linkProperty(property, other)
	if err != nil {
		return err
	}
	if err := authorizeLink(p.Relation, o, p.Direction, other); err != nil {
		return err
	}
	source, target := endsOf(o, p.Direction, other)
	if link, exists := o.tx.graph.Between(source.ID(), p.Relation.Name, target.ID()); exists {
		return o.tx.removeLink(link)
	}
	return o.tx.Err()
}

func (o *Object) linkProperty(name string, other *Object) (*schema.Property, error) {
	p := o.class.Property(name)
	if p == nil || p.Kind != schema.Link {
		return nil, fault.Unprocessable("%s has no link property %q", o.class.Name, name)
	}
	if _, err := o.tx.lookUp(o.class.Name, p, other); err != nil {
		return nil, err
	}
	return p, o.beginUpdate()
}

// addLink makes a link that does not exist yet, in place of any that a to-one side would have twice.
func (o *Object) addLink(relation *schema.Relation, direction graph.Direction, other *Object, data *value.Map) (*Object, error) {
	tx := o.tx
	source, target := endsOf(o, direction, other)
	if source.IsDeleted() || target.IsDeleted() {
		return nil, fault.Unprocessable("A deleted object cannot be linked")
	}
	if err := authorizeLink(relation, o, direction, other); err != nil {
		return nil, err
	}
	if err := authorizePropagation(relation, source, target); err != nil {
		return nil, err
	}
	c := tx.view.classes[relation.Name]
	record, err := tx.newRecord(c, data)
	if err != nil {
		return nil, err
	}
	if err := other.makeRoom(relation, direction.Reverse(), relation.Name != schema.Ownership); err != nil {
		return nil, err
	}
	if err := o.makeRoom(relation, direction, false); err != nil {
		return nil, err
	}
	record.Source, record.Target = source.ID(), target.ID()
	in, err := tx.insert(c, record, data)
	if err != nil {
		return nil, err
	}
	tx.graph.Connect(record, source.class.Name, target.class.Name)
	tx.linkChanged(record, source, target, true)
	return in.complete()
}

// authorizePropagation keeps a caller from gaining rights on an object by linking it to their own.
func authorizePropagation(relation *schema.Relation, source, target *Object) error {
	if relation.Propagated != 0 && relation.Propagation.From(graph.Out) {
		if err := target.require(schema.AccessControl); err != nil {
			return err
		}
	}
	if relation.Propagated != 0 && relation.Propagation.From(graph.In) {
		return source.require(schema.AccessControl)
	}
	return nil
}

// makeRoom removes the object's links in a direction in which it may have only one.
func (o *Object) makeRoom(relation *schema.Relation, direction graph.Direction, needsWrite bool) error {
	if !relation.IsToOne(direction) {
		return nil
	}
	for _, edge := range slices.Collect(o.tx.graph.Edges(o.ID(), direction, relation.Name)) {
		if needsWrite {
			if err := o.require(schema.Write); err != nil {
				return err
			}
		}
		if err := o.tx.removeLink(edge.Link); err != nil {
			return err
		}
	}
	return nil
}

// linkChanged tells both ends. Either may be nil, if its type is no longer defined.
func (tx *Tx) linkChanged(link *graph.Record, source, target *Object, added bool) {
	note := func(end *Object, property string, other graph.ID) {
		if end == nil || property == schema.NoProperty {
			return
		}
		if c := tx.changes[end.ID()]; c == nil || !c.deleting {
			c = tx.edit(end)
			c.links = append(c.links, linkChange{property, other, added})
		}
	}
	c := tx.view.classes[link.Type]
	if c == nil || c.Relation == nil {
		return
	}
	note(source, c.Relation.TargetName, link.Target)
	note(target, c.Relation.SourceName, link.Source)
	if c.IsAccessLink() {
		tx.refreshSummary(link.Target)
	} else if link.Type == schema.Membership {
		tx.rights.forget()
	}
}

// linkEndNames are the input keys of a link's ends, and the aliases that grants take for them.
var linkEndNames = [2][2]string{{"sourceId", "principalId"}, {"targetId", "accessControllableId"}}

// createLink makes a link from input that names its ends.
func (tx *Tx) createLink(c *class, data *value.Map) (*Object, error) {
	var ends [2]*Object
	var missing []fault.Entry
	for i, direction := range []graph.Direction{graph.In, graph.Out} {
		name, alias := linkEndNames[i][0], linkEndNames[i][1]
		given := data.Get(name)
		if c.Name == schema.Security && data.Has(alias) {
			given, data = data.Get(alias), data.Without(alias)
		}
		if given == nil || given == "" {
			missing = append(missing, fault.Entry{Type: c.Name, Property: name, Token: "must_not_be_empty"})
			continue
		}
		end := &schema.Property{PropertyDef: schema.PropertyDef{Name: name}, Relation: c.Relation, Direction: direction}
		var err error
		if ends[i], err = tx.lookUp(c.Name, end, given); err != nil {
			return nil, err
		}
	}
	if missing != nil {
		return nil, fault.Invalid(missing...)
	}
	source, target := ends[0], ends[1]
	if err := authorizeLink(c.Relation, source, graph.Out, target); err != nil {
		return nil, err
	}
	if !c.Relation.OneSource && !c.Relation.OneTarget {
		if _, exists := tx.graph.Between(source.ID(), c.Name, target.ID()); exists {
			return nil, fault.Invalid(fault.Entry{Type: c.Name, Token: "duplicate_relationship",
				Detail: "the two objects are linked already"})
		}
	}
	return source.addLink(c.Relation, graph.Out, target, data)
}
