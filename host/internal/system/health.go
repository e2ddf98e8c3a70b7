package system

import (
	"net/http"
	"runtime"
	runtimemetrics "runtime/metrics"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/value"
)

var healthWhitelist = defineWhitelist("healthcheck", "the details of /structr/health")

func (m *metrics) serveHealth(c *kernel.Call) error {
	const contentType = "application/health+json"
	if listed := healthWhitelist.check(c) == nil; !listed {
		c.Response.Send(http.StatusOK, contentType, nil)
		return nil
	}
	samples := []runtimemetrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
		{Name: "/cpu/classes/total:cpu-seconds"}, {Name: "/cpu/classes/idle:cpu-seconds"}}
	runtimemetrics.Read(samples)
	busy := 0.0
	if available := samples[2].Value.Float64(); available > 0 {
		busy = 100 * (1 - samples[3].Value.Float64()/available)
	}
	checks, now := value.NewMap(0), time.Now().UTC().Format(time.RFC3339)
	add := func(name, component string, observed any, unit string) {
		checks.Set(name, []any{value.MapOf("componentId", component, "componentType", "system",
			"observedValue", observed, "observedUnit", unit, "status", "pass", "time", now)})
	}
	add("memory:utilization", "go-runtime", int64(samples[0].Value.Uint64()-samples[1].Value.Uint64()), "bytes")
	add("cpu:utilization", "since-start", busy, "percent")
	add("uptime", "process", time.Since(c.Kernel.Started).Milliseconds(), "ms")
	add("threads", "goroutines", runtime.NumGoroutine(), "count")
	add("json:responseTime", "average", m.json.averageMillis(), "ms")
	add("html:responseTime", "average", m.html.averageMillis(), "ms")
	c.Response.Send(http.StatusOK, contentType, value.AppendJSON(nil,
		value.MapOf("status", "pass", "version", c.Kernel.Version, "description", "graft health", "checks", checks)))
	return nil
}
