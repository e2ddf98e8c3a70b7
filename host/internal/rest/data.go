package rest

import (
	"cmp"
	"net/http"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// The sets of verbs that resources take.
var (
	OnlyGet  = []string{http.MethodGet}
	OnlyPost = []string{http.MethodPost}

	collectionVerbs    = []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete}
	objectVerbs        = []string{http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodDelete}
	subcollectionVerbs = []string{http.MethodGet, http.MethodPost, http.MethodDelete}
)

var directions = map[string]graph.Direction{"out": graph.Out, "in": graph.In}

// resolveData finds collections, objects, and what is below an object.
func resolveData(tx *objects.Tx, path kernel.Path) *kernel.Resource {
	segments := path.Segments
	t := tx.Schema().Type(segments[0])
	if t == nil {
		if id, isID := graph.ParseID(segments[0]); isID && len(segments) == 1 {
			return objectResource(target{id: id}, "_id")
		}
		if path.Is("resolver") {
			return &kernel.Resource{Signature: "resolver", Methods: OnlyPost, Handle: resolveIDs}
		}
		return nil
	}
	if len(segments) == 1 {
		return collectionResource(t)
	}
	if direction, ok := directions[segments[1]]; ok && len(segments) == 2 && !t.IsLink() {
		return linksResource(tx, target{t: t}, t.Name+"/", segments[1], direction)
	}
	id, isID := graph.ParseID(segments[1])
	if !isID || len(segments) > 3 {
		return nil
	}
	if len(segments) == 2 {
		return objectResource(target{t, id}, t.Name+"/_id")
	}
	if direction, ok := directions[segments[2]]; ok && !t.IsLink() {
		return linksResource(tx, target{t, id}, t.Name+"/_id/", segments[2], direction)
	}
	return propertyResource(tx, target{t, id}, segments[2])
}

// target is the object that a URL names, with the type it must have, if the URL names one.
type target struct {
	t  *schema.Type
	id graph.ID
}

func (at target) load(tx *objects.Tx) (*objects.Object, error) {
	o := tx.Get(at.id)
	if o == nil || at.t != nil && !o.Is(at.t.Name) {
		return nil, fault.NotFound("No object with the id %s was found here", at.id)
	}
	return o, nil
}

func objectResource(at target, signature string) *kernel.Resource {
	return &kernel.Resource{Signature: signature, Methods: objectVerbs, Type: at.t, Handle: func(r *kernel.RESTCall) (kernel.Result, error) {
		o, err := at.load(r.Tx)
		if err != nil {
			return kernel.Result{}, err
		}
		return ServeObject(r, o)
	}}
}

// ServeObject reads, updates or deletes one object, by the request's verb.
func ServeObject(r *kernel.RESTCall, o *objects.Object) (kernel.Result, error) {
	if err := checkParameters(r, o.Type()); err != nil {
		return kernel.Result{}, err
	}
	switch r.Method {
	case http.MethodGet:
		return kernel.Result{Value: o}, nil
	case http.MethodDelete:
		return kernel.Result{}, o.Delete()
	}
	data, err := Body(r.Request)
	if err != nil {
		return kernel.Result{}, err
	}
	return kernel.Result{}, o.Update(data)
}

// checkParameters refuses a misspelt parameter also where filters have nothing to narrow.
func checkParameters(r *kernel.RESTCall, t *schema.Type) error {
	if r.Request.RawQuery == "" {
		return nil
	}
	_, err := ParseQuery(r, func(name string) bool { return t.Property(name) != nil })
	return err
}

// propertyOf also finds a property that only subtypes have: the object may be of one of them.
func propertyOf(tx *objects.Tx, t *schema.Type, name string) *schema.Property {
	if p := t.Property(name); p != nil {
		return p
	}
	for _, subtype := range tx.Schema().Concrete(t.Name) {
		if p := subtype.Property(name); p != nil {
			return p
		}
	}
	return nil
}

