package auth

import (
	"testing"
	"time"
)

func TestLimiterAllowsABurstAndBoundsTheDebt(t *testing.T) {
	var l limiter
	r := rate{3, time.Hour}
	for i := range 100 {
		if wait := l.wait("a", r); (wait > 0) != (i >= 3) || wait > r.per+r.per/3 {
			t.Fatalf("after %d events the wait is %v", i, wait)
		}
		l.charge("a", r)
	}
	if l.wait("b", r) > 0 {
		t.Error("another key must wait")
	}
}

func TestCacheIsBounded(t *testing.T) {
	var c cache[int, bool]
	for i := range 2 * maxCached {
		c.put(i, true)
	}
	if newest, _ := c.get(2*maxCached - 1); !newest || len(c.entries) != maxCached {
		t.Errorf("it holds %d entries; the newest: %v", len(c.entries), newest)
	}
}
