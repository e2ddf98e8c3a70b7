package tenants

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage"
)

// Creating and deleting take several transactions. A pending record covers them: it keeps the name
// from being served, and tells what a crash has left behind.
const (
	// abandonedAfter is when a pending record is no longer taken for another node's work.
	abandonedAfter = 10 * time.Minute
	// drainTime is how long a deletion waits for the tenant's requests.
	drainTime  = 30 * time.Second
	maxTenants = 10_000
)

// put creates or changes a tenant.
func (m *manager) put(ctx context.Context, name string, given *value.Map) (created bool, err error) {
	m.changing.Lock()
	defer m.changing.Unlock()
	if err := m.refresh(ctx); err != nil {
		return false, err
	}
	existing, password := m.directory.Load().byName[name], given.Text("adminPassword")
	if existing != nil {
		// The password goes first, because it can be refused for reasons that only the tenant knows.
		trial := existing.record
		if err := m.settle(name, &trial, given, m.directory.Load().records()); err != nil {
			return false, err
		}
		if password != "" {
			if err := m.setPassword(ctx, name, password); err != nil {
				return false, err
			}
		}
		return false, m.write(ctx, name, func(all map[string]record) (*record, error) {
			r := all[name]
			if r.ID != existing.ID || r.isPending() {
				return nil, storage.ErrConflict
			}
			return &r, m.settle(name, &r, given, all)
		})
	}
	if !given.Has("adminPassword") {
		return false, sandbox.Refuse("Tenant", "adminPassword", "must_not_be_empty", "A new tenant needs an adminPassword")
	}
	return true, m.create(ctx, name, given)
}

func (d *directory) records() map[string]record {
	all := make(map[string]record, len(d.byName))
	for name, t := range d.byName {
		all[name] = t.record
	}
	return all
}

// settle applies settings to a record, and checks them against the other tenants.
func (m *manager) settle(name string, r *record, given *value.Map, all map[string]record) error {
	if err := r.apply(given, sandbox.TenantCeiling(m.kernel.Config)); err != nil {
		return err
	}
	for other, theirs := range all {
		for _, host := range theirs.Hosts {
			if other != name && slices.Contains(r.Hosts, host) {
				return sandbox.Refuse("Tenant", "hosts", "already_taken", "The host %s belongs to the tenant %s", host, other)
			}
		}
	}
	return nil
}

func (m *manager) create(ctx context.Context, name string, given *value.Map) error {
	fresh := record{ID: rand.Text(), PendingSince: time.Now()}
	err := m.write(ctx, name, func(all map[string]record) (*record, error) {
		if old, found := all[name]; found && !old.isPending() {
			return nil, storage.ErrConflict
		}
		if len(all) >= maxTenants {
			return nil, fault.Unprocessable("There can be at most %d tenants", maxTenants)
		}
		return &fresh, m.settle(name, &fresh, given, all)
	})
	if err != nil {
		return err
	}
	m.kernel.CloseApp(name)
	if err = m.kernel.Store.DropTenant(ctx, name); err == nil {
		err = m.setPassword(ctx, name, given.Text("adminPassword"))
	}
	if err != nil {
		return errors.Join(err, m.erase(ctx, name, fresh.ID))
	}
	return m.write(ctx, name, func(all map[string]record) (*record, error) {
		if all[name].ID != fresh.ID {
			return nil, storage.ErrConflict
		}
		fresh.PendingSince = time.Time{}
		return &fresh, nil
	})
}

// setPassword also brings back an admin that the tenant has deleted or blocked.
func (m *manager) setPassword(ctx context.Context, name, password string) error {
	app, err := m.kernel.App(ctx, name)
	if err != nil {
		return err
	}
	return app.RunAsSuperuser(ctx, func(tx *objects.Tx) error { return auth.SetAdmin(tx, password) })
}

// remove deletes a tenant with all its data, after its requests have ended.
func (m *manager) remove(ctx context.Context, name string) error {
	m.changing.Lock()
	defer m.changing.Unlock()
	served := m.directory.Load().byName[name]
	var id string
	err := m.write(ctx, name, func(all map[string]record) (*record, error) {
		r, found := all[name]
		if !found {
			return nil, noSuchTenant(name)
		}
		id = r.ID
		return &record{ID: id, PendingSince: time.Now()}, nil
	})
	if err != nil {
		return err
	}
	if served != nil {
		waiting, cancel := context.WithTimeout(ctx, drainTime)
		defer cancel()
		if served.gate.drain(waiting) != nil {
			return fault.New(http.StatusServiceUnavailable, "The tenant is no longer served, but still has requests in progress. Delete it again to remove its data").WithHeader("Retry-After", "5")
		}
	}
	return m.erase(ctx, name, id)
}

// erase removes the data and then the record of a pending tenant.
func (m *manager) erase(ctx context.Context, name, id string) error {
	m.kernel.CloseApp(name)
	if err := m.kernel.Store.DropTenant(ctx, name); err != nil {
		return err
	}
	return m.write(ctx, name, func(all map[string]record) (*record, error) {
		if all[name].ID != id {
			return nil, storage.ErrConflict
		}
		return nil, nil
	})
}

// finishInterrupted erases the tenants whose creation or deletion was cut short.
func (m *manager) finishInterrupted(ctx context.Context) {
	if err := m.eraseAbandoned(ctx); err != nil && ctx.Err() == nil {
		m.kernel.Log.Warn("The data of a deleted tenant could not be removed", "error", err)
	}
}

func (m *manager) eraseAbandoned(ctx context.Context) error {
	m.changing.Lock()
	defer m.changing.Unlock()
	tx, err := m.kernel.Store.Begin(ctx, registrySpace, storage.TxOptions{})
	if err != nil {
		return err
	}
	all, err := readRecords(tx)
	tx.Rollback()
	for name, r := range all {
		if r.isPending() && (!m.kernel.Store.Shared() || time.Since(r.PendingSince) > abandonedAfter) {
			err = errors.Join(err, m.erase(ctx, name, r.ID))
		}
	}
	return err
}
