package tenants_test

import (
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/tenants"
)

// measure calls a tenant's method over eight connections for two seconds.
func measure(b *testing.B, app *apptest.App, tenant, method string) (perSecond float64, p99 time.Duration) {
	const connections, length = 8, 2 * time.Second
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}
	defer client.CloseIdleConnections()
	times := make([][]time.Duration, connections)
	end := time.Now().Add(length)
	var callers sync.WaitGroup
	for i := range times {
		callers.Go(func() {
			request, _ := http.NewRequest(http.MethodPost, app.URL()+"/structr/rest/"+method, nil)
			request.Header = http.Header{tenants.Header: {tenant}, "X-User": {"admin"}, "X-Password": {"password of " + tenant}}
			for began := time.Now(); began.Before(end); began = time.Now() {
				response, err := client.Do(request)
				if err != nil || response.StatusCode != http.StatusOK {
					b.Error(response, err)
					return
				}
				_, _ = io.Copy(io.Discard, response.Body)
				_ = response.Body.Close()
				times[i] = append(times[i], time.Since(began))
			}
		})
	}
	callers.Wait()
	all := slices.Concat(times...)
	slices.Sort(all)
	return float64(len(all)) / length.Seconds(), all[len(all)*99/100]
}

// BenchmarkBesideSpinners measures one tenant alone, and beside another with 16 endless scripts.
func BenchmarkBesideSpinners(b *testing.B) {
	app := apptest.Start(b, "sandbox.timeout = 3s")
	quiet, noisy := create(app, "quiet", ""), create(app, "noisy", "")
	script(noisy, "spin", "{ for (;;); }")
	script(quiet, "short", "{ return $.me.name; }")
	script(quiet, "long", "{ let sum = 0; for (let i = 0; i < 30000; i++) sum += i % 7; return sum; }")
	for _, method := range []string{"short", "long"} {
		quiet.Must("POST", "~/"+method, nil)
		b.Run(method, func(b *testing.B) {
			for b.Loop() {
				alone, _ := measure(b, app, "quiet", method)
				var stop atomic.Bool
				var spinners sync.WaitGroup
				for range 16 {
					spinners.Go(func() {
						for !stop.Load() {
							noisy.Do("POST", "~/spin", nil).Expect("errors.0.token", "time_limit_exceeded")
						}
					})
				}
				beside, p99 := measure(b, app, "quiet", method)
				stop.Store(true)
				spinners.Wait()
				b.ReportMetric(alone, "alone-req/s")
				b.ReportMetric(100*beside/alone, "kept-%")
				b.ReportMetric(p99.Seconds()*1000, "p99-ms")
			}
		})
	}
}

// BenchmarkThousandTenants reports the process's memory when each tenant has a type and has run a script.
func BenchmarkThousandTenants(b *testing.B) {
	for b.Loop() {
		app := apptest.Start(b, "data = "+b.TempDir())
		debug.FreeOSMemory()
		b.ReportMetric(apptest.ResidentMemory(b), "empty-MiB")
		for n := range 1000 {
			admin := create(app, fmt.Sprint("tenant", n), "")
			admin.Create("SchemaNode", fmt.Sprintf(`{"name": "Item%d"}`, n))
			script(admin, "add", fmt.Sprintf("{ $.create('Item%d', {name: 'first'}); return %d; }", n, n))
			admin.Must("POST", "~/add", nil).Expect("result", fmt.Sprint(n))
		}
		b.ReportMetric(apptest.ResidentMemory(b), "resident-MiB")
	}
}