func propertyResource(tx *objects.Tx, at target, name string) *kernel.Resource {
	declared := propertyOf(tx, at.t, name)
	if declared == nil {
		return nil
	}
	prefix := at.t.Name + "/_id/"
	resource := &kernel.Resource{Signature: prefix + Capitalized(name), Aliases: []string{prefix + name}, Methods: OnlyGet}
	load := func(tx *objects.Tx) (*objects.Object, *schema.Property, error) {
		o, err := at.load(tx)
		if err != nil {
			return nil, nil, err
		}
		p := o.Type().Property(name)
		if p == nil || p.Unserialized || (p.Kind == schema.Link) != (declared.Kind == schema.Link) {
			return nil, nil, unknownPath()
		}
		return o, p, nil
	}
	resource.Handle = func(r *kernel.RESTCall) (kernel.Result, error) {
		o, p, err := load(r.Tx)
		switch {
		case err != nil:
			return kernel.Result{}, err
		case p.Kind == schema.Link && r.Method == http.MethodPost:
			return createAll(r, resource)
		case p.Kind == schema.Link && (p.Many || r.Method == http.MethodDelete):
			return serveMatches(r, r.Tx.Schema().Type(p.Related()), objects.Scope{Of: o, Via: p})
		}
		if err := checkParameters(r, cmp.Or(resource.Type, o.Type())); err != nil {
			return kernel.Result{}, err
		}
		v := o.Read(p)
		if v != nil && p.Kind != schema.Link {
			v = value.MapOf(name, p.Output(v))
		}
		return kernel.Result{Value: v}, nil
	}
	if declared.Kind != schema.Link {
		return resource
	}
	resource.Signature, resource.Methods = prefix+declared.Related(), subcollectionVerbs
	resource.Type = tx.Schema().Type(declared.Related())
	resource.Create = func(r *kernel.RESTCall, data *value.Map) (*objects.Object, error) {
		o, p, err := load(r.Tx)
		if err != nil {
			return nil, err
		}
		return o.CreateLinked(p, data)
	}
	return resource
}

// linksResource lists the links of one object, or if the target has no id of all objects of its type.
func linksResource(tx *objects.Tx, at target, prefix, name string, direction graph.Direction) *kernel.Resource {
	linkRoot := tx.Schema().Type(schema.LinkRoot)
	resource := &kernel.Resource{Signature: prefix + Capitalized(name), Aliases: []string{prefix + name}, Methods: OnlyGet, Type: linkRoot}
	resource.Handle = func(r *kernel.RESTCall) (kernel.Result, error) {
		nodes := func(yield func(*objects.Object) bool) {
			_, err := r.Tx.Search(objects.Scope{}, query.Query{Type: at.t.Name}, yield)
			r.Tx.Abort(err)
		}
		if !at.id.IsZero() {
			o, err := at.load(r.Tx)
			if err != nil {
				return kernel.Result{}, err
			}
			nodes = func(yield func(*objects.Object) bool) { yield(o) }
		}
		domainOnly := isOn(r.Request.Param("domainOnly"))
		return serveMatches(r, linkRoot, objects.Scope{Among: func(yield func(*objects.Object) bool) {
			for node := range nodes {
				for link := range node.Links(direction, "") {
					if (!domainOnly || !link.Type().IsAccessLink()) && !yield(link) {
						return
					}
				}
			}
		}})
	}
	return resource
}

func resolveIDs(r *kernel.RESTCall) (kernel.Result, error) {
	body, err := Body(r.Request)
	if err != nil {
		return kernel.Result{}, err
	}
	ids, isList := body.Get("ids").([]any)
	if !isList {
		return kernel.Result{}, fault.Unprocessable(`The body needs "ids", an array of ids`).
			With(fault.Entry{Type: "GraphObject", Property: "ids", Token: "must_not_be_empty"})
	}
	var found []any
	for _, id := range ids {
		text, _ := id.(string)
		if o := r.Tx.GetByText(text); o != nil {
			found = append(found, o)
		}
	}
	return kernel.Result{Value: found}, nil
}
