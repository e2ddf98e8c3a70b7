package objects_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
)

func wantRefusal(t *testing.T, app *objects.App, part string, fn func(*objects.Tx) error) {
	t.Helper()
	if err := app.RunAsSuperuser(t.Context(), fn); err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %.200v, want an error with %q", err, part)
	}
}

func TestASearchThatComparesTooMuchIsRefused(t *testing.T) {
	app, _ := counterApp(t)
	objects.Lower(t, objects.MaxComparisons, 1000)
	var exact, inexact []query.Cond
	run(t, app, func(tx *objects.Tx) {
		for i := range 100 {
			create(t, tx, "Counter", fmt.Sprintf(`{n: 1, code: c%d}`, i))
			exact, inexact = append(exact, query.Equal("code", fmt.Sprint("c", i))), append(inexact, query.Like("code", fmt.Sprint("c", i)))
		}
		found, err := tx.Find(query.Query{Type: "Counter", Where: []query.Cond{query.Or(exact...), query.Equal("n", 1)}})
		if len(found) != 100 {
			t.Errorf("exact alternatives count as one, but found %d: %v", len(found), err)
		}
	})
	wantRefusal(t, app, "search_limit_exceeded", func(tx *objects.Tx) error {
		_, err := tx.Find(query.Query{Type: "Counter", Where: []query.Cond{query.Or(inexact...)}})
		return err
	})
}

func TestSlowPatternsEndTheTransaction(t *testing.T) {
	app, _ := counterApp(t)
	objects.Lower(t, objects.MaxMatching, 150*time.Millisecond)
	run(t, app, func(tx *objects.Tx) {
		create(t, tx, "SchemaProperty", `{schemaNode: {name: Counter}, name: text, propertyType: String, format: "(a|aa)+\\1b"}`)
	})
	wantRefusal(t, app, "the format of Counter.text takes more than", func(tx *objects.Tx) error {
		for range 50 {
			create(t, tx, "Counter", `{text: `+strings.Repeat("a", 60)+`cb}`)
		}
		return nil
	})
}

// Taking the keys out one by one made this take hours.
func TestANestedObjectWithCountlessKeysIsRefused(t *testing.T) {
	app, counter := counterApp(t)
	part := value.NewMap(0)
	for i := range 300_000 {
		part.Set(fmt.Sprint("k", i), true)
	}
	wantRefusal(t, app, "at most 2000 keys", func(tx *objects.Tx) error { return tx.Get(counter).Set("parts", []any{part}) })
}
