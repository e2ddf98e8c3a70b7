package sandbox

import (
	"cmp"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
)

func (sb *Sandbox) addRoutes(k *kernel.Kernel) {
	k.Handle(kernel.Route{Path: "/structr/plugins", Methods: []string{http.MethodGet}, Handle: sb.list})
	k.Handle(kernel.Route{Path: "/structr/plugins/*", Handle: sb.route})
}

// action answers a request about a plugin that exists.
type action func(c *kernel.Call, tx *objects.Tx, plugin *Plugin) (any, error)

func (sb *Sandbox) route(c *kernel.Call) error {
	name, below, _ := strings.Cut(strings.TrimSuffix(c.Rest, "/"), "/")
	function, isCall := strings.CutPrefix(below, "call/")
	methods := []string{http.MethodPost}
	var act action
	switch {
	case name == "":
		if allowed, err := c.AllowMethods([]string{http.MethodGet}); !allowed {
			return err
		}
		return sb.list(c)
	case below == "" && c.Request.Method == http.MethodPut:
		return sb.upload(c, name)
	case below == "":
		methods, act = []string{http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodDelete}, sb.manage
	case below == "logs":
		methods, act = []string{http.MethodGet}, sb.logs
	case below == "rollback":
		act = sb.rollback
	case isCall && sb.Call != nil:
		act = func(c *kernel.Call, tx *objects.Tx, plugin *Plugin) (any, error) {
			return sb.try(c, tx, plugin, function)
		}
	default:
		return fault.NotFound("Nothing is served at this path")
	}
	if allowed, err := c.AllowMethods(methods); !allowed {
		return err
	}
	return asAdmin(c, func(tx *objects.Tx) (any, error) {
		plugin, err := stored(tx, name)
		if plugin == nil {
			return nil, cmp.Or[error](err, fault.NotFound("There is no plugin %.100q", name))
		}
		return act(c, tx, plugin)
	})
}

func asAdmin(c *kernel.Call, answer func(*objects.Tx) (any, error)) error {
	began := time.Now()
	return c.Run(func(tx *objects.Tx) error {
		if err := kernel.RequireAdmin(tx); err != nil {
			return err
		}
		result, err := answer(tx)
		if err != nil {
			return err
		}
		call := &kernel.RESTCall{Call: c, Tx: tx, Path: kernel.Path{View: "public"}, Method: c.Request.Method}
		return rest.Respond(call, kernel.Result{Value: result}, began)
	})
}

func (sb *Sandbox) list(c *kernel.Call) error {
	return asAdmin(c, func(tx *objects.Tx) (any, error) {
		set, err := sb.Plugins(tx)
		entries, bindings := []any{}, findBindings(tx)
		for _, plugin := range set.All() {
			entries = append(entries, sb.describe(tx, plugin, bindings))
		}
		return entries, err
	})
}

// upload compiles between two transactions, so that none stays open that long.
func (sb *Sandbox) upload(c *kernel.Call, name string) error {
	if err := c.Run(kernel.RequireAdmin); err != nil {
		return err
	}
	c.Request.MaxBody = cmp.Or(sb.Limits(c.App).Module, math.MaxInt32)
	wasm, err := c.Request.Body()
	if err != nil {
		return err
	}
	version, refusal := sb.prepare(c.Context, c.App, name, wasm)
	return asAdmin(c, func(tx *objects.Tx) (any, error) {
		if refusal != nil {
			return nil, Fault(tx, refusal)
		}
		plugin, err := sb.addVersion(tx, name, wasm, version)
		if err != nil {
			return nil, err
		}
		if plugin.ActiveVersion == 1 {
			c.Response.Status = http.StatusCreated
		}
		return sb.describe(tx, plugin, nil), nil
	})
}

func (sb *Sandbox) manage(c *kernel.Call, tx *objects.Tx, plugin *Plugin) (any, error) {
	switch c.Request.Method {
	case http.MethodDelete:
		if bindings := findBindings(tx)[plugin.Name]; bindings != nil {
			return nil, stillBound(plugin.Name, bindings)
		}
		return []any{}, sb.Remove(tx, plugin.Name)
	case http.MethodPatch:
		settings, err := ReadObject(c)
		if err != nil {
			return nil, err
		}
		if plugin, err = sb.configure(tx, plugin, settings); err != nil {
			return nil, err
		}
		return sb.describe(tx, plugin, nil), nil
	}
	return sb.describe(tx, plugin, findBindings(tx)), nil
}

func (sb *Sandbox) rollback(c *kernel.Call, tx *objects.Tx, plugin *Plugin) (any, error) {
	body, err := ReadObject(c)
	if err != nil {
		return nil, err
	}
	number, _ := body.Get("version").(int64)
	if body.Without("version").Len() > 0 || (body.Get("version") != nil && number < 1) {
		return nil, Refuse("Plugin", "version", "invalid_value", `Send no body, or one like {"version": 3}`)
	}
	if plugin, err = sb.rollBack(tx, plugin, number); err != nil {
		return nil, err
	}
	return sb.describe(tx, plugin, nil), nil
}

func (sb *Sandbox) logs(c *kernel.Call, tx *objects.Tx, plugin *Plugin) (any, error) {
	after, err := strconv.ParseInt(cmp.Or(c.Request.Param("after"), "0"), 10, 64)
	if err != nil {
		return nil, fault.BadRequest("after must be the seq of a log line")
	}
	return sb.tenant(tx.App).activityOf(plugin.Name).linesAfter(after), nil
}

// try calls a function with the body as its argument.
func (sb *Sandbox) try(c *kernel.Call, tx *objects.Tx, plugin *Plugin, function string) (any, error) {
	argument, err := readJSON(c)
	if err != nil {
		return nil, err
	}
	if decoded, err := url.PathUnescape(function); err == nil {
		function = decoded
	}
	return sb.Call(tx, plugin.Name, function, argument)
}

// describe gives a plugin as the API shows it. Without bindings, it leaves them out.
func (sb *Sandbox) describe(tx *objects.Tx, plugin *Plugin, bindings map[string][]binding) *value.Map {
	active, counter := plugin.Active(), sb.tenant(tx.App).activityOf(plugin.Name).counter(plugin.Name)
	methods, versions := []any{}, []any{}
	for _, m := range active.Methods {
		var typeName any
		if m.Type != "" {
			typeName = m.Type
		}
		methods = append(methods, value.MapOf("type", typeName, "name", m.Name, "function", m.Function,
			"isStatic", m.IsStatic, "httpVerb", cmp.Or(m.HTTPVerb, http.MethodPost)))
	}
	for _, v := range slices.Backward(plugin.Versions) {
		versions = append(versions, value.MapOf("version", v.Number, "sha256", v.SHA256, "size", v.Size, "uploadedAt", v.UploadedAt))
	}
	fields := value.MapOf("name", plugin.Name, "version", active.Number, "sha256", active.SHA256, "size", active.Size,
		"kind", active.Kind, "functions", active.Functions, "methods", methods, "versions", versions)
	for key, setting := range plugin.Settings().All() {
		fields.Set(key, setting)
	}
	fields.Set("stats", value.MapOf("calls", counter.Calls, "errors", counter.Errors, "timeMs", Milliseconds(counter.Time), "memoryBytes", counter.Memory))
	if bindings != nil {
		users := []any{}
		for _, b := range bindings[plugin.Name] {
			users = append(users, b.fields())
		}
		fields.Set("bindings", users)
	}
	return fields
}
