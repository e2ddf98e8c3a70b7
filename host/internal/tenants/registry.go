package tenants

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/storage"
)

// The registry has a key space of its own, so nothing that the default tenant does to its data,
// such as clearing it, loses the tenants. No tenant's name starts with a dot.
const (
	registrySpace = ".tenants"
	recordPrefix  = "tenant/"
	recordsEnd    = "tenant0"
)

// versionKey changes with every record.
var versionKey = []byte("version")

// record is the stored form of a tenant.
type record struct {
	// ID tells a tenant from an earlier one of the same name.
	ID string `json:"id"`
	// PendingSince is set while the tenant is being created or deleted. It is not served then.
	PendingSince time.Time       `json:"pendingSince,omitzero"`
	Hosts        []string        `json:"hosts"`
	Features     []string        `json:"features"`
	Outbound     []string        `json:"outbound"`
	Limits       json.RawMessage `json:"limits"`
}

func (r *record) isPending() bool { return !r.PendingSince.IsZero() }

func readRecords(tx storage.Tx) (map[string]record, error) {
	records := map[string]record{}
	scan := tx.Scan([]byte(recordPrefix), []byte(recordsEnd), false)
	for scan.Next() {
		var r record
		name := string(scan.Key()[len(recordPrefix):])
		if err := json.Unmarshal(scan.Value(), &r); err != nil {
			return nil, errors.Join(fmt.Errorf("reading the tenant %s: %w", name, err), scan.Close())
		}
		records[name] = r
	}
	return records, scan.Close()
}

// write replaces a record with what decide returns, or for nil removes it. It may call decide again.
func (m *manager) write(ctx context.Context, name string, decide func(all map[string]record) (*record, error)) error {
	for attempt := 1; ; attempt++ {
		err := m.tryWrite(ctx, name, decide)
		if err == nil {
			return m.refresh(ctx)
		}
		if !errors.Is(err, storage.ErrConflict) || !storage.AwaitRetry(ctx, attempt) {
			return err
		}
	}
}

func (m *manager) tryWrite(ctx context.Context, name string, decide func(all map[string]record) (*record, error)) error {
	tx, err := m.kernel.Store.Begin(ctx, registrySpace, storage.TxOptions{Alone: true})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	all, err := readRecords(tx)
	if err != nil {
		return err
	}
	next, err := decide(all)
	if err != nil {
		return err
	}
	if next == nil {
		err = tx.Delete([]byte(recordPrefix + name))
	} else {
		var encoded []byte
		if encoded, err = json.Marshal(next); err == nil {
			err = tx.Set([]byte(recordPrefix+name), encoded)
		}
	}
	if err := errors.Join(err, tx.Set(versionKey, []byte(rand.Text()))); err != nil {
		return err
	}
	return tx.Commit()
}

// refresh reads the registry if it has changed, and applies it to the tenants that are open.
// In a cluster every request calls it, so the usual case takes no lock.
func (m *manager) refresh(ctx context.Context) error {
	tx, err := m.kernel.Store.Begin(ctx, registrySpace, storage.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	version, err := tx.Get(versionKey)
	tx.Rollback()
	if err != nil || string(version) == m.directory.Load().version {
		return err
	}
	return m.reload(ctx)
}

func (m *manager) reload(ctx context.Context) error {
	m.refreshing.Lock()
	defer m.refreshing.Unlock()
	tx, err := m.kernel.Store.Begin(ctx, registrySpace, storage.TxOptions{})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	old := m.directory.Load()
	version, err := tx.Get(versionKey)
	if err != nil || string(version) == old.version {
		return err
	}
	records, err := readRecords(tx)
	if err != nil {
		return err
	}
	fresh := &directory{version: string(version), byName: map[string]*tenant{}, byHost: map[string]*tenant{}}
	for name, r := range records {
		if !r.isPending() {
			fresh.add(m.tenantFor(name, r, old.byName[name]))
		}
	}
	for name, was := range old.byName {
		if now := fresh.byName[name]; now == nil || now.ID != was.ID {
			was.gate.closed.Store(true)
			m.kernel.CloseApp(name)
		}
	}
	m.directory.Store(fresh)
	for _, app := range m.kernel.OpenApps() {
		if t := fresh.byName[app.Name]; t != nil {
			app.SetSettings(t.settings)
		}
	}
	return nil
}

// tenantFor keeps of the previous version of a tenant what still holds.
func (m *manager) tenantFor(name string, r record, previous *tenant) *tenant {
	if previous != nil && reflect.DeepEqual(previous.record, r) {
		return previous
	}
	t, limits := &tenant{name: name, record: r, gate: &gate{}}, sandbox.ObjectOf(r.Limits)
	t.quotas, _ = configuredQuotas(m.kernel.Config).with(limits) // they were checked before they were stored
	t.settings = &objects.Settings{Features: r.Features, Outbound: r.Outbound, Limits: sandbox.LimitTexts(limits), Storage: t.quotas.storage}
	if previous != nil && previous.ID == r.ID {
		t.gate = previous.gate
	}
	t.gate.apply(t.quotas)
	return t
}

func (d *directory) add(t *tenant) {
	d.byName[t.name] = t
	for _, host := range t.Hosts {
		d.byHost[host] = t
	}
}

// names starts with the default tenant.
func (d *directory) names() []string {
	return append([]string{objects.DefaultTenant}, slices.Sorted(maps.Keys(d.byName))...)
}
