package storage

import (
	"context"
	"errors"

	"github.com/cockroachdb/pebble/v2"
)

// exactUsageLimit is the size on disk up to which Usage counts instead of estimating.
const exactUsageLimit = 8 << 20

func (s *pebbleStore) Usage(_ context.Context, tenant string) (int64, error) {
	t, err := s.enterTenant(tenant)
	if err != nil {
		return 0, err
	}
	defer s.leave()
	select {
	case t.gate <- struct{}{}:
		usage := t.usage
		t.unlockGate()
		if usage >= 0 {
			return usage, nil
		}
	default:
	}
	onDisk, err := s.db.EstimateDiskUsage(t.prefix, t.end)
	if err != nil || onDisk > exactUsageLimit {
		return int64(onDisk), err
	}
	return t.measure()
}

// measure adds up the lengths of the tenant's keys and values.
func (t *tenantState) measure() (int64, error) {
	it, err := t.store.db.NewIter(&pebble.IterOptions{LowerBound: t.prefix, UpperBound: t.end})
	if err != nil {
		return 0, err
	}
	var total int64
	for ok := it.First(); ok; ok = it.Next() {
		value := it.LazyValue()
		total += int64(len(it.Key()) - len(t.prefix) + value.Len())
	}
	return total, it.Close()
}

// account checks writes against a quota and adds them to the usage. Only tenants that have had
// a quota pay for the look-ups. It needs the gate.
func (t *tenantState) account(writes *writeSet, quota int64) error {
	if t.usage < 0 {
		if quota <= 0 {
			return nil
		}
		usage, err := t.measure()
		if err != nil {
			return err
		}
		t.usage = usage
	}
	var growth int64
	var stored []byte
	for key, value := range writes.Scan {
		if value != nil {
			growth += int64(len(key) + len(value))
		}
		stored = append(append(stored[:0], t.prefix...), key...)
		old, closer, err := t.store.db.Get(stored)
		if err == nil {
			growth -= int64(len(key) + len(old))
			err = closer.Close()
		}
		if err != nil && !errors.Is(err, pebble.ErrNotFound) {
			return err
		}
	}
	if quota > 0 && growth > 0 && t.usage+growth > quota {
		return quotaError(quota)
	}
	t.usage += growth
	return nil
}
