package system

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

var histogramWhitelist = defineWhitelist("histogram", "/structr/histogram")

// Clients choose the shapes, so their number and length are bounded.
const (
	maxShapes      = 5000
	maxShapeLength = 2000
	otherShapes    = "(other queries)"
)

type timing struct {
	shape                    string
	count                    int64
	total, shortest, longest time.Duration
}

type histogram struct {
	sync.Mutex
	byShape map[string]*timing
}

func recordSearch(app *objects.App, shape string, took time.Duration) {
	if !app.IsDefault() {
		return
	}
	h := objects.Local[histogram](&app.Locals)
	h.Lock()
	defer h.Unlock()
	if h.byShape[shape] == nil && (len(h.byShape) >= maxShapes || len(shape) > maxShapeLength) {
		shape = otherShapes
	}
	t := h.byShape[shape]
	if t == nil {
		if h.byShape == nil {
			h.byShape = map[string]*timing{}
		}
		t = &timing{shape: shape, shortest: took}
		h.byShape[shape] = t
	}
	t.count, t.total, t.shortest, t.longest = t.count+1, t.total+took, min(t.shortest, took), max(t.longest, took)
}

func (h *histogram) take(reset bool) (timings []timing) {
	h.Lock()
	defer h.Unlock()
	for _, t := range h.byShape {
		timings = append(timings, *t)
	}
	if reset {
		h.byShape = nil
	}
	return timings
}

var histogramOrders = map[string]func(timing) int64{
	"total": func(t timing) int64 { return int64(t.total) },
	"count": func(t timing) int64 { return t.count },
	"min":   func(t timing) int64 { return int64(t.shortest) },
	"max":   func(t timing) int64 { return int64(t.longest) },
	"avg":   func(t timing) int64 { return int64(t.total) / t.count },
}

func serveHistogram(c *kernel.Call) error {
	if err := histogramWhitelist.check(c); err != nil {
		return err
	}
	params, err := c.Request.Query()
	if err != nil {
		return err
	}
	rank := histogramOrders[cmp.Or(params.Get("sort"), "total")]
	if rank == nil {
		return fault.BadRequest("sort is one of total, count, min, max and avg")
	}
	top, err := strconv.Atoi(cmp.Or(params.Get("top"), "1000"))
	if err != nil || top < 0 {
		return fault.BadRequest("top must be a whole number")
	}
	timings := objects.Local[histogram](&c.App.Locals).take(params.Has("reset"))
	slices.SortFunc(timings, func(a, b timing) int { return cmp.Or(cmp.Compare(rank(b), rank(a)), cmp.Compare(a.shape, b.shape)) })
	var entries []any
	for _, t := range timings[:min(top, len(timings))] {
		entries = append(entries, value.MapOf("Query", t.shape, "Count", t.count, "Overall time (s)", t.total.Seconds(),
			"Minimum time (s)", t.shortest.Seconds(), "Maximum time (s)", t.longest.Seconds(), "Average time (s)", t.total.Seconds()/float64(t.count)))
	}
	c.Response.Send(http.StatusOK, web.JSONType, value.AppendJSON(nil, entries))
	return nil
}
