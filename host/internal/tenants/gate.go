package tenants

import (
	"context"
	"math"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
)

// gate counts a tenant's requests on this node.
type gate struct {
	// present counts all that use the tenant, and running the requests that were admitted.
	present, running  atomic.Int64
	served, refused   atomic.Int64
	concurrency       atomic.Int64
	requestsPerSecond atomic.Pointer[rate.Limiter]
	// closed is set when the tenant is deleted.
	closed atomic.Bool
}

func (g *gate) apply(q quotas) {
	g.concurrency.Store(q.concurrency)
	if q.requestsPerSecond == 0 {
		g.requestsPerSecond.Store(nil)
	} else if old := g.requestsPerSecond.Load(); old == nil || old.Limit() != rate.Limit(q.requestsPerSecond) {
		// A burst may use one second's worth at once.
		g.requestsPerSecond.Store(rate.NewLimiter(rate.Limit(q.requestsPerSecond), int(math.Ceil(q.requestsPerSecond))))
	}
}

// enter reports false once the tenant is deleted. Otherwise deletion waits for leave.
func (g *gate) enter() bool {
	g.present.Add(1)
	if g.closed.Load() {
		g.leave()
		return false
	}
	return true
}

func (g *gate) leave() { g.present.Add(-1) }

// drain waits until nothing uses the closed gate's tenant.
func (g *gate) drain(ctx context.Context) error {
	for g.present.Load() > 0 {
		select {
		case <-time.After(5 * time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (m *manager) admit(c *kernel.Call, next kernel.Handler) error {
	if c.App.IsDefault() {
		m.sandbox.Touch(c.App)
		return next(c)
	}
	t := m.directory.Load().byName[c.App.Name]
	if t == nil || !t.gate.enter() {
		return noSuchTenant(c.App.Name)
	}
	g := t.gate
	defer g.leave()
	defer g.running.Add(-1)
	if running, limit := g.running.Add(1), g.concurrency.Load(); limit > 0 && running > limit {
		return g.refuse(1, "The tenant may have %d requests in progress at once", limit)
	}
	if limiter := g.requestsPerSecond.Load(); limiter != nil && !limiter.Allow() {
		return g.refuse(1/float64(limiter.Limit()), "The tenant may make %v requests a second", limiter.Limit())
	}
	g.served.Add(1)
	m.sandbox.Touch(c.App)
	return next(c)
}

func (g *gate) refuse(seconds float64, format string, args ...any) error {
	g.refused.Add(1)
	return fault.New(http.StatusTooManyRequests, format, args...).WithHeader("Retry-After", strconv.Itoa(int(math.Ceil(seconds))))
}
