package system

import (
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

const (
	minuteMillis = 60_000
	// keptMinutes is how many minutes with requests are remembered for each verb: a busy month.
	keptMinutes = 31 * 24 * 60
)

type bucket struct{ start, count int64 }

// statistics counts a tenant's REST requests by verb and minute.
type statistics struct {
	sync.Mutex
	byVerb map[string][]bucket
}

func (s *statistics) count(verb string, at time.Time) {
	start := at.UnixMilli() / minuteMillis * minuteMillis
	s.Lock()
	defer s.Unlock()
	buckets := s.byVerb[verb]
	if last := len(buckets) - 1; last >= 0 && buckets[last].start >= start {
		buckets[last].count++
		return
	}
	if s.byVerb == nil {
		s.byVerb = map[string][]bucket{}
	}
	s.byVerb[verb] = append(buckets[max(0, len(buckets)+1-keptMinutes):], bucket{start, 1})
}

// summary regroups the minutes into intervals, and keeps the newest ones, or for 0 all.
func (s *statistics) summary(interval int64, newest int) *value.Map {
	s.Lock()
	defer s.Unlock()
	result := value.NewMap(len(s.byVerb))
	for _, verb := range slices.Sorted(maps.Keys(s.byVerb)) {
		var grouped []bucket
		for _, minute := range s.byVerb[verb] {
			if start := minute.start / interval * interval; len(grouped) == 0 || grouped[len(grouped)-1].start != start {
				grouped = append(grouped, bucket{start: start})
			}
			grouped[len(grouped)-1].count += minute.count
		}
		if newest > 0 {
			grouped = grouped[max(0, len(grouped)-newest):]
		}
		counts := value.NewMap(len(grouped))
		for _, b := range grouped {
			counts.Set(strconv.FormatInt(b.start, 10), b.count)
		}
		result.Set(verb, counts)
	}
	return result
}

func serveStatistics(r *kernel.RESTCall) (kernel.Result, error) {
	interval := int64(minuteMillis)
	if text := r.Request.Param("interval"); text != "" {
		var err error
		if interval, err = strconv.ParseInt(text, 10, 64); err != nil || interval <= 0 || interval%minuteMillis != 0 {
			return kernel.Result{}, fault.Unprocessable("interval must be a multiple of %d milliseconds, not %q", minuteMillis, text)
		}
	}
	newest, _ := strconv.Atoi(r.Request.Param("max"))
	return kernel.Result{Value: objects.Local[statistics](&r.App.Locals).summary(interval, newest)}, nil
}
