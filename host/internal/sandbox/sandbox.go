// Package sandbox connects the guest runtime to the server: it gives each request its session under
// the tenant's limits, and stores, loads and manages each tenant's plugins.
package sandbox

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
)

// Scripts is the name under which all scripts run, where a plugin has its own. No plugin can have it.
const Scripts = "(scripts)"

// tenantShare is the part of the memory of all guests that one tenant may use, as a divisor.
const tenantShare = 4

// Sandbox is one server's guest runtime. It is safe for concurrent use.
type Sandbox struct {
	// Call runs a plugin's function as $.plugin does. The package that has the host operations sets it.
	Call func(tx *objects.Tx, plugin, function string, argument any) (any, error)

	kernel  *kernel.Kernel
	runtime *plugins.Runtime
	limits  Limits
	part    *objects.Part[*Set]
	loaded  moduleCache
	// scriptGuest is loaded once, under loadingGuest. A failure is tried again.
	scriptGuest  atomic.Pointer[plugins.Module]
	loadingGuest sync.Mutex
	background   sync.WaitGroup
}

// Of returns a server's sandbox. It is ready once [Install] has run.
func Of(k *kernel.Kernel) *Sandbox { return objects.Local[Sandbox](&k.Locals) }

// Install starts the runtime and adds the routes under /structr/plugins.
func Install(k *kernel.Kernel) error {
	sb := Of(k)
	sb.kernel, sb.limits = k, configuredLimits(k.Config)
	sb.loaded.budget = totalModulesKey.Get(k.Config)

	var err error
	sb.runtime, err = plugins.New(plugins.Options{
		Engine:         engineKey.Get(k.Config),
		CacheDir:       cmp.Or(cacheKey.Get(k.Config), plugins.DefaultCacheDir()),
		Limits:         startingLimits(sb.limits),
		TotalMemory:    totalMemoryKey.Get(k.Config),
		CompileTimeout: compileTimeoutKey.Get(k.Config),
		CompileMemory:  compileMemoryKey.Get(k.Config),
	})
	if err != nil {
		return err
	}
	life, end := context.WithCancel(context.Background())
	k.OnStop(func() {
		end()
		if err := sb.stop(); err != nil {
			k.Log.Warn("Compiled code was left behind", "error", err)
		}
	})
	sb.part = objects.NewPart(k.Model, objects.PartOptions[*Set]{Name: "plugins", Build: buildSet})
	k.OnAppClosed(func(app *objects.App) { sb.loaded.drop(func(e *loadedModule) bool { return e.key.app == app }) })
	k.OnStart(func(context.Context) error { return sb.start(life) })
	sb.addRoutes(k)
	return nil
}

// startingLimits hold while a module starts, which is the server's own work as much as a guest's.
// A tight limit for requests must not keep the JavaScript guest from loading.
func startingLimits(configured Limits) plugins.Limits {
	starting := plugins.DefaultLimits()
	starting.Memory, starting.Timeout = configured.Memory, max(starting.Timeout, configured.Timeout)
	starting.Output = max(starting.Output, configured.Module) // a bundle's script is one payload
	return starting
}

func (sb *Sandbox) start(ctx context.Context) error {
	app, err := sb.kernel.App(ctx, objects.DefaultTenant)
	if err != nil {
		return err
	}
	sb.background.Go(func() { sb.warmUp(ctx, app) })
	sb.background.Go(func() { sb.loaded.dropUnused(ctx) })
	if dir := folderKey.Get(sb.kernel.Config); dir != "" {
		return sb.watchFolder(ctx, app, dir)
	}
	return nil
}

// warmUp loads code before a request needs it. It lets the server start first: a process that
// only lives for a moment then never pays, and a request that comes sooner loads what it needs.
func (sb *Sandbox) warmUp(ctx context.Context, app *objects.App) {
	select {
	case <-time.After(300 * time.Millisecond):
	case <-ctx.Done():
		return
	}
	_, err := sb.loadScriptGuest(ctx)
	if err == nil {
		err = app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
			set, err := sb.Plugins(tx)
			for _, plugin := range set.All() {
				if _, err := sb.load(tx, plugin); err != nil && ctx.Err() == nil {
					app.Log.Error("A plugin cannot be loaded", "plugin", plugin.Name, "error", err)
				}
			}
			return err
		})
	}
	if err != nil && ctx.Err() == nil {
		app.Log.Error("Guests cannot be loaded", "error", err)
	}
}

