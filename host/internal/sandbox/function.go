package sandbox

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/bundle"
)

// Function is a plugin's function, ready to run in one transaction.
type Function struct {
	Plugin *Plugin
	Name   string
	Module *plugins.Module
	// Bundle is set for a JavaScript plugin.
	Bundle *bundle.Bundle

	sandbox *Sandbox
	tx      *objects.Tx
}

// held is the plugins that a transaction has asked for. They stay loaded until it ends.
type held struct{ loads []heldLoad }

// heldLoad keeps a failure too. A start is not counted against a request's limits, so a request
// must not be able to repeat it.
type heldLoad struct {
	key    loadKey
	loaded *loadedModule
	err    error
}

// Function finds a function, and loads its plugin if need be. A missing one is a 422 unknown_function.
func (sb *Sandbox) Function(tx *objects.Tx, plugin, function string) (*Function, error) {
	set, err := sb.Plugins(tx)
	if err != nil {
		return nil, err
	}
	found := set.Get(plugin)
	if found == nil {
		return nil, unknownFunction("There is no plugin %.200q", plugin)
	}
	if !slices.Contains(found.Active().Functions, function) {
		return nil, unknownFunction("The plugin %s has no function %.200q", plugin, function)
	}
	loaded, err := sb.load(tx, found)
	if err != nil {
		return nil, Fault(tx, err)
	}
	return &Function{Plugin: found, Name: function, Module: loaded.module, Bundle: loaded.bundle, sandbox: sb, tx: tx}, nil
}

func unknownFunction(format string, args ...any) error {
	failure := fault.Unprocessable(format, args...)
	return failure.With(fault.Entry{Type: "Plugin", Token: abi.TokenUnknownFunction, Detail: failure.Message})
}

// load returns the active version's module, which stays loaded until the transaction ends.
func (sb *Sandbox) load(tx *objects.Tx, plugin *Plugin) (*loadedModule, error) {
	key, h := loadKey{tx.App, plugin.Name, plugin.Active().SHA256}, objects.Local[held](&tx.Locals)
	for _, earlier := range h.loads {
		if earlier.key == key {
			return earlier.loaded, earlier.err
		}
	}
	var err error
	loaded := sb.loaded.retain(key)
	if loaded == nil {
		loaded, err = sb.reload(tx, key, plugin)
	}
	if h.loads = append(h.loads, heldLoad{key, loaded, err}); err == nil {
		tx.OnEnd(loaded.module.Release)
	}
	return loaded, err
}

// reload loads a plugin from the store. Starting it takes time and memory outside the tenant's
// share, so a tenant other than the default one starts one plugin at a time.
func (sb *Sandbox) reload(tx *objects.Tx, key loadKey, plugin *Plugin) (*loadedModule, error) {
	if !tx.App.IsDefault() {
		reloading := sb.tenant(tx.App).reloading
		if err := reloading.take(tx.Context()); err != nil {
			return nil, err
		}
		defer reloading.free()
	}
	return sb.acquire(tx.Context(), key, func() ([]byte, error) { return sb.Module(tx, plugin) })
}

// Enter applies the plugin's limits and its allowed types until leave is called. They also hold for
// the code that the plugin sets off.
func (f *Function) Enter() (leave func()) {
	restore := f.sandbox.Session(f.tx).Restrict(f.Plugin.limits)
	allowed := f.Plugin.Allow.Types
	if allowed == nil {
		return restore
	}
	caller := f.tx.Caller()
	outer := caller.Types
	caller.Types = func(t *schema.Type) bool { return slices.ContainsFunc(allowed, t.Is) && (outer == nil || outer(t)) }
	back := f.tx.Become(caller)
	return func() {
		back()
		restore()
	}
}

// Invoke runs the function under the plugin's limits and allow list, and returns its JSON reply.
func (f *Function) Invoke(invocation abi.Invocation, host plugins.Host) ([]byte, error) {
	defer f.Enter()()
	invocation.Function = f.Name
	reply, err := f.sandbox.Session(f.tx).Invoke(plugins.Call{Module: f.Module, Plugin: f.Plugin.Name, Invocation: invocation, Host: guardedHost{f, host}})
	if object, ok := errors.AsType[*plugins.GuestError](err); ok {
		return nil, guestFault(object, ObjectOf(invocation.This).Text("type"))
	}
	return reply, Fault(f.tx, err)
}

// LogFailure adds a JavaScript plugin's error to the plugin's recent log.
func (f *Function) LogFailure(message string) {
	f.sandbox.tenant(f.tx.App).activityOf(f.Plugin.Name).recordFailure(f.Name, message)
}

// guardedHost answers what belongs to the plugin itself, and passes on what it is allowed.
type guardedHost struct {
	*Function
	next plugins.Host
}

func (h guardedHost) Call(op string, arg []byte) ([]byte, error) {
	if op == plugins.OpHTTP && h.Module.IsExtism() {
		answer, err := h.fetch(arg)
		return answer, GuestError(err)
	}
	var asked abi.ContextArgs
	if op == abi.OpContext && json.Unmarshal(arg, &asked) == nil && asked.Name == "config" {
		return value.AppendJSON(nil, h.Plugin.Config), nil
	}
	if err := h.Plugin.Allows(op); err != nil {
		return nil, GuestError(err)
	}
	return h.next.Call(op, arg)
}

// fetch serves an Extism plugin's own HTTP function.
func (f *Function) fetch(arg []byte) ([]byte, error) {
	var request plugins.HTTPRequest
	if err := json.Unmarshal(arg, &request); err != nil {
		return nil, fault.Unprocessable("The HTTP request cannot be read: %v", err)
	}
	headers := http.Header{}
	for name, text := range request.Headers {
		headers.Set(name, text)
	}
	session := f.sandbox.Session(f.tx)
	ctx, cancel := context.WithDeadline(f.tx.Context(), session.Deadline())
	defer cancel()
	client := outbound.Client{Policy: f.sandbox.Outbound(f.tx, f.Plugin), OnSend: f.tx.MarkExternal}
	response, err := client.Do(ctx, outbound.Request{Method: cmp.Or(request.Method, http.MethodGet), URL: request.URL,
		Headers: headers, Body: request.Body, MaxBytes: session.Limits().Output})
	switch {
	case errors.Is(err, outbound.ErrNotAllowed):
		return nil, notAllowed("The plugin %s may not make this request: %v", f.Plugin.Name, err)
	case errors.Is(err, outbound.ErrTooLarge):
		return nil, session.Fail(abi.TokenOutputLimit, "the answer to an HTTP request is too large")
	case err != nil:
		return nil, fault.Unprocessable("The plugin's HTTP request failed: %v", err)
	}
	answer := plugins.HTTPResponse{Status: response.Status, Headers: map[string]string{}, Body: response.Body}
	for name, texts := range response.Headers {
		answer.Headers[strings.ToLower(name)] = strings.Join(texts, ",")
	}
	return json.Marshal(answer)
}
