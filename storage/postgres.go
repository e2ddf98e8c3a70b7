package storage

// The PostgreSQL store keeps to SQL that distributed engines with PostgreSQL's protocol also have:
// no advisory locks, LISTEN, sequences or stored procedures.
//
// Each tenant has a table of its own. PostgreSQL widens the locks that detect conflicts from rows
// to pages and tables, so in one shared table, tenants would make each other's commits fail.

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	defaultConnections = 20
	sideConnections    = 8
	// maxGates is how many of those may each hold a tenant's gate. Their transactions may need
	// another to commit, and messages and pings must go on.
	maxGates       = sideConnections - 2
	connectTimeout = 3 * time.Second
	// statementTimeout ends the wait for a connection, or for a database that has gone silent.
	statementTimeout = 30 * time.Second
	// bulkTimeout is the same for work that grows with a tenant's data.
	bulkTimeout = 10 * time.Minute
)

type postgresStore struct {
	topics
	// pool serves transactions, and side all else. Two pools let a transaction that has one
	// connection wait for a second without a deadlock.
	pool, side *pgxpool.Pool
	gates      chan struct{} // has an element for each closed gate
	log        *slog.Logger
	tenants    sync.Map // name → *pgTenant
	mail       mailbox

	stop       context.CancelFunc
	background sync.WaitGroup
}

func openPostgres(ctx context.Context, options Options) (Store, error) {
	if !strings.HasPrefix(options.URL, "postgres://") && !strings.HasPrefix(options.URL, "postgresql://") {
		return nil, errors.New("the store's URL must look like postgres://user:password@host/database")
	}
	config, err := pgxpool.ParseConfig(options.URL)
	if err != nil {
		return nil, fmt.Errorf("read the store's URL: %w", err) // pgx hides the password.
	}
	// In these modes rows arrive as text, and the store reads their bytes as they come.
	if mode := config.ConnConfig.DefaultQueryExecMode; mode == pgx.QueryExecModeExec || mode == pgx.QueryExecModeSimpleProtocol {
		return nil, errors.New("the store needs prepared statements: take default_query_exec_mode out of its URL")
	}
	if !strings.Contains(options.URL, "pool_max_conns") {
		config.MaxConns = defaultConnections
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	sideConfig := config.Copy()
	sideConfig.MaxConns, sideConfig.MinConns, sideConfig.MinIdleConns = sideConnections, 0, 0
	sideConfig.AfterConnect = tune(`default_transaction_isolation = 'read committed'`)
	// A table scan would count as a read of every key. A writer that waits long for a lock gives
	// up and tries again, so that waiting writers cannot use up the pool.
	config.AfterConnect = tune(`enable_seqscan = off`, `enable_bitmapscan = off`, `lock_timeout = '1s'`,
		`plan_cache_mode = force_generic_plan`, `jit = off`)

	s := &postgresStore{log: options.Log, gates: make(chan struct{}, maxGates)}
	lifetime, stop := context.WithCancel(context.WithoutCancel(ctx))
	s.stop = stop
	if s.pool, err = pgxpool.NewWithConfig(lifetime, config); err != nil {
		stop()
		return nil, err
	}
	if s.side, err = pgxpool.NewWithConfig(lifetime, sideConfig); err != nil {
		stop()
		s.pool.Close()
		return nil, err
	}
	if err := s.prepare(ctx, options.MustExist); err != nil {
		return nil, errors.Join(fmt.Errorf("open the PostgreSQL store: %w", err), s.Close())
	}
	s.background.Go(func() { s.exchangeMessages(lifetime) })
	return s, nil
}

// tune applies settings that only affect speed and liveness. An engine may refuse any of them.
func tune(settings ...string) func(context.Context, *pgx.Conn) error {
	// With keep-alives, the database frees the locks of a node that has vanished.
	settings = append(settings, `tcp_keepalives_idle = 10`, `tcp_keepalives_interval = 5`, `tcp_keepalives_count = 3`)
	return func(ctx context.Context, conn *pgx.Conn) error {
		for _, setting := range settings {
			if _, err := conn.Exec(ctx, "SET "+setting); err != nil && sqlState(err) == "" {
				return err
			}
		}
		return nil
	}
}

// prepare checks the format before it creates anything.
func (s *postgresStore) prepare(ctx context.Context, mustExist bool) error {
	var format int
	err := s.side.QueryRow(ctx, `SELECT version FROM graft_format`).Scan(&format)
	switch {
	case err == nil:
		err = checkFormat(format, "the database")
	case sqlState(err) == "42P01" || errors.Is(err, pgx.ErrNoRows):
		if mustExist {
			return errors.New("the database holds no graft data")
		}
		err = s.define(ctx,
			`CREATE TABLE IF NOT EXISTS graft_gates (tenant bytea, stripe int, PRIMARY KEY (tenant, stripe))`,
			`CREATE TABLE IF NOT EXISTS graft_messages (node text, sequence bigint,
				sent timestamptz NOT NULL DEFAULT now(), body bytea NOT NULL, PRIMARY KEY (node, sequence))`,
			`CREATE TABLE IF NOT EXISTS graft_format (version int PRIMARY KEY)`,
			fmt.Sprintf(`INSERT INTO graft_format VALUES (%d) ON CONFLICT DO NOTHING`, Format))
	default:
		err = translate(err)
	}
	if err != nil {
		return err
	}
	return s.skipOldMessages(ctx)
}

// define runs statements that another node may be running at the same moment.
func (s *postgresStore) define(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		_, err := s.side.Exec(ctx, statement)
		switch sqlState(err) {
		case "23505", "42P07", "42710", "40001": // The other node was first.
			_, err = s.side.Exec(ctx, statement)
		}
		if err != nil {
			return translate(err)
		}
	}
	return nil
}

