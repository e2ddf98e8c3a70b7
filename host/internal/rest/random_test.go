package rest_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
)

var seeds = flag.Uint64("seeds", 3, "how many servers TestRandomRequestsNeverFailOrDamage tries")

// monkey makes requests that are well-formed enough to get past the parsers, but otherwise senseless.
type monkey struct {
	*rand.Rand
	schema *schema.Schema
	ids    map[string][]string // by type
}

func oneOf[T any](m *monkey, choices ...T) T { return choices[m.IntN(len(choices))] }

func (m *monkey) id(typeName string) string {
	ids := []string{strings.Repeat("f", 32)}
	for _, t := range m.schema.Concrete(typeName) {
		ids = append(ids, m.ids[t.Name]...)
	}
	return oneOf(m, ids[max(0, len(ids)-8):]...)
}

func (m *monkey) word() string {
	return oneOf(m, "", "a", "b", "code", "next", "name", "next, name", "owner", "Note", "Tag", "User", "1", "2", "*", "true", "[1,5]", "Both", "Keep",
		"String", "Integer", "Double", "Enum", "Date", "StringArray", "Count", "Notion", "IdNotion", "Password", "Function", "2024-05-06T07:08:09Z")
}

func (m *monkey) value(p *schema.Property, depth int) string {
	one := func() string {
		switch {
		case m.IntN(12) == 0:
			return oneOf(m, "null", "{}", "[]", "[[null]]", "-1e300", "true", `""`)
		case p.Name == "id" || strings.HasSuffix(p.Name, "Id"):
			return `"` + m.id(schema.NodeRoot) + `"`
		case p.Relation != nil && depth < 2 && m.IntN(2) == 0:
			return m.document(m.schema.Type(p.Related()), depth+1)
		case p.Relation != nil:
			return `"` + m.id(p.Related()) + `"`
		case p.Kind == schema.Integer || p.Kind == schema.Double || p.Kind == schema.Boolean:
			return fmt.Sprint(m.IntN(5))
		}
		return `"` + m.word() + `"`
	}
	if p.Many {
		return "[" + strings.Join([]string{one(), one()}[:m.IntN(3)], ",") + "]"
	}
	return one()
}

func (m *monkey) document(t *schema.Type, depth int) string {
	var keys []string
	switch {
	case t.Relation != nil:
		keys = append(keys, "sourceId: "+m.id(t.Relation.Source), "targetId: "+m.id(t.Relation.Target))
	case depth > 0 && m.IntN(3) > 0:
		keys = append(keys, "id: "+m.id(t.Name))
	case t.Name == "SchemaProperty":
		keys = append(keys, fmt.Sprintf("schemaNode: %s, name: %q, propertyType: %q, format: %q", m.id("SchemaNode"), m.word(), m.word(), oneOf(m, "", m.word())))
	case t.Name == "SchemaRelationshipNode":
		keys = append(keys, "sourceType: "+oneOf(m, "Note", "Tag", "User"), "targetType: "+oneOf(m, "Note", "Tag"), "relationshipType: "+oneOf(m, "A", "B"))
	case m.IntN(2) == 0:
		keys = append(keys, fmt.Sprintf("name: %q", m.word()))
	}
	for range m.IntN(4) {
		if p := oneOf(m, t.Properties...); !p.System || m.IntN(10) == 0 {
			keys = append(keys, p.Name+": "+m.value(p, depth))
		}
	}
	return "{" + strings.Join(keys, ", ") + "}"
}

func (m *monkey) request() (t *schema.Type, verb, path, body string) {
	own := slices.DeleteFunc(slices.Clone(m.schema.Types()), func(t *schema.Type) bool { return t.Builtin })
	if t = m.schema.Type(oneOf(m, "SchemaNode", "SchemaProperty", "SchemaRelationshipNode", "Group", "Security", oneOf(m, m.schema.Types()...).Name)); len(own) > 0 && m.IntN(2) == 0 {
		t = oneOf(m, own...)
	}
	p := oneOf(m, t.Properties...)
	collection, object := "~/"+t.Name, "~/"+t.Name+"/"+m.id(t.Name)
	filter := fmt.Sprintf("/all?_sort=%s&_inexact=%d&%s=%s", oneOf(m, t.Properties...).Name, m.IntN(2), p.Name,
		url.QueryEscape(oneOf(m, m.word(), m.id(schema.NodeRoot), "[]", "[1 TO b]", m.word()+";"+m.word())))
	switch n := m.IntN(20); {
	case n < 7:
		return t, "POST", collection, m.document(t, 0)
	case n < 13:
		return t, "PUT", object, m.document(t, 0)
	case n < 14:
		return t, "DELETE", object, ""
	case n < 15 && p.Kind == schema.Link && p.Related() != "Principal":
		return m.schema.Type(p.Related()), oneOf(m, "POST", "DELETE"), object + "/" + p.Name, m.document(m.schema.Type(p.Related()), 0)
	}
	return t, "GET", oneOf(m, collection+filter, object+"/"+p.Name, object+"/in/all"), ""
}

func TestRandomRequestsNeverFailOrDamage(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			app := startWithNotes(t)
			m := &monkey{Rand: rand.New(rand.NewPCG(seed, 1)), ids: map[string][]string{
				"SchemaNode": {app.Admin.Create("SchemaNode", `{name: Tag}`)}, "User": {app.Admin.Create("User", `{name: ann, password: secret}`)}}}
			for _, name := range []string{"Note", "Tag", "Group", "Security", "NoteSEESNote"} {
				app.Admin.Create("ResourceAccess", fmt.Sprintf(`[{signature: %s, flags: 15}, {signature: %[1]s/_id, flags: 15}, {signature: %[1]s/_All, flags: 1}]`, name))
			}
			written := 0
			for range 600 {
				app.Run(func(tx *objects.Tx) error { m.schema = tx.Schema(); return nil })
				made, verb, path, body := m.request()
				r := oneOf[*apptest.Client](m, app.Admin, app.Admin, app.As("ann", "secret")).Do(verb, path, body)
				if r.Status >= 500 {
					t.Fatalf("%v\nwith %s\n%s", r, body, app.Log())
				}
				if r.Status == 201 {
					m.ids[made.Name], written = append(m.ids[made.Name], r.Text("result.0")), written+1
				}
			}
			app.Run(func(tx *objects.Tx) error {
				_, err := objects.Check(tx, func(problem string) { t.Error(problem) })
				return err
			})
			if written < 20 {
				t.Errorf("only %d objects were created, so the requests test little", written)
			}
		})
	}
}
