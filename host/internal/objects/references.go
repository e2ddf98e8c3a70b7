package objects

import (
	"cmp"
	"net/http"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// reference is an object that input names, with the input's keys for the link to it.
type reference struct {
	object   *Object
	linkData *value.Map
}

func referencedID(given any) (graph.ID, bool) {
	switch v := given.(type) {
	case string:
		return graph.ParseID(v)
	case *Object:
		if v != nil {
			return v.ID(), true
		}
	case *value.Map:
		return graph.ParseID(v.Text("id"))
	}
	return graph.ID{}, false
}

func notFound(code int, holder string, p *schema.Property, given any) error {
	if document, ok := given.(*value.Map); ok && document.Has("id") {
		given = document.Get("id")
	} else if ok {
		// The document may hold a password, so it is not repeated.
		return fault.New(code, "%s.%s: no %s has the unique values given, and this relationship does not create one", holder, p.Name, p.Related()).
			With(fault.Entry{Type: holder, Property: p.Name, Token: "object_not_found"})
	}
	return fault.New(code, "%s.%s: no %s was found for %.200s", holder, p.Name, p.Related(), value.AppendJSON(nil, given)).
		With(fault.Entry{Type: holder, Property: p.Name, Token: "object_not_found", Detail: given})
}

// lookUp finds the readable object of the linked type that an id, or an object with an id, names.
func (tx *Tx) lookUp(holder string, p *schema.Property, given any) (*Object, error) {
	if id, ok := referencedID(given); ok {
		if found := tx.Get(id); found != nil && found.Is(p.Related()) {
			return found, nil
		}
	}
	return nil, notFound(http.StatusUnprocessableEntity, holder, p, given)
}

// references finds, updates or creates the objects that a link property's input names. Each counts once.
func (in *input) references(p *schema.Property, given any) ([]reference, error) {
	items, isList := given.([]any)
	switch {
	case given == nil || given == "" && !p.Many:
		return nil, nil
	case p.Many && !isList:
		return nil, in.object.refuse(&fault.Entry{Property: p.Name, Token: "must_be_array", Detail: "expected an array, got " + value.KindOf(given)})
	case !p.Many:
		items = []any{given}
	}
	references := make([]reference, 0, len(items))
	seen := make(map[graph.ID]bool, len(items))
	for _, item := range items {
		if item == nil {
			continue
		}
		ref, err := in.resolve(p, item)
		if err != nil {
			return nil, err
		}
		if !seen[ref.object.ID()] {
			seen[ref.object.ID()], references = true, append(references, ref)
		}
	}
	return references, nil
}

func (in *input) resolve(p *schema.Property, item any) (reference, error) {
	tx, holder := in.object.tx, in.object.class.Name
	if p.Kind == schema.Notion {
		found, err := in.resolveNotion(p, item)
		return reference{object: found}, err
	}
	document, isDocument := item.(*value.Map)
	if !isDocument {
		found, err := tx.lookUp(holder, p, item)
		return reference{object: found}, err
	}
	found, err := tx.identify(holder, p, document)
	if err != nil {
		return reference{}, err
	}
	if found != nil {
		own, linkData := splitKeys(document, found.class.takes)
		nested := &input{object: found, outer: in, merging: tx.Input.MergeNested}
		return reference{found, linkData}, nested.update(in.withoutOuterKeys(found, own))
	}
	if !p.Relation.Autocreate.From(p.Direction) {
		return reference{}, notFound(http.StatusUnprocessableEntity, holder, p, document)
	}
	c, err := tx.classFor(p.Related(), document)
	if err != nil {
		return reference{}, err
	}
	own, linkData := splitKeys(document, c.takes)
	created, err := tx.createNode(c, own)
	return reference{created, linkData}, err
}

// splitKeys parts a document into its own keys and those for the link, which are nil if there are none.
func splitKeys(document *value.Map, isOwn func(key string) bool) (own, linkData *value.Map) {
	for key := range document.All() {
		if !isOwn(key) {
			return document.Filter(isOwn), document.Filter(func(key string) bool { return !isOwn(key) })
		}
	}
	return document, nil
}

func (c *class) takes(key string) bool { return c.Writable(key) != nil || c.isExtra(key) }

// identify finds the object that a nested document stands for: by id, else by its unique values.
func (tx *Tx) identify(holder string, p *schema.Property, document *value.Map) (*Object, error) {
	if document.Get("id") != nil {
		id, _ := referencedID(document)
		found := tx.Get(id)
		if found != nil && !found.Is(p.Related()) {
			return nil, fault.Unprocessable("%s.%s: %s is a %s, not a %s", holder, p.Name, id, found.class.Name, p.Related()).
				With(fault.Entry{Type: holder, Property: p.Name, Token: "type_mismatch", Detail: id.String()})
		}
		return found, nil
	}
	c := tx.view.classes[p.Related()]
	if named := tx.view.classes[document.Text("type")]; named != nil && named.Is(c.Name) {
		c = named
	}
	if c.Name == "AbstractSchemaNode" {
		c = tx.view.classes["SchemaNode"]
	}
	// Users and groups are found by name and address, also where either would do.
	isPrincipal := c.Name == "Principal" || c.Is("User")
	if c.Name == "Principal" && document.Get("eMail") != nil {
		c = tx.view.classes["User"]
	}
	var conditions []query.Cond
	for key, v := range document.All() {
		own := c.Property(key)
		if own == nil || !own.Unique && !own.Compound && (!isPrincipal || key != "name") {
			continue
		}
		converted, problem := own.Convert(v)
		if problem != nil {
			problem.Type = c.Name
			return nil, fault.Invalid(*problem)
		}
		if !isNothing(converted) {
			conditions = append(conditions, query.Equal(key, converted))
		}
	}
	return tx.findOnly(holder, p, query.Query{Type: c.Name, Where: conditions})
}

// isNothing is true for null and an empty list, which neither identify an object nor clash.
func isNothing(v any) bool {
	list, isList := v.([]any)
	return v == nil || isList && len(list) == 0
}

func (tx *Tx) findOnly(holder string, p *schema.Property, q query.Query) (*Object, error) {
	if len(q.Where) == 0 {
		return nil, nil
	}
	q.Limit = 2
	found, err := tx.Find(q)
	if err != nil || len(found) == 0 {
		return nil, err
	}
	if len(found) > 1 {
		return nil, fault.Unprocessable("%s.%s: several objects of the type %s match the reference", holder, p.Name, q.Type).
			With(fault.Entry{Type: holder, Property: p.Name, Token: "ambiguous_reference"})
	}
	return found[0], nil
}

// resolveNotion finds, or if the property says so creates, the object that has a Notion's value.
func (in *input) resolveNotion(p *schema.Property, item any) (*Object, error) {
	tx, holder := in.object.tx, in.object.class.Name
	document, isDocument := item.(*value.Map)
	if _, isObject := item.(*Object); isObject {
		return tx.lookUp(holder, p, item)
	}
	if !isDocument {
		document = value.MapOf(p.NotionKeys[0], item)
	}
	wanted := value.NewMap(len(p.NotionKeys))
	var conditions []query.Cond
	for _, key := range p.NotionKeys {
		if v, given := document.Lookup(key); given {
			wanted.Set(key, v)
			conditions = append(conditions, query.Equal(key, v))
		}
	}
	found, err := tx.findOnly(holder, p, query.Query{Type: p.Related(), Where: conditions})
	switch {
	case err != nil || found != nil:
		return found, err
	case p.NotionCreates && conditions != nil:
		return tx.Create(p.Related(), wanted)
	}
	return nil, cmp.Or(tx.Err(), notFound(http.StatusNotFound, holder, p, item))
}
