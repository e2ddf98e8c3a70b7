package pages

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/router"
	"github.com/graft-dev/graft/storage/graph"
)

const invalidRoute = "invalid_route"

// routing is a site's routes, in registration order, and the table that knows them by that index.
type routing struct {
	routes []*route
	table  *router.Table
}

type route struct {
	id       graph.ID
	page     *page
	template *router.Template
	priority int64
	// names lists the template's parameters, and types what their PagePathParameters say.
	names []string
	types map[string]parameterType
}

type parameterType struct {
	name string
	// fallback is the defaultValue's text, or nil.
	fallback any
}

// attachRouteChecks refuses a malformed part even while it is in no full template.
func attachRouteChecks(m *objects.Model) {
	m.Attach(objects.Behaviour{Type: pathType, Prepare: checkers{"name": checkText("name", invalidRoute, router.CheckPart)}})
	m.Attach(objects.Behaviour{Type: pageType, Prepare: checkers{"routePrefix": checkText("routePrefix", invalidRoute, router.CheckPart)}})
}

func (s *site) compileRoutes(tx *objects.Tx, previous *site) error {
	parsed := make(map[string]*router.Template, len(previous.routes))
	for _, r := range previous.routes {
		parsed[r.template.String()] = r.template
	}
	for _, o := range tx.All(pathType) {
		if p := s.pageOf(o.One("page")); p != nil {
			r, err := compileRoute(o, p, parsed)
			if err != nil {
				return err
			}
			s.routes = append(s.routes, r)
		}
	}
	slices.SortStableFunc(s.routes, func(a, b *route) int { return cmp.Compare(a.priority, b.priority) })
	templates := make([]*router.Template, len(s.routes))
	for i, r := range s.routes {
		templates[i], r.page.routes = r.template, append(r.page.routes, r)
	}
	if i, j, found := router.FindConflict(templates, func(i, j int) bool { return s.routes[i].mayCoexist(s.routes[j]) }); found {
		return refusalOf(s.routes[j].id, pathType, "name", "route_conflict", fmt.Sprintf("%s of the page %q and %s of the page %q take the same URLs",
			templates[i], s.routes[i].page.name, templates[j], s.routes[j].page.name))
	}
	s.table = router.NewTable(templates)
	return nil
}

func compileRoute(o *objects.Object, p *page, parsed map[string]*router.Template) (*route, error) {
	var parts []string
	if !o.Bool("absolute") {
		for _, outer := range p.withLayouts() {
			parts = append(parts, outer.prefix)
		}
	}
	text := router.Join(append(parts, o.Name())...)
	r := &route{id: o.ID(), page: p, template: parsed[text], priority: math.MaxInt64, types: map[string]parameterType{}}
	if r.template == nil {
		var err error
		if r.template, err = router.Parse(text); err != nil {
			return nil, refusalOf(r.id, pathType, "name", invalidRoute, fmt.Sprintf("%.200s of the page %q: %v", text, p.name, err))
		}
	}
	r.names = r.template.Names()
	if priority, isSet := o.Get("priority").(int64); isSet {
		r.priority = priority
	}
	for _, parameter := range o.Many("parameters") {
		r.types[parameter.Name()] = parameterType{parameter.Text("valueType"), parameter.Get("defaultValue")}
	}
	return r, nil
}

func (r *route) mayCoexist(other *route) bool {
	a, b := r.page, other.page
	if a == b {
		return false
	}
	shareSite := slices.ContainsFunc(a.hosts, func(h host) bool { return slices.Contains(b.hosts, h) })
	return r.template.NamesPage() || other.template.NamesPage() || a.hosts != nil && b.hosts != nil && !shareSite
}

// matchRoute gives the best route for a path, and the page to render, or nil.
func (v *viewer) matchRoute(path []string) (*page, *routeMatch) {
	routes := v.site.routes
	if len(routes) == 0 {
		return nil, nil
	}
	var named *page
	if len(path) > 0 {
		named = v.first(v.site.byName[path[0]])
	}
	// A page-name template of another page is borrowed by the page that the URL names.
	isBorrowed := func(r *route) bool { return r.template.NamesPage() && r.page != named }
	takes := func(r *route) bool {
		return v.gets(r.page) && (!isBorrowed(r) || named != nil && len(path) >= r.template.Len())
	}
	match := func(accept func(*route) bool) router.Match {
		m := v.site.table.Match(path, func(i int) bool { return accept(routes[i]) })
		for _, pattern := range m.TimedOut {
			v.tx.App.Log.Warn("A route's regex took too long, and counts as not matching", "regex", pattern)
		}
		return m
	}
	m := match(takes)
	if m.Found && isBorrowed(routes[m.Route]) && match(func(r *route) bool { return r.page == named }).Found {
		m = match(func(r *route) bool { return !isBorrowed(r) && takes(r) })
	}
	if !m.Found {
		return nil, nil
	}
	found := newRouteMatch(v.tx, routes[m.Route], m.Params)
	if found.route.template.NamesPage() {
		return named, found
	}
	return found.route.page, found
}

// urlFor gives the path of a page with these parameters.
func (v *viewer) urlFor(name string, params []router.Param) (string, error) {
	p := v.first(v.site.byName[name])
	if i := slices.IndexFunc(v.site.byName[name], v.sees); p == nil && i >= 0 {
		p = v.site.byName[name][i]
	}
	if p == nil {
		return "", fmt.Errorf("no visible page is named %.80q", name)
	}
	for _, r := range p.routes {
		given := params
		// A page-name template leads to the page only if it starts with the page's name.
		if r.template.NamesPage() && !slices.ContainsFunc(given, func(p router.Param) bool { return p.Name == r.names[0] }) {
			given = append(slices.Clip(given), router.Param{Name: r.names[0], Text: name})
		}
		if path, ok := r.template.Build(given); ok {
			return path, nil
		}
	}
	if len(params) > 0 {
		return "", fmt.Errorf("no route of the page %q takes these parameters", name)
	}
	return "/" + router.Escape(name), nil
}
