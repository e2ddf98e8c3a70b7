package cypher

import (
	"fmt"
	"log/slog"
	"testing"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func document(format string, args ...any) *value.Map {
	return must(value.ParseLenient(fmt.Appendf(nil, format, args...))).(*value.Map)
}

// newMap makes an app of towns, some of them cities, with roads and rails between them.
func newMap(t testing.TB, fill func(tx *objects.Tx)) *objects.App {
	model := objects.NewModel()
	model.DefineType(schema.TypeDef{Name: "City", Parents: []string{"Town"}}, schema.TypeDef{Name: "Town", Properties: []schema.PropertyDef{
		{Name: "size", Type: "Integer", Indexed: true}, {Name: "area", Type: "Double", Indexed: true},
		{Name: "founded", Type: "Date", Indexed: true}, {Name: "port", Type: "Boolean", Indexed: true},
		{Name: "kind", Type: "Enum", Format: "old, new", Indexed: true}, {Name: "tags", Type: "StringArray"},
		{Name: "motto", Type: "String", Default: "none", Indexed: true}, {Name: "key", Type: "Password"}}})
	for _, kind := range []string{"ROAD", "RAIL"} {
		model.DefineRelation(schema.RelationDef{Name: kind, Source: "Town", RelType: kind, Target: "Town",
			SourceName: "from" + kind, TargetName: "to" + kind, Properties: []schema.PropertyDef{{Name: "km", Type: "Integer"}}})
	}
	cfg, _, err := config.Load(config.Sources{})
	store := storage.OpenMemory()
	t.Cleanup(func() { must(0, store.Close()) })
	must(0, model.Seal(must(cfg, err)))
	app := objects.NewApp(objects.DefaultTenant, model, store, cfg, slog.New(slog.DiscardHandler))
	must(0, app.RunAsSuperuser(t.Context(), (*objects.Tx).SyncIndexes))
	must(0, app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
		fill(tx)
		return nil
	}))
	return app
}

func connect(kind string, from, to *objects.Object, km int) {
	must(from.Tx().Create(kind, value.MapOf("sourceId", from.ID().String(), "targetId", to.ID().String(), "km", km)))
}

// smallMap has the roads a → b → c → a, the rails a → c and c → c, and the lonely d.
func smallMap(t testing.TB) *objects.App {
	return newMap(t, func(tx *objects.Tx) {
		a := must(tx.Create("City", document(`{name: "a", size: 30, area: 1.5, port: true, tags: ["x", "y"], founded: "1970-01-01T00:00:01+0000"}`)))
		b := must(tx.Create("Town", document(`{name: "b", size: 10, area: 2, kind: "old", key: "open sesame"}`)))
		c := must(tx.Create("Town", document(`{name: "c", size: 10, motto: "Über"}`)))
		must(tx.Create("Town", document(`{name: "d"}`)))
		connect("ROAD", a, b, 1)
		connect("ROAD", b, c, 1)
		connect("ROAD", c, a, 3)
		connect("RAIL", a, c, 4)
		connect("RAIL", c, c, 5)
	})
}

// ask runs a query with the settings in r, and gives each row as JSON.
func ask(t testing.TB, app *objects.App, source string, r *run) (rows []string, err error) {
	if r.query, err = parse(source); err != nil {
		return nil, err
	}
	r.source = source
	err = app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
		r.tx = tx
		values, err := r.execute()
		for _, v := range values {
			rows = append(rows, string(value.AppendJSON(nil, v)))
		}
		return err
	})
	return rows, err
}
