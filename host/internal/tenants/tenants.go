// Package tenants runs separate applications in one process: it picks each request's tenant, holds
// it to its quotas, and lets operators manage tenants under /structr/tenants.
package tenants

import (
	"context"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/web"
)

// Header names a request's tenant.
const Header = "X-Graft-Tenant"

// refreshEvery is how soon a node without requests sees what was changed through another node.
const refreshEvery = time.Second

// manager holds one server's tenants.
type manager struct {
	kernel  *kernel.Kernel
	sandbox *sandbox.Sandbox
	// directory is the registry as it was last read.
	directory  atomic.Pointer[directory]
	refreshing sync.Mutex
	// changing lets one operator at a time create, change or delete.
	changing sync.Mutex
}

// directory is an immutable view of the tenants that are being served.
type directory struct {
	version        string
	byName, byHost map[string]*tenant
}

// tenant is one version of a tenant's settings.
type tenant struct {
	name string
	record
	quotas   quotas
	settings *objects.Settings
	// gate outlives changes to the settings.
	gate *gate
}

// Install adds tenant selection, quotas and the management routes.
func Install(k *kernel.Kernel) error {
	m := &manager{kernel: k, sandbox: sandbox.Of(k)}
	m.directory.Store(&directory{})
	k.Tenant, k.Tenants, k.Settings = m.pick, m.names, m.settings
	k.Use(m.admit)
	m.addRoutes(k)

	life, end := context.WithCancel(context.Background())
	var background sync.WaitGroup
	k.OnStop(func() {
		end()
		background.Wait()
	})
	k.OnStart(func(ctx context.Context) error {
		if err := m.refresh(ctx); err != nil {
			return err
		}
		m.finishInterrupted(ctx)
		background.Go(func() { m.follow(life) })
		return nil
	})
	return nil
}

func (m *manager) follow(ctx context.Context) {
	for refreshes, sweeps := time.Tick(refreshEvery), time.Tick(abandonedAfter); ; {
		select {
		case <-refreshes:
			_ = m.refresh(ctx) // while the store is away, requests report that
		case <-sweeps:
			m.finishInterrupted(ctx)
		case <-ctx.Done():
			return
		}
	}
}

func (m *manager) pick(ctx context.Context, r *web.Request) (*objects.App, error) {
	if m.kernel.Store.Shared() {
		if err := m.refresh(ctx); err != nil {
			return nil, err
		}
	}
	known := m.directory.Load()
	name := strings.ToLower(strings.TrimSpace(r.Header(Header)))
	if name == "" && len(known.byHost) > 0 {
		if t := known.forHost(r.Host); t != nil {
			name = t.name
		}
	}
	if name == "" || name == objects.DefaultTenant {
		return m.kernel.App(ctx, objects.DefaultTenant)
	}
	t := known.byName[name]
	if t == nil || !t.gate.enter() {
		return nil, noSuchTenant(name)
	}
	defer t.gate.leave()
	app, err := m.kernel.App(ctx, name)
	if err == nil && app.Settings() != t.settings {
		// The application was opened while the settings were being changed.
		m.refreshing.Lock()
		defer m.refreshing.Unlock()
		if settings := m.settings(name); settings != nil {
			app.SetSettings(settings)
		}
	}
	return app, err
}

func noSuchTenant(name string) error { return fault.NotFound("There is no tenant %.100q", name) }

// forHost prefers a tenant that lists the host with its port.
func (d *directory) forHost(host string) *tenant {
	host = strings.ToLower(host)
	if t := d.byHost[host]; t != nil {
		return t
	}
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	return d.byHost[strings.TrimSuffix(host, ".")]
}

func (m *manager) names(ctx context.Context) ([]string, error) {
	if err := m.refresh(ctx); err != nil {
		return nil, err
	}
	return m.directory.Load().names(), nil
}

func (m *manager) settings(name string) *objects.Settings {
	if t := m.directory.Load().byName[name]; t != nil {
		return t.settings
	}
	return nil
}
