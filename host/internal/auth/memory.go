package auth

import (
	"math"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
)

const maxCached = 10000

// cache is a bounded map that drops an arbitrary entry when full. The zero value is ready.
type cache[K comparable, V any] struct {
	mu      sync.RWMutex
	entries map[K]V
}

func (c *cache[K, V]) get(key K) (V, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	v, ok := c.entries[key]
	return v, ok
}

func (c *cache[K, V]) put(key K, v V) { c.update(key, func(V) V { return v }) }

func (c *cache[K, V]) update(key K, change func(V) V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[K]V{}
	}
	old, known := c.entries[key]
	if !known && len(c.entries) >= maxCached {
		for other := range c.entries {
			delete(c.entries, other)
			break
		}
	}
	c.entries[key] = change(old)
}

func (c *cache[K, V]) drop(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.entries, key)
}

// rate is a number of events in a time. They may all come at once. A count of 0 is no limit.
type rate struct {
	count int
	per   time.Duration
}

// limiter holds, for each key, the time until which its events have used up the rate.
type limiter struct{ paidUntil cache[string, time.Time] }

// wait returns how long the key's next event must wait, or 0.
func (l *limiter) wait(key string, r rate) time.Duration {
	until, known := l.paidUntil.get(key)
	if !known || r.count == 0 {
		return 0
	}
	return max(0, time.Until(until)+r.per/time.Duration(r.count)-r.per)
}

func (l *limiter) charge(key string, r rate) {
	if r.count == 0 {
		return
	}
	l.paidUntil.update(key, func(until time.Time) time.Time {
		// Events admitted together can overdraw the rate, but never by more than one period.
		now := time.Now()
		return now.Add(min(max(until.Sub(now), 0)+r.per/time.Duration(r.count), 2*r.per))
	})
}

// clientOf names a client for rate limits. One IPv6 customer has a whole /64.
func clientOf(c *kernel.Call) (string, rate) {
	addr, r := c.Request.Client, rate{failureRate.Get(c.App.Config), time.Minute}
	if prefix, err := addr.Prefix(64); err == nil && addr.Is6() {
		return prefix.String(), r
	}
	return addr.String(), r
}

// admitClient refuses a client that has failed too often of late.
func admitClient(c *kernel.Call) error {
	if wait := memoryOf(c.App).failures.wait(clientOf(c)); wait > 0 {
		return tooManyAttempts(wait)
	}
	return nil
}

func chargeClient(c *kernel.Call) { memoryOf(c.App).failures.charge(clientOf(c)) }

func tooManyAttempts(wait time.Duration) error {
	return fault.New(http.StatusTooManyRequests, "Too many attempts; try again shortly").
		WithHeader("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
}
