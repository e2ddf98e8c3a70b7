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
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

func (r *Registry) resolve(tx *objects.Tx, path kernel.Path) *kernel.Resource {
	name := path.Segments[0]
	if len(path.Segments) > 2 || name[0] < 'A' || name[0] > 'Z' || tx.Schema().Type(name) != nil {
		return nil
	}
	t := r.Lookup(tx, name)
	if t == nil {
		return nil
	}
	if len(path.Segments) == 1 {
		return &kernel.Resource{Signature: t.Name, Methods: rest.OnlyGet, Handle: t.serveAll}
	}
	id, isID := graph.ParseID(path.Segments[1])
	if !isID {
		return nil
	}
	return &kernel.Resource{Signature: t.Name + "/_id", Methods: rest.OnlyGet,
		Handle: func(r *kernel.RESTCall) (kernel.Result, error) { return t.serveOne(r, id) }}
}

func (t *Type) parseQuery(r *kernel.RESTCall) (query.Query, error) {
	return rest.ParseQuery(r, func(name string) bool { _, ok := t.index[name]; return ok })
}

func (t *Type) serveAll(r *kernel.RESTCall) (kernel.Result, error) {
	q, err := t.parseQuery(r)
	if err != nil {
		return kernel.Result{}, err
	}
	reader := &reader{Type: t, tx: r.Tx}
	plan, err := reader.plan(q)
	return kernel.Result{Rows: func(window kernel.Window, yield func(any) bool) (int, error) {
		return reader.rows(plan, window, yield)
	}}, err
}

func (t *Type) serveOne(r *kernel.RESTCall, id graph.ID) (kernel.Result, error) {
	if _, err := t.parseQuery(r); err != nil {
		return kernel.Result{}, err
	}
	reader, o := &reader{Type: t, tx: r.Tx}, r.Tx.Get(id)
	if o == nil || !o.Is(t.Source) || !reader.passes(o) {
		return kernel.Result{}, fault.NotFound("No object with the id %s was found here", id)
	}
	return kernel.Result{Value: reader.output(&row{object: o})}, nil
}

// reader evaluates a virtual type in one transaction.
type reader struct {
	*Type
	tx *objects.Tx
	// onFailure, if set, is told of failed code. The property is nil for the filter.
	onFailure func(p *Property, err error)
}

// row is a source object with the output values that a search or sort has needed so far. Keeping
// them runs each function once, so a row shows the values that it was picked by.
type row struct {
	object *objects.Object
	known  []knownValue
	// number is the row's place in the scan.
	number int
}

type knownValue struct {
	property *Property
	value    any
}

// run gives nil for code that fails, which has been logged. A limit aborts the transaction instead.
func (r *reader) run(p *Property, code *scripts.Code, kind abi.Kind, o *objects.Object) any {
	result, err := scripts.Run(r.tx, code, scripts.Env{Kind: kind, This: o, ReadOnly: true})
	switch {
	case err == nil:
		return result
	case scripts.IsFatal(err):
		r.tx.Abort(err)
	case r.onFailure != nil:
		r.onFailure(p, err)
	}
	return nil
}

func (r *reader) passes(o *objects.Object) bool {
	return r.filter == nil || r.run(nil, r.filter, abi.KindFilter, o) == true
}

func (r *reader) valueOf(p *Property, row *row) any {
	for _, known := range row.known {
		if known.property == p {
			return known.value
		}
	}
	switch {
	case p.Output != nil:
		return r.run(p, p.Output, abi.KindOutput, row.object)
	case p.Source != "":
		return row.object.Get(p.Source)
	}
	return r.Name
}

func (r *reader) output(row *row) *value.Map {
	fields := value.NewMap(len(r.Properties))
	for _, p := range r.Properties {
		fields.Set(p.Name, r.valueOf(p, row))
	}
	return fields
}

// remember is valueOf for a value that will be needed again.
func (r *reader) remember(p *Property, row *row) any {
	v := r.valueOf(p, row)
	row.known = append(row.known, knownValue{p, v})
	return v
}

// rows yields the output for the window's rows, and counts the matches.
func (r *reader) rows(plan plan, window kernel.Window, yield func(any) bool) (count int, err error) {
	if r.filter == nil && plan.tests == nil && plan.order == nil {
		q := plan.source
		q.Offset, q.Limit, q.CountTo = window.Offset, window.Limit, window.CountTo
		return r.tx.Search(objects.Scope{}, q, func(o *objects.Object) bool { return yield(r.output(&row{object: o})) })
	}
	end := math.MaxInt
	if window.Limit > 0 {
		end = window.Offset + window.Limit
	}
	if plan.order != nil {
		return r.sortedRows(plan, window, end, yield)
	}
	err = r.scan(plan, func(match *row) bool {
		count++
		if count > window.Offset && count <= end && !yield(r.output(match)) {
			return false
		}
		return count < max(end, window.CountTo)
	})
	return min(count, window.CountTo), err
}

// scan visits the rows that pass the filter and the search. The row is reused for the next one.
func (r *reader) scan(plan plan, visit func(*row) bool) error {
	current := &row{}
	_, err := r.tx.Search(objects.Scope{}, plan.source, func(o *objects.Object) bool {
		current.object, current.known, current.number = o, current.known[:0], current.number+1
		matches := r.passes(o)
		for i := 0; matches && i < len(plan.tests); i++ {
			matches = plan.tests[i].holds(searchable(r.remember(plan.tests[i].property, current)))
		}
		return r.tx.Err() == nil && (!matches || visit(current))
	})
	return err
}

type rankedRow struct {
	row
	keys []any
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
			return cmp.Compare(a.number, b.number)
		})
		best = best[:min(len(best), end)]
	}
	err = r.scan(plan, func(match *row) bool {
		ranked := &rankedRow{row{match.object, slices.Clone(match.known), match.number}, make([]any, len(plan.order))}
		for i, key := range plan.order {
			ranked.keys[i] = searchable(r.remember(key.property, &ranked.row))
		}
		if best, count = append(best, ranked), count+1; (len(best)-64)/2 > end {
			trim()
		}
		return true
	})
	if err != nil {
		return 0, err
	}
	trim()
	for _, ranked := range best[min(window.Offset, len(best)):] {
		if !yield(r.output(&ranked.row)) {
			break
		}
	}
	return min(count, window.CountTo), r.tx.Err()
}
