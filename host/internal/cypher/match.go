package cypher

import (
	"slices"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/storage/graph"
)

// matcher finds the matches of one MATCH by backtracking. Its methods report whether to go on.
type matcher struct {
	*run
	steps []step
	// used holds the links of the match so far: a MATCH uses none twice.
	used  map[graph.ID]bool
	found bool
	next  func() bool
}

// matcher returns a function that extends the present row in every way, and calls next for each.
func (r *run) matcher(clause *match, steps []step, next func() bool) func() bool {
	m := &matcher{run: r, steps: steps, used: map[graph.ID]bool{}, next: next}
	return func() bool {
		m.found = false
		more := m.from(0)
		if more && clause.optional && !m.found {
			clear(r.row[clause.firstSlot:clause.endSlot])
			return next()
		}
		return more
	}
}

// from runs the steps from the i-th on.
func (m *matcher) from(i int) bool {
	if !m.alive() || m.tx.Err() != nil {
		return false
	}
	if i == len(m.steps) {
		m.found = true
		return m.next()
	}
	switch s := &m.steps[i]; {
	case s.link != nil:
		return m.walk(i, m.row[s.from].(*objects.Object), nil)
	case s.nodeBound:
		node, _ := m.row[s.node.slot].(*objects.Object)
		return m.arrive(i, node)
	}
	return m.search(i)
}

// arrive tries a node, which may be nil, as the end of a step.
func (m *matcher) arrive(i int, node *objects.Object) bool {
	s := &m.steps[i]
	if node == nil || s.node.label != "" && !node.Is(s.node.label) || s.nodeBound && !m.holds(s.node.slot, node) {
		return m.alive()
	}
	m.row[s.node.slot] = node
	for _, filter := range s.filters {
		if m.truth(filter, m.evaluate(filter)) != true {
			return m.alive()
		}
	}
	return m.from(i + 1)
}

func (m *matcher) holds(slot int, o *objects.Object) bool {
	bound, _ := m.row[slot].(*objects.Object)
	return bound != nil && bound.ID() == o.ID()
}

func (m *matcher) search(i int) bool {
	s := &m.steps[i]
	if t := m.tx.Schema().Type(s.searchType); t == nil || t.IsLink() {
		return true
	}
	q := query.Query{Type: s.searchType, Sort: s.sort}
	for _, h := range s.hints {
		operand := m.evaluate(h.operand)
		if operand == nil {
			return m.alive() // No comparison with null holds.
		}
		if condition, ok := h.condition(operand); ok {
			q.Where = append(q.Where, condition)
		}
	}
	more, started := true, false
	visit := func(node *objects.Object) bool {
		more, started = m.arrive(i, node), true
		return more
	}
	_, err := m.tx.Search(objects.Scope{PlainScan: m.plain}, q, visit)
	if err != nil && !started && m.tx.Err() == nil {
		// The search refuses operands that the property could never hold. Cypher just finds nothing by them.
		q.Where = nil
		_, err = m.tx.Search(objects.Scope{}, q, visit)
	}
	if m.err == nil {
		m.err = err
	}
	return more && m.alive()
}

// walk follows a link pattern on from a node that a trail of links has reached.
func (m *matcher) walk(i int, node *objects.Object, trail []any) bool {
	s := &m.steps[i]
	if len(trail) >= s.link.least && len(trail) <= s.link.most && m.bindTrail(s, trail) && !m.arrive(i, node) {
		return false
	}
	if len(trail) >= s.link.most {
		return true
	}
	if len(trail) > maxPathLength {
		m.exceed(abi.TokenStackLimit, "follows a path of more than %d links; give the pattern an upper bound", maxPathLength)
		return false
	}
	for _, w := range s.ways {
		links := node.Links(w.direction, w.linkType)
		if len(trail) > 2 {
			links = slices.Values(slices.Collect(links)) // A long path must not keep a scan open for each link.
		}
		for link := range links {
			if !m.cross(i, link, w.direction, trail) {
				return false
			}
		}
	}
	return m.alive()
}

func (m *matcher) cross(i int, link *objects.Object, direction graph.Direction, trail []any) bool {
	pattern := m.steps[i].link
	source, far := link.Ends()
	// Without an arrow, a link from a node to itself is met in both directions, but matches once.
	if m.used[link.ID()] || source == far && direction == graph.In && pattern.leftward && pattern.rightward {
		return true
	}
	if direction == graph.In {
		far = source
	}
	node := m.tx.Get(far)
	if node == nil {
		return true
	}
	m.used[link.ID()] = true
	defer delete(m.used, link.ID())
	return m.walk(i, node, append(trail, link))
}

// bindTrail gives the pattern's variable its links, or reports that it is bound to another.
func (m *matcher) bindTrail(s *step, trail []any) bool {
	switch {
	case s.linkBound:
		return len(trail) == 1 && m.holds(s.link.slot, trail[0].(*objects.Object))
	case !s.link.repeated:
		m.row[s.link.slot] = trail[0]
	case s.link.read:
		links := append([]any{}, trail...)
		if s.backwards {
			slices.Reverse(links)
		}
		m.row[s.link.slot] = links
	}
	return true
}
