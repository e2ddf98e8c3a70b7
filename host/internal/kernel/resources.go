package kernel

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// Path is a URL below /structr/rest.
type Path struct {
	// Segments are decoded, and without the view.
	Segments []string
	// View is the view that the URL ends in, else "public".
	View string
	// HasView is true if the URL names the view.
	HasView bool
}

// Is reports whether the path has exactly these segments.
func (p Path) Is(segments ...string) bool { return slices.Equal(p.Segments, segments) }

// Resolver finds what a REST path names, or gives nil. It runs before the check for resource access,
// so it must not tell by its answer whether an object exists.
type Resolver func(tx *objects.Tx, path Path) *Resource

// Resolve adds a resolver. They are asked in the order they were added.
func (k *Kernel) Resolve(resolver Resolver) { k.resolvers = append(k.resolvers, resolver) }

// Resource finds what a REST path names, or gives nil.
func (k *Kernel) Resource(tx *objects.Tx, path Path) *Resource {
	for _, resolve := range k.resolvers {
		if resource := resolve(tx, path); resource != nil {
			return resource
		}
	}
	return nil
}

// Resource is something under /structr/rest.
type Resource struct {
	// Signature is the resource access signature without the view, which is appended for the check.
	// It labels metrics too. Aliases are other spellings that are accepted.
	Signature string
	Aliases   []string
	// Open skips the check for resource access: Handle does its own.
	Open bool
	// AdminOnly gives a non-admin 403, even with a resource access permission.
	AdminOnly bool
	// Methods lists the verbs, as in a Route. Nil takes all.
	Methods []string
	// Handle runs in the request's transaction. For HEAD it is called with GET.
	Handle func(r *RESTCall) (Result, error)

	// Type is the type of the objects that the resource lists or shows, if it has one.
	Type *schema.Type
	// Create, in a collection that takes POST, makes one object of it.
	Create func(r *RESTCall, data *value.Map) (*objects.Object, error)
}

// RESTCall is a request for a Resource, inside its transaction.
type RESTCall struct {
	*Call
	Tx   *objects.Tx
	Path Path
	// Method is the request's verb, with HEAD given as GET.
	Method string
}

// Result is what a Resource answers, before it is written as JSON, HTML or CSV. Set Value or Rows.
// Values may hold *objects.Object at any depth; those are written in the URL's view.
type Result struct {
	// Status is the HTTP status. 0 keeps what code has set on the response, by default 200.
	Status int
	// Value is the envelope's result. A list counts by its length, nil is an empty list, and anything
	// else counts as one. Paging is not applied.
	Value any
	// Rows is a collection, to which paging and the soft limit apply. It calls yield for each
	// element in the window, and returns the number of all elements, up to window.CountTo.
	Rows func(window Window, yield func(row any) bool) (count int, err error)
	// Raw writes Value alone, with no envelope.
	Raw bool
	// Written means that Handle has set the response's body itself.
	Written bool
	// Extra holds further keys for the envelope.
	Extra *value.Map
}

// Window is the part of a collection that a request asks for. Its fields mean those of a query.Query.
type Window struct{ Offset, Limit, CountTo int }

// RowsOf makes a collection of a list.
func RowsOf(list []any) func(Window, func(any) bool) (int, error) {
	return func(window Window, yield func(any) bool) (int, error) {
		for i := window.Offset; i < len(list) && (window.Limit == 0 || i-window.Offset < window.Limit); i++ {
			if !yield(list[i]) {
				break
			}
		}
		return min(len(list), window.CountTo), nil
	}
}
