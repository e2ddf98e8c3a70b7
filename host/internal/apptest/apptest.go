// Package apptest starts a whole server inside a test. Use it from external test packages.
package apptest

import (
	"context"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/internal/password"
	"github.com/graft-dev/graft/internal/testkit"
	"github.com/graft-dev/graft/storage"
)

// App is a server on a loopback port. It stops when the test ends.
type App struct {
	*launch.Instance
	// Admin and Anonymous make requests without a socket.
	Admin, Anonymous *Client

	t       testing.TB
	options launch.Options
	log     testkit.Output
}

// Start starts a server on a store in memory. settings are config lines: "sandbox.timeout = 1s".
func Start(t testing.TB, settings ...string) *App {
	t.Helper()
	return StartWith(t, launch.Options{}, settings...)
}

// StartWith is Start with more options. The settings data or store, or options.Store, choose another store.
func StartWith(t testing.TB, options launch.Options, settings ...string) *App {
	t.Helper()
	password.UseCheapHashes()
	all := map[string]string{"listen": "127.0.0.1:0"}
	maps.Copy(all, options.Settings)
	for _, line := range settings {
		key, text, _ := strings.Cut(line, "=")
		all[strings.TrimSpace(key)] = strings.TrimSpace(text)
	}
	if options.Store == nil && all["data"] == "" && all["store"] == "" {
		store := storage.OpenMemory()
		t.Cleanup(func() {
			if err := store.Close(); err != nil {
				t.Error(err)
			}
		})
		options.Store = store
	}
	if all["data"] == "" {
		all["data"] = t.TempDir()
	}
	a := &App{t: t, options: options}
	// Only the engine is taken from the environment, so that a test never meets a developer's own store.
	a.options.Environment = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return !strings.HasPrefix(v, "GRAFT_SANDBOX_ENGINE=")
	}), options.Environment...)
	a.options.Settings, a.options.Log = all, &a.log
	a.Anonymous = &Client{app: a}
	a.Admin = a.As("admin", "admin")
	a.start()
	t.Cleanup(func() {
		a.stop()
		if t.Failed() {
			t.Logf("the end of the server's log:\n%s", a.log.Tail())
		}
	})
	return a
}

func (a *App) start() {
	a.t.Helper()
	instance, err := launch.Start(a.t.Context(), a.options)
	if err != nil {
		a.t.Fatalf("starting the server: %v", err)
	}
	a.Instance = instance
}

func (a *App) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if err := a.Shutdown(ctx); err != nil {
		a.t.Errorf("stopping the server: %v", err)
	}
}

// Restart stops the server and starts a new one on the same data. The port changes.
func (a *App) Restart() {
	a.t.Helper()
	a.stop()
	a.start()
}

// As returns a client that sends a user's name and password with each request.
func (a *App) As(name, password string) *Client {
	return a.Anonymous.With("X-User", name).With("X-Password", password)
}

// Log returns all that the server has logged.
func (a *App) Log() string { return a.log.String() }

// Run calls fn in a superuser's transaction of the default tenant, and fails the test on an error.
func (a *App) Run(fn func(tx *objects.Tx) error) {
	a.t.Helper()
	if err := DefaultApp(a.t, a.Kernel).RunAsSuperuser(a.t.Context(), fn); err != nil {
		a.t.Fatal(err)
	}
}

// DefaultApp returns a kernel's default tenant.
func DefaultApp(t testing.TB, k *kernel.Kernel) *objects.App {
	t.Helper()
	app, err := k.App(t.Context(), objects.DefaultTenant)
	if err != nil {
		t.Fatal(err)
	}
	return app
}
