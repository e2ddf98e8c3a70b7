package virtual

import (
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/rest"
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

// open reads a request's search and sort, and keeps its view from showing more of related nodes.
func (t *Type) open(r *kernel.RESTCall) (query.Query, error) {
	r.Path.View = "public"
	if params, _ := r.Request.Query(); params.Has("_distance") {
		return query.Query{}, fault.BadRequest("A virtual type has no distance search; use its source type")
	}
	return rest.ParseQuery(r, func(name string) bool { _, ok := t.index[name]; return ok })
}

func (t *Type) serveAll(r *kernel.RESTCall) (kernel.Result, error) {
	q, err := t.open(r)
	if err != nil {
		return kernel.Result{}, err
	}
	reader := newReader(t, r.Tx)
	plan, err := reader.plan(q)
	return kernel.Result{Rows: func(window kernel.Window, yield func(any) bool) (int, error) {
		return reader.rows(plan, window, yield)
	}}, err
}

func (t *Type) serveOne(r *kernel.RESTCall, id graph.ID) (kernel.Result, error) {
	if _, err := t.open(r); err != nil {
		return kernel.Result{}, err
	}
	var result kernel.Result
	if reader, o := newReader(t, r.Tx), r.Tx.Get(id); o != nil && o.Is(t.Source) {
		reader.emit(reader.matches(plan{}, []*objects.Object{o}), func(row any) bool {
			result.Value = row
			return true
		})
	}
	if result.Value == nil {
		return result, fault.NotFound("No object with the id %s was found here", id)
	}
	return result, nil
}