func (sb *Sandbox) stop() error {
	err := sb.runtime.Close()
	sb.background.Wait()
	sb.loaded.drop(func(*loadedModule) bool { return true })
	if guest := sb.scriptGuest.Swap(nil); guest != nil {
		guest.Release()
	}
	return err
}

// JavaScript returns the guest that runs scripts, with its prelude evaluated.
func (sb *Sandbox) JavaScript(tx *objects.Tx) (*plugins.Module, error) {
	if guest := sb.scriptGuest.Load(); guest != nil {
		return guest, nil
	}
	guest, err := sb.loadScriptGuest(tx.Context())
	if err != nil {
		err = Fault(tx, err)
		tx.Abort(err)
	}
	return guest, err
}

func (sb *Sandbox) loadScriptGuest(ctx context.Context) (*plugins.Module, error) {
	sb.loadingGuest.Lock()
	defer sb.loadingGuest.Unlock()
	if guest := sb.scriptGuest.Load(); guest != nil {
		return guest, nil
	}
	bare, err := sb.runtime.Load(ctx, javascript.Wasm())
	if err != nil {
		return nil, err
	}
	defer bare.Release()
	guest, err := bare.Derive(ctx, setupCalls(javascript.Setup())...)
	if err == nil {
		sb.scriptGuest.Store(guest)
	}
	return guest, err
}

func setupCalls(payloads [][]byte) []plugins.Call {
	calls := make([]plugins.Call, len(payloads))
	for i, payload := range payloads {
		calls[i] = plugins.Call{Payload: payload, RawReply: true}
	}
	return calls
}

// Usage returns what the runtime holds for all tenants.
func (sb *Sandbox) Usage() plugins.Usage { return sb.runtime.Usage() }

// Touch notes that a tenant has a request, so that other tenants' guests leave room for it.
func (sb *Sandbox) Touch(app *objects.App) { sb.runtime.Touch(&sb.tenant(app).account) }

// tenant is what the sandbox keeps in memory for one tenant.
type tenant struct {
	once    sync.Once
	app     *objects.App
	account plugins.Account
	rules   atomic.Pointer[rules]
	// uploading admits one upload at a time, so that a tenant cannot fill the compiler's queue.
	uploading slot
	// reloading is apart from it, so that no request waits while an upload is compiled.
	reloading slot
	activity  sync.Map // plugin name → *activity
	// time and calls also cover plugins that were removed.
	time, calls atomic.Int64
}

// slot is a lock that one can stop waiting for.
type slot chan struct{}

func (s slot) take(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s slot) free() { <-s }

// rules are the parsed form of a tenant's settings.
type rules struct {
	settings *objects.Settings
	limits   Limits
	outbound outbound.Policy
}

func (sb *Sandbox) tenant(app *objects.App) *tenant {
	t := objects.Local[tenant](&app.Locals)
	t.once.Do(func() {
		t.app, t.uploading, t.reloading = app, make(slot, 1), make(slot, 1)
		if !app.IsDefault() {
			t.account.MaxMemory = max(totalMemoryKey.Get(app.Config)/tenantShare, sb.limits.Memory)
		}
	})
	return t
}

func (sb *Sandbox) rulesOf(t *tenant) *rules {
	settings := t.app.Settings()
	if known := t.rules.Load(); known != nil && known.settings == settings {
		return known
	}
	fresh := &rules{settings: settings, limits: sb.limits.with(settings.Limits, TenantCeiling(t.app.Config))}
	if t.app.IsDefault() {
		fresh.outbound = outbound.FromConfig(t.app.Config)
	} else if policy, err := outbound.NewPolicy(settings.Outbound); err == nil {
		fresh.outbound = policy
	}
	t.rules.Store(fresh)
	return fresh
}

// Limits returns a tenant's limits, which are the server's where it has none.
func (sb *Sandbox) Limits(app *objects.App) Limits { return sb.rulesOf(sb.tenant(app)).limits }

// Outbound returns the URLs that a tenant's scripts may call or, if plugin is not nil, that plugin.
func (sb *Sandbox) Outbound(tx *objects.Tx, plugin *Plugin) outbound.Policy {
	policy := sb.rulesOf(sb.tenant(tx.App)).outbound
	if plugin != nil {
		return policy.OnlyHosts(plugin.Allow.Hosts)
	}
	return policy
}
