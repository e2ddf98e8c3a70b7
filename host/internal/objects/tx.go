package objects

import (
	"context"
	"net/http"
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/graph"
)

// Tx is one transaction. It and its objects are for one goroutine, and end with App.Run's function.
type Tx struct {
	App *App
	// Request and Response are nil outside a request.
	Request  *web.Request
	Response *web.Response
	// Locale is a name such as "de_DE", or "" for the default.
	Locale string
	// Locals lasts for this transaction, and Shared for the request: see Origin.
	Locals Locals
	Shared *Locals
	// Input changes how input is applied.
	Input InputOptions
	// Meter, if set, is told of objects read and written, and now and then of none during long
	// scans. Its error aborts the transaction.
	Meter func(reads, writes int) error

	ctx      context.Context
	store    storage.Tx
	graph    graph.Graph
	view     *view
	rights   *rights
	readOnly bool
	external bool
	// follows is Origin.afterCommit.
	follows bool
	// statusSet is true once code has chosen the response's status.
	statusSet bool
	committed bool
	// notionDepth counts the Notion properties being read through one another.
	notionDepth int
	// restored counts the objects that were given their creation date.
	restored graph.Seq

	effort
	changeSet
	partState

	afterCommit, finally, onEnd []func()

	firstRights rights
	firstShared Locals
}

// InputOptions changes how Create, Update and Delete treat their input.
type InputOptions struct {
	// Strict refuses unknown keys, whatever the configured mode.
	Strict bool
	// MergeNested makes to-many arrays inside nested existing objects add links, not replace them.
	MergeNested bool
	// NoCascade deletes only the objects named.
	NoCascade bool
	// Restore is for importing what graft exported, as an admin. The audit properties, read-only
	// properties and graph.Sealed values are taken as given, and the creator gets no rights.
	Restore bool
}

func newTx(ctx context.Context, app *App, store storage.Tx, origin Origin) *Tx {
	tx := &Tx{App: app, Request: origin.Request, Response: origin.Response, Locale: origin.Locale, Shared: origin.Shared,
		follows: origin.afterCommit, ctx: ctx, store: store, graph: graph.New(store)}
	if tx.Shared == nil {
		tx.Shared = &tx.firstShared
	}
	tx.SetCaller(origin.Caller)
	return tx
}

func (tx *Tx) run(fn func(*Tx) error) error {
	defer func() {
		tx.store.Rollback()
		for _, end := range slices.Backward(tx.onEnd) {
			end()
		}
	}()
	err := tx.openView()
	if err == nil {
		err = fn(tx)
	}
	if err == nil {
		err = tx.commit()
	}
	// What fn made of empty reads is a consequence; the first error is the cause.
	if cause := tx.Err(); cause != nil {
		return cause
	}
	return err
}

func (tx *Tx) commit() error {
	if err := tx.Finish(); err != nil || tx.IsRefused() {
		return err
	}
	if err := tx.publishParts(); err != nil {
		return err
	}
	if len(tx.order) > 0 {
		for _, hook := range tx.App.model.beforeCommit {
			if err := hook(tx); err != nil {
				return err
			}
		}
	}
	if err := tx.Err(); err != nil {
		return err
	}
	err := tx.store.Commit()
	tx.committed = err == nil
	return err
}

func (tx *Tx) conclude() {
	for i := 0; tx.committed && i < len(tx.afterCommit); i++ {
		tx.afterCommit[i]()
	}
	for _, fn := range tx.finally {
		fn()
	}
}

// Context returns the context that App.Run was given.
func (tx *Tx) Context() context.Context { return tx.ctx }

// Origin describes this transaction for one that follows its commit.
func (tx *Tx) Origin() Origin {
	return Origin{Caller: tx.Caller(), Request: tx.Request, Response: tx.Response, Locale: tx.Locale, Shared: tx.Shared, afterCommit: true}
}

// SetStatus sets the response's status for user code. A request that fails has no effect, so with an
// error status the transaction ends without a commit, though App.Run returns nil and the response
// stays. For the same reason, a transaction that follows the commit cannot set one.
func (tx *Tx) SetStatus(status int) {
	if tx.Response != nil && (!tx.follows || status < http.StatusBadRequest) {
		tx.Response.Status, tx.statusSet = status, true
	}
}

// IsRefused reports whether the response has an error status that came from SetStatus.
func (tx *Tx) IsRefused() bool { return tx.statusSet && tx.Response.Status >= http.StatusBadRequest }

// Schema returns the schema that the transaction began with.
func (tx *Tx) Schema() *schema.Schema { return tx.view.schema }

// Store gives the underlying transaction, for keys made by graph.Key.
func (tx *Tx) Store() storage.Tx { return tx.store }

// Err returns what has aborted the transaction, or nil.
func (tx *Tx) Err() error { return tx.graph.Err() }

// Abort makes the transaction fail with err, whatever its function does next.
func (tx *Tx) Abort(err error) { tx.graph.Fail(err) }

// AfterCommit runs fn once the transaction is durable, before App.Run returns. fn must not use
// the transaction or its objects, but may start another.
func (tx *Tx) AfterCommit(fn func()) { tx.afterCommit = append(tx.afterCommit, fn) }

// Finally is AfterCommit, but fn also runs if the transaction fails for good.
func (tx *Tx) Finally(fn func()) { tx.finally = append(tx.finally, fn) }

// OnEnd runs fn when this attempt ends in any way, before AfterCommit's functions. It is for
// releasing what the transaction holds.
func (tx *Tx) OnEnd(fn func()) { tx.onEnd = append(tx.onEnd, fn) }

// MarkExternal records an effect outside the store, such as an outbound call. The transaction is
// then not run again: a conflict fails it with 409.
func (tx *Tx) MarkExternal() { tx.external = true }

// ReadOnly runs fn with all writes refused.
func (tx *Tx) ReadOnly(fn func() error) error {
	defer func(was bool) { tx.readOnly = was }(tx.readOnly)
	tx.readOnly = true
	return fn()
}

// beginWrite is called before each operation that writes.
func (tx *Tx) beginWrite() error {
	if tx.readOnly {
		return fault.Unprocessable("This code may only read")
	}
	return tx.Err()
}
