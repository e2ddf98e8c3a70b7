package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// pebbleStore is the embedded store. A stored key is the tenant's name, a zero byte and the key.
type pebbleStore struct {
	topics
	db     *pebble.DB
	lock   *pebble.Lock
	log    *slog.Logger
	disk   diskGuard
	values *valueCache

	tenants sync.Map // name → *tenantState
	// broken holds the error of a failed sync. Nothing is written after it, but reads go on.
	broken atomic.Pointer[error]
	// users counts transactions and other calls in progress, plus closedFlag after Close.
	users atomic.Int64

	compactions compactionQueue
	stop        context.CancelFunc
	background  sync.WaitGroup
	closeOnce   sync.Once
}

const closedFlag = 1 << 40

var errClosed = fmt.Errorf("%w: it is closed", ErrUnavailable)

func openPebble(options Options) (Store, error) {
	fs := options.FS
	if fs == nil {
		fs = vfs.Default
	}
	if options.CacheBytes <= 0 {
		options.CacheBytes = 96 << 20
	}
	dir := fs.PathJoin(options.Dir, "store")
	lock, err := claimFolder(fs, options.Dir, dir, options.MustExist)
	if err != nil {
		return nil, err
	}
	db, err := pebble.Open(dir, pebbleOptions(options, fs, lock))
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the store in %s: %w", options.Dir, err), lock.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &pebbleStore{db: db, lock: lock, log: options.Log, stop: stop, values: newValueCache(options.CacheBytes / 3)}
	s.disk.fs, s.disk.dir = fs, dir
	s.disk.measure()
	s.compactions.wake = make(chan struct{}, 1)
	s.background.Go(func() { s.tidy(ctx) })
	s.background.Go(func() { s.compactQueued(ctx) })
	return s, nil
}

func pebbleOptions(options Options, fs vfs.FS, lock *pebble.Lock) *pebble.Options {
	o := &pebble.Options{
		FS:        fs,
		Lock:      lock,
		Logger:    pebbleLogger{options.Log},
		CacheSize: options.CacheBytes * 2 / 3, // the rest is the valueCache's
		// Named, not "newest", so that updating Pebble does not change users' files.
		FormatMajorVersion: pebble.FormatTableFormatV6,
		// Each index has its own end to append at, so a flush overlaps all tables. Gathering several
		// large flushes for one compaction keeps that from being most of the work of writing.
		MemTableSize:          16 << 20,
		L0CompactionThreshold: 6,
		L0StopWritesThreshold: 24,
		// Lets writes go on while a large transaction is being flushed.
		MemTableStopWritesThreshold: 3,
	}
	for i := range o.Levels {
		o.Levels[i].FilterPolicy = bloom.FilterPolicy(10)
	}
	return o
}

type pebbleLogger struct{ log *slog.Logger }

func (l pebbleLogger) Infof(format string, args ...any) {
	l.log.Debug("store", "detail", fmt.Sprintf(format, args...))
}

func (l pebbleLogger) Errorf(format string, args ...any) {
	l.log.Error("store", "detail", fmt.Sprintf(format, args...))
}

// Fatalf must not return. The panic gets its own goroutine so that no handler recovers from it.
func (l pebbleLogger) Fatalf(format string, args ...any) {
	l.Errorf(format, args...)
	go func() { panic(fmt.Sprintf("the store cannot go on: "+format, args...)) }()
	select {}
}

// enter keeps the database open until the matching leave.
func (s *pebbleStore) enter() error {
	for {
		users := s.users.Load()
		if users >= closedFlag {
			return errClosed
		}
		if s.users.CompareAndSwap(users, users+1) {
			return nil
		}
	}
}

func (s *pebbleStore) leave() {
	if s.users.Add(-1) == closedFlag {
		if err := s.shutDown(); err != nil {
			s.log.Error("closing the store failed", "error", err)
		}
	}
}

// enterTenant is enter for work on one tenant.
func (s *pebbleStore) enterTenant(name string) (*tenantState, error) {
	state, ok := s.tenants.Load(name)
	if !ok {
		if err := checkTenant(name); err != nil {
			return nil, err
		}
		fresh := newTenantState(s, name)
		state, _ = s.tenants.LoadOrStore(string(fresh.prefix[:len(name)]), fresh)
	}
	return state.(*tenantState), s.enter()
}

func (s *pebbleStore) Begin(ctx context.Context, tenant string, options TxOptions) (Tx, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	state, err := s.enterTenant(tenant)
	if err != nil {
		return nil, err
	}
	t, err := state.begin(ctx, options)
	if err != nil {
		s.leave()
		return nil, err
	}
	return &t.tx, nil
}

func (s *pebbleStore) DropTenant(ctx context.Context, tenant string) error {
	state, err := s.enterTenant(tenant)
	if err != nil {
		return err
	}
	defer s.leave()
	return state.drop(ctx)
}

func (s *pebbleStore) Export(ctx context.Context, visit func(tenant string, key, value []byte) error) (err error) {
	if err := s.enter(); err != nil {
		return err
	}
	defer s.leave()
	it, err := s.db.NewIter(nil)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, it.Close()) }()
	var tenant string
	for ok := it.First(); ok; ok = it.Next() {
		name, key, _ := bytes.Cut(it.Key(), []byte{0})
		if string(name) != tenant {
			tenant = string(name)
		}
		value, err := it.ValueAndErr()
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if err := visit(tenant, key, value); err != nil {
			return err
		}
	}
	return nil
}

func (s *pebbleStore) Publish(_ context.Context, topic string, message []byte) error {
	s.deliver(topic, message)
	return nil
}

func (s *pebbleStore) Shared() bool { return false }

func (s *pebbleStore) Ping(context.Context) error {
	if s.users.Load() >= closedFlag {
		return errClosed
	}
	if err := s.broken.Load(); err != nil {
		return *err
	}
	return nil
}

// Close leaves the files to the last transaction, if one is still open against the rules.
func (s *pebbleStore) Close() (err error) {
	s.closeOnce.Do(func() {
		s.stop()
		s.background.Wait()
		if s.users.Add(closedFlag) == closedFlag {
			err = s.shutDown()
		}
	})
	return err
}

func (s *pebbleStore) shutDown() error {
	for _, state := range s.tenants.Range {
		state.(*tenantState).setDurable(nil)
	}
	return errors.Join(s.db.Close(), s.lock.Close())
}
