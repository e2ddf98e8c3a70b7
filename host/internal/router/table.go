package router

import (
	"slices"
	"strings"
)

// Table is an immutable set of routes, safe for concurrent use. It is a tree in which routes share
// the segments that match alike, whatever their parameters are called.
type Table struct {
	templates []*Template
	root      node
}

type node struct {
	statics map[string]*node
	edges   []edge
	// routes end here, in registration order.
	routes []int
	// ignoresSurplus holds if there is a brace segment on the way here.
	ignoresSurplus bool
	// optionals counts the :x? on the way here. With two, several ways lead to the same position.
	optionals int
}

type edge struct {
	segment *segment
	next    *node
}

// NewTable indexes templates, given in registration order. A route is known by its index.
func NewTable(templates []*Template) *Table {
	t := &Table{templates: slices.Clone(templates)}
	type edgeKey struct {
		from  *node
		kind  kind
		regex bool
		shape string
	}
	shared := map[edgeKey]*node{}
	for route, template := range templates {
		n := &t.root
		for i := range template.segments {
			s := &template.segments[i]
			key := edgeKey{n, s.kind, s.regex != nil, s.pattern + strings.Join(s.literals, "/")}
			if s.kind == static {
				key.shape = s.text
			}
			if shared[key] == nil {
				shared[key] = n.grow(s)
			}
			n = shared[key]
		}
		n.routes = append(n.routes, route)
	}
	return t
}

func (n *node) grow(s *segment) *node {
	next := &node{ignoresSurplus: n.ignoresSurplus, optionals: n.optionals}
	switch s.kind {
	case static:
		if n.statics == nil {
			n.statics = map[string]*node{}
		}
		n.statics[s.text] = next
		return next
	case optional:
		next.optionals++
	case brace, mixed:
		next.ignoresSurplus = true
	}
	n.edges = append(n.edges, edge{s, next})
	return next
}
