// Package kernel is where features meet: it holds the tenants, the routes and the hooks, and takes a
// request from its tenant and caller to one transaction. It knows no HTTP library.
package kernel

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/graph"
)

// Options are what a kernel is made from.
type Options struct {
	Config *config.Config
	Log    *slog.Logger
	Store  storage.Store
	// DataDir is the data folder.
	DataDir string
	// Version is graft's version.
	Version string
}

// Kernel is one server. Features add to it before Start; after that it is safe for concurrent use.
type Kernel struct {
	Options
	Model   *objects.Model
	Started time.Time
	// Locals holds what a feature's Install leaves for other features to find.
	Locals objects.Locals

	// Tenant picks a request's tenant. By default it is always the default one.
	Tenant func(ctx context.Context, r *web.Request) (*objects.App, error)
	// Tenants lists the names of all tenants.
	Tenants func(ctx context.Context) ([]string, error)
	// Settings, if set, gives the settings that a tenant opens with, or nil for none.
	Settings func(tenant string) *objects.Settings
	// Authenticate runs first in each transaction of a request, as superuser, and says who is
	// calling. It may set tx.Locale.
	Authenticate func(c *Call, tx *objects.Tx) (objects.Caller, error)
	// Authorize refuses a caller who has no resource access permission for one of the signatures.
	// It lets admins through.
	Authorize func(tx *objects.Tx, method string, signatures ...string) error
	// Maintenance holds the commands under /structr/rest/maintenance, by name.
	Maintenance map[string]Command

	routes      []*Route
	exact       map[string]*Route
	middleware  []Middleware
	handler     Handler
	resolvers   []Resolver
	onStart     []func(context.Context) error
	onStop      []func()
	onFirstUse  []func(*objects.Tx) error
	onAppClosed []func(*objects.App)

	apps    sync.Map // tenant name → *openApp
	pausers atomic.Int32
	running atomic.Bool
}

// Command is a maintenance command. It runs in the request's transaction, for an admin.
type Command struct {
	Summary string
	Run     func(tx *objects.Tx, parameters *value.Map) error
}

// New makes a kernel without features.
func New(options Options) *Kernel {
	k := &Kernel{Options: options, Model: objects.NewModel(), Started: time.Now(),
		Maintenance: map[string]Command{}, exact: map[string]*Route{}}
	k.Tenant = func(ctx context.Context, _ *web.Request) (*objects.App, error) {
		return k.App(ctx, objects.DefaultTenant)
	}
	k.Tenants = func(context.Context) ([]string, error) { return []string{objects.DefaultTenant}, nil }
	k.Authenticate = func(*Call, *objects.Tx) (objects.Caller, error) { return objects.Caller{}, nil }
	k.Authorize = func(tx *objects.Tx, _ string, _ ...string) error { return RequireAdmin(tx) }
	return k
}

// OnStart adds work for Start, when the default tenant is open. The context ends at Stop.
func (k *Kernel) OnStart(fn func(ctx context.Context) error) { k.onStart = append(k.onStart, fn) }

// OnStop adds work for Stop. It runs in the reverse order of adding, while the store is still open.
func (k *Kernel) OnStop(fn func()) { k.onStop = append(k.onStop, fn) }

// OnFirstUse adds work for a tenant that has no data yet, or whose data was just cleared. It runs as superuser.
func (k *Kernel) OnFirstUse(fn func(tx *objects.Tx) error) { k.onFirstUse = append(k.onFirstUse, fn) }

// OnAppClosed adds work for when a tenant is deleted, such as ending its streams.
func (k *Kernel) OnAppClosed(fn func(app *objects.App)) { k.onAppClosed = append(k.onAppClosed, fn) }

// Start compiles the built-in types, opens the default tenant and starts the features. After a
// failure, Stop must still be called.
func (k *Kernel) Start(ctx context.Context) error {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	k.OnStop(cancel)
	if err := k.Model.Seal(k.Config); err != nil {
		return err
	}
	k.buildHandler()
	if _, err := k.App(ctx, objects.DefaultTenant); err != nil {
		return err
	}
	for _, start := range k.onStart {
		if err := start(ctx); err != nil {
			return err
		}
	}
	k.running.Store(true)
	return nil
}

// Stop ends the features' work. It does not close the store.
func (k *Kernel) Stop() {
	k.running.Store(false)
	for _, stop := range slices.Backward(k.onStop) {
		stop()
	}
	k.onStop = nil
}

// Pause makes the server report that it is not ready, until resume is called. It still serves.
// Only an operator's request may cause it: it takes the node out of a load balancer.
func (k *Kernel) Pause() (resume func()) {
	k.pausers.Add(1)
	return func() { k.pausers.Add(-1) }
}

// Ready returns why the server should get no traffic, or nil.
func (k *Kernel) Ready(ctx context.Context) error {
	if !k.running.Load() || k.pausers.Load() > 0 {
		return errors.New("the server is starting, stopping or importing")
	}
	return k.Store.Ping(ctx)
}

type openApp struct {
	opening sync.Mutex
	app     atomic.Pointer[objects.App]
}

var firstUseKey = graph.Key("initialized")

// App returns a tenant's application, and opens it on first use. The caller has made sure that the
// tenant exists.
func (k *Kernel) App(ctx context.Context, name string) (*objects.App, error) {
	entry, found := k.apps.Load(name)
	if !found {
		entry, _ = k.apps.LoadOrStore(name, &openApp{})
	}
	open, _ := entry.(*openApp)
	if app := open.app.Load(); app != nil {
		return app, nil
	}
	open.opening.Lock()
	defer open.opening.Unlock()
	if app := open.app.Load(); app != nil {
		return app, nil
	}
	log := k.Log
	if name != objects.DefaultTenant {
		log = tenantLog(log, name)
	}
	app := objects.NewApp(name, k.Model, k.Store, k.Config, log)
	if k.Settings != nil {
		if settings := k.Settings(name); settings != nil {
			app.SetSettings(settings)
		}
	}
	// A new release may add indexes, and a full tenant must still open.
	if err := app.Run(ctx, objects.Origin{Caller: objects.Superuser, IgnoreQuota: true}, k.Initialize); err != nil {
		return nil, fmt.Errorf("opening the tenant %s: %w", name, err)
	}
	open.app.Store(app)
	return app, nil
}

// Initialize brings a tenant's indexes up to date, and does the work of OnFirstUse if that is due.
func (k *Kernel) Initialize(tx *objects.Tx) error {
	if err := tx.SyncIndexes(); err != nil {
		return err
	}
	if done, err := tx.Store().Get(firstUseKey); err != nil || done != nil {
		return err
	}
	for _, fn := range k.onFirstUse {
		if err := tx.Sudo(func() error { return fn(tx) }); err != nil {
			return err
		}
	}
	return tx.Store().Set(firstUseKey, []byte{1})
}

// OpenApps lists the tenants that have been used since the start.
func (k *Kernel) OpenApps() []*objects.App {
	var apps []*objects.App
	for _, entry := range k.apps.Range {
		if open, _ := entry.(*openApp); open.app.Load() != nil {
			apps = append(apps, open.app.Load())
		}
	}
	return apps
}

// CloseApp forgets all that is kept in memory for a tenant.
func (k *Kernel) CloseApp(name string) {
	entry, _ := k.apps.LoadAndDelete(name)
	if open, ok := entry.(*openApp); ok && open.app.Load() != nil {
		for _, closed := range k.onAppClosed {
			closed(open.app.Load())
		}
	}
}
