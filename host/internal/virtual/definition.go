// Package virtual serves virtual types: read-only endpoints that filter and reshape the objects of
// a source type as they are read.
package virtual

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

const (
	typeOfTypes      = "VirtualType"
	typeOfProperties = "VirtualProperty"
)

// Type is a compiled virtual type. It is immutable.
type Type struct {
	Name string
	// Source is the name of the source type.
	Source string
	// Properties are the keys of the output, in order, starting with id and type.
	Properties []*Property

	filter *scripts.Code
	index  map[string]int
}

// Property is one key of a virtual type's output.
type Property struct {
	// Name is the target name, and Source that of the source property, or "".
	Name, Source string
	// Output and Input are nil if there is no such function.
	Output, Input *scripts.Code
	// Implied marks the id and type that every virtual type has.
	Implied bool
}

// Registry holds the virtual types of all tenants.
type Registry struct {
	part *objects.Part[map[string]*Type]
}

// Of returns a kernel's registry.
func Of(k *kernel.Kernel) *Registry { return objects.Local[Registry](&k.Locals) }

// Lookup returns the transaction's virtual type of a name, or nil.
func (r *Registry) Lookup(tx *objects.Tx, name string) *Type { return r.types(tx)[name] }

// All lists the transaction's virtual types by name.
func (r *Registry) All(tx *objects.Tx) []*Type {
	return slices.SortedFunc(maps.Values(r.types(tx)), func(a, b *Type) int { return strings.Compare(a.Name, b.Name) })
}

func (r *Registry) types(tx *objects.Tx) map[string]*Type {
	types, err := r.part.Get(tx)
	tx.Abort(err)
	return types
}

// Install defines the types that hold the definitions, and serves the endpoints.
func Install(k *kernel.Kernel) error {
	defineTypes(k.Model)
	registry := Of(k)
	registry.part = objects.NewPart(k.Model, objects.PartOptions[map[string]*Type]{
		Name: "virtual", Watch: []string{typeOfTypes, typeOfProperties}, Build: compileAll})
	k.Resolve(registry.resolve)
	k.Handle(kernel.Route{Path: "/structr/admin/virtual/preview", Methods: rest.OnlyPost, Handle: preview})
	return nil
}

func defineTypes(m *objects.Model) {
	text, position := schema.PropertyDef{Type: "String"}, schema.PropertyDef{Name: "position", Type: "Integer"}
	ofType := append(objects.Properties(text, "sourceType filterExpression"), position)
	ofProperty := append(objects.Properties(text, "sourceName targetName outputFunction inputFunction"), position)
	m.DefineType(
		schema.TypeDef{Name: typeOfTypes, AdminOnly: true, Final: true, Views: schema.Shown(append(objects.NamesOf(ofType), "properties")...),
			Properties: append(ofType, schema.PropertyDef{Name: "name", Type: "String", Unique: true, Indexed: true})},
		schema.TypeDef{Name: typeOfProperties, AdminOnly: true, Final: true, Properties: ofProperty,
			Views: schema.Shown(append(objects.NamesOf(ofProperty), "virtualType")...)})
	m.DefineRelation(schema.RelationDef{Source: typeOfTypes, RelType: "HAS_PROPERTY", Target: typeOfProperties,
		SourceName: "virtualType", TargetName: "properties", OneSource: true, Cascade: schema.SourceToTarget, Autocreate: schema.SourceToTarget})
	m.Attach(objects.Behaviour{Type: typeOfTypes, Validate: validateType})
	m.Attach(objects.Behaviour{Type: typeOfProperties, Validate: func(c *objects.Change) error { return checkProperty(c.Object) }})
	m.Attach(objects.Behaviour{Type: "SchemaNode", Validate: refuseVirtualName})
}

func invalid(typeName, property, token, detail string) error {
	return fault.Invalid(fault.Entry{Type: typeName, Property: property, Token: token, Detail: detail})
}

var validName = regexp.MustCompile(`^[A-Z][a-zA-Z0-9_]*$`)

