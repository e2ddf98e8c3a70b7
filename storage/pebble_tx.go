package storage

import (
	"bytes"
	"context"
	"errors"

	"github.com/cockroachdb/pebble/v2"
)

// pebbleTx is the embedded store's snapshot. It holds its tx, so that Begin allocates once.
type pebbleTx struct {
	tx      tx
	ctx     context.Context
	tenant  *tenantState
	view    *view
	options TxOptions
	gated   bool
	reads   readSet
	// spare is a finished scan's iterator. Reusing one is much cheaper than making one.
	spare *pebble.Iterator
	// sweep is what to compact once this transaction's snapshot no longer keeps the deleted keys.
	sweep *keyRange

	buffer     []byte
	firstKey   [96]byte
	firstReads [8]uint64
}

func (t *tenantState) begin(ctx context.Context, options TxOptions) (*pebbleTx, error) {
	p := &pebbleTx{ctx: ctx, tenant: t, options: options}
	p.tx.base, p.tx.readOnly = p, options.ReadOnly
	p.buffer, p.reads.keys = p.firstKey[:0], p.firstReads[:0]
	if options.Alone && t.store.broken.Load() == nil {
		if err := t.lockGate(ctx); err != nil {
			return nil, err
		}
		p.gated, p.view = true, t.newView()
	} else {
		p.view = t.acquireDurable()
	}
	return p, nil
}

func (p *pebbleTx) tracksReads() bool { return !p.gated && !p.options.ReadOnly }

// stored returns a key with the tenant's prefix. It is valid until the next call.
func (p *pebbleTx) stored(key []byte) []byte {
	p.buffer = append(append(p.buffer[:0], p.tenant.prefix...), key...)
	return p.buffer
}

func (p *pebbleTx) get(key []byte, track bool) ([]byte, error) {
	if value, found := p.cached(key, track); found {
		return value, nil
	}
	return p.fetch(key)
}

// cached is the start of each read: it notes the key, and asks the cache.
func (p *pebbleTx) cached(key []byte, track bool) (value []byte, found bool) {
	if track && p.tracksReads() {
		p.reads.addKey(key)
	}
	return p.tenant.store.values.get(p.stored(key), p.view.stamp)
}

func (p *pebbleTx) fetch(key []byte) ([]byte, error) {
	stored := p.stored(key)
	value, closer, err := p.view.snapshot.Get(stored)
	if err == nil {
		value = append([]byte{}, value...)
		err = closer.Close()
	}
	if err != nil && !errors.Is(err, pebble.ErrNotFound) {
		return nil, err
	}
	p.tenant.store.values.add(stored, value, p.view.stamp)
	return value, nil
}

func (p *pebbleTx) commit(writes *writeSet) error {
	t := p.tenant
	if writes.Len() == 0 {
		return p.leaveGate()
	}
	batch, keys, deletes, err := p.encode(writes)
	if err != nil {
		return err
	}
	if err := t.store.disk.admit(batch.Len(), 2*deletes.count >= len(keys)); err != nil {
		return err
	}
	if !p.gated {
		if err := t.lockGate(p.ctx); err != nil {
			return err
		}
		if conflicts(p.view.later, &p.reads) {
			newest := t.lastSynced
			t.unlockGate()
			<-newest // Until then, another try would begin on a stale view and lose again.
			return ErrConflict
		}
	}
	p.gated = false
	if err := t.account(writes, p.options.Quota); err != nil {
		t.unlockGate()
		return err
	}
	p.sweep = t.noteDeletes(deletes)
	if err := t.apply(batch, keys, false); err != nil {
		return err
	}
	return batch.Close()
}

func (p *pebbleTx) encode(writes *writeSet) (batch *pebble.Batch, keys []string, deletes deleteTally, err error) {
	const framing = 12 // of the batch, and at most of one entry
	prefix := p.tenant.prefix
	batch = p.tenant.store.db.NewBatchWithSize(framing + writes.bytes + writes.Len()*(len(prefix)+framing))
	keys = make([]string, 0, writes.Len())
	writes.Scan(func(key string, value []byte) bool {
		keys = append(keys, key)
		p.buffer = append(append(p.buffer[:0], prefix...), key...)
		if value == nil {
			deletes.add(deleteTally{1, key, key})
			err = batch.Delete(p.buffer, nil)
		} else {
			err = batch.Set(p.buffer, value, nil)
		}
		return err == nil
	})
	return batch, keys, deletes, err
}

