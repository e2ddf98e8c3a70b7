package storage

import (
	"bytes"
	"context"
	"errors"
)

// ErrNotEmpty means that Import was pointed at a store that holds data.
var ErrNotEmpty = errors.New("the store already holds data")

// partialKey marks a store whose import has begun and not ended. Open refuses such a store.
var partialKey = []byte("partial")

// importPartBytes is how much Import writes in one transaction.
const importPartBytes = 4 << 20

// Import fills an empty store with what source passes to add, which copies it. Until Import has
// succeeded the store cannot be opened, and another Import starts afresh.
func Import(ctx context.Context, options Options, source func(add func(tenant string, key, value []byte) error) error) (err error) {
	store, err := open(ctx, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if err := clearPartial(ctx, store); err != nil {
		return err
	}
	w := importer{ctx: ctx, store: store}
	defer w.abandon()
	if err := w.add(ownTenant, partialKey, nil); err != nil {
		return err
	}
	if err := source(w.add); err != nil {
		return err
	}
	if err := w.switchTo(ownTenant); err != nil {
		return err
	}
	if err := w.tx.Delete(partialKey); err != nil {
		return err
	}
	return w.tx.Commit()
}

func isPartial(ctx context.Context, store Store) (bool, error) {
	tx, err := store.Begin(ctx, ownTenant, TxOptions{ReadOnly: true})
	if err != nil {
		return false, err
	}
	defer tx.Rollback()
	mark, err := tx.Get(partialKey)
	return mark != nil, err
}

// clearPartial removes what an interrupted import has left, and refuses any other data.
func clearPartial(ctx context.Context, store Store) error {
	partial, err := isPartial(ctx, store)
	if err != nil {
		return err
	}
	tenants := map[string]bool{}
	err = store.Export(ctx, func(tenant string, _, _ []byte) error {
		if !partial {
			return ErrNotEmpty
		}
		tenants[tenant] = true
		return nil
	})
	delete(tenants, ownTenant) // It holds the mark.
	for tenant := range tenants {
		if err == nil {
			err = store.DropTenant(ctx, tenant)
		}
	}
	return err
}

type importer struct {
	ctx    context.Context
	store  Store
	tx     Tx
	tenant string
	bytes  int
}

func (w *importer) add(tenant string, key, value []byte) error {
	if w.tx == nil || tenant != w.tenant || w.bytes >= importPartBytes {
		if err := w.switchTo(tenant); err != nil {
			return err
		}
	}
	w.bytes += len(key) + len(value) + entryOverhead
	return w.tx.Set(key, bytes.Clone(value))
}

// switchTo commits what has been added, and begins the next transaction.
func (w *importer) switchTo(tenant string) (err error) {
	if w.tx != nil {
		if err := w.tx.Commit(); err != nil {
			return err
		}
	}
	w.tenant, w.bytes = tenant, 0
	w.tx, err = w.store.Begin(w.ctx, tenant, TxOptions{Alone: true})
	return err
}

func (w *importer) abandon() {
	if w.tx != nil {
		w.tx.Rollback()
	}
}
