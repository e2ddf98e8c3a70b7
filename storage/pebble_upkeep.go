package storage

import (
	"context"
	"sync"
	"time"
)

// A deleted key stays in Pebble as a tombstone that scans must step over until a compaction drops
// it. Two things ask for one: many deletes, and a scan that met many dead entries.
const (
	maxDeadSteps      = 1000
	minDeletesToSweep = 20_000
	// A sweep rewrites the whole range, so it is worth it only with a delete for this many bytes:
	// when about a quarter of the keys are gone.
	bytesPerDelete = 128
	// A transaction with this many deletes waits for the sweep that it causes. Bulk deletes could
	// otherwise outrun the sweeps, and leave the scans after them slow.
	minDeletesToWait = 10_000
)

// deleteTally counts deletes, and spans their keys.
type deleteTally struct {
	count       int
	first, last string
}

func (d *deleteTally) add(other deleteTally) {
	switch {
	case d.count == 0:
		*d = other
	case other.count > 0:
		*d = deleteTally{d.count + other.count, min(d.first, other.first), max(d.last, other.last)}
	}
}

// noteDeletes needs the gate. It returns a range if the transaction is to sweep it when it ends.
func (t *tenantState) noteDeletes(deletes deleteTally) (sweep *keyRange) {
	before := t.deletes.count
	if t.deletes.add(deletes); t.deletes.count/minDeletesToSweep == before/minDeletesToSweep {
		return nil
	}
	from, to := []byte(string(t.prefix)+t.deletes.first), []byte(string(t.prefix)+t.deletes.last+"\x00")
	if size, err := t.store.db.EstimateDiskUsage(from, to); err != nil || size/bytesPerDelete > uint64(t.deletes.count) {
		return nil
	}
	if t.deletes = (deleteTally{}); deletes.count < minDeletesToWait {
		t.store.compactions.add(from, to)
		return nil
	}
	return &keyRange{from, to}
}

// sweep only logs a failure: the data is the same without it.
func (s *pebbleStore) sweep(ctx context.Context, r keyRange) {
	if err := s.compact(ctx, r.from, r.to); err != nil && ctx.Err() == nil {
		s.log.Warn("compacting the store failed", "error", err)
	}
}

// compactionQueue holds ranges of stored keys that wait for a compaction.
type compactionQueue struct {
	mu     sync.Mutex
	queued readSet // for its bounded set of ranges
	wake   chan struct{}
}

// add keeps the slices.
func (q *compactionQueue) add(from, to []byte) {
	q.mu.Lock()
	q.queued.addRange(from, to)
	q.mu.Unlock()
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

func (q *compactionQueue) take() []keyRange {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.queued.mergeRanges()
	ranges := q.queued.ranges
	q.queued.ranges = nil
	return ranges
}

// compactQueued rests as long as it has worked, so that requests keep most of the machine.
func (s *pebbleStore) compactQueued(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.compactions.wake:
		}
		// The transaction that asked is still open, and its snapshot would keep the old keys.
		if !pause(ctx, 100*time.Millisecond) {
			return
		}
		start := time.Now()
		for _, r := range s.compactions.take() {
			s.sweep(ctx, r)
		}
		pause(ctx, max(time.Since(start), 400*time.Millisecond))
	}
}

func (s *pebbleStore) Compact(ctx context.Context, tenant string) error {
	t, err := s.enterTenant(tenant)
	if err != nil {
		return err
	}
	defer s.leave()
	return s.compact(ctx, t.prefix, t.end)
}

func (s *pebbleStore) compact(ctx context.Context, from, to []byte) error {
	if err := s.broken.Load(); err != nil {
		return *err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	s.releaseIdleViews()
	return s.db.Compact(ctx, from, to, false)
}

func (s *pebbleStore) releaseIdleViews() {
	for _, state := range s.tenants.Range {
		state.(*tenantState).releaseIdleView()
	}
}

func (s *pebbleStore) tidy(ctx context.Context) {
	for pause(ctx, time.Second) {
		s.releaseIdleViews()
		s.disk.measure()
	}
}

// pause waits, and reports whether the context is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return false
	case <-timer.C:
		return true
	}
}
