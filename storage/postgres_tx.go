package storage

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	maxCachedBytes = 4 << 20
	// A commit sends its writes in parts of about this size.
	writePartBytes = 4 << 20
)

// pgTx is the PostgreSQL store's snapshot. BEGIN travels with the first statement, all writes
// travel with COMMIT, and nobody waits for ROLLBACK.
type pgTx struct {
	tx      tx
	ctx     context.Context
	tenant  *pgTenant
	options TxOptions

	conn     *pgxpool.Conn // nil until it is needed
	begun    bool
	openGate func() // set while running alone
	failure  error  // the first; the database has then given up the transaction

	cache       map[string][]byte
	cachedBytes int
}

func (s *postgresStore) Begin(ctx context.Context, tenant string, options TxOptions) (Tx, error) {
	p, err := s.begin(ctx, tenant, options)
	if err != nil {
		return nil, err
	}
	return &p.tx, nil
}

func (s *postgresStore) begin(ctx context.Context, tenant string, options TxOptions) (*pgTx, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	t, err := s.tenant(ctx, tenant)
	if err != nil {
		return nil, err
	}
	p := &pgTx{ctx: ctx, tenant: t, options: options, cache: map[string][]byte{}}
	p.tx.base, p.tx.readOnly = p, options.ReadOnly
	if !options.Alone {
		return p, nil
	}
	select {
	case t.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// The connection comes first: writers that wait at the closed gate may hold all others.
	if err = p.connect(ctx); err == nil {
		p.openGate, err = t.closeGate(ctx)
	}
	if err != nil {
		p.release()
		return nil, err
	}
	return p, nil
}

func (p *pgTx) connect(ctx context.Context) (err error) {
	if p.conn == nil {
		ctx, cancel := context.WithTimeout(ctx, statementTimeout)
		defer cancel()
		p.conn, err = p.tenant.store.pool.Acquire(ctx)
	}
	return translate(err)
}

func (p *pgTx) newBatch() *pgx.Batch {
	batch := &pgx.Batch{}
	switch {
	case p.begun:
	case p.options.ReadOnly:
		// At this level a reader cannot fail, and cannot make a writer fail.
		batch.Queue(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY`)
	default:
		batch.Queue(`BEGIN ISOLATION LEVEL SERIALIZABLE`)
	}
	return batch
}

// send makes one round trip.
func (p *pgTx) send(ctx context.Context, batch *pgx.Batch, timeout time.Duration) error {
	if p.failure == nil {
		p.failure = p.connect(ctx)
	}
	if p.failure == nil {
		limited, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		p.begun = true
		p.failure = translate(p.conn.SendBatch(limited, batch).Close())
	}
	if p.failure != nil && ctx.Err() != nil {
		p.failure = ctx.Err() // The caller's deadline says nothing about the database.
	}
	return p.failure
}

// query passes each row's key and value to visit, which may keep them. A NULL value is nil.
func (p *pgTx) query(visit func(key, value []byte), sql string, args ...any) error {
	// A pooled connection may have died with a restart of the database. Before the snapshot
	// is taken, a new connection does as well.
	for mayRetry := p.conn == nil; ; mayRetry = false {
		batch := p.newBatch()
		batch.Queue(sql, args...).Query(func(rows pgx.Rows) error {
			for rows.Next() {
				mayRetry = false
				visit(bytes.Clone(rows.RawValues()[0]), bytes.Clone(rows.RawValues()[1]))
			}
			return rows.Err()
		})
		err := p.send(p.ctx, batch, statementTimeout)
		if !mayRetry || p.conn == nil || !errors.Is(err, ErrUnavailable) || errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		p.conn.Release()
		p.tenant.store.pool.Reset()
		p.conn, p.begun, p.failure = nil, false, nil
	}
}

func (p *pgTx) remember(key, value []byte) {
	if size := len(key) + len(value) + entryOverhead; len(value) <= maxPagedValue {
		if p.cachedBytes += size; p.cachedBytes > maxCachedBytes {
			clear(p.cache)
			p.cachedBytes = size
		}
		p.cache[string(key)] = value
	}
}

// notNull keeps the empty key from being sent as NULL.
func notNull(key []byte) []byte {
	if key == nil {
		return []byte{}
	}
	return key
}

func (p *pgTx) get(key []byte, _ bool) ([]byte, error) {
	value, cached := p.cache[string(key)]
	if cached {
		return value, nil
	}
	if err := p.query(func(_, found []byte) { value = found }, p.tenant.getSQL, notNull(key)); err != nil {
		return nil, err
	}
	p.remember(key, value)
	return value, nil
}

func (p *pgTx) getMany(keys, values [][]byte, missing []int) error {
	var wanted [][]byte
	var positions []int
	for _, i := range missing {
		var cached bool
		if values[i], cached = p.cache[string(keys[i])]; !cached {
			wanted, positions = append(wanted, notNull(keys[i])), append(positions, i)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	found := make(map[string][]byte, len(wanted))
	if err := p.query(func(key, value []byte) { found[string(key)] = value }, p.tenant.getManySQL, wanted); err != nil {
		return err
	}
	for _, i := range positions {
		values[i] = found[string(keys[i])]
		p.remember(keys[i], values[i])
	}
	return nil
}

func (p *pgTx) commit(writes *writeSet) error {
	if p.failure != nil {
		return p.failure
	}
	if writes.Len() == 0 {
		return nil
	}
	if err := p.checkQuota(writes); err != nil {
		return err
	}
	batch := p.newBatch()
	if !p.options.Alone {
		batch.Queue(`SELECT 1 FROM graft_gates WHERE tenant = $1 AND stripe = $2 FOR SHARE`, p.tenant.name, rand.IntN(gateStripes))
	}
	var part writePart
	for key, value := range writes.Scan {
		if part.add(key, value); part.bytes >= writePartBytes {
			part.queue(batch, p.tenant)
			if err := p.send(p.ctx, batch, bulkTimeout); err != nil {
				return err
			}
			batch, part = p.newBatch(), writePart{}
		}
	}
	part.queue(batch, p.tenant)
	batch.Queue(`COMMIT`)
	if err := p.ctx.Err(); err != nil {
		return err
	}
	// Giving up on a commit that is under way would leave its outcome unknown.
	return p.send(context.WithoutCancel(p.ctx), batch, statementTimeout)
}

type writePart struct {
	keys, values, deletes [][]byte
	bytes                 int
}

func (w *writePart) add(key string, value []byte) {
	w.bytes += len(key) + len(value) + entryOverhead
	if value == nil {
		w.deletes = append(w.deletes, []byte(key))
	} else {
		w.keys, w.values = append(w.keys, []byte(key)), append(w.values, value)
	}
}

func (w *writePart) queue(batch *pgx.Batch, tenant *pgTenant) {
	if len(w.keys) > 0 {
		batch.Queue(tenant.upsertSQL, w.keys, w.values)
	}
	if len(w.deletes) > 0 {
		batch.Queue(tenant.deleteSQL, w.deletes)
	}
}

// checkQuota looks up what the writes replace only if they would not fit as pure additions.
func (p *pgTx) checkQuota(writes *writeSet) error {
	if p.options.Quota <= 0 {
		return nil
	}
	if err := p.tenant.admit(p.ctx, int64(writes.bytes), p.options.Quota); !errors.Is(err, ErrFull) {
		return err
	}
	var growth, replaced int64
	keys := make([][]byte, 0, writes.Len())
	for key, value := range writes.Scan {
		if keys = append(keys, []byte(key)); value != nil {
			growth += int64(len(key) + len(value))
		}
	}
	batch := p.newBatch()
	batch.Queue(`SELECT coalesce(sum(length(k) + length(v)), 0)::bigint FROM `+p.tenant.table+` WHERE k = ANY($1::bytea[])`, keys).
		QueryRow(func(row pgx.Row) error { return row.Scan(&replaced) })
	if err := p.send(p.ctx, batch, bulkTimeout); err != nil || growth <= replaced {
		return err
	}
	return p.tenant.admit(p.ctx, growth-replaced, p.options.Quota)
}

func (p *pgTx) release() {
	p.cache = nil
	if p.conn != nil && p.conn.Conn().PgConn().TxStatus() != 'I' {
		go p.rollBack()
		return
	}
	p.giveBack()
}

func (p *pgTx) rollBack() {
	ctx, cancel := context.WithTimeout(context.Background(), connectTimeout)
	defer cancel()
	_, _ = p.conn.Exec(ctx, `ROLLBACK`) // The pool drops a connection that is still in a transaction.
	p.giveBack()
}

func (p *pgTx) giveBack() {
	if p.conn != nil {
		p.conn.Release()
	}
	if p.openGate != nil {
		p.openGate()
	}
	if p.options.Alone {
		<-p.tenant.turn
	}
}
