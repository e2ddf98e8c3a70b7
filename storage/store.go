// Package storage is an ordered, transactional key-value store with one key space for each tenant.
//
// Invariants:
//   - A transaction reads from one snapshot, plus its own writes.
//   - Commits are serializable. A commit fails with ErrConflict, and has no effect, if another
//     transaction has since changed a key or range that this one read. PostgreSQL may instead
//     order the two the other way round, and may report a conflict from any call.
//   - A commit that returns nil is durable, and so is everything the transaction read.
//   - A transaction cannot reach another tenant's keys.
//
// The package is part of the graft server, not of its public Go API.
package storage

import (
	"context"
	"errors"
)

// Errors that callers tell apart.
var (
	// ErrConflict means that the transaction lost a race and may be run again.
	ErrConflict = errors.New("the transaction conflicts with a concurrent one")
	// ErrFull means that the disk or the tenant's quota has no room for the write.
	ErrFull = errors.New("no storage space is left")
	// ErrTooLarge means that the transaction wrote more than a transaction may hold.
	ErrTooLarge = errors.New("the transaction is too large")
	// ErrUnavailable means that the store cannot be reached right now.
	ErrUnavailable = errors.New("the store is unavailable")
	// ErrReadOnly means that a transaction begun with ReadOnly tried to write.
	ErrReadOnly = errors.New("the transaction is read-only")
	// ErrEnded means that a transaction was used after Commit or Rollback.
	ErrEnded = errors.New("the transaction has ended")
	// ErrLocked means that another process has the data folder open.
	ErrLocked = errors.New("the data folder is in use by another graft process")
	// ErrFormat means that the data has a format that this release cannot read.
	ErrFormat = errors.New("unsupported storage format")
)

// Format is the version of the stored data that this release writes.
const Format = 1

// Limits on writes. Past them, Set and Delete fail with ErrTooLarge.
const (
	// MaxKeyBytes leaves room for the tenant's name within a PostgreSQL index entry.
	MaxKeyBytes = 2048
	// MaxValueBytes limits one value.
	MaxValueBytes = 128 << 20
	// MaxTxBytes limits the memory that the writes of one transaction take.
	MaxTxBytes = 1 << 30
)

// Store holds the data of all tenants. It is safe for concurrent use.
type Store interface {
	// Begin starts a transaction on one tenant's keys.
	Begin(ctx context.Context, tenant string, options TxOptions) (Tx, error)
	// Usage estimates the bytes that a tenant has stored.
	Usage(ctx context.Context, tenant string) (int64, error)
	// DropTenant removes all of a tenant's keys.
	DropTenant(ctx context.Context, tenant string) error
	// Export calls visit for every key of every tenant, as of one moment, tenant by tenant and in
	// key order. The slices are valid only during the call.
	Export(ctx context.Context, visit func(tenant string, key, value []byte) error) error
	// Compact reclaims the space and the scan time that a tenant's deleted keys still take.
	// The store does this by itself, shortly after many deletes; tests and benchmarks cannot wait.
	Compact(ctx context.Context, tenant string) error
	// Publish hands a message to the topic's subscribers on every node, this one included.
	// Other nodes get it a moment later, in order, unless they are cut off for over a minute.
	Publish(ctx context.Context, topic string, message []byte) error
	// Subscribe calls receive for each message of a topic until cancel is called. Receive may be
	// called from several goroutines, and must neither block nor modify the message.
	Subscribe(topic string, receive func(message []byte)) (cancel func())
	// Shared reports whether other nodes may be using the same data.
	Shared() bool
	// Ping reports whether the store can serve requests.
	Ping(ctx context.Context) error
	// Close releases the store. Open transactions must have ended.
	Close() error
}

// TxOptions changes how a transaction runs.
type TxOptions struct {
	// Alone holds back the commits of the tenant's other writers until this transaction ends,
	// so that it cannot conflict. Readers and other tenants go on. Its holder must not wait for
	// another writing transaction of the same tenant. PostgreSQL may still, rarely, report a
	// conflict with the commit just before, which it has shown but not yet marked as finished:
	// see AwaitRetry.
	Alone bool
	// ReadOnly refuses writes, and spares the store from tracking what is read.
	ReadOnly bool
	// Quota, if positive, is the tenant's limit in bytes. A commit that would grow the
	// tenant's data past it fails with ErrFull.
	Quota int64
}

// Tx is one transaction. It is for one goroutine at a time.
//
// Keys passed in are copied. Values passed to Set belong to the store afterwards. Values returned
// by Get, Peek and GetMany may be kept, but must not be modified.
type Tx interface {
	// Get returns the value of a key, or nil if there is none. An empty value is not nil.
	Get(key []byte) ([]byte, error)
	// Peek is Get, except that a later change to the key need not cause a conflict.
	Peek(key []byte) ([]byte, error)
	// GetMany is Get for several keys in one round trip.
	GetMany(keys [][]byte) ([][]byte, error)
	// Scan iterates over the keys in [from, to). Only the part that was visited counts as read.
	// A nil bound is open. Several scans may be open at once. The transaction may write while
	// they are; a scan need not see those writes.
	Scan(from, to []byte, reverse bool) Iterator
	// Set stores a value.
	Set(key, value []byte) error
	// Delete removes a key, if it is there.
	Delete(key []byte) error
	// Savepoint marks the present state. Savepoints nest. The caller ends each one, innermost
	// first, by calling the returned function, which with undo takes back the writes made since.
	Savepoint() (end func(undo bool))
	// Commit ends the transaction and makes its writes durable.
	Commit() error
	// Rollback ends the transaction without effect. After Commit it does nothing.
	Rollback()
}

// Iterator walks over a range of keys. Key and Value are valid until the next call of Next.
type Iterator interface {
	// Next moves to the next key, or at first to the first one, and reports whether there is one.
	Next() bool
	Key() []byte
	Value() []byte
	// Close ends the scan and returns the error that stopped it, if any.
	Close() error
}
