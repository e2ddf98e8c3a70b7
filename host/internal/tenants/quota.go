package tenants

import (
	"strconv"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

var (
	storageKey     = config.Size("tenants.storage", "1GiB", "The data of a tenant that has no such quota of its own. 0 is no limit.")
	concurrencyKey = config.Int("tenants.concurrency", 128, "The requests in progress of a tenant that has no such quota of its own. 0 is no limit.")
	rateKey        = config.Int("tenants.requestspersecond", 0, "The request rate of a tenant that has no such quota of its own. 0 is no limit.")

	quotaNames = []string{"storage", "concurrency", "requestsPerSecond"}
)

// quotas are the limits that are not the sandbox's. Zero means none. The default tenant has none.
type quotas struct {
	storage, concurrency int64
	requestsPerSecond    float64
}

func configuredQuotas(c *config.Config) quotas {
	return quotas{storageKey.Get(c), int64(concurrencyKey.Get(c)), float64(rateKey.Get(c))}
}

// with replaces the quotas that are among a tenant's limits.
func (q quotas) with(limits *value.Map) (_ quotas, err error) {
	if v, ok := limits.Lookup("storage"); ok {
		if q.storage, err = config.ParseSize(sandbox.LimitText(v)); err != nil || q.storage <= 0 {
			return q, refuse("storage", "storage must be a size above 0, such as 500MiB")
		}
	}
	if v, ok := limits.Lookup("concurrency"); ok {
		if q.concurrency, err = strconv.ParseInt(sandbox.LimitText(v), 10, 64); err != nil || q.concurrency <= 0 {
			return q, refuse("concurrency", "concurrency must be a whole number above 0")
		}
	}
	if v, ok := limits.Lookup("requestsPerSecond"); ok {
		q.requestsPerSecond, err = strconv.ParseFloat(sandbox.LimitText(v), 64)
		if inRange := q.requestsPerSecond >= 0.001 && q.requestsPerSecond <= 1e9; err != nil || !inRange {
			return q, refuse("requestsPerSecond", "requestsPerSecond must be a number from 0.001 to 1000000000")
		}
	}
	return q, nil
}

// fields gives the quotas as the API shows them.
func (q quotas) fields() *value.Map {
	return value.MapOf("storage", nullIfZero(q.storage), "concurrency", nullIfZero(q.concurrency), "requestsPerSecond", nullIfZero(q.requestsPerSecond))
}

func nullIfZero[T int64 | float64](n T) any {
	if n == 0 {
		return nil
	}
	return n
}
