package objects_test

import (
	"log/slog"
	"testing"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage"
)

func newApp(t testing.TB) *objects.App {
	t.Helper()
	store := storage.OpenMemory()
	t.Cleanup(func() { must(t, store.Close()) })
	cfg, _, err := config.Load(config.Sources{File: []byte("application.encryption.secret = for tests")})
	must(t, err)
	model := objects.NewModel()
	must(t, model.Seal(cfg))
	app := objects.NewApp(objects.DefaultTenant, model, store, cfg, slog.New(slog.DiscardHandler))
	run(t, app, func(tx *objects.Tx) { must(t, tx.SyncIndexes()) })
	return app
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t testing.TB, app *objects.App, fn func(*objects.Tx)) {
	t.Helper()
	must(t, app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
		fn(tx)
		return nil
	}))
}

func document(t testing.TB, text string) *value.Map {
	t.Helper()
	parsed, err := value.ParseLenient([]byte(text))
	must(t, err)
	return parsed.(*value.Map)
}

func create(t testing.TB, tx *objects.Tx, typeName, text string) *objects.Object {
	t.Helper()
	o, err := tx.Create(typeName, document(t, text))
	must(t, err)
	return o
}

func checkConsistent(t testing.TB, app *objects.App) {
	t.Helper()
	run(t, app, func(tx *objects.Tx) {
		_, err := objects.Check(tx, func(problem string) { t.Error(problem) })
		must(t, err)
	})
}
