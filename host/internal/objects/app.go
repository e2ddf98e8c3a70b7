package objects

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/storage"
)

// DefaultTenant is the tenant whose admins are the operators.
const DefaultTenant = "default"

// sharedAttempts is after how many conflicts a transaction runs with other writers held back.
const sharedAttempts = 3

// App is one tenant's application. It is safe for concurrent use.
type App struct {
	Name string
	// Config is the operator's, and the same for all tenants.
	Config *config.Config
	Log    *slog.Logger
	Store  storage.Store
	Events eventlog.Log
	// Locals holds what other packages keep for the tenant, until the process ends.
	Locals Locals

	model    *Model
	settings atomic.Pointer[Settings]
	views    versions
	parts    []versions
}

// Settings are what the operator has decided for a tenant. They are never changed in place.
type Settings struct {
	// Features lists the host's means that the tenant may use: pdf, exports, mail.
	Features []string
	// Outbound lists the URL patterns that the tenant's code may call.
	Outbound []string
	// Limits holds the text of each limit that is set, by its name without "sandbox.".
	Limits map[string]string
	// Storage is the quota in bytes, or 0.
	Storage int64
}

// NewApp makes a tenant's application. It does not touch the store.
func NewApp(name string, model *Model, store storage.Store, cfg *config.Config, log *slog.Logger) *App {
	app := &App{Name: name, Config: cfg, Log: log, Store: store, model: model, parts: make([]versions, len(model.parts))}
	app.settings.Store(&Settings{})
	return app
}

// Model returns what all tenants share.
func (a *App) Model() *Model { return a.model }

// IsDefault reports whether this is the operators' tenant.
func (a *App) IsDefault() bool { return a.Name == DefaultTenant }

// Settings returns the tenant's present settings.
func (a *App) Settings() *Settings { return a.settings.Load() }

// SetSettings replaces the tenant's settings.
func (a *App) SetSettings(s *Settings) { a.settings.Store(s) }

// HasFeature reports whether the tenant may use one of the host's means.
func (a *App) HasFeature(name string) bool {
	return a.IsDefault() || slices.Contains(a.Settings().Features, name)
}

// Origin says who starts a transaction, and for which exchange.
type Origin struct {
	Caller Caller
	// Request and Response are nil outside a request.
	Request  *web.Request
	Response *web.Response
	// Locale is a name such as "de_DE", or "" for the default.
	Locale string
	// Shared holds what lasts for the request, through the transactions that follow its commit.
	// If nil, each attempt gets an empty one.
	Shared *Locals
	// IgnoreQuota lets the server's own bookkeeping be stored in a full tenant.
	IgnoreQuota bool

	// afterCommit is true if the request's own transaction has been committed.
	afterCommit bool
}

// Run calls fn in a transaction and commits it, unless fn fails or code has set an error status
// (see Tx.SetStatus). After a conflict it calls fn again in a new one, so fn must have no effect
// outside the transaction: see Tx.AfterCommit and Tx.MarkExternal.
// fn must not call Run; Tx.Finally can.
func (a *App) Run(ctx context.Context, origin Origin, fn func(*Tx) error) error {
	for attempt := 1; ; attempt++ {
		options := storage.TxOptions{Alone: attempt > sharedAttempts}
		if !origin.IgnoreQuota {
			options.Quota = a.Settings().Storage
		}
		store, err := a.Store.Begin(ctx, a.Name, options)
		if err != nil {
			return err
		}
		tx := newTx(ctx, a, store, origin)
		err = tx.run(fn)
		if !errors.Is(err, storage.ErrConflict) || tx.external || options.Alone && !storage.AwaitRetry(ctx, attempt-sharedAttempts) {
			tx.conclude()
			return err
		}
	}
}

// RunAsSuperuser is Run for the server's own work.
func (a *App) RunAsSuperuser(ctx context.Context, fn func(*Tx) error) error {
	return a.Run(ctx, Origin{Caller: Superuser}, fn)
}

// Locals holds at most one value of each Go type, so that a package can keep its own state with a
// transaction, a request or a tenant. The zero value is ready, and safe for concurrent use.
type Locals struct {
	mu     sync.Mutex
	values []any
}

// Local returns the *T in l, and on first use makes a zero one.
func Local[T any](l *Locals) *T {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, v := range l.values {
		if found, ok := v.(*T); ok {
			return found
		}
	}
	made := new(T)
	l.values = append(l.values, made)
	return made
}
