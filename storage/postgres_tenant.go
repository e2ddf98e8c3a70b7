package storage

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

// A tenant's gate is a set of rows. A commit shares the lock on one, and a transaction that runs
// alone locks them all. With one row, a steady flow of commits would keep it waiting for ever.
// The gate only prevents conflicts. If its lock is lost, the database still keeps commits serializable.
const gateStripes = 16

// usageMaxAge is how long a node goes without counting what other nodes have added to a tenant.
const usageMaxAge = 5 * time.Second

type pgTenant struct {
	store *postgresStore
	name  []byte
	table string
	// turn queues this node's transactions that run alone, before they take connections.
	turn chan struct{}

	getSQL, getManySQL, upsertSQL, deleteSQL string
	scanSQL                                  map[bool]string // by direction

	usageMu  sync.Mutex
	usage    int64 // as measured, plus the growth that this node has admitted since
	measured time.Time
}

// notSpacer is the SQL condition that a row is data.
var notSpacer = fmt.Sprintf("length(k) <= %d", MaxKeyBytes)

// spacers are keys, too long to be data, that fill index pages between the graph's key spaces
// f, l, o and x. PostgreSQL counts a read as one of the whole page. Without them, the newest link
// keys would share a page with the oldest record, the admin's, and all creates would conflict.
func spacers() (keys [][]byte) {
	const perGap = 8 // A page holds three.
	noise := rand.NewChaCha8([32]byte{})
	for _, gap := range []byte("knw") {
		for range perGap {
			key := make([]byte, MaxKeyBytes+1)
			_, _ = noise.Read(key) // It cannot fail. Noise does not compress.
			key[0] = gap
			keys = append(keys, key)
		}
	}
	return keys
}

// tenant creates a tenant's table when it is first used.
func (s *postgresStore) tenant(ctx context.Context, name string) (*pgTenant, error) {
	if known, ok := s.tenants.Load(name); ok {
		return known.(*pgTenant), nil
	}
	if err := checkTenant(name); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	table := tableOf(name)
	if err := s.define(ctx, `CREATE TABLE IF NOT EXISTS `+table+` (k bytea, v bytea NOT NULL, PRIMARY KEY (k))`); err != nil {
		return nil, err
	}
	if _, err := s.side.Exec(ctx, `INSERT INTO `+table+` SELECT unnest($1::bytea[]), ''::bytea ON CONFLICT DO NOTHING`, spacers()); err != nil {
		return nil, translate(err)
	}
	if _, err := s.side.Exec(ctx, `INSERT INTO graft_gates SELECT $1::bytea, generate_series(0, $2::int - 1) ON CONFLICT DO NOTHING`,
		[]byte(name), gateStripes); err != nil {
		return nil, translate(err)
	}
	scan := fmt.Sprintf(`SELECT k, CASE WHEN length(v) <= %d THEN v END FROM %s WHERE k >= $1 AND k < $2 AND %s ORDER BY k`,
		maxPagedValue, table, notSpacer)
	known, _ := s.tenants.LoadOrStore(strings.Clone(name), &pgTenant{
		store: s, name: []byte(name), table: table, turn: make(chan struct{}, 1),
		getSQL:     `SELECT k, v FROM ` + table + ` WHERE k = $1`,
		getManySQL: `SELECT k, v FROM ` + table + ` WHERE k = ANY($1::bytea[])`,
		deleteSQL:  `DELETE FROM ` + table + ` WHERE k = ANY($1::bytea[])`,
		upsertSQL: `INSERT INTO ` + table + ` SELECT * FROM unnest($1::bytea[], $2::bytea[])
			ON CONFLICT (k) DO UPDATE SET v = excluded.v`,
		scanSQL: map[bool]string{false: scan + ` LIMIT $3`, true: scan + ` DESC LIMIT $3`},
	})
	return known.(*pgTenant), nil
}

// closeGate holds back the tenant's commits on every node. The lock has a transaction of its own,
// because the caller's snapshot must be taken after the wait.
func (t *pgTenant) closeGate(ctx context.Context) (open func(), err error) {
	select {
	case t.store.gates <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	gate, err := t.store.side.BeginTx(ctx, pgx.TxOptions{BeginQuery: fmt.Sprintf(
		`BEGIN; SELECT 1 FROM graft_gates WHERE tenant = '\x%x'::bytea ORDER BY stripe FOR UPDATE`, t.name)})
	if err != nil {
		<-t.store.gates
		return nil, translate(err)
	}
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), connectTimeout)
		defer cancel()
		_ = gate.Rollback(ctx) // A failure closes the connection, which frees the lock too.
		<-t.store.gates
	}, nil
}

func (s *postgresStore) DropTenant(ctx context.Context, tenant string) error {
	for tries := 1; ; tries++ {
		if err := s.tryDrop(ctx, tenant); !errors.Is(err, ErrConflict) || !AwaitRetry(ctx, tries) {
			return err
		}
	}
}

func (s *postgresStore) tryDrop(ctx context.Context, tenant string) error {
	p, err := s.begin(ctx, tenant, TxOptions{Alone: true})
	if err != nil {
		return err
	}
	defer p.release()
	// The empty table stays, since other nodes may be reading from it.
	batch := p.newBatch()
	batch.Queue(`DELETE FROM ` + p.tenant.table + ` WHERE ` + notSpacer)
	batch.Queue(`COMMIT`)
	defer p.tenant.forgetUsage()
	return p.send(ctx, batch, bulkTimeout)
}

func (s *postgresStore) Usage(ctx context.Context, tenant string) (int64, error) {
	t, err := s.tenant(ctx, tenant)
	if err != nil {
		return 0, err
	}
	return t.measure(ctx)
}

func (t *pgTenant) measure(ctx context.Context) (usage int64, err error) {
	ctx, cancel := context.WithTimeout(ctx, bulkTimeout)
	defer cancel()
	err = t.store.side.QueryRow(ctx, `SELECT coalesce(sum(length(k) + length(v)), 0)::bigint FROM `+t.table+` WHERE `+notSpacer).Scan(&usage)
	return usage, translate(err)
}

// admit checks growth against a quota, and counts it. It measures again before it refuses.
func (t *pgTenant) admit(ctx context.Context, growth, quota int64) error {
	t.usageMu.Lock()
	defer t.usageMu.Unlock()
	if t.usage+growth > quota || time.Since(t.measured) > usageMaxAge {
		usage, err := t.measure(ctx)
		if err != nil {
			return err
		}
		t.usage, t.measured = usage, time.Now()
	}
	if t.usage+growth > quota {
		return quotaError(quota)
	}
	t.usage += growth
	return nil
}

func (t *pgTenant) forgetUsage() {
	t.usageMu.Lock()
	defer t.usageMu.Unlock()
	t.measured = time.Time{}
}
