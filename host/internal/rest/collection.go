package rest

import (
	"net/http"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

func collectionResource(t *schema.Type) *kernel.Resource {
	resource := &kernel.Resource{Signature: t.Name, Methods: collectionVerbs, Type: t}
	resource.Create = func(r *kernel.RESTCall, data *value.Map) (*objects.Object, error) { return r.Tx.Create(t.Name, data) }
	resource.Handle = func(r *kernel.RESTCall) (kernel.Result, error) {
		switch r.Method {
		case http.MethodPost:
			return createAll(r, resource)
		case http.MethodPatch:
			return kernel.Result{}, patchAll(r, t)
		}
		return serveMatches(r, t, objects.Scope{})
	}
	return resource
}

// serveMatches lists, or for DELETE deletes, the objects that the request's filters match.
func serveMatches(r *kernel.RESTCall, t *schema.Type, scope objects.Scope) (kernel.Result, error) {
	q, err := ParseQuery(r, func(name string) bool { return r.Tx.HasKey(t, name) })
	if err != nil {
		return kernel.Result{}, err
	}
	params, _ := r.Request.Query()
	for _, param := range params {
		if p := t.Property(param.Name); p != nil && p.Kind == schema.Function && (!p.Indexed || p.Hint == nil) {
			return kernel.Result{}, fault.BadRequest("To search by the Function %s.%s, give it indexed and a typeHint", t.Name, p.Name)
		}
	}
	if circle, given, err := circleOf(r); err != nil {
		return kernel.Result{}, err
	} else if given {
		q.Where = append(q.Where, query.Near(circle))
	}
	if q.Type = t.Name; r.Method == http.MethodDelete {
		return kernel.Result{}, deleteAll(r.Tx, scope, query.Query{Type: q.Type, Where: q.Where})
	}
	return kernel.Result{Rows: func(window kernel.Window, yield func(any) bool) (int, error) {
		q.Offset, q.Limit, q.CountTo = window.Offset, window.Limit, window.CountTo
		started := time.Now()
		count, err := r.Tx.Search(scope, q, func(o *objects.Object) bool { return yield(o) })
		if observe := r.App.Model().OnSearch; observe != nil && err == nil {
			observe(r.App, q.Shape(), time.Since(started))
		}
		return count, err
	}}, nil
}

// deleteAll finds all matches first: a deletion can change which other objects match.
func deleteAll(tx *objects.Tx, scope objects.Scope, q query.Query) error {
	var doomed []*objects.Object
	_, err := tx.Search(scope, q, func(o *objects.Object) bool {
		doomed = append(doomed, o)
		return true
	})
	if err != nil {
		return err
	}
	return tx.DeleteAll(doomed)
}

func createAll(r *kernel.RESTCall, resource *kernel.Resource) (kernel.Result, error) {
	if err := checkParameters(r, resource.Type); err != nil {
		return kernel.Result{}, err
	}
	documents, err := Documents(r.Request)
	if err != nil {
		return kernel.Result{}, err
	}
	created := make([]any, len(documents))
	for i, document := range documents {
		o, err := resource.Create(r, document)
		if err != nil {
			return kernel.Result{}, err
		}
		id := o.NodeID()
		if created[i], documents[i] = id, nil; len(documents) == 1 {
			r.Response.Headers.Set("Location", r.Request.BaseURL()+Prefix+o.Type().Name+"/"+id)
		}
	}
	if isOn(r.Request.Header("Structr-Return-Details-For-Created-Objects")) && !resource.Type.IsLink() {
		if err := r.Tx.Finish(); err != nil {
			return kernel.Result{}, err
		}
		created = created[:0]
		for _, o := range slices.DeleteFunc(slices.Clone(r.Tx.Created()), (*objects.Object).IsDeleted) {
			if o.Can(schema.Read) {
				created = append(created, value.MapOf("type", o.Type().Name, "id", o.NodeID()))
			}
		}
	}
	return kernel.Result{Status: http.StatusCreated, Value: created}, nil
}

func patchAll(r *kernel.RESTCall, t *schema.Type) error {
	if err := checkParameters(r, t); err != nil {
		return err
	}
	documents, err := Documents(r.Request)
	for i := 0; i < len(documents) && err == nil; i++ {
		err = patch(r.Tx, t, documents[i])
	}
	return err
}

func patch(tx *objects.Tx, t *schema.Type, document *value.Map) error {
	given := document.Get("id")
	if given == nil {
		_, err := tx.Create(t.Name, document)
		return err
	}
	id, isText := given.(string)
	if !isText {
		return fault.Unprocessable("An id is a string, not %s", value.KindOf(given)).
			With(fault.Entry{Type: t.Name, Property: "id", Token: "must_match"})
	}
	o := tx.GetByText(id)
	if o == nil || !o.Is(t.Name) {
		return fault.NotFound("No %s with the id %.64q was found", t.Name, id)
	}
	return o.Update(document)
}
