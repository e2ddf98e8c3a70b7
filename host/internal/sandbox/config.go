package sandbox

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

var (
	timeoutKey = config.Duration("sandbox.timeout", "5s", "The time for all guest work of one request, sleeping and waiting included. 0 is no limit.")
	fuelKey    = config.Int("sandbox.fuel", 0, "The guest work of one request, in a count that is the same on every run and engine. 0 is no limit.")
	memoryKey  = config.Size("sandbox.memory", "64MiB", "The memory of one request's guests.")
	depthKey   = config.Int("sandbox.depth", 64, "How deeply methods may call methods.")
	readsKey   = config.Int("sandbox.reads", 200_000, "The objects that one request's guests may read.")
	writesKey  = config.Int("sandbox.writes", 50_000, "The objects that one request's guests may write.")
	outputKey  = config.Size("sandbox.output", "16MiB", "The size of one payload to or from a guest.")
	logKey     = config.Int("sandbox.log", 256, "The log lines of one request's guests. Further ones are dropped.")
	moduleKey  = config.Size("sandbox.module", "32MiB", "The size of a plugin's module.")

	engineKey         = config.Choice("sandbox.engine", "wazero", "What runs guests. wasmtime needs a build with that tag.", "wazero", "wasmtime")
	totalMemoryKey    = config.Size("sandbox.total.memory", "2GiB", "The memory of all running guests together. A tenant other than default gets at most a quarter.")
	totalModulesKey   = config.Size("sandbox.total.modules", "1GiB", "The memory for loaded plugins. Past it, those unused for longest are unloaded.")
	compileTimeoutKey = config.Duration("sandbox.compile.timeout", "2m", "The time to compile one module.")
	compileMemoryKey  = config.Size("sandbox.compile.memory", "2GiB", "The memory to compile one module.")
	cacheKey          = config.Path("sandbox.cache", "", "The folder for compiled code. By default it is in the user's cache folder.")
	folderKey         = config.Path("plugins", "", "A folder whose NAME.wasm files are loaded as plugins, and again when they change.")
)

// Limits are those of the server, a tenant or a plugin. Zero means none.
type Limits struct {
	plugins.Limits
	// Module is the size of an upload, in bytes.
	Module int64
}

// limit is one of the sandbox.* keys that a tenant or plugin can have too.
type limit struct {
	fallback   string
	parse      func(text string) (int64, error)
	configured func(*config.Config) int64
	in         func(*Limits) *int64
}

func limitOf[T time.Duration | int | int64](key config.Key[T], in func(*Limits) *int64) limit {
	return limit{
		fallback: key.Default,
		parse: func(text string) (int64, error) {
			n, err := key.Parse(text)
			return int64(n), err
		},
		configured: func(c *config.Config) int64 { return int64(key.Get(c)) },
		in:         in,
	}
}

var limitsByName = map[string]limit{
	"timeout": limitOf(timeoutKey, func(l *Limits) *int64 { return (*int64)(&l.Timeout) }),
	"fuel":    limitOf(fuelKey, func(l *Limits) *int64 { return &l.Fuel }),
	"memory":  limitOf(memoryKey, func(l *Limits) *int64 { return &l.Memory }),
	"depth":   limitOf(depthKey, func(l *Limits) *int64 { return &l.Depth }),
	"reads":   limitOf(readsKey, func(l *Limits) *int64 { return &l.Reads }),
	"writes":  limitOf(writesKey, func(l *Limits) *int64 { return &l.Writes }),
	"output":  limitOf(outputKey, func(l *Limits) *int64 { return &l.Output }),
	"log":     limitOf(logKey, func(l *Limits) *int64 { return &l.Log }),
	"module":  limitOf(moduleKey, func(l *Limits) *int64 { return &l.Module }),
}

// configuredLimits returns the server's limits.
func configuredLimits(c *config.Config) Limits {
	var limits Limits
	for _, l := range limitsByName {
		*l.in(&limits) = l.configured(c)
	}
	return limits
}

func defaultLimits() Limits {
	var limits Limits
	for _, l := range limitsByName {
		*l.in(&limits), _ = l.parse(l.fallback) // config checks each default
	}
	return limits
}

// TenantCeiling returns the most that an operator can give a tenant. Only memory has a bound:
// all tenants share instances, whose address space is reserved at the server's limit.
func TenantCeiling(c *config.Config) Limits {
	return Limits{Limits: plugins.Limits{Memory: memoryKey.Get(c)}}
}

// with applies the texts of checked limits, as far as they are within the ceiling. Other names are ignored.
func (limits Limits) with(texts map[string]string, ceiling Limits) Limits {
	for name, text := range texts {
		if l, ok := limitsByName[name]; ok {
			if n, err := l.parse(text); err == nil && n > 0 && (*l.in(&ceiling) == 0 || n <= *l.in(&ceiling)) {
				*l.in(&limits) = n
			}
		}
	}
	return limits
}

// CheckLimit returns the 422 for a limit that is unknown, unreadable, or above its ceiling.
// owner is the type that the error names, and more lists the other names that it takes.
func CheckLimit(owner, name string, given any, ceiling Limits, more ...string) error {
	l, known := limitsByName[name]
	if !known {
		return Refuse(owner, name, "unknown_limit", "There is no limit %q; use one of %s", name,
			strings.Join(append(slices.Sorted(maps.Keys(limitsByName)), more...), ", "))
	}
	n, err := l.parse(LimitText(given))
	switch highest := *l.in(&ceiling); {
	case err != nil:
		return Refuse(owner, name, "invalid_value", "The limit %s cannot be %.100s: %v", name, value.AppendJSON(nil, given), err)
	case n == 0:
		return Refuse(owner, name, "invalid_value", "The limit %s must be above 0; leave it out to keep the general one", name)
	case highest > 0 && n > highest:
		shown := fmt.Sprint(highest)
		if name == "timeout" {
			shown = ceiling.Timeout.String()
		}
		return Refuse(owner, name, "limit_too_high", "The limit %s can only be lowered, and is %s", name, shown)
	}
	return nil
}

// LimitText gives a limit from JSON as it would stand in a config file.
func LimitText(given any) string {
	if text, ok := given.(string); ok {
		return strings.TrimSpace(text)
	}
	return string(value.AppendJSON(nil, given))
}

// LimitTexts is [LimitText] for each of some limits.
func LimitTexts(given *value.Map) map[string]string {
	texts := map[string]string{}
	for name, v := range given.All() {
		texts[name] = LimitText(v)
	}
	return texts
}

// Refuse is the 422 for one key of a plugin's or tenant's settings.
func Refuse(owner, key, token, format string, args ...any) error {
	failure := fault.Unprocessable(format, args...)
	return failure.With(fault.Entry{Type: owner, Property: key, Token: token, Detail: failure.Message})
}
