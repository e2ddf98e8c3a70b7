package system

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/rest"
)

func serveRuntimeEvents(r *kernel.RESTCall) (kernel.Result, error) {
	types, seen, id := config.SplitList(r.Request.Param("type")), r.Request.Param("seen"), r.Request.Param("id")
	matches := func(e *eventlog.Event) bool {
		return (types == nil || slices.Contains(types, e.Type)) && (seen == "" || e.Seen == strings.EqualFold(seen, "true")) &&
			(id == "" || id == strconv.FormatInt(e.ID, 10))
	}
	if r.Method == http.MethodPost {
		return kernel.Result{}, acknowledge(r, matches)
	}
	var events []eventlog.Event
	r.App.Events.Visit(func(e *eventlog.Event) {
		if matches(e) {
			events = append(events, *e)
		}
	})
	slices.SortFunc(events, func(a, b eventlog.Event) int { return cmp.Compare(b.ID, a.ID) })
	rows := make([]any, len(events))
	for i := range events {
		rows[i] = events[i].Fields()
	}
	return kernel.Result{Rows: kernel.RowsOf(rows)}, nil
}

func acknowledge(r *kernel.RESTCall, matches func(*eventlog.Event) bool) error {
	body, err := rest.Body(r.Request)
	if err != nil {
		return err
	}
	if body.Text("action") != "acknowledge" {
		return fault.Unprocessable(`The only action is "acknowledge"`)
	}
	r.App.Events.Visit(func(e *eventlog.Event) { e.Seen = e.Seen || matches(e) })
	return nil
}
