package objects

import (
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Create makes a node or link of a type, or of the subtype that data names in "type". data is as in
// REST; where that takes an id, an *Object will do too.
func (tx *Tx) Create(typeName string, data *value.Map) (*Object, error) {
	if err := tx.beginWrite(); err != nil {
		return nil, err
	}
	c, err := tx.classFor(typeName, data)
	if err != nil {
		return nil, err
	}
	if c.IsLink() {
		return tx.createLink(c, data)
	}
	return tx.createNode(c, data)
}

func unknownType(name string) error {
	return fault.Unprocessable("There is no type %q", name).With(fault.Entry{Type: name, Token: "unknown_type"})
}

// classFor picks the type of a new object.
func (tx *Tx) classFor(typeName string, data *value.Map) (*class, error) {
	c := tx.view.classes[typeName]
	if c == nil {
		return nil, unknownType(typeName)
	}
	if named := data.Get("type"); named != nil {
		if c = tx.view.classes[data.Text("type")]; c == nil || !c.Is(typeName) {
			return nil, fault.Unprocessable("The type %s is not %s or one of its subtypes", value.AppendJSON(nil, named), typeName).
				With(fault.Entry{Type: typeName, Property: "type", Token: "type_mismatch"})
		}
	}
	if c.Abstract {
		return nil, fault.Unprocessable("%s has no objects of its own: name one of its subtypes in \"type\"", c.Name)
	}
	return c, tx.requireType(c)
}

// newRecord starts the record of a new object, with the id that data chooses, if any.
func (tx *Tx) newRecord(c *class, data *value.Map) (*graph.Record, error) {
	record := &graph.Record{Type: c.Name, Seq: graph.NextSeq(), CreatedBy: tx.rights.ID, ModifiedBy: tx.rights.ID}
	record.Modified = record.Seq.Time().UnixMilli()
	if tx.restoring() {
		tx.restoreAudit(c, record, data)
	}
	chosen := data.Get("id")
	if chosen == nil {
		if c.IsLink() {
			record.ID = graph.NewLinkID()
		} else {
			record.ID = graph.NewID()
		}
		return record, nil
	}
	var ok bool
	if record.ID, ok = graph.ParseID(data.Text("id")); !ok {
		return nil, fault.Invalid(fault.Entry{Type: c.Name, Property: "id", Token: "must_match",
			Detail: "32 hexadecimal digits", Extra: value.MapOf("value", chosen)})
	}
	if existing := tx.graph.Get(record.ID); existing != nil {
		taken := tx.alreadyTaken("id", chosen, tx.wrap(existing))
		taken.Type = c.Name
		return nil, fault.Invalid(*taken)
	}
	return record, nil
}

func (tx *Tx) restoring() bool { return tx.Input.Restore && tx.rights.Admin }

func (tx *Tx) restoreAudit(c *class, record *graph.Record, data *value.Map) {
	date := func(name string) (time.Time, bool) {
		converted, _ := c.Property(name).Convert(data.Get(name))
		t, ok := converted.(time.Time)
		return t, ok && t.Year() >= 1970 && t.Year() < 2262
	}
	if t, ok := date("createdDate"); ok {
		// Objects of one millisecond keep the order of the input.
		tx.restored++
		record.Seq = graph.Seq(t.UnixNano()) + tx.restored%1e6
	}
	if t, ok := date("lastModifiedDate"); ok {
		record.Modified = t.UnixMilli()
	}
	if data.Has("createdBy") {
		record.CreatedBy, _ = graph.ParseID(data.Text("createdBy"))
	}
	if data.Has("lastModifiedBy") {
		record.ModifiedBy, _ = graph.ParseID(data.Text("lastModifiedBy"))
	}
}

// insert stores a new object with the input's stored values, and returns the input that remains.
func (tx *Tx) insert(c *class, record *graph.Record, data *value.Map) (*input, error) {
	o := &Object{tx, c, record}
	in := &input{object: o, creating: true}
	if err := in.sort(data); err != nil {
		return nil, err
	}
	for _, p := range c.Properties {
		if p.DefaultValue != nil && !in.sets(p.DBName) {
			in.values = append(in.values, graph.Prop{Name: p.DBName, Value: p.DefaultValue})
		}
	}
	record.Props = record.Props.With(in.values...)
	if !c.IsLink() {
		record.Summary.Flags |= visibilityOf(record.Props)
	}
	tx.put(nil, record)
	change := tx.edit(o)
	if change.Deleted {
		// The id is used again, as an import does. To the outside that is a change.
		tx.touch(c)
		change.Object, change.Deleted, change.deleting, change.announced = o, false, false, false
	}
	change.Created, change.written, change.before, change.record = true, true, nil, record
	if !tx.rights.Admin {
		creator := tx.rights.ID
		change.creator = &creator
	}
	return in, nil
}

// complete applies the rest of a new object's input, and announces the object.
func (in *input) complete() (*Object, error) {
	o, tx := in.object, in.object.tx
	if err := in.applyDeferred(); err != nil {
		return nil, err
	}
	for _, b := range o.class.behaviours {
		if b.Created != nil {
			if err := b.Created(o); err != nil {
				return nil, err
			}
		}
	}
	if !o.class.IsLink() {
		tx.completed = append(tx.completed, o)
	}
	if err := tx.announce(NodeCreation, tx.changes[o.ID()]); err != nil {
		return nil, err
	}
	return o, nil
}

func (tx *Tx) createNode(c *class, data *value.Map) (*Object, error) {
	record, err := tx.newRecord(c, data)
	if err != nil {
		return nil, err
	}
	creator := tx.creator()
	if creator != nil {
		record.Summary = creatorSummary(creator.ID(), data.Get("owner") == nil && data.Get("ownerId") == nil)
	}
	in, err := tx.insert(c, record, data)
	if err != nil {
		return nil, err
	}
	if creator != nil {
		tx.endowCreator(record, creator)
	}
	return in.complete()
}

// creator returns the user who gets the rights to new nodes, or nil.
func (tx *Tx) creator() *Object {
	r := tx.rights
	if r.ID.IsZero() || r.SkipGrants || tx.restoring() {
		return nil
	}
	if r.user == nil {
		r.user = tx.wrap(tx.graph.Get(r.ID))
	}
	if r.user == nil || r.user.IsDeleted() {
		return nil
	}
	return r.user
}

// Update sets the keys in data, as REST does, and leaves the rest. The caller needs write.
func (o *Object) Update(data *value.Map) error {
	if err := o.beginUpdate(); err != nil {
		return err
	}
	in := &input{object: o}
	if err := in.authorize(); err != nil {
		return err
	}
	return in.update(data)
}

// Set is Update for one key.
func (o *Object) Set(name string, v any) error { return o.Update(value.MapOf(name, v)) }

func (o *Object) beginUpdate() error {
	if o.IsDeleted() {
		return fault.NotFound("%s %s has been deleted", o.class.Name, o.ID())
	}
	return o.tx.beginWrite()
}

// Store is for the server's own code: it sets a stored property, a read-only one too, or an
// undeclared key, with no check of permissions and no behaviour. The value is converted.
func (o *Object) Store(name string, v any) error {
	if err := o.beginUpdate(); err != nil {
		return err
	}
	p := o.class.Writable(name)
	if _, sealed := v.(graph.Sealed); p != nil && !sealed {
		converted, problem := p.Convert(v)
		if problem != nil {
			return o.refuse(problem)
		}
		var err error
		if v, err = o.tx.storable(p, converted); err != nil {
			return err
		}
	}
	return o.StoreKeys(graph.Prop{Name: o.class.storedKey(name), Value: storableAny(v)})
}

// StoreKeys is Store for stored keys, not property names, and for values in their stored form.
func (o *Object) StoreKeys(values ...graph.Prop) error {
	if err := o.beginUpdate(); err != nil {
		return err
	}
	if o.differsFrom(values) {
		o.rewrite(values)
	}
	return o.tx.Err()
}

// StoreQuietly is StoreKeys for bookkeeping that a tenant's code must not be able to stop, such as
// counting wrong passwords. It causes no event, no validation and no new lastModifiedDate. It is not
// for the visibility flags.
func (o *Object) StoreQuietly(values ...graph.Prop) error {
	if err := o.beginUpdate(); err != nil {
		return err
	}
	if o.differsFrom(values) {
		before := o.record()
		after := *before
		after.Props = before.Props.With(values...)
		o.tx.edit(o).record = &after
		o.tx.put(before, &after)
	}
	return o.tx.Err()
}

func (o *Object) differsFrom(values []graph.Prop) bool {
	stored := o.record().Props
	return slices.ContainsFunc(values, func(prop graph.Prop) bool { return !value.Equal(stored.Get(prop.Name), prop.Value) })
}

func (o *Object) refuse(problem *fault.Entry) error {
	problem.Type = o.class.Name
	return fault.Invalid(*problem)
}

// rewrite stores new values, and marks the object as modified by the caller.
func (o *Object) rewrite(values []graph.Prop) {
	tx := o.tx
	change := tx.edit(o)
	if len(values) == 0 && change.written {
		return
	}
	before, after := change.record, *change.record
	after.Props = before.Props.With(values...)
	if !change.written && !tx.restoring() {
		after.Modified, after.ModifiedBy = time.Now().UnixMilli(), tx.rights.ID
	}
	if !after.IsLink() {
		after.Summary.Flags = after.Summary.Flags&^visibilityFlags | visibilityOf(after.Props)
	}
	change.record, change.written = &after, true
	tx.put(before, &after)
	if after.Type == schema.Security {
		tx.refreshSummary(after.Target)
	}
}
