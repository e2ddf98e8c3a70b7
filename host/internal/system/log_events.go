package system

import (
	"net/http"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

const logEvent = "LogEvent"

var logFields = []string{"subject", "object", "action", "message", "timestamp"}

func defineLogEvent(m *objects.Model) {
	m.DefineType(schema.TypeDef{Name: logEvent, Views: schema.Shown(logFields...), Properties: append(
		objects.Properties(schema.PropertyDef{Type: "String", NotNull: true, Indexed: true}, "subject object action"),
		schema.PropertyDef{Name: "message", Type: "String"}, schema.PropertyDef{Name: "timestamp", Type: "Date", Indexed: true})})
}

func serveLog(r *kernel.RESTCall) (kernel.Result, error) {
	if r.Method == http.MethodPost {
		return storeLogEvent(r)
	}
	q, err := rest.ParseQuery(r, func(name string) bool { return slices.Contains(logFields, name) })
	if err != nil {
		return kernel.Result{}, err
	}
	q.Type, q.Sort = logEvent, []query.Order{{Key: "timestamp"}}
	// The permission for the endpoint opens the whole log, whoever wrote an entry.
	if params, _ := r.Request.Query(); !params.Has("subject") && !params.Has("object") && !params.Has("action") {
		defer r.Tx.Become(objects.Superuser)()
		return summarizeLog(r.Tx, q)
	}
	return kernel.Result{Rows: func(window kernel.Window, yield func(any) bool) (int, error) {
		defer r.Tx.Become(objects.Superuser)()
		q.Offset, q.Limit, q.CountTo = window.Offset, window.Limit, window.CountTo
		return r.Tx.Search(objects.Scope{}, q, func(o *objects.Object) bool {
			entry := value.NewMap(len(logFields))
			for _, name := range logFields {
				entry.Set(name, o.Get(name))
			}
			return yield(entry)
		})
	}}, nil
}

func storeLogEvent(r *kernel.RESTCall) (kernel.Result, error) {
	body, err := rest.Body(r.Request)
	if err != nil {
		return kernel.Result{}, err
	}
	data := value.MapOf("timestamp", time.Now())
	for _, name := range logFields {
		if given := body.Get(name); name != "timestamp" && given != "" {
			data.Set(name, given)
		}
	}
	created, err := r.Tx.Create(logEvent, data)
	if err != nil {
		return kernel.Result{}, err
	}
	return kernel.Result{Status: http.StatusCreated, Value: []any{created.NodeID()}}, nil
}

func summarizeLog(tx *objects.Tx, q query.Query) (kernel.Result, error) {
	actions, entries := value.NewMap(0), 0
	var first, last any
	_, err := tx.Search(objects.Scope{}, q, func(o *objects.Object) bool {
		count, _ := actions.Get(o.Text("action")).(int64)
		actions.Set(o.Text("action"), count+1)
		if entries++; o.Get("timestamp") != nil {
			last = o.Get("timestamp")
		}
		if entries == 1 {
			first = last
		}
		return true
	})
	return kernel.Result{Value: []any{value.MapOf("actions", actions, "entryCount", entries, "firstEntry", first, "lastEntry", last)}}, err
}
