package cypher

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// step binds one node: by a search, or by following a link pattern from a node that is bound.
type step struct {
	node nodePattern
	// nodeBound and linkBound mean that the slot has its value already, so the step only tests it.
	nodeBound, linkBound bool
	// filters are the conditions whose last variable this step binds.
	filters []*expr

	// A search looks among a type's objects. Its hints only narrow it: the filters decide.
	searchType string
	hints      []hint
	sort       []query.Order

	link      *linkPattern
	from      int
	backwards bool // against the order in which the pattern is written
	ways      []way
}

// way is one kind of link that a pattern can follow. An empty linkType stands for all.
type way struct {
	direction graph.Direction
	linkType  string
}

// hint is a filter that compares a node's property with something known before the node is.
type hint struct {
	property *schema.Property
	operator string
	operand  *expr
}

// planner orders the work of one MATCH.
type planner struct {
	*run
	bound   []bool
	waiting []*expr
	steps   []step
}

func (r *run) plan(m *match) []step {
	p := &planner{run: r, bound: make([]bool, r.query.slots), waiting: slices.Clone(m.filters)}
	for slot := range m.firstSlot {
		p.bound[slot] = true
	}
	for paths := slices.Clone(m.paths); len(paths) > 0; {
		which, start := p.bestStart(paths)
		pattern := paths[which]
		p.add(p.search(pattern, start))
		for i := start; i < len(pattern.links); i++ {
			p.add(p.follow(pattern.nodes[i], pattern.links[i], pattern.nodes[i+1], false))
		}
		for i := start - 1; i >= 0; i-- {
			p.add(p.follow(pattern.nodes[i+1], pattern.links[i], pattern.nodes[i], true))
		}
		paths = slices.Delete(paths, which, which+1)
	}
	return p.steps
}

// bestStart picks the node that promises the fewest candidates.
func (p *planner) bestStart(paths []path) (which, start int) {
	best := 0
	for i := 0; i < len(paths) && !p.plain && p.alive(); i++ {
		for j := range paths[i].nodes {
			if promise := p.promise(p.search(paths[i], j)); promise > best {
				best, which, start = promise, i, j
			}
		}
	}
	return which, start
}

func (p *planner) promise(s step) (rank int) {
	if p.bound[s.node.slot] {
		return 5
	}
	if s.searchType != schema.NodeRoot {
		rank = 1
	}
	for _, h := range s.hints {
		switch {
		case h.operator != "=" && h.operator != "IN":
			rank = max(rank, 2)
		case h.property.Unique || h.property.Name == "id":
			rank = max(rank, 4)
		default:
			rank = max(rank, 3)
		}
	}
	return rank
}

func (p *planner) add(s step) {
	s.nodeBound, p.bound[s.node.slot] = p.bound[s.node.slot], true
	if s.link != nil {
		s.linkBound, p.bound[s.link.slot] = p.bound[s.link.slot], true
	}
	p.waiting = slices.DeleteFunc(p.waiting, func(filter *expr) bool {
		known := p.isKnown(filter)
		if known {
			s.filters = append(s.filters, filter)
		}
		return known
	})
	p.steps = append(p.steps, s)
}

func (p *planner) isKnown(e *expr) bool {
	return e.find(func(e *expr) bool { return e.op == opSlot && !p.bound[e.slot] }) == nil
}

func (p *planner) follow(from nodePattern, link linkPattern, to nodePattern, backwards bool) step {
	s := step{node: to, link: &link, from: from.slot, backwards: backwards}
	linkTypes := []string{""}
	if link.types != nil {
		linkTypes = nil
		for _, t := range p.tx.Schema().Types() {
			if t.Relation != nil && slices.Contains(link.types, t.Relation.RelType) {
				linkTypes = append(linkTypes, t.Name)
			}
		}
	}
	for _, linkType := range linkTypes {
		if link.rightward && !backwards || link.leftward && backwards {
			s.ways = append(s.ways, way{graph.Out, linkType})
		}
		if link.leftward && !backwards || link.rightward && backwards {
			s.ways = append(s.ways, way{graph.In, linkType})
		}
	}
	return s
}

func (p *planner) search(pattern path, i int) step {
	s := step{node: pattern.nodes[i], searchType: schema.NodeRoot}
	if p.plain {
		return s
	}
	if s.node.label != "" {
		s.searchType = s.node.label
	} else if i < len(pattern.links) && pattern.links[i].least > 0 {
		// The only kind of link that leads on also says what type the node has.
		if ways := p.follow(s.node, pattern.links[i], s.node, false).ways; len(ways) == 1 && ways[0].linkType != "" {
			s.searchType = p.tx.Schema().Type(ways[0].linkType).Relation.End(ways[0].direction.Reverse())
		}
	}
	for _, filter := range p.waiting {
		if h, ok := p.hintOf(filter, s); ok {
			s.hints = append(s.hints, h)
		}
	}
	return s
}

