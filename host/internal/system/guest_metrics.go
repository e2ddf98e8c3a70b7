package system

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/sandbox"
)

func guestMetric(name, help string, moreLabels ...string) *prometheus.Desc {
	return prometheus.NewDesc("graft_guest_"+name, help, append([]string{"tenant", "plugin"}, moreLabels...), nil)
}

var (
	guestCalls   = guestMetric("calls_total", "Calls into a plugin or the script engine.")
	guestErrors  = guestMetric("errors_total", "Calls that failed.")
	guestTraps   = guestMetric("traps_total", "Calls that ended in a trap.")
	guestSeconds = guestMetric("seconds_total", "Time spent in calls.")
	guestLimits  = guestMetric("limit_hits_total", "Calls that reached a sandbox limit.", "limit")
)

// guestCollector reports the sandbox's counters for each tenant and plugin.
type guestCollector struct{ kernel *kernel.Kernel }

func (guestCollector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{guestCalls, guestErrors, guestTraps, guestSeconds, guestLimits} {
		out <- desc
	}
}

func (g guestCollector) Collect(out chan<- prometheus.Metric) {
	for _, app := range g.kernel.OpenApps() {
		for _, counter := range sandbox.Counters(app) {
			report := func(desc *prometheus.Desc, n float64, moreLabels ...string) {
				out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, n, append([]string{app.Name, counter.Plugin}, moreLabels...)...)
			}
			report(guestCalls, float64(counter.Calls))
			report(guestErrors, float64(counter.Errors))
			report(guestTraps, float64(counter.Traps))
			report(guestSeconds, counter.Time.Seconds())
			for token, hits := range counter.Limits {
				report(guestLimits, float64(hits), token)
			}
		}
	}
}
