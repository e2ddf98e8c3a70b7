package sandbox

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/storage/graph"
)

// The kinds of module.
const (
	kindGraft      = "graft"
	kindExtism     = "extism"
	kindJavaScript = "javascript"
)

// Version is one upload of a plugin. It is stored as JSON.
type Version struct {
	Number     int64     `json:"version"`
	SHA256     string    `json:"sha256"`
	Size       int64     `json:"size"`
	Kind       string    `json:"kind"`
	UploadedAt time.Time `json:"uploadedAt"`
	abi.Description
}

// Allow is what a plugin may use. A nil list of operations or types allows all; of hosts, none.
type Allow struct {
	Operations []string `json:"operations"`
	Types      []string `json:"types"`
	Hosts      []string `json:"hosts"`
}

// record is the stored form of a plugin.
type record struct {
	// Versions is in rising order.
	Versions      []Version       `json:"versions"`
	ActiveVersion int64           `json:"active"`
	ConfigJSON    json.RawMessage `json:"config"`
	LimitsJSON    json.RawMessage `json:"limits"`
	Allow         Allow           `json:"allow"`
}

// Plugin is a plugin as one transaction sees it. It must not be changed.
type Plugin struct {
	Name string
	record
	// Config holds the values that the plugin can read.
	Config *value.Map

	givenLimits *value.Map
	limits      plugins.Limits
}

func recordKey(name string) []byte { return graph.Key("plugin", name) }

func decodePlugin(name string, stored []byte) (*Plugin, error) {
	p := &Plugin{Name: name}
	if err := json.Unmarshal(stored, &p.record); err != nil {
		return nil, fmt.Errorf("reading the plugin %s: %w", name, err)
	}
	if p.find(p.ActiveVersion) < 0 {
		return nil, fmt.Errorf("the plugin %s lacks its active version", name)
	}
	p.Config, p.givenLimits = ObjectOf(p.ConfigJSON), ObjectOf(p.LimitsJSON)
	p.limits = Limits{}.with(LimitTexts(p.givenLimits), Limits{}).Limits
	return p, nil
}

func (r *record) find(number int64) int {
	return slices.IndexFunc(r.Versions, func(v Version) bool { return v.Number == number })
}

// Active returns the version that requests use.
func (p *Plugin) Active() *Version { return &p.Versions[p.find(p.ActiveVersion)] }

// Settings returns config, limits and allow, as PATCH takes them.
func (p *Plugin) Settings() *value.Map {
	listOrNull := func(list []string) any {
		if list == nil {
			return nil
		}
		return value.List(list)
	}
	return value.MapOf("config", p.Config, "limits", p.givenLimits, "allow",
		value.MapOf("operations", listOrNull(p.Allow.Operations), "types", listOrNull(p.Allow.Types), "hosts", p.Allow.Hosts))
}

// Allows returns the 403 for a host operation that the plugin may not use.
func (p *Plugin) Allows(op string) error {
	if p.Allow.Operations == nil || slices.Contains(p.Allow.Operations, op) {
		return nil
	}
	return notAllowed("The plugin %s may not use the operation %s", p.Name, op)
}

func notAllowed(format string, args ...any) *fault.Error {
	return fault.Forbidden(format, args...).With(fault.Entry{Type: "Plugin", Token: abi.TokenNotAllowed})
}

// Method is a method that a plugin declares.
type Method struct {
	abi.Method
	Plugin string
}

// Set is a tenant's plugins as one transaction sees them. A nil Set is empty.
type Set struct {
	sorted  []*Plugin
	methods []Method
	byName  map[[2]string]Method
}

// Plugins returns the plugins as they were when the transaction began.
func (sb *Sandbox) Plugins(tx *objects.Tx) (*Set, error) { return sb.part.Get(tx) }

func buildSet(tx *objects.Tx, _ *Set) (*Set, error) {
	set, prefix := &Set{byName: map[[2]string]Method{}}, recordKey("")
	records := tx.Store().Scan(prefix, graph.After(prefix), false)
	for records.Next() {
		plugin, err := decodePlugin(string(records.Key()[len(prefix):]), records.Value())
		if err != nil {
			_ = records.Close() // the first error is the one to tell
			return nil, err
		}
		for i := range plugin.Versions {
			if v := &plugin.Versions[i]; v.Number != plugin.ActiveVersion {
				v.Description = abi.Description{} // a set stays in memory, and only a rollback needs these
			}
		}
		set.sorted = append(set.sorted, plugin)
		for _, declared := range plugin.Active().Methods {
			key, method := [2]string{declared.Type, declared.Name}, Method{declared, plugin.Name}
			if _, taken := set.byName[key]; !taken {
				set.byName[key], set.methods = method, append(set.methods, method)
			}
		}
	}
	return set, records.Close()
}

// All lists the plugins by name.
func (s *Set) All() []*Plugin {
	if s == nil {
		return nil
	}
	return s.sorted
}

// Get returns a plugin, or nil.
func (s *Set) Get(name string) *Plugin {
	if i, found := slices.BinarySearchFunc(s.All(), name, func(p *Plugin, name string) int { return strings.Compare(p.Name, name) }); found {
		return s.sorted[i]
	}
	return nil
}

// Methods lists the declared methods. Of two plugins that declare the same one, the first by name wins.
func (s *Set) Methods() []Method {
	if s == nil {
		return nil
	}
	return s.methods
}

// Method finds a method that is declared for exactly that type, or for "" a global one.
func (s *Set) Method(typeName, name string) (Method, bool) {
	if s == nil {
		return Method{}, false
	}
	method, ok := s.byName[[2]string{typeName, name}]
	return method, ok
}
