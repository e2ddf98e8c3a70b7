package scripts

import (
	"cmp"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// method is a compiled SchemaMethod, or one that a plugin declares.
type method struct {
	memberKey
	code                       *Code
	verb                       string
	isStatic, isPrivate, isRaw bool
	parameters                 []parameter
}

// memberKey names a method or property. The owner of a global method is "".
type memberKey struct{ owner, name string }

func (k memberKey) String() string { return strings.TrimPrefix(k.owner+"."+k.name, ".") }

type parameter struct{ name, typeName string }

// methodTable is the compiled code of a tenant's schema.
type methodTable struct {
	methods map[memberKey]*method
	// named holds all methods of each name.
	named map[string][]*method
	// lifecycle holds each type's own lifecycle methods, by name.
	lifecycle  map[string][]*method
	properties map[memberKey]*functionProperty
}

var codeSources = []string{"SchemaMethod", "SchemaMethodParameter", "SchemaProperty", "AbstractSchemaNode"}

func buildMethodTable(tx *objects.Tx, previous *methodTable) (*methodTable, error) {
	if previous == nil {
		previous = &methodTable{}
	}
	table := &methodTable{methods: map[memberKey]*method{}, named: map[string][]*method{},
		lifecycle: map[string][]*method{}, properties: compileProperties(tx, previous.properties)}
	for _, o := range tx.All("SchemaMethod") {
		key := keyOf(o)
		var earlier *Code
		if m := previous.methods[key]; m != nil {
			earlier = m.code
		}
		m := compileMethod(o, o.Text("source"), earlier)
		table.methods[key], table.named[key.name] = m, append(table.named[key.name], m)
		if m.isLifecycle() {
			table.lifecycle[key.owner] = append(table.lifecycle[key.owner], m)
		}
	}
	for _, methods := range table.lifecycle {
		slices.SortFunc(methods, func(a, b *method) int { return cmp.Compare(a.name, b.name) })
	}
	return table, nil
}

// keyOf names a SchemaMethod or SchemaProperty.
func keyOf(o *objects.Object) memberKey {
	key := memberKey{o.Text("staticSchemaNodeName"), o.Name()}
	if owner := o.One("schemaNode"); owner != nil {
		key.owner = cmp.Or(owner.Name(), owner.Text("sourceType")+owner.Text("relationshipType")+owner.Text("targetType"))
	}
	return key
}

func formOf(wrapped bool) Form {
	if wrapped {
		return Body
	}
	return Block
}

func compileMethod(o *objects.Object, source string, earlier *Code) *method {
	key := keyOf(o)
	m := &method{memberKey: key, code: Recompile(earlier, key.String(), source, formOf(o.Get("wrapJsInMain") != false)),
		verb: cmp.Or(o.Text("httpVerb"), http.MethodPost), isStatic: o.Bool("isStatic"), isPrivate: o.Bool("isPrivate"), isRaw: o.Bool("returnRawResult")}
	place := func(p *objects.Object) int64 {
		if p.Get("index") == nil {
			return math.MaxInt64
		}
		return p.Int("index")
	}
	parameters := o.Many("parameters")
	slices.SortStableFunc(parameters, func(a, b *objects.Object) int { return cmp.Compare(place(a), place(b)) })
	for _, p := range parameters {
		m.parameters = append(m.parameters, parameter{p.Name(), p.Text("parameterType")})
	}
	return m
}

func declaredMethod(d sandbox.Method) *method {
	key := memberKey{d.Type, d.Name}
	return &method{memberKey: key, code: bound(key.String(), d.Plugin, d.Function), verb: cmp.Or(d.HTTPVerb, http.MethodPost), isStatic: d.IsStatic}
}

// loadMethods gets the methods as they were when the transaction began.
func (s *session) loadMethods() (err error) {
	if s.methods == nil {
		if s.declared, err = s.service.sandbox.Plugins(s.tx); err == nil {
			s.methods, err = s.service.methods.Get(s.tx)
		}
	}
	return err
}

var globalOwner = []string{""}

// findMethod finds a method of a type or its ancestors, or for nil a global one.
func (s *session) findMethod(t *schema.Type, name string) (*method, error) {
	if err := s.loadMethods(); err != nil {
		return nil, err
	}
	owners := globalOwner
	if t != nil {
		owners = t.Traits
	}
	for _, owner := range owners {
		if m := s.methods.methods[memberKey{owner, name}]; m != nil {
			return m, nil
		}
	}
	for _, owner := range owners {
		if d, ok := s.declared.Method(owner, name); ok {
			return declaredMethod(d), nil
		}
	}
	return nil, nil
}

var methodName = regexp.MustCompile(`^[a-z_][a-zA-Z0-9_]*$`)

func invalidMethod(o *objects.Object, property, token, detail string) error {
	return fault.Invalid(fault.Entry{Type: "SchemaMethod", Property: property, Token: token, Detail: detail, ObjectID: o.NodeID(),
		Extra: value.MapOf("value", clip(o.Text(property)))})
}

func validateMethod(c *objects.Change) error {
	o := c.Object
	switch name, owner := o.Name(), o.Text("staticSchemaNodeName"); {
	case !methodName.MatchString(name) || len(name) > schema.MaxNameLength:
		return invalidMethod(o, "name", "must_match", strings.Trim(methodName.String(), "^$"))
	case len(o.Text("source")) > maxSource:
		return invalidMethod(o, "source", "too_long", "a source may have at most 1 MiB")
	case owner != "" && o.One("schemaNode") == nil && o.Tx().Schema().Type(owner) == nil:
		return invalidMethod(o, "staticSchemaNodeName", "unknown_type", "there is no type "+clip(owner))
	}
	return nil
}

// checkMethodNames refuses two methods that URLs and scripts could not tell apart, and a method that
// a view would hide.
func checkMethodNames(tx *objects.Tx, _ struct{}) (struct{}, error) {
	taken := map[memberKey]bool{}
	for _, o := range tx.All("SchemaMethod") {
		key := keyOf(o)
		folded := memberKey{key.owner, strings.ToLower(key.name)}
		if taken[folded] {
			return struct{}{}, invalidMethod(o, "name", "already_exists", "there is already a method "+key.String())
		}
		taken[folded] = true
		if t := tx.Schema().Type(key.owner); t != nil {
			if _, isView := t.View(key.name); isView {
				return struct{}{}, invalidMethod(o, "name", "already_exists", key.String()+" cannot be both a method and a view")
			}
		}
	}
	return struct{}{}, nil
}

func readIsStatic(o *objects.Object) any {
	owner := o.One("schemaNode")
	return o.Stored("isStatic") == true || owner != nil && owner.Bool("isServiceClass")
}
