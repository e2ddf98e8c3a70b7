package storage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Options says where a store keeps its data.
type Options struct {
	// Dir is the data folder of the embedded store, which takes the names FORMAT and store in it.
	Dir string
	// URL, if set, names a PostgreSQL database to use instead of Dir.
	URL string
	// FS holds Dir. The default is the operating system's file system.
	FS vfs.FS
	// CacheBytes is the size of the embedded store's caches. The default is 96 MiB.
	CacheBytes int64
	// MustExist refuses to create a store where there is none.
	MustExist bool
	// Log receives problems of background work. The default discards them.
	Log *slog.Logger
}

// Open opens a store, and creates it if there is none.
func Open(ctx context.Context, options Options) (Store, error) {
	store, err := open(ctx, options)
	if err != nil {
		return nil, err
	}
	partial, err := isPartial(ctx, store)
	if partial {
		err = errors.New("a restore into this store was interrupted; run it again")
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func open(ctx context.Context, options Options) (Store, error) {
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	if options.URL != "" {
		return openPostgres(ctx, options)
	}
	if options.Dir == "" {
		return nil, errors.New("a store needs a data folder or a database URL")
	}
	return openPebble(options)
}

// OpenMemory returns an empty store that lives in memory, for tests.
func OpenMemory() Store {
	store, err := Open(context.Background(), Options{Dir: "data", FS: vfs.NewMem()})
	if err != nil {
		panic(err) // An empty file system in memory has no way to fail.
	}
	return store
}

// ownTenant is the store's own key space. No real tenant's name starts with a dot.
const ownTenant = ".graft"

const maxTenantBytes = 255

func checkTenant(name string) error {
	if len(name) > maxTenantBytes || strings.IndexByte(name, 0) >= 0 {
		return fmt.Errorf("a tenant's name must have at most %d bytes and no NUL", maxTenantBytes)
	}
	return nil
}

func checkFormat(found int, where string) error {
	if found != Format {
		return fmt.Errorf("%w: %s has format %d, and this release reads format %d; use a newer graft",
			ErrFormat, where, found, Format)
	}
	return nil
}

func quotaError(quota int64) error {
	return fmt.Errorf("%w: the tenant's quota is %d bytes", ErrFull, quota)
}
