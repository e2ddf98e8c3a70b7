package storage

// How the embedded store commits:
//   - A tenant's commits pass through its gate one at a time. Each is checked against the keys
//     written since its snapshot, and is then applied. That order is the serial order.
//   - The sync happens after the gate, so commits share it.
//   - Pebble shows a write before it is synced. Transactions therefore begin on the view that the
//     last synced commit left, and readers never wait or see what a crash could take back.
//   - A transaction that runs alone holds the gate throughout and begins on the newest state.
//     It waits for that state's sync when it ends.

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
)

// commitRecord is a link in a tenant's chain of commits. The chain points forward only,
// so the collector frees the records that no open transaction can reach.
type commitRecord struct {
	keys    []string
	dropped bool          // every key was removed
	next    *commitRecord // nil in the last record, which waits to be filled
}

// view is a snapshot that transactions share.
type view struct {
	snapshot *pebble.Snapshot
	sequence uint64        // of the tenant's last commit in it
	stamp    uint64        // for the valueCache
	later    *commitRecord // the first commit that is not in it
	refs     atomic.Int32
}

func (v *view) release() {
	if v != nil && v.refs.Add(-1) == 0 {
		_ = v.snapshot.Close() // It reports no errors.
	}
}

type tenantState struct {
	store       *pebbleStore
	prefix, end []byte // the bounds of the tenant's keys

	gate       chan struct{} // held by the one who has sent to it; guards the next three
	lastSynced chan struct{} // closed once the newest commit is visible, or has failed
	usage      int64         // exact, or negative while no quota has asked for it
	deletes    deleteTally

	mu       sync.Mutex
	durable  *view // may be nil only while unsynced is zero
	unsynced int
	sequence uint64        // written with both the gate and mu held
	tail     *commitRecord // likewise
}

func newTenantState(store *pebbleStore, name string) *tenantState {
	return &tenantState{
		store: store, prefix: []byte(name + "\x00"), end: []byte(name + "\x01"),
		gate: make(chan struct{}, 1), usage: -1, tail: &commitRecord{},
	}
}

func (t *tenantState) lockGate(ctx context.Context) error {
	select {
	case t.gate <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t *tenantState) unlockGate() { <-t.gate }

// newView needs the gate, or mu with no commit under way.
func (t *tenantState) newView() *view {
	v := &view{snapshot: t.store.db.NewSnapshot(), sequence: t.sequence, stamp: t.store.values.clock.Load(), later: t.tail}
	v.refs.Store(1)
	return v
}

func (t *tenantState) acquireDurable() *view {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.durable == nil {
		t.durable = t.newView()
	}
	t.durable.refs.Add(1)
	return t.durable
}

// setDurable needs mu, or a store that nobody uses any more.
func (t *tenantState) setDurable(v *view) {
	t.durable.release()
	t.durable = v
}

// releaseIdleView lets go of a snapshot that would keep compactions from dropping old data.
func (t *tenantState) releaseIdleView() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.unsynced == 0 {
		t.setDurable(nil)
	}
}

// conflicts reports whether a commit from record on wrote something in reads. It needs the gate.
func conflicts(record *commitRecord, reads *readSet) bool {
	if record.next == nil {
		return false
	}
	reads.seal()
	for ; record.next != nil; record = record.next {
		if record.dropped {
			return true
		}
		for _, key := range record.keys {
			if reads.contains(key) {
				return true
			}
		}
	}
	return false
}

// apply writes a batch. It is called with the gate, and gives it up before it waits for the sync.
func (t *tenantState) apply(batch *pebble.Batch, keys []string, dropped bool) error {
	if err := t.store.broken.Load(); err != nil {
		t.unlockGate()
		return *err
	}
	t.mu.Lock()
	if t.durable == nil {
		t.durable = t.newView()
	}
	t.unsynced++
	record := t.tail
	t.tail = &commitRecord{}
	t.sequence++
	t.mu.Unlock()

	synced := make(chan struct{})
	defer close(synced)
	*record = commitRecord{keys: keys, dropped: dropped, next: t.tail}
	t.lastSynced = synced
	if dropped {
		t.store.values.invalidateAll()
	} else {
		t.store.values.invalidate(t.prefix, keys)
	}
	err := t.store.db.ApplyNoSyncWait(batch, pebble.Sync)
	after := t.newView()
	t.unlockGate()

	if err == nil {
		err = batch.SyncWait()
	}
	if err != nil {
		// unsynced stays raised, which keeps readers on the last durable view.
		after.release()
		return t.store.fail(err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.unsynced--
	if after.sequence > t.durable.sequence {
		t.setDurable(after)
	} else {
		after.release()
	}
	return nil
}

func (s *pebbleStore) fail(cause error) error {
	kind := ErrUnavailable
	if errors.Is(cause, syscall.ENOSPC) {
		kind = ErrFull
	}
	err := fmt.Errorf("%w: writing to the disk failed, and graft must be restarted: %w", kind, cause)
	if s.broken.CompareAndSwap(nil, &err) {
		s.log.Error("the store takes no more writes", "error", err)
	}
	return err
}

func (t *tenantState) drop(ctx context.Context) error {
	batch := t.store.db.NewBatch()
	if err := batch.DeleteRange(t.prefix, t.end, nil); err != nil {
		return err
	}
	if err := t.lockGate(ctx); err != nil {
		return err
	}
	t.usage = -1
	if err := t.apply(batch, nil, true); err != nil {
		return err
	}
	t.store.compactions.add(t.prefix, t.end)
	return batch.Close()
}