func tableOf(tenant string) string {
	sum := sha256.Sum256([]byte(tenant))
	return fmt.Sprintf("graft_data_%x", sum[:16])
}

func (s *postgresStore) Export(ctx context.Context, visit func(tenant string, key, value []byte) error) error {
	tx, err := s.pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly})
	if err != nil {
		return translate(err)
	}
	defer func() { _ = tx.Rollback(ctx) }() // It wrote nothing.
	rows, _ := tx.Query(ctx, `SELECT tenant FROM graft_gates WHERE stripe = 0 ORDER BY tenant`)
	tenants, err := pgx.CollectRows(rows, pgx.RowTo[[]byte])
	if err != nil {
		return translate(err)
	}
	for _, name := range tenants {
		tenant := string(name)
		rows, _ := tx.Query(ctx, `SELECT k, v FROM `+tableOf(tenant)+` WHERE `+notSpacer+` ORDER BY k`)
		for rows.Next() {
			if err := visit(tenant, rows.RawValues()[0], rows.RawValues()[1]); err != nil {
				rows.Close()
				return err
			}
		}
		if err := rows.Err(); err != nil {
			return translate(err)
		}
	}
	return nil
}

// Compact has nothing to do: the database vacuums by itself.
func (s *postgresStore) Compact(context.Context, string) error { return nil }

func (s *postgresStore) Shared() bool { return true }

func (s *postgresStore) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if err := s.side.Ping(ctx); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return nil
}

func (s *postgresStore) Close() error {
	s.stop()
	s.background.Wait()
	s.pool.Close()
	s.side.Close()
	return nil
}

func sqlState(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}

// translate maps a database's error to this package's.
func translate(err error) error {
	state := sqlState(err)
	_, unconnected := errors.AsType[*pgconn.ConnectError](err)
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case state == "40001" || state == "40P01" || state == "55P03": // serialization, deadlock, lock timeout
		return ErrConflict
	case state == "53100":
		return fmt.Errorf("%w: %w", ErrFull, err)
	case state == "" || unconnected,
		state == "25006", // a standby, after a failover
		slices.Contains([]string{"08", "53", "57", "58"}, state[:2]): // connection, resources, operator, system
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return err
}
