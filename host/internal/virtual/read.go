package virtual

import (
	"cmp"
	"math"
	"slices"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

const (
	// batchSize is how many rows go into the sandbox together. Entering it costs more than most functions do.
	batchSize = 256
	// maxComputed bounds the values that functions give in one request, as rows hold them for a while.
	maxComputed = 256 << 20
)

// reader evaluates a virtual type in one transaction, a batch of rows and a property at a time.
type reader struct {
	*Type
	tx *objects.Tx
	// onFailure, if set, is told of failed code. The property is nil for the filter.
	onFailure func(p *Property, err error)
	// computed is about how many bytes the functions have given.
	computed int
	sources  []*objects.Object
}

func newReader(t *Type, tx *objects.Tx) *reader { return &reader{Type: t, tx: tx} }

// row is a source object with a slot for each property. Keeping the values runs each function
// once, so a row shows those that it was searched and sorted by.
type row struct {
	object *objects.Object
	slots  []slot
}

type slot struct {
	value  any
	filled bool
}

func (r *reader) rowsOf(sources []*objects.Object) []row {
	width := len(r.Properties)
	rows, slots := make([]row, len(sources)), make([]slot, len(sources)*width)
	for i, o := range sources {
		rows[i] = row{o, slots[i*width : (i+1)*width]}
	}
	return rows
}

// run gives nil for code that fails, which has been logged. A limit aborts the transaction instead.
func (r *reader) run(p *Property, code *scripts.Code, kind abi.Kind, sources []*objects.Object, each func(i int, result any)) {
	scripts.RunEach(r.tx, code, scripts.Env{Kind: kind, ReadOnly: true}, sources, func(i int, result any, err error) {
		switch {
		case err == nil:
			if r.computed += value.Size(result); r.computed > maxComputed {
				r.tx.Abort(fault.Unprocessable("The functions of %s give more than %d MiB; ask for fewer rows", r.Name, maxComputed>>20))
			} else {
				each(i, result)
			}
		case scripts.IsFatal(err):
			r.tx.Abort(err)
		case r.onFailure != nil:
			r.onFailure(p, err)
		}
	})
}

// fill gives the rows their values of one property, unless they have them.
func (r *reader) fill(column int, rows []row) {
	if len(rows) == 0 || rows[0].slots[column].filled {
		return
	}
	p := r.Properties[column]
	r.sources = r.sources[:0]
	var ownName any = r.Name
	for _, row := range rows {
		switch row.slots[column].filled = true; {
		case p.Output != nil:
			r.sources = append(r.sources, row.object)
		case p.Source != "":
			row.slots[column].value = row.object.Get(p.Source)
		default:
			row.slots[column].value = ownName
		}
	}
	if p.Output != nil {
		r.run(p, p.Output, abi.KindOutput, r.sources, func(i int, result any) { rows[i].slots[column].value = result })
	}
}

// matches gives the rows for the objects that pass the filter and the search.
func (r *reader) matches(plan plan, sources []*objects.Object) []row {
	if r.filter != nil {
		passed := make([]*objects.Object, 0, len(sources))
		r.run(nil, r.filter, abi.KindFilter, sources, func(i int, result any) {
			if result == true {
				passed = append(passed, sources[i])
			}
		})
		sources = passed
	}
	rows := r.rowsOf(sources)
	for _, test := range plan.tests {
		r.fill(test.column, rows)
		rows = slices.DeleteFunc(rows, func(row row) bool { return !test.holds(searchable(row.slots[test.column].value)) })
	}
	return rows
}

// emit completes rows and yields their output. It reports whether to go on.
func (r *reader) emit(rows []row, yield func(any) bool) bool {
	for batch := range slices.Chunk(rows, batchSize) {
		for column := range r.Properties {
			r.fill(column, batch)
		}
		for _, row := range batch {
			fields := value.NewMap(len(r.Properties))
			for column, p := range r.Properties {
				fields.Set(p.Name, row.slots[column].value)
			}
			if r.tx.Err() != nil || !yield(fields) {
				return false
			}
		}
	}
	return true
}

// scan runs a query on the source type, and visits the matches in batches until visit returns false.
func (r *reader) scan(plan plan, q query.Query, visit func([]row) bool) (count int, err error) {
	var batch []*objects.Object
	wanted := true
	flush := func() bool {
		wanted, batch = visit(r.matches(plan, batch)) && r.tx.Err() == nil, batch[:0]
		return wanted
	}
	count, err = r.tx.Search(objects.Scope{}, q, func(o *objects.Object) bool {
		batch = append(batch, o)
		return len(batch) < batchSize || flush()
	})
	if err == nil && wanted && len(batch) > 0 {
		flush()
	}
	return count, cmp.Or(r.tx.Err(), err)
}

// rows yields the output for the window's rows, and counts the matches.
func (r *reader) rows(plan plan, window kernel.Window, yield func(any) bool) (count int, err error) {
	if r.filter == nil && plan.tests == nil && plan.order == nil {
		q := plan.source
		q.Offset, q.Limit, q.CountTo = window.Offset, window.Limit, window.CountTo
		return r.scan(plan, q, func(rows []row) bool { return r.emit(rows, yield) })
	}
	end := math.MaxInt
	if window.Limit > 0 {
		end = window.Offset + window.Limit
	}
	if plan.order != nil {
		return r.sortedRows(plan, window, end, yield)
	}
	_, err = r.scan(plan, plan.source, func(rows []row) bool {
		within := func(position int) int { return min(max(position-count, 0), len(rows)) }
		shown := rows[within(window.Offset):within(end)]
		count += len(rows)
		return r.emit(shown, yield) && count < max(end, window.CountTo)
	})
	return min(count, window.CountTo), err
}

type rankedRow struct {
	row
	keys []any
	// number is the row's place in the scan, which settles ties.
	number int
}

// sortedRows keeps only as many rows as reach to the window's end.
func (r *reader) sortedRows(plan plan, window kernel.Window, end int, yield func(any) bool) (count int, err error) {
	var best []*rankedRow
	trim := func() {
		slices.SortFunc(best, func(a, b *rankedRow) int {
			for i, key := range plan.order {
				if order := value.Compare(a.keys[i], b.keys[i]); order != 0 {
					return order * key.direction
				}
			}
			return a.number - b.number
		})
		best = best[:min(len(best), end)]
	}
	_, err = r.scan(plan, plan.source, func(rows []row) bool {
		for _, key := range plan.order {
			r.fill(key.column, rows)
		}
		for _, match := range rows {
			// The copy lets the rest of the batch be freed.
			ranked := &rankedRow{row{match.object, slices.Clone(match.slots)}, make([]any, len(plan.order)), count}
			for i, key := range plan.order {
				ranked.keys[i] = searchable(match.slots[key.column].value)
			}
			best, count = append(best, ranked), count+1
		}
		if len(best)/2 > end {
			trim()
		}
		return true
	})
	if err != nil {
		return 0, err
	}
	trim()
	var shown []row
	for _, ranked := range best[min(window.Offset, len(best)):] {
		shown = append(shown, ranked.row)
	}
	r.emit(shown, yield)
	return min(count, window.CountTo), r.tx.Err()
}
