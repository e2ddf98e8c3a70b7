package tenants_test

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/storage"
)

// conflictingStore fails every other commit to the registry, as PostgreSQL rarely does.
type conflictingStore struct {
	storage.Store
	writes atomic.Int64
}

type conflictingTx struct{ storage.Tx }

func (conflictingTx) Commit() error { return storage.ErrConflict }

func (s *conflictingStore) Begin(ctx context.Context, tenant string, options storage.TxOptions) (storage.Tx, error) {
	tx, err := s.Store.Begin(ctx, tenant, options)
	if err == nil && tenant == ".tenants" && options.Alone && s.writes.Add(1)%2 == 1 {
		return conflictingTx{tx}, nil
	}
	return tx, err
}

func TestRegistryWritesOutlastAConflict(t *testing.T) {
	store, err := storage.Open(t.Context(), storage.Options{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	conflicting := &conflictingStore{Store: store}
	app := apptest.StartWith(t, launch.Options{Store: conflicting})
	shop := create(app, "shop", "")
	app.Admin.Must("PUT", "/structr/tenants/shop", `{"features": ["mail"]}`).Expect("result.features", `["mail"]`)
	shop.Get("~/User")
	app.Admin.Must("DELETE", "/structr/tenants/shop", nil)
	shop.Do("GET", "~/User", nil).Want(404)
	if conflicting.writes.Load() == 0 {
		t.Error("no write met a conflict")
	}
}