var mirrored = map[string]string{"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func (p *planner) hintOf(filter *expr, s step) (hint, bool) {
	try := func(subject *expr, operator string, operand *expr) (hint, bool) {
		if !isPropertyOf(subject, s.node.slot) || !p.isKnown(operand) {
			return hint{}, false
		}
		searched := p.searchable(s.searchType, subject.name)
		return hint{searched, operator, operand}, searched != nil
	}
	switch {
	case filter.op == opIn:
		return try(filter.args[0], "IN", filter.args[1])
	case filter.op == opText && filter.name == "STARTS":
		return try(filter.args[0], filter.name, filter.args[1])
	case filter.op != opCompare || filter.name == "<>":
		return hint{}, false
	}
	if h, ok := try(filter.args[0], filter.name, filter.args[1]); ok {
		return h, true
	}
	return try(filter.args[1], mirrored[filter.name], filter.args[0])
}

func isPropertyOf(e *expr, slot int) bool {
	return e.op == opProperty && e.args[0].op == opSlot && e.args[0].slot == slot
}

// searchable returns a property that holds one stored value of the same kind in all of a type's objects.
func (r *run) searchable(typeName, name string) *schema.Property {
	t := r.tx.Schema().Type(typeName)
	if t == nil || t.Property(name) == nil {
		return nil
	}
	p := t.Property(name)
	for _, subtype := range r.tx.Schema().Concrete(typeName) {
		if own := subtype.Property(name); own == nil || own.Kind != p.Kind || own.Many || !own.System && !own.IsStored() {
			return nil
		}
	}
	return p
}

// condition translates a hint, if the search means the same by it.
func (h hint) condition(operand any) (query.Cond, bool) {
	key := h.property.Name
	if list, isList := operand.([]any); isList && h.operator == "IN" {
		alternatives := query.Or()
		for _, item := range list {
			if !fits(h.property, item, false) {
				return query.Cond{}, false
			}
			alternatives.Children = append(alternatives.Children, query.Equal(key, item))
		}
		return alternatives, len(list) > 0
	}
	switch h.operator {
	case "=":
		return query.Equal(key, operand), fits(h.property, operand, false)
	case "STARTS":
		return query.StartsWith(key, operand), fits(h.property, operand, true) && h.property.Kind == schema.String
	case "<", "<=":
		return query.Range(key, nil, operand, true, true), fits(h.property, operand, true)
	case ">", ">=":
		return query.Range(key, operand, nil, true, true), fits(h.property, operand, true)
	}
	return query.Cond{}, false
}

// fits reports whether a search takes a value as it is. It would convert others, and Cypher does not.
func fits(p *schema.Property, v any, ordered bool) bool {
	switch v := v.(type) {
	case string:
		return v != "" && (p.Kind == schema.String && (!ordered || !p.System && !p.Folded) || p.Kind == schema.Enum && !ordered)
	case int64:
		return p.Kind == schema.Integer || p.Kind == schema.Long || p.Kind == schema.Date || p.Kind == schema.Double && int64(float64(v)) == v
	case float64:
		return p.Kind == schema.Double
	case bool:
		return p.Kind == schema.Boolean && !ordered
	}
	return false
}

// presort lets the first search deliver the order of ORDER BY from an index, so that LIMIT can end it early.
func (r *run) presort(first *step) bool {
	q := r.query
	if r.plain || len(q.order) != 1 || q.limit == nil || len(q.aggregates) > 0 {
		return false
	}
	key := q.order[0].expr
	if i := slices.IndexFunc(q.columns, func(c column) bool { return key.op == opSlot && key.slot == c.slot }); i >= 0 {
		key = q.columns[i].expr
	}
	if !isPropertyOf(key, first.node.slot) {
		return false
	}
	p := r.searchable(first.searchType, key.name)
	if p == nil || !slices.Contains([]schema.Kind{schema.String, schema.Integer, schema.Long, schema.Double, schema.Date}, p.Kind) ||
		slices.ContainsFunc(first.hints, func(h hint) bool { return h.property != p }) {
		return false
	}
	for _, t := range r.tx.Schema().Concrete(first.searchType) {
		if own := t.Property(p.Name); own.DefaultValue != nil || own.Sparse || t.IndexOn(own) == nil && p.Name != "createdDate" {
			return false
		}
	}
	first.sort = []query.Order{{Key: p.Name, Descending: q.order[0].descending}}
	return true
}
