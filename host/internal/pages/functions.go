package pages

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/router"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

func init() {
	builtins.Register(builtins.GroupPages,
		builtins.Func{Signature: "include(name[, collection, dataKey])", Run: inPage(include),
			Doc: "Renders the one visible node of this name, from any page; with a collection, once for each item."},
		builtins.Func{Signature: "includeChild(name[, collection, dataKey])", Run: inPage(includeChild),
			Doc: "Renders the Template's child of this name."},
		builtins.Func{Signature: "render(nodes)", Run: inPage(renderObjects),
			Doc: "Renders a node or a list of nodes, such as a Template's `children`."},
		builtins.Func{Signature: "outlet()", Run: inPage(func(r *renderer, c markup.Context, _ []any) error { return r.nextOutlet(c) }),
			Doc: "In a layout, renders the page inside it."},
		builtins.Func{Signature: "urlFor(pageName[, parameters...])", Run: urlFor,
			Doc: "The path of a page's first route that takes the parameters (an object, or key and value pairs), or null."},
		builtins.Func{Signature: "page", Kind: builtins.Keyword, Doc: "The requested page."},
		builtins.Func{Signature: "current", Kind: builtins.Keyword, Doc: "The object that the page's URL names, or null."},
		builtins.Func{Signature: "children", Kind: builtins.Keyword, Doc: "The visible children of the node being rendered."},
		builtins.Func{Signature: "route", Kind: builtins.Keyword,
			Doc: "The matched route: `template`, and `get`, `getInteger`, `getLong`, `getBoolean` and `getWildcard` for a parameter's text."})
}

// inPage makes a function that writes markup at the place of the running block.
func inPage(write func(r *renderer, context markup.Context, args []any) error) func(builtins.Context, []any) (any, error) {
	return func(call builtins.Context, args []any) (any, error) {
		r, isPage := scripts.ScopeOf(call).(*renderer)
		switch {
		case !isPage:
			return nil, fault.Unprocessable("This function writes markup, so it works only while a page is rendered")
		case r.nesting == maxNesting:
			return nil, errTooDeep
		}
		r.nesting++
		defer func() { r.nesting-- }()
		return nil, write(r, r.running.around, args)
	}
}

func include(r *renderer, context markup.Context, args []any) error {
	var found *node
	for _, n := range r.site.namedNodes[builtins.Text(args[0])] {
		if !r.seesNode(n) {
			continue
		}
		if found != nil {
			return nil
		}
		found = n
	}
	return r.include(found, context, args[1:])
}

func includeChild(r *renderer, context markup.Context, args []any) error {
	name, parent := builtins.Text(args[0]), r.running.node
	if parent == nil || name == "" {
		return nil
	}
	i := slices.IndexFunc(parent.children, func(n *node) bool { return n.name == name && n.hiddenFrom&r.audience == 0 })
	if i < 0 {
		return nil
	}
	return r.include(parent.children[i], context, args[1:])
}

// include renders a node once, or for the arguments (collection, dataKey) once for each item.
func (r *renderer) include(n *node, context markup.Context, args []any) error {
	switch {
	case len(args) == 1:
		return fault.Unprocessable("An include with a collection needs a dataKey too")
	case n == nil:
		return nil
	case len(args) == 0:
		return r.node(n, context, nil)
	}
	return r.repeat(builtins.Text(args[1]), args[0], func(item any) error { return r.node(n, context, item) })
}

func renderObjects(r *renderer, context markup.Context, args []any) error {
	for _, item := range builtins.List(args[0]) {
		if o, isObject := item.(*objects.Object); isObject && r.seesNode(r.site.nodes[o.ID()]) {
			if err := r.node(r.site.nodes[o.ID()], context, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func urlFor(call builtins.Context, args []any) (any, error) {
	params, err := urlParameters(args[1:])
	if err != nil {
		return nil, err
	}
	v, err := newViewer(scripts.TxOf(call))
	if err != nil {
		return nil, err
	}
	path, err := v.urlFor(builtins.Text(args[0]), params)
	if err != nil {
		v.warnOnce("urlFor gives null: " + err.Error())
		return nil, nil
	}
	return path, nil
}

// warnings keeps a repeater from logging the same line for each of its items.
type warnings []string

func (v *viewer) warnOnce(message string) {
	if given := objects.Local[warnings](&v.tx.Locals); len(*given) < maxFailures && !slices.Contains(*given, message) {
		*given = append(*given, message)
		v.tx.App.Log.Warn(message)
	}
}

// urlParameters reads one object, or key and value pairs. Null values count as not given.
func urlParameters(args []any) (params []router.Param, _ error) {
	given := value.MapOf(args...)
	if len(args) == 1 {
		given, _ = args[0].(*value.Map)
	}
	if len(args)%2 == 1 && (len(args) > 1 || given == nil && args[0] != nil) {
		return nil, fault.Unprocessable("urlFor takes its parameters as one object, or as key and value pairs")
	}
	for name, v := range given.All() {
		if v == nil {
			continue
		}
		p := router.Param{Name: name, Text: segmentText(v)}
		if list, isList := v.([]any); isList {
			p.Segments = make([]string, len(list))
			for i, item := range list {
				p.Segments[i] = segmentText(item)
			}
		}
		params = append(params, p)
	}
	return params, nil
}

// segmentText writes 7 for 7.0, since every number in StructrScript is a decimal.
func segmentText(v any) string {
	if f, isDecimal := v.(float64); isDecimal {
		return string(value.AppendFloat(nil, f))
	}
	return builtins.Text(v)
}
