package objects

import (
	"iter"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// maxNotionDepth stops Notion properties that show each other.
const maxNotionDepth = 4

// Object is a handle on a node or link. It is live: it shows the transaction's writes, through
// whichever handle they were made. Compare handles by ID.
type Object struct {
	tx     *Tx
	class  *class
	loaded *graph.Record
}

func (o *Object) record() *graph.Record {
	if c := o.tx.changes[o.loaded.ID]; c != nil {
		return c.record
	}
	return o.loaded
}

// wrap makes a handle. The objects of a type that is no longer defined do not exist, nor do links
// whose name is now that of a node type, or the reverse.
func (tx *Tx) wrap(record *graph.Record) *Object {
	if record == nil {
		return nil
	}
	c := tx.view.classes[record.Type]
	if c == nil || record.IsLink() != (c.Relation != nil) {
		return nil
	}
	return &Object{tx, c, record}
}

// load gets an object whatever the caller's rights.
func (tx *Tx) load(id graph.ID) *Object {
	tx.meter(1, 0)
	if c := tx.changes[id]; c != nil && !c.Deleted {
		return tx.wrap(c.record)
	}
	return tx.wrap(tx.graph.Get(id))
}

func (tx *Tx) ifReadable(o *Object) *Object {
	if o == nil || !o.Can(schema.Read) {
		return nil
	}
	return o
}

// Get returns an object, or nil if there is none that the caller may read.
func (tx *Tx) Get(id graph.ID) *Object { return tx.ifReadable(tx.load(id)) }

// GetByText is Get for an id as text. Text that is no id gives nil.
func (tx *Tx) GetByText(id string) *Object {
	if parsed, ok := graph.ParseID(id); ok {
		return tx.Get(parsed)
	}
	return nil
}

// Tx returns the object's transaction.
func (o *Object) Tx() *Tx { return o.tx }

// ID returns the object's id.
func (o *Object) ID() graph.ID { return o.loaded.ID }

// NodeID returns the id as text.
func (o *Object) NodeID() string { return o.loaded.ID.String() }

// Type returns the object's actual type.
func (o *Object) Type() *schema.Type { return o.class.Type }

// Is reports whether the object is of a type or one of its subtypes.
func (o *Object) Is(typeName string) bool { return o.class.Is(typeName) }

// Seq orders objects by age.
func (o *Object) Seq() graph.Seq { return o.loaded.Seq }

// Ends returns the source and target of a link.
func (o *Object) Ends() (source, target graph.ID) { return o.loaded.Source, o.loaded.Target }

// IsDeleted reports whether this transaction has deleted the object. Its values can still be read.
func (o *Object) IsDeleted() bool {
	c := o.tx.changes[o.ID()]
	return c != nil && c.Deleted
}

// MarshalJSON writes the object's id, for places that show a value without a view.
func (o *Object) MarshalJSON() ([]byte, error) { return value.AppendString(nil, o.ID().String()), nil }

// Lookup reads a property by name, and reports whether the type has it. Secrets do not exist.
func (o *Object) Lookup(name string) (any, bool) {
	if p := o.class.Property(name); p != nil {
		return o.Read(p), true
	}
	if extra := o.class.extra; extra != nil && strings.HasPrefix(name, extra.Prefix) {
		return extra.Read(o).Get(name), true
	}
	return nil, false
}

// Get reads a property by name; an unknown one is nil.
func (o *Object) Get(name string) any {
	v, _ := o.Lookup(name)
	return v
}

// Extras returns the undeclared keys that a behaviour gives the object, or nil.
func (o *Object) Extras() *value.Map {
	if o.class.extra == nil {
		return nil
	}
	return o.class.extra.Read(o)
}

// Read gives the value of one of the object's properties as the caller sees it: a plain value, an
// *Object for a to-one link, or a []any of them for a to-many link.
func (o *Object) Read(p *schema.Property) any {
	if read := o.class.reader(p.Name); read != nil {
		return read(o)
	}
	switch {
	case p.System:
		return o.class.readSystem(o.record(), p.Name)
	case p.Relation != nil:
		return o.readLinked(p)
	case p.Kind == schema.Function:
		return o.readFunction(p)
	case p.Secret:
		return nil
	}
	return o.tx.plain(p, o.record().Props.Get(p.DBName))
}

func idOrNil(id graph.ID) any {
	if id.IsZero() {
		return nil
	}
	return id.String()
}

func (c *class) readSystem(record *graph.Record, name string) any {
	switch name {
	case "id":
		return record.ID.String()
	case "type":
		return c.Name
	case "createdDate":
		return record.Seq.Time()
	case "lastModifiedDate":
		return time.UnixMilli(record.Modified).UTC()
	case "createdBy":
		return idOrNil(record.CreatedBy)
	case "lastModifiedBy":
		return idOrNil(record.ModifiedBy)
	case "relType":
		return c.Relation.RelType
	case "sourceId":
		return idOrNil(record.Source)
	case "targetId":
		return idOrNil(record.Target)
	}
	return nil
}

func (o *Object) readFunction(p *schema.Property) any {
	functions := o.tx.App.model.Functions
	if functions == nil || p.ReadFunction == "" {
		return nil
	}
	computed := functions.Read(o, p)
	if _, isList := computed.([]any); isList {
		return computed
	}
	converted, _ := p.ConvertElement(computed)
	return converted
}

func (o *Object) readLinked(p *schema.Property) any {
	if p.Kind == schema.Count {
		return int64(o.countLinked(p))
	}
	list := []any{}
	for other := range o.Linked(p) {
		if !p.Many {
			return other.shownBy(p)
		}
		list = append(list, other.shownBy(p))
	}
	if !p.Many {
		return nil
	}
	return list
}

// shownBy gives what a link, IdNotion or Notion property shows of a linked object.
func (o *Object) shownBy(p *schema.Property) any {
	switch {
	case p.Kind == schema.Link:
		return o
	case p.Kind == schema.IDNotion:
		return o.ID().String()
	case o.tx.notionDepth >= maxNotionDepth:
		return nil
	}
	o.tx.notionDepth++
	defer func() { o.tx.notionDepth-- }()
	if len(p.NotionKeys) == 1 {
		return o.Get(p.NotionKeys[0])
	}
	shown := value.NewMap(len(p.NotionKeys))
	for _, key := range p.NotionKeys {
		shown.Set(key, o.Get(key))
	}
	return shown
}

func (o *Object) edges(p *schema.Property) iter.Seq[graph.Edge] {
	return o.tx.graph.Edges(o.ID(), p.Direction, p.Relation.Name)
}

// Linked yields the readable objects that a link property leads to, in the order the links were made.
func (o *Object) Linked(p *schema.Property) iter.Seq[*Object] {
	return func(yield func(*Object) bool) {
		if p.Relation.Name == schema.Ownership {
			if id := o.record().Summary.Owner; !id.IsZero() {
				if owner := o.tx.Get(id); owner != nil {
					yield(owner)
				}
			}
			return
		}
		for edge := range o.edges(p) {
			if other := o.tx.Get(edge.Other); other != nil && !yield(other) {
				return
			}
		}
	}
}

func (o *Object) countLinked(p *schema.Property) (count int) {
	for edge := range o.edges(p) {
		if o.tx.rights.seesAll() && o.tx.view.classes[edge.OtherType] != nil || o.tx.Get(edge.Other) != nil {
			count++
		}
	}
	return count
}

// Links yields the object's readable link objects in one direction, of one link type or for "" of all.
func (o *Object) Links(direction graph.Direction, linkType string) iter.Seq[*Object] {
	return func(yield func(*Object) bool) {
		for edge := range o.tx.graph.Edges(o.ID(), direction, linkType) {
			if o.tx.view.classes[edge.OtherType] == nil {
				continue
			}
			if link := o.tx.Get(edge.Link); link != nil && !yield(link) {
				return
			}
		}
	}
}

// LinkTo returns the readable link of a type from the object to target, or nil.
func (o *Object) LinkTo(linkType string, target *Object) *Object {
	if id, found := o.tx.graph.Between(o.ID(), linkType, target.ID()); found {
		return o.tx.Get(id)
	}
	return nil
}

// Stored gives what is stored for a property or under an undeclared key, for the server's own code:
// nil if it was never set, with no default and no behaviour applied, and secrets too. A password is
// its hash, as a graph.Sealed.
func (o *Object) Stored(name string) any { return o.record().Props.Get(o.class.storedKey(name)) }

// StoredValues yields every stored key and value, as Stored gives them.
func (o *Object) StoredValues() iter.Seq2[string, any] { return o.record().Props.All() }

func (c *class) storedKey(name string) string {
	if p := c.Writable(name); p != nil {
		return p.DBName
	}
	return name
}

func typed[T any](o *Object, name string) T {
	v, _ := o.Get(name).(T)
	return v
}

func typedList[T any](o *Object, name string) []T {
	var items []T
	for _, item := range typed[[]any](o, name) {
		if v, ok := item.(T); ok {
			items = append(items, v)
		}
	}
	return items
}

// Name reads the name, or "".
func (o *Object) Name() string { return o.Text("name") }

// Text reads a string property, or "".
func (o *Object) Text(name string) string { return typed[string](o, name) }

// Bool reads a Boolean property.
func (o *Object) Bool(name string) bool { return typed[bool](o, name) }

// Int reads an Integer or Long property, or 0.
func (o *Object) Int(name string) int64 { return typed[int64](o, name) }

// Time reads a Date property, or the zero time.
func (o *Object) Time(name string) time.Time { return typed[time.Time](o, name) }

// Texts reads an array of strings.
func (o *Object) Texts(name string) []string { return typedList[string](o, name) }

// One reads a to-one link, or nil.
func (o *Object) One(name string) *Object { return typed[*Object](o, name) }

// Many reads a to-many link.
func (o *Object) Many(name string) []*Object { return typedList[*Object](o, name) }
