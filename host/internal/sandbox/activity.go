package sandbox

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

// Bounds on the recent log of one plugin.
const (
	maxLogLines = 500
	maxLogBytes = 256 << 10
)

// activity is what one plugin has done in this process.
type activity struct {
	calls, time, memory atomic.Int64

	mu       sync.Mutex
	errors   int64
	byToken  map[string]int64
	lines    []logLine
	logBytes int
	lastSeq  int64
}

type logLine struct {
	seq                      int64
	time                     time.Time
	level, function, message string
}

func (t *tenant) activityOf(plugin string) *activity {
	known, ok := t.activity.Load(plugin)
	if !ok {
		known, _ = t.activity.LoadOrStore(plugin, &activity{byToken: map[string]int64{}})
	}
	a, _ := known.(*activity)
	return a
}

func (a *activity) record(level, function, message string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.lastSeq++
	a.lines = append(a.lines, logLine{a.lastSeq, time.Now(), level, function, message})
	for a.logBytes += len(message); len(a.lines) > maxLogLines || a.logBytes > maxLogBytes; a.lines = a.lines[1:] {
		a.logBytes -= len(a.lines[0].message)
		a.lines[0] = logLine{}
	}
}

func (a *activity) linesAfter(seq int64) []any {
	a.mu.Lock()
	defer a.mu.Unlock()
	if seq > a.lastSeq {
		seq = 0 // the reader counted before a restart, or before the plugin was removed
	}
	lines := []any{}
	for _, line := range a.lines {
		if line.seq > seq {
			fields := value.MapOf("seq", line.seq, "time", line.time.UnixMilli(), "level", line.level, "message", line.message)
			if line.function != "" {
				fields.Set("function", line.function)
			}
			lines = append(lines, fields)
		}
	}
	return lines
}

func (r *request) log(plugin, line string) {
	if plugin == Scripts {
		r.tenant.app.Log.Info(line, "source", "script")
		return
	}
	r.tenant.app.Log.Info(line, "plugin", plugin)
	r.tenant.activityOf(plugin).record("info", "", line)
}

func (r *request) used(plugin string, use plugins.Use) {
	a := r.tenant.activityOf(plugin)
	a.calls.Add(use.Calls)
	a.time.Add(int64(use.Time))
	if use.Memory > a.memory.Load() {
		a.memory.Store(use.Memory)
	}
	r.tenant.calls.Add(use.Calls)
	r.tenant.time.Add(int64(use.Time))
}

func (r *request) failed(call *plugins.Call, err error) {
	failure, isFailure := errors.AsType[*plugins.Error](err)
	if isFailure && errors.Is(r.reported, failure) {
		return
	}
	if _, isObject := errors.AsType[*plugins.GuestError](err); !isFailure && !isObject {
		return // the host's own error, such as a conflict
	}
	r.reported = err
	a, function, message := r.tenant.activityOf(call.Plugin), call.Invocation.Function, err.Error()
	a.mu.Lock()
	a.errors++
	if isFailure {
		a.byToken[failure.Token]++
	}
	a.mu.Unlock()
	if call.Plugin == Scripts || (call.RawReply && !isFailure) {
		return // JavaScript errors are reported by their caller, with the author's own lines
	}
	if isFailure {
		message = strings.Join(append([]string{failure.Token + ": " + failure.Message}, failure.Stack...), "\n  at ")
		r.tenant.app.Log.Warn("A plugin failed", "plugin", call.Plugin, "function", function, "token", failure.Token,
			"error", failure.Message, "stack", strings.Join(failure.Stack, " < "))
	}
	a.recordFailure(function, message)
}

func (a *activity) recordFailure(function, message string) {
	const maxMessage = 8 << 10
	a.record("error", function, strings.Clone(strings.ToValidUTF8(message[:min(len(message), maxMessage)], "?")))
}

// Counter is what a plugin, or all [Scripts], did since the process started.
type Counter struct {
	Plugin string
	// Errors counts all failed calls, Traps and Limits among them.
	Calls, Errors, Traps int64
	// Limits counts the limits reached, by token.
	Limits map[string]int64
	Time   time.Duration
	// Memory is the largest instance, in bytes.
	Memory int64
}

func (a *activity) counter(plugin string) Counter {
	a.mu.Lock()
	defer a.mu.Unlock()
	limits := maps.Clone(a.byToken)
	maps.DeleteFunc(limits, func(token string, _ int64) bool { return !(&plugins.Error{Token: token}).IsLimit() })
	return Counter{Plugin: plugin, Calls: a.calls.Load(), Errors: a.errors, Traps: a.byToken[abi.TokenTrap],
		Limits: limits, Time: time.Duration(a.time.Load()), Memory: a.memory.Load()}
}

// Counters returns a tenant's counters, by name.
func Counters(app *objects.App) []Counter {
	var counters []Counter
	for key, known := range objects.Local[tenant](&app.Locals).activity.Range {
		name, _ := key.(string)
		a, _ := known.(*activity)
		counters = append(counters, a.counter(name))
	}
	slices.SortFunc(counters, func(a, b Counter) int { return cmp.Compare(a.Plugin, b.Plugin) })
	return counters
}

// Totals returns the time and the calls of all of a tenant's guests since the process started.
func Totals(app *objects.App) (spent time.Duration, calls int64) {
	t := objects.Local[tenant](&app.Locals)
	return time.Duration(t.time.Load()), t.calls.Load()
}
