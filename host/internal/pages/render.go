package pages

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

const (
	// maxNesting bounds includes, components and layouts inside one another.
	maxNesting = 32
	// maxSteps bounds the nodes of one rendering. Components can multiply them without running a script.
	maxSteps = 5_000_000
)

// renderer renders one page or partial. It is also the scope of the scripts that it runs.
type renderer struct {
	*viewer
	target
	out       []byte
	maxOutput int
	// request replaces that keyword when a form was posted.
	request *value.Map
	// keys holds the items of the repeaters around the node being rendered, outermost first.
	keys []binding
	// restoredItem holds if the partial is itself a repeater, and keys has the one item to render.
	restoredItem bool
	// outlet lists the layouts that are still to come, and last the page.
	outlet []*page

	running        block
	print          func(string)
	pageObject     *objects.Object
	nesting, steps int
	hasDoctype     bool
	// queryAttributes is what every reload target says about the request, once it is known.
	queryAttributes []byte
	// failures lists the first scripts that failed.
	failures []string
}

type binding struct {
	key  string
	item any
	// rows is nil for a key that a render state has restored.
	rows *rows
	// state is the binding in a render state, once a reload target has needed it.
	state *stateKey
}

func newRenderer(v *viewer, t target, form web.Params) *renderer {
	r := &renderer{viewer: v, target: t, out: make([]byte, 0, 4096)}
	r.maxOutput = int(cmp.Or(v.server.sandbox.Limits(v.tx.App).Output, math.MaxInt32))
	r.print = func(text string) { r.out = markup.Append(r.out, text, r.running.context) }
	if len(form) > 0 {
		r.request = requestValue(slices.Concat(r.query(), form))
	}
	return r
}

func (r *renderer) query() web.Params {
	if r.tx.Request == nil {
		return nil
	}
	params, _ := r.tx.Request.Query()
	return params
}

// location gives where a page redirects to, or "".
func (r *renderer) location(p *page) (string, error) {
	if p.redirect == nil {
		return "", nil
	}
	err := r.fragment(p.redirect, nil, markup.InText)
	location := strings.TrimSpace(string(r.out))
	r.out = r.out[:0]
	return location, err
}

func (r *renderer) render(context markup.Context) (err error) {
	switch {
	case r.partial == nil:
		r.outlet = r.page.withLayouts()
		err = r.nextOutlet(context)
	case r.restoredItem:
		if item := r.keys[len(r.keys)-1].item; item != nil {
			err = r.instance(r.partial, context, item)
		}
	default:
		err = r.node(r.partial, context, nil)
	}
	if err != nil {
		return err
	}
	return r.checkLimits()
}

// nextOutlet renders the next inner layout, or the page.
func (r *renderer) nextOutlet(context markup.Context) error {
	remaining := r.outlet
	if len(remaining) == 0 {
		return nil
	}
	r.outlet = remaining[1:]
	defer func() { r.outlet = remaining }()
	return r.nodes(remaining[0].tree.top, context)
}

func (r *renderer) checkLimits() error {
	if r.steps++; r.steps <= maxSteps && len(r.out) <= r.maxOutput {
		return nil
	}
	err := fault.Unprocessable("A page renders at most %d bytes and %d nodes", r.maxOutput, maxSteps).
		With(fault.Entry{Type: pageType, Token: "output_limit_exceeded"})
	if r.tx != nil {
		r.tx.Abort(err) // so that no script can catch it
	}
	return err
}

func (r *renderer) nodes(nodes []*node, context markup.Context) error {
	for _, n := range nodes {
		if err := r.node(n, context, nil); err != nil {
			return err
		}
	}
	return nil
}

// node renders a node as often as its query says. item is what an include or component repeats it for.
func (r *renderer) node(n *node, context markup.Context, item any) error {
	if err := r.checkLimits(); err != nil || n.hiddenFrom&r.audience != 0 {
		return err
	}
	if n.query == nil {
		return r.instance(n, context, item)
	}
	items, ok, err := r.evaluate(n.query, n, context)
	if !ok {
		return err
	}
	return r.repeat(n.dataKey, items, func(item any) error { return r.instance(n, context, item) })
}

func (r *renderer) repeat(key string, items any, render func(item any) error) error {
	if items == "" {
		return nil
	}
	depth := len(r.keys)
	defer func() { r.keys = r.keys[:depth] }()
	list := &rows{items: builtins.List(items)}
	for i, item := range list.items {
		list.current, r.keys = i, append(r.keys[:depth], binding{key: key, item: item, rows: list})
		if err := r.checkLimits(); err != nil {
			return err
		}
		if err := render(item); err != nil {
			return err
		}
	}
	return nil
}

// instance renders a node once, if its conditions allow.
func (r *renderer) instance(n *node, context markup.Context, item any) error {
	if n.show != nil {
		if show, _, err := r.evaluate(n.show, n, context); !builtins.IsTrue(show) {
			return err
		}
	}
	if n.hide != nil {
		if hide, ok, err := r.evaluate(n.hide, n, context); !ok || builtins.IsTrue(hide) {
			return err
		}
	}
	switch n.kind {
	case markup.Element:
		return r.element(n, context, item)
	case markup.Component:
		return r.component(n, context, item)
	}
	r.hasDoctype = r.hasDoctype || n.isDocument
	return r.fragment(n.text, n, context)
}

func (r *renderer) component(n *node, context markup.Context, item any) error {
	shared := r.site.nodes[n.shared]
	switch {
	case !r.seesNode(shared):
		return nil
	case r.nesting == maxNesting:
		if r.noteFailure(errTooDeep) {
			r.tx.App.Log.Warn(errTooDeep.Message, "in", n.tree.label)
		}
		return nil
	}
	r.nesting++
	defer func() { r.nesting-- }()
	return r.node(shared, context, item)
}

var errTooDeep = fault.Unprocessable("Includes and components nest at most %d deep; does one include itself?", maxNesting)

func (r *renderer) element(n *node, context markup.Context, item any) error {
	mark := r.site.marks[n]
	object, _ := item.(*objects.Object)
	switch {
	case n.folded != nil && mark == nil && object == nil && context == markup.InText:
		r.out = append(r.out, n.folded...)
		return nil
	case n.tag == "":
		return r.nodes(n.children, context)
	case n.isDocument && !r.hasDoctype && (r.nesting == 0 || len(bytes.TrimSpace(r.out)) == 0):
		// In a layout or include, the element is the root only if nothing stands before it.
		r.out, r.hasDoctype = append(r.out, markup.Doctype...), true
	}
	r.out = append(append(r.out, '<'), n.tag...)
	if err := r.fragment(n.text, n, context); err != nil {
		return err
	}
	if object != nil {
		r.out = append(object.ID().Append(append(r.out, ` data-repeater-data-object-id="`...)), '"')
	}
	if mark != nil || n.isLazy {
		if err := r.markAttributes(n, mark); err != nil {
			return err
		}
	}
	if r.out = append(r.out, '>'); n.isVoid {
		return nil
	}
	if context == markup.InText {
		context = n.inside
	}
	if !n.isLazy || n == r.partial {
		if err := r.nodes(n.children, context); err != nil {
			return err
		}
	}
	r.out = append(append(append(r.out, "</"...), n.tag...), '>')
	return nil
}