func validateType(c *objects.Change) error {
	o := c.Object
	switch name := o.Name(); {
	case !validName.MatchString(name) || len(name) > schema.MaxNameLength:
		return invalid(typeOfTypes, "name", "must_match", strings.Trim(validName.String(), "^$"))
	case c.Changed("name") && o.Tx().Schema().Type(name) != nil:
		return invalid(typeOfTypes, "name", "already_taken", name+" is the name of a type")
	case c.Created || c.Changed("sourceType"):
		return checkSource(o.Tx(), o.Text("sourceType"))
	}
	return nil
}

func checkSource(tx *objects.Tx, name string) error {
	if name == "" {
		return invalid(typeOfTypes, "sourceType", "must_not_be_empty", "a virtual type needs a source type")
	}
	if source := tx.Schema().Type(name); source == nil || source.IsLink() {
		return invalid(typeOfTypes, "sourceType", "unknown_type", name+" is not a node type")
	}
	return nil
}

// fields are those of a VirtualType or VirtualProperty, stored or not.
type fields interface {
	Text(name string) string
	Get(name string) any
}

func checkProperty(p fields) error {
	if p.Text("sourceName") == "" && (p.Text("targetName") == "" || strings.TrimSpace(p.Text("outputFunction")) == "") {
		return invalid(typeOfProperties, "sourceName", "must_not_be_empty", "give a sourceName, or a targetName and an outputFunction")
	}
	return nil
}

// refuseVirtualName keeps a new type from hiding a virtual type's endpoint.
func refuseVirtualName(c *objects.Change) error {
	name := c.Object.Name()
	if name == "" || !c.Changed("name") {
		return nil
	}
	clash, err := c.Object.Tx().First(query.Query{Type: typeOfTypes, Where: []query.Cond{query.Equal("name", name)}})
	if clash != nil {
		return invalid("SchemaNode", "name", "already_taken", name+" is the name of a virtual type")
	}
	return err
}

func compileAll(tx *objects.Tx, previous map[string]*Type) (map[string]*Type, error) {
	types := map[string]*Type{}
	for _, o := range tx.All(typeOfTypes) {
		var properties []fields
		for _, p := range o.Many("properties") {
			properties = append(properties, p)
		}
		types[o.Name()] = compile(o, properties, previous[o.Name()])
	}
	return types, nil
}

// compile keeps the compiled code of previous, which may be nil, where the source is the same.
func compile(definition fields, properties []fields, previous *Type) *Type {
	previous = cmp.Or(previous, &Type{})
	t := &Type{Name: definition.Text("name"), Source: definition.Text("sourceType"), index: map[string]int{}}
	code := func(old *scripts.Code, name, source string) *scripts.Code {
		if strings.TrimSpace(source) == "" {
			return nil
		}
		return scripts.Recompile(old, t.Name+"."+name, source, scripts.Expression)
	}
	t.filter = code(previous.filter, "filterExpression", definition.Text("filterExpression"))
	t.add(&Property{Name: "id", Source: "id", Implied: true})
	t.add(&Property{Name: "type", Implied: true})
	slices.SortStableFunc(properties, func(a, b fields) int { return value.Compare(a.Get("position"), b.Get("position")) })
	for _, p := range properties {
		name, old := cmp.Or(p.Text("targetName"), p.Text("sourceName")), &Property{}
		if i, found := previous.index[name]; found {
			old = previous.Properties[i]
		}
		t.add(&Property{Name: name, Source: p.Text("sourceName"),
			Output: code(old.Output, name+".outputFunction", p.Text("outputFunction")),
			Input:  code(old.Input, name+".inputFunction", p.Text("inputFunction"))})
	}
	return t
}

// add lets a property take the place of an earlier one of its name, as JSON has each key once.
func (t *Type) add(p *Property) {
	if i, taken := t.index[p.Name]; taken {
		t.Properties[i] = p
		return
	}
	t.index[p.Name], t.Properties = len(t.Properties), append(t.Properties, p)
}

// SourceType returns the source type, which may have been deleted since the virtual type was saved.
func (t *Type) SourceType(tx *objects.Tx) (*schema.Type, error) {
	source := tx.Schema().Type(t.Source)
	if source == nil || source.IsLink() {
		return nil, fault.New(http.StatusNotFound, "The source type of %s no longer exists", t.Name)
	}
	return source, nil
}
