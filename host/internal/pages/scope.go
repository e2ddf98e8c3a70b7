package pages

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
)

const maxFailures = 50

// block is the script that is running, and its place.
type block struct {
	node *node
	// context is how its output is escaped, and around the context of the nodes that it includes.
	context, around markup.Context
}

// Lookup gives scripts the repeaters' keys, the route's parameters, and the keywords of pages.
func (r *renderer) Lookup(name string) (any, bool) {
	for _, b := range slices.Backward(r.keys) {
		if b.key == name {
			return b.item, true
		}
	}
	if r.match != nil {
		if v, ok := r.match.values.Lookup(name); ok {
			return v, true
		}
	}
	switch name {
	case "current":
		return objectOrNil(r.current), true
	case "page":
		if r.pageObject == nil && r.page.isPage {
			r.pageObject = r.tx.Get(r.page.id)
		}
		return objectOrNil(r.pageObject), true
	case "route":
		return r.match, true
	case "request":
		return r.request, r.request != nil
	case "children":
		return r.children(), r.running.node != nil
	}
	return nil, false
}

func objectOrNil(o *objects.Object) any {
	if o == nil {
		return nil
	}
	return o
}

func (r *renderer) children() []any {
	// The compiled nodes say what is visible, more quickly than their objects could.
	defer r.tx.Become(objects.Superuser)()
	children := []any{}
	for i := 0; r.running.node != nil && i < len(r.running.node.children); i++ {
		if child := r.running.node.children[i]; child.hiddenFrom&r.audience == 0 {
			children = append(children, objectOrNil(r.tx.Get(child.id)))
		}
	}
	return children
}

// run runs a script. If it fails, ok is false and its output is taken back; the error is one that
// must end the request.
func (r *renderer) run(code *scripts.Code, at block, output func(string)) (result any, ok bool, err error) {
	outer, start := r.running, len(r.out)
	r.running = at
	result, err = scripts.Run(r.tx, code, scripts.Env{Scope: r, Print: output})
	r.running = outer
	switch {
	case r.tx.Err() != nil:
		return nil, false, r.tx.Err()
	case err == nil:
		return result, true, nil
	case scripts.IsFatal(err) || scripts.IsAssertion(err):
		return nil, false, err
	}
	r.out = r.out[:start]
	r.noteFailure(err)
	return nil, false, nil
}

// noteFailure reports whether there was room to note one more.
func (r *renderer) noteFailure(err error) bool {
	if len(r.failures) == maxFailures {
		return false
	}
	r.failures = append(r.failures, err.Error())
	return true
}

// evaluate runs a query or condition.
func (r *renderer) evaluate(code *scripts.Code, n *node, context markup.Context) (result any, ok bool, err error) {
	return r.run(code, block{n, context, context}, nil)
}

func (r *renderer) fragment(f *fragment, n *node, around markup.Context) error {
	return f.Render(&r.out, around, func(script int, context markup.Context) (isNull bool, err error) {
		at, start := block{n, context, context}, len(r.out)
		if context == markup.Raw {
			// That a Template prints raw does not make the nodes that it includes do so.
			at.around = around
		}
		result, known := r.fromColumn(f.columns[script])
		if !known {
			result, _, err = r.run(f.code[script], at, r.print)
		}
		if result != nil {
			r.out = markup.Append(r.out, builtins.Text(builtins.WithDateTexts(result, r.tx.Schema().DateFormat)), context)
		}
		if err == nil && len(r.out) > r.maxOutput {
			err = r.checkLimits()
		}
		return result == nil && len(r.out) == start, err
	})
}
