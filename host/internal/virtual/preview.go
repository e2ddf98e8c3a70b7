package virtual

import (
	"math"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

const previewRows = 20

// preview evaluates a definition that has not been saved.
func preview(c *kernel.Call) error {
	definition, bodyErr := rest.Body(c.Request)
	return c.Run(func(tx *objects.Tx) error {
		started := time.Now()
		if err := kernel.RequireAdmin(tx); err != nil {
			return err
		}
		if bodyErr != nil {
			return bodyErr
		}
		t, err := compileUnsaved(tx, definition)
		if err != nil {
			return err
		}
		result, err := t.sample(tx)
		if err != nil {
			return err
		}
		return rest.Respond(&kernel.RESTCall{Call: c, Tx: tx, Path: kernel.Path{View: "public"}}, kernel.Result{Value: result}, started)
	})
}

func compileUnsaved(tx *objects.Tx, definition *value.Map) (*Type, error) {
	var properties []fields
	listed, _ := definition.Get("properties").([]any)
	for _, item := range listed {
		p, _ := item.(*value.Map)
		if err := checkProperty(p); err != nil {
			return nil, err
		}
		properties = append(properties, p)
	}
	return compile(definition, properties, nil), checkSource(tx, definition.Text("sourceType"))
}

// sample gives the first rows, the number of all, and the first failure of each function.
func (t *Type) sample(tx *objects.Tx) (*value.Map, error) {
	rows, failures, failed := []any{}, []any{}, map[*Property]bool{}
	r := newReader(t, tx)
	r.onFailure = func(p *Property, err error) {
		if failed[p] {
			return
		}
		failed[p] = true
		entry := value.MapOf("property", nil, "message", err.Error())
		if p != nil {
			entry.Set("property", p.Name)
		}
		if failure := scripts.FailureOf(err); failure != nil {
			entry.Set("message", failure.Error())
		}
		failures = append(failures, entry)
	}
	count, err := r.rows(plan{source: query.Query{Type: t.Source}}, kernel.Window{Limit: previewRows, CountTo: math.MaxInt}, func(row any) bool {
		rows = append(rows, row)
		return true
	})
	return value.MapOf("rows", rows, "count", count, "failures", failures), err
}
