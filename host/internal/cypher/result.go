package cypher

import (
	"math"
	"slices"
)

// result turns the rows that match into those of RETURN.
type result struct {
	*run
	skip, limit int
	// presorted is true if the matches arrive in the order of ORDER BY.
	presorted bool

	rows    []resultRow
	skipped int
	seen    map[string]struct{} // rows, for DISTINCT
	groups  map[string]*group
	ordered []*group // as they first appeared
	key     []byte
}

type resultRow struct {
	values []any // the columns, then the sort keys
	bytes  int
}

type group struct {
	keys   []any
	totals []total
}

// total is the state of one aggregate in one group.
type total struct {
	count int64
	value any
	items []any
	seen  map[string]struct{}
}

func newResult(r *run) *result {
	return &result{
		run: r, skip: r.rowCount(r.query.skip, "SKIP", 0), limit: r.rowCount(r.query.limit, "LIMIT", math.MaxInt32),
		seen: map[string]struct{}{}, groups: map[string]*group{},
	}
}

func (r *run) rowCount(e *expr, keyword string, fallback int) int {
	if e == nil {
		return fallback
	}
	count, isWhole := r.evaluate(e).(int64)
	if !isWhole || count < 0 {
		r.failAt(e, "%s needs an integer that is not negative", keyword)
		return 0
	}
	return int(min(count, math.MaxInt32))
}

// take consumes the present row, and reports whether more are wanted.
func (res *result) take() bool {
	for _, c := range res.query.columns {
		if !c.aggregates {
			res.row[c.slot] = res.evaluate(c.expr)
		}
	}
	if len(res.query.aggregates) == 0 {
		return res.emit()
	}
	g := res.groupOfRow()
	for i, aggregate := range res.query.aggregates {
		res.accumulate(&g.totals[i], aggregate)
	}
	return res.alive()
}

// keyOfRow identifies the present row by its columns that do not aggregate.
func (res *result) keyOfRow() []byte {
	res.key = res.key[:0]
	for _, c := range res.query.columns {
		if !c.aggregates {
			res.key = res.identity(res.key, res.row[c.slot])
		}
	}
	return res.key
}

func (res *result) groupOfRow() *group {
	key := res.keyOfRow()
	g := res.groups[string(key)]
	if g == nil {
		g = &group{totals: make([]total, len(res.query.aggregates))}
		for _, c := range res.query.columns {
			g.keys = append(g.keys, res.row[c.slot])
		}
		res.groups[string(key)], res.ordered = g, append(res.ordered, g)
		res.hold(g.keys)
		res.spend(&res.heldBytes, len(key)+2*valueBytes*(1+len(g.totals)))
	}
	return g
}

// isNew adds a key to a set.
func (res *result) isNew(set map[string]struct{}, key []byte) bool {
	if _, seen := set[string(key)]; seen {
		return false
	}
	set[string(key)] = struct{}{}
	return res.spend(&res.heldBytes, len(key)+valueBytes)
}

func (res *result) accumulate(t *total, e *expr) {
	if len(e.args) == 0 {
		t.count++
		return
	}
	v := res.evaluate(e.args[0])
	if v == nil {
		return
	}
	if e.distinct {
		if t.seen == nil {
			t.seen = map[string]struct{}{}
		}
		if res.key = res.identity(res.key[:0], v); !res.isNew(t.seen, res.key) {
			return
		}
	}
	switch t.count++; e.name {
	case "collect":
		res.hold(v)
		t.items = append(t.items, v)
	case "sum", "avg":
		if _, isNumber := asFloat(v); !isNumber {
			res.mismatch(e, e.name+"()", "numbers", v)
		} else if t.count == 1 && e.name == "avg" {
			t.value, _ = asFloat(v)
		} else if t.count == 1 {
			t.value = v
		} else {
			t.value = res.calculate(e, "+", t.value, v)
		}
	case "min", "max":
		if t.count == 1 {
			res.hold(v)
		}
		if t.count == 1 || (res.order(v, t.value) < 0) == (e.name == "min") {
			t.value = v
		}
	}
}

func (t *total) outcome(aggregate string) any {
	switch {
	case aggregate == "count", aggregate == "sum" && t.count == 0:
		return t.count
	case aggregate == "collect":
		return append([]any{}, t.items...)
	case aggregate == "avg" && t.count > 0:
		return t.value.(float64) / float64(t.count)
	}
	return t.value
}

// emit adds the present row's columns to the result, and reports whether more rows are wanted.
func (res *result) emit() bool {
	q := res.query
	if q.distinct && len(q.aggregates) == 0 && !res.isNew(res.seen, res.keyOfRow()) {
		return res.alive()
	}
	inOrder := len(q.order) == 0 || res.presorted
	if inOrder && res.skipped < res.skip {
		res.skipped++
		return res.alive()
	}
	values := make([]any, 0, len(q.columns)+len(q.order))
	for _, c := range q.columns {
		values = append(values, res.row[c.slot])
	}
	for _, key := range q.order {
		values = append(values, res.evaluate(key.expr))
	}
	res.rows = append(res.rows, resultRow{values, res.hold(values)})
	if inOrder {
		return len(res.rows) < res.limit && res.alive()
	}
	// Sorting now and then keeps only about the rows that LIMIT can still reach.
	if len(res.rows)/2 > res.skip+res.limit+100 {
		res.sortAndTrim()
	}
	return res.alive()
}

func (res *result) sortAndTrim() {
	first := len(res.query.columns)
	slices.SortStableFunc(res.rows, func(a, b resultRow) int {
		for i, key := range res.query.order {
			if order := res.order(a.values[first+i], b.values[first+i]); order != 0 && key.descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	})
	kept := min(len(res.rows), res.skip-res.skipped+res.limit)
	for _, row := range res.rows[kept:] {
		res.heldBytes -= row.bytes
	}
	res.rows = slices.Delete(res.rows, kept, len(res.rows))
}

// finish returns one value for each row: its only column, or a list of them.
func (res *result) finish() []any {
	q := res.query
	if len(q.aggregates) > 0 {
		res.emitGroups()
	}
	res.sortAndTrim()
	values := []any{}
	for _, row := range res.rows[min(len(res.rows), res.skip-res.skipped):] {
		if len(q.columns) == 1 {
			values = append(values, row.values[0])
		} else {
			values = append(values, row.values[:len(q.columns)])
		}
	}
	return values
}

func (res *result) emitGroups() {
	q := res.query
	if !slices.ContainsFunc(q.columns, func(c column) bool { return !c.aggregates }) {
		res.groupOfRow() // There is one row even if nothing matched.
	}
	for _, g := range res.ordered {
		for i, aggregate := range q.aggregates {
			res.row[aggregate.slot] = g.totals[i].outcome(aggregate.name)
		}
		for i, c := range q.columns {
			res.row[c.slot] = g.keys[i]
		}
		for _, c := range q.columns {
			if c.aggregates {
				res.row[c.slot] = res.evaluate(c.expr)
			}
		}
		if !res.emit() {
			return
		}
	}
}
