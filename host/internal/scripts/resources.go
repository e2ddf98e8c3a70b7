package scripts

import (
	"net/http"
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// hasURL reports whether a request may call the method.
func (m *method) hasURL() bool {
	return !m.isPrivate && !m.isLifecycle() && (m.owner != "" || m.name != "onStructrLogin" && m.name != "onStructrLogout")
}

// couldNameMethod spares the paths of data a look at the methods.
func couldNameMethod(segment string) bool {
	if segment == "" || segment[0] != '_' && (segment[0] < 'a' || segment[0] > 'z') {
		return false
	}
	_, isID := graph.ParseID(segment)
	return !isID
}

// resolve finds the method at /name, /Type/name or /Type/id/name. Further segments are arguments.
func resolve(tx *objects.Tx, path kernel.Path) *kernel.Resource {
	segments := path.Segments
	if len(segments) == 0 {
		return nil
	}
	if couldNameMethod(segments[0]) {
		return staticResource(tx, nil, "", segments)
	}
	if len(segments) < 2 {
		return nil
	}
	t := tx.Schema().Type(segments[0])
	if t == nil {
		return nil
	}
	if couldNameMethod(segments[1]) {
		return staticResource(tx, t, t.Name+"/", segments[1:])
	}
	if id, isID := graph.ParseID(segments[1]); isID && len(segments) > 2 {
		return instanceResource(tx, t, id, segments[2:])
	}
	return nil
}

func methodResource(prefix, name string, verbs []string) *kernel.Resource {
	return &kernel.Resource{Signature: prefix + rest.Capitalized(name), Aliases: []string{prefix + name}, Methods: verbs}
}

func staticResource(tx *objects.Tx, t *schema.Type, prefix string, segments []string) *kernel.Resource {
	s := sessionOf(tx)
	m, err := s.findMethod(t, segments[0])
	tx.Abort(err)
	if m == nil || !m.hasURL() || t != nil && !m.isStatic {
		return nil
	}
	resource := methodResource(prefix, m.name, []string{m.verb})
	resource.Handle = func(r *kernel.RESTCall) (kernel.Result, error) { return s.serve(r, m, nil, segments[1:]) }
	return resource
}

// instanceResource decides by the type alone, since the caller may not yet learn anything of the object.
func instanceResource(tx *objects.Tx, t *schema.Type, id graph.ID, segments []string) *kernel.Resource {
	s, name := sessionOf(tx), segments[0]
	verbs := s.instanceVerbs(t, name)
	if verbs == nil {
		return nil
	}
	resource := methodResource(t.Name+"/_id/", name, verbs)
	resource.Handle = func(r *kernel.RESTCall) (kernel.Result, error) {
		this := tx.Get(id)
		if this == nil || !this.Is(t.Name) {
			return kernel.Result{}, fault.NotFound("There is no %s with the id %s", t.Name, id)
		}
		m, err := s.findMethod(this.Type(), name)
		if err != nil {
			return kernel.Result{}, err
		}
		if m == nil || !m.hasURL() || m.isStatic {
			return kernel.Result{}, fault.NotFound("%s has no method %s", this.Type().Name, name)
		}
		if m.verb != r.Method {
			_, err := r.AllowMethods([]string{m.verb})
			return kernel.Result{Written: true}, err
		}
		return s.serve(r, m, this, segments[1:])
	}
	return resource
}

// instanceVerbs lists the verbs of the methods of this name that an object of the type can have.
func (s *session) instanceVerbs(t *schema.Type, name string) (verbs []string) {
	if err := s.loadMethods(); err != nil {
		s.tx.Abort(err)
		return nil
	}
	consider := func(m *method) {
		owner := s.tx.Schema().Type(m.owner)
		if owner != nil && (t.Is(owner.Name) || owner.Is(t.Name)) && m.hasURL() && !m.isStatic && !slices.Contains(verbs, m.verb) {
			verbs = append(verbs, m.verb)
		}
	}
	for _, m := range s.methods.named[name] {
		consider(m)
	}
	for _, d := range s.declared.Methods() {
		if d.Name == name {
			consider(declaredMethod(d))
		}
	}
	return verbs
}

func (s *session) serve(r *kernel.RESTCall, m *method, this *objects.Object, segments []string) (kernel.Result, error) {
	args, err := rest.Body(r.Request)
	switch {
	case err != nil:
		return kernel.Result{}, err
	case len(segments) > 0 && r.Method != http.MethodGet && r.Method != http.MethodDelete:
		return kernel.Result{}, fault.NotFound("%s takes its arguments in the body, not in the path", m.name)
	case len(segments) > len(m.parameters):
		return kernel.Result{}, fault.BadRequest("%s has %d parameters, but the path gives %d", m.name, len(m.parameters), len(segments))
	case args == nil:
		args = value.NewMap(len(segments))
	}
	for i, segment := range segments {
		args.Set(m.parameters[i].name, segment)
	}
	result, err := s.callAndLog(m, this, args)
	return kernel.Result{Value: result, Raw: m.isRaw}, err
}
