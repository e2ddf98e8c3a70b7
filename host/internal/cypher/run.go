// Package cypher runs a read-only subset of Cypher on the object layer.
//
// A query is parsed into a statement, and each MATCH is planned as a series of steps that bind
// slots of one row. Matches stream through the steps, so only sorting, grouping and the result
// take memory. Searches by label and property go to the shared planner.
package cypher

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// Limits on a running query.
const (
	maxHeldBytes  = 128 << 20
	maxPathLength = 10_000
)

// run is one execution of a statement. It keeps its first error, and all work stops at it.
type run struct {
	tx         *objects.Tx
	source     string
	query      *statement
	parameters *value.Map
	timeLimit  time.Duration // 0 is none
	// plain turns the planning off: patterns are matched as written, by scanning. Tests compare both ways.
	plain bool

	row     []any
	err     error
	expired atomic.Bool
	// heldBytes counts what outlives a row, and scratchBytes what one expression makes.
	heldBytes, scratchBytes int
}

// execute returns one value for each row of the result.
func (r *run) execute() ([]any, error) {
	for _, name := range r.query.parameters {
		if !r.parameters.Has(name) {
			return nil, fault.Unprocessable("Cypher: the parameter $%s is missing", name)
		}
	}
	ctx, cancel := context.WithTimeout(r.tx.Context(), cmp.Or(r.timeLimit, math.MaxInt64))
	defer cancel()
	defer context.AfterFunc(ctx, func() { r.expired.Store(true) })()
	// The meter reaches into searches that run long without finding anything.
	outer := r.tx.Meter
	defer func() { r.tx.Meter = outer }()
	r.tx.Meter = func(reads, writes int) error {
		if r.alive() && outer != nil {
			return outer(reads, writes)
		}
		return r.err
	}

	r.row = make([]any, r.query.slots)
	res := newResult(r)
	next := res.take
	for i := len(r.query.matches) - 1; i >= 0; i-- {
		m := r.query.matches[i]
		steps := r.plan(m)
		if i == 0 && !m.optional {
			res.presorted = r.presort(&steps[0])
		}
		next = r.matcher(m, steps, next)
	}
	if res.limit > 0 {
		next()
	}
	rows := res.finish()
	if r.err != nil {
		return nil, r.err
	}
	return rows, r.tx.Err()
}

// alive reports whether the query may go on.
func (r *run) alive() bool {
	if r.err == nil && r.expired.Load() {
		r.exceed(abi.TokenTimeLimit, "ran for more than %s; narrow its patterns or add a LIMIT", r.timeLimit)
	}
	return r.err == nil
}

func (r *run) exceed(token, format string, args ...any) {
	if r.err == nil {
		r.err = fault.Unprocessable("Cypher: the query "+format, args...).With(fault.Entry{Type: "GraphObject", Token: token})
	}
}

// spend adds to one of the counts of memory, and reports whether the query may go on.
func (r *run) spend(count *int, bytes int) bool {
	if *count += bytes; *count > maxHeldBytes {
		r.exceed(abi.TokenMemoryLimit, "needs more than %d MiB; return less or add a LIMIT", maxHeldBytes>>20)
	}
	return r.alive()
}

// failAt returns the null that a failed expression gives.
func (r *run) failAt(e *expr, format string, args ...any) any {
	if r.err == nil {
		r.err = syntaxError(r.source, e.at, format, args...)
	}
	return nil
}

// property gives a stored value. Unset properties, links, computed values and secrets are null.
func property(o *objects.Object, name string) any {
	p := o.Type().Property(name)
	if p == nil || !p.System && (!p.IsStored() || o.Stored(name) == nil) {
		return nil
	}
	return withoutDates(p, o.Read(p))
}

func withoutDates(p *schema.Property, v any) any {
	switch v := p.Comparable(v).(type) {
	case time.Time:
		return v.UnixMilli()
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = withoutDates(p, item)
		}
		return list
	}
	return v
}
