package system

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/common/expfmt"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
)

var metricsWhitelist = defineWhitelist("metrics", "/structr/metrics")

var knownMethods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodHead, http.MethodOptions}

type metrics struct {
	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	// series spares the library's checking and hashing of labels on each request.
	series     sync.Map // seriesKey → *series
	json, html responseTimes
}

type seriesKey struct {
	method, path string
	status       int
}

type series struct {
	requests prometheus.Counter
	duration prometheus.Observer
}

type responseTimes struct{ count, total atomic.Int64 }

func (t *responseTimes) add(took time.Duration) {
	t.count.Add(1)
	t.total.Add(int64(took))
}

func (t *responseTimes) averageMillis() float64 {
	return float64(t.total.Load()) / 1e6 / float64(max(t.count.Load(), 1))
}

func newMetrics(k *kernel.Kernel) *metrics {
	m := &metrics{registry: prometheus.NewRegistry(),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "structr_http_requests_total", Help: "HTTP requests answered."},
			[]string{"method", "path", "status"}),
		durations: prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: "structr_http_request_duration_seconds",
			Help: "Time taken to answer HTTP requests.", Buckets: prometheus.ExponentialBuckets(0.0001, 3, 12)}, []string{"method", "path"})}
	m.registry.MustRegister(m.requests, m.durations, guestCollector{k},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// observe counts each request. Clients choose verbs and tenants choose type names, so neither
// becomes a label unchecked.
func (m *metrics) observe(c *kernel.Call, next kernel.Handler) error {
	started := time.Now()
	err := next(c)
	took := time.Since(started)
	key := seriesKey{"OTHER", c.Label, cmp.Or(c.Response.Status, http.StatusOK)}
	if i := slices.Index(knownMethods, c.Request.Method); i >= 0 {
		key.method = knownMethods[i]
	}
	if !c.App.IsDefault() && c.Route != nil {
		key.path = c.Route.Path
	}
	s := m.seriesFor(key)
	s.requests.Inc()
	s.duration.Observe(took.Seconds())
	if path := c.Request.Path; strings.HasPrefix(path, rest.Prefix) {
		m.json.add(took)
		objects.Local[statistics](&c.App.Locals).count(key.method, started)
	} else if !strings.HasPrefix(path, "/structr/") || strings.HasPrefix(path, "/structr/html/") {
		m.html.add(took)
	}
	return err
}

func (m *metrics) seriesFor(key seriesKey) *series {
	found, known := m.series.Load(key)
	if !known {
		path := strings.ToValidUTF8(key.path, "?")
		found, _ = m.series.LoadOrStore(key, &series{
			m.requests.WithLabelValues(key.method, path, strconv.Itoa(key.status)), m.durations.WithLabelValues(key.method, path)})
	}
	s, _ := found.(*series)
	return s
}

func (m *metrics) serve(c *kernel.Call) error {
	if err := metricsWhitelist.check(c); err != nil {
		return err
	}
	families, err := m.registry.Gather()
	var text bytes.Buffer
	for i := 0; i < len(families) && err == nil; i++ {
		_, err = expfmt.MetricFamilyToText(&text, families[i])
	}
	c.Response.Send(http.StatusOK, "text/plain; version=0.0.4; charset=utf-8", text.Bytes())
	return err
}
