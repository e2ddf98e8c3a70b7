package pages

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/router"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

// routeMatch is a route with the parameters that a URL gave it. Scripts see it as `route`. A nil
// one stands for a page that was not found by a route.
type routeMatch struct {
	route *route
	texts []router.Param
	// values has every parameter of the template, converted, with defaults, or nil.
	values *value.Map
}

func newRouteMatch(tx *objects.Tx, r *route, texts []router.Param) *routeMatch {
	m := &routeMatch{route: r, texts: texts, values: value.NewMap(len(r.names))}
	for _, name := range r.names {
		declared := r.types[name]
		var v any
		if given := m.param(name); given != nil {
			v = convert(tx, name, given.Text, declared.name)
		}
		if fallback, has := declared.fallback.(string); v == nil && has {
			v = convert(tx, name, fallback, declared.name)
		}
		m.values.Set(name, v)
	}
	return m
}

func convert(tx *objects.Tx, name, text, valueType string) any {
	v, err := router.Convert(text, valueType)
	switch {
	case errors.Is(err, router.ErrUnknownType):
		tx.App.Log.Warn("A PagePathParameter has an unknown valueType, so its text is not converted", "name", name, "valueType", valueType)
	case err != nil:
		tx.App.Log.Warn(fmt.Sprintf("Exception while converting input for PagePathParameter with path %s: %v", name, err))
		return nil
	}
	return v
}

func (m *routeMatch) param(name string) *router.Param {
	if m != nil {
		if i := slices.IndexFunc(m.texts, func(p router.Param) bool { return p.Name == name }); i >= 0 {
			return &m.texts[i]
		}
	}
	return nil
}

// routeGetters are the methods of `route`, for a parameter that has a value.
var routeGetters = map[string]func(p *router.Param) (any, error){
	"get":        func(p *router.Param) (any, error) { return p.Text, nil },
	"getInteger": func(p *router.Param) (any, error) { return wholeNumber(p, 32) },
	"getLong":    func(p *router.Param) (any, error) { return wholeNumber(p, 64) },
	"getBoolean": func(p *router.Param) (any, error) { return strings.EqualFold(p.Text, "true"), nil },
	"getWildcard": func(p *router.Param) (any, error) {
		if p.Segments == nil {
			return []any{p.Text}, nil
		}
		return value.List(p.Segments), nil
	},
}

func wholeNumber(p *router.Param, bits int) (any, error) {
	n, err := strconv.ParseInt(p.Text, 10, bits)
	if err != nil {
		return nil, fault.Unprocessable("The route parameter %s is not a whole number of %d bits: %.40q", p.Name, bits, p.Text)
	}
	return n, nil
}

// Member gives scripts the template and the getters.
func (m *routeMatch) Member(name string) (any, bool) {
	if name == "template" {
		if m == nil {
			return nil, true
		}
		return m.route.template.String(), true
	}
	get := routeGetters[name]
	if get == nil {
		return nil, false
	}
	return scripts.Func(func(args []any) (any, error) {
		if len(args) != 1 {
			return nil, fault.Unprocessable("route.%s takes the name of a parameter", name)
		}
		if p := m.param(builtins.Text(args[0])); p != nil {
			return get(p)
		}
		if name == "getWildcard" {
			return []any{}, nil
		}
		return nil, nil
	}), true
}
