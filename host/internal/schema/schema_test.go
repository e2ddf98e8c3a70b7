package schema_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

func extend(t testing.TB, types ...schema.TypeDef) (*schema.Schema, error) {
	t.Helper()
	pattern, err := javafmt.CompileDate("yyyy-MM-dd'T'HH:mm:ss.SSSZ")
	if err != nil {
		t.Fatal(err)
	}
	base, err := schema.NewBase(schema.Definitions{Types: []schema.TypeDef{{Name: schema.NodeRoot, Abstract: true}}}, pattern)
	if err != nil {
		t.Fatal(err)
	}
	return base.Extend(schema.Definitions{Types: types})
}

func TestInheritanceCannotMultiplyASchemaWithoutEnd(t *testing.T) {
	types := []schema.TypeDef{{Name: "Parent", Views: []schema.ViewDef{{Name: "wide", Properties: make([]string, 10_000)}}}}
	for i := range 200 {
		types = append(types, schema.TypeDef{Name: fmt.Sprint("Child", i), Parents: []string{"Parent"}})
	}
	if _, err := extend(t, types[:50]...); err != nil {
		t.Error(err)
	}
	if _, err := extend(t, types...); err == nil || !strings.Contains(err.Error(), "too_many") {
		t.Errorf("got %v", err)
	}
}

// FuzzProperty defines a property with any format, and converts any text for it. What the property
// accepts must come out of the store as it went in, and its output must be accepted too.
func FuzzProperty(f *testing.F) {
	kinds := []string{"Integer", "Long", "Double", "Boolean", "Enum", "Date", "ZonedDateTime"}
	f.Add(uint8(0), "]1, 5]", " 4.9")
	f.Add(uint8(2), "[-1e3,]", "1e-7")
	f.Add(uint8(4), "low, high", "low")
	f.Add(uint8(5), "", "2024-05-06T07:08:09.123+02:00")
	f.Add(uint8(6), "", "2024-05-06T07:08+02:00[Europe/Berlin]")
	f.Add(uint8(6), "", "9999-12-31T23:59:59Z[Asia/Tokyo]")
	f.Fuzz(func(t *testing.T, kind uint8, format, text string) {
		def := schema.PropertyDef{Name: "p", Type: kinds[int(kind)%len(kinds)], Format: format}
		compiled, err := extend(t, schema.TypeDef{Name: "T", Properties: []schema.PropertyDef{def}})
		if err != nil {
			return
		}
		p := compiled.Type("T").Property("p")
		v, problem := p.Convert(text)
		if problem != nil || v == nil || p.Check(v) != nil {
			return
		}
		if read := p.FromStored(v); !value.Equal(read, v) {
			t.Fatalf("%q is stored as %v and read as %v", text, v, read)
		}
		if _, problem := p.Convert(p.Output(v)); problem != nil && (def.Type != "Date" || format == "") {
			t.Fatalf("%q is shown as %v, which fails with %s", text, p.Output(v), problem.Token)
		}
	})
}