// leaveGate ends a turn alone that wrote nothing, once what it read is durable.
func (p *pebbleTx) leaveGate() error {
	if !p.gated {
		return nil
	}
	p.gated = false
	newest := p.tenant.lastSynced
	p.tenant.unlockGate()
	if newest != nil {
		<-newest
	}
	if err := p.tenant.store.broken.Load(); err != nil {
		return *err
	}
	return nil
}

func (p *pebbleTx) release() {
	_ = p.leaveGate() // A rollback promises nothing that could fail.
	if p.spare != nil {
		_ = p.spare.Close() // Its scan has reported any error.
	}
	p.view.release()
	p.view, p.spare, p.reads = nil, nil, readSet{}
	if p.sweep != nil {
		p.tenant.store.sweep(p.ctx, *p.sweep)
	}
	p.tenant.store.leave()
}

type pebbleCursor struct {
	tx      *pebbleTx
	it      *pebble.Iterator
	reverse bool
	steps   uint64
	failure error
}

func (p *pebbleTx) scan(from, to []byte, reverse bool) cursor {
	c := &pebbleCursor{tx: p, reverse: reverse}
	c.it, c.failure = p.iterator(from, to)
	return c
}

func (p *pebbleTx) iterator(from, to []byte) (*pebble.Iterator, error) {
	lower, upper := p.bounds(from, to)
	it := p.spare
	if it == nil {
		return p.view.snapshot.NewIter(&pebble.IterOptions{LowerBound: lower, UpperBound: upper})
	}
	p.spare = nil
	it.SetBounds(lower, upper)
	it.ResetStats()
	return it, nil
}

// recycle keeps an iterator for the next use, and returns its error.
func (p *pebbleTx) recycle(it *pebble.Iterator) error {
	if p.spare != nil || it.Error() != nil {
		return it.Close()
	}
	p.spare = it
	return nil
}

// bounds is stored for a range. Pebble copies the bounds that it is given.
func (p *pebbleTx) bounds(from, to []byte) (lower, upper []byte) {
	lower = p.stored(from)
	if to == nil {
		return lower, p.tenant.end
	}
	p.buffer = append(append(p.buffer, p.tenant.prefix...), to...)
	return lower, p.buffer[len(lower):]
}

func (c *pebbleCursor) next() (key []byte, ok bool) {
	if c.steps%1024 == 1023 && c.failure == nil {
		c.failure = c.tx.ctx.Err()
	}
	switch {
	case c.failure != nil:
		return nil, false
	case c.steps == 0 && c.reverse:
		ok = c.it.Last()
	case c.steps == 0:
		ok = c.it.First()
	case c.reverse:
		ok = c.it.Prev()
	default:
		ok = c.it.Next()
	}
	c.steps++
	if !ok {
		c.failure = c.it.Error()
		return nil, false
	}
	return c.it.Key()[len(c.tx.tenant.prefix):], true
}

func (c *pebbleCursor) value() []byte {
	value, err := c.it.ValueAndErr()
	if err != nil {
		c.failure = err
	}
	return value
}

func (c *pebbleCursor) err() error { return c.failure }

func (c *pebbleCursor) close(from, to []byte, visited bool) {
	p := c.tx
	if visited && p.tracksReads() {
		p.reads.addRange(from, to)
	}
	if c.it == nil {
		return
	}
	if visited && c.it.Stats().InternalStats.PointCount > 2*c.steps+maxDeadSteps {
		lower, upper := p.bounds(from, to)
		p.tenant.store.compactions.add(bytes.Clone(lower), bytes.Clone(upper))
	}
	_ = p.recycle(c.it) // It repeats c.failure at most.
}
