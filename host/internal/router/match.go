package router

import (
	"bytes"
	"slices"
	"strings"
	"time"
)

// rank orders the steps by which a template can go along a URL. The lower one wins.
type rank = byte

const (
	rankEnd rank = iota
	rankStatic
	rankMixedFits
	rankMandatory
	rankTaken
	rankSkipped
	rankWildcard
	rankMixedMisfits
	rankSurplus
)

// regexBudget bounds the time that all regexes of one match take together. Each has its own
// shorter limit, but a URL can have many segments.
const regexBudget = 500 * time.Millisecond

// Param is the value that a URL gave a parameter.
type Param struct {
	Name string
	Text string
	// Segments holds the segments that a wildcard took. It is nil for other parameters.
	Segments []string
}

// Match is the outcome of looking up a path.
type Match struct {
	// Found reports whether a route matched. If so, Route is its index.
	Found bool
	Route int
	// Params holds the parameters that got a value, each name once.
	Params []Param
	// TimedOut lists the regexes that ran out of time and so counted as not matching.
	TimedOut []string
}

// way is a complete match from some node on: the rank of each step, then zeros.
type way struct {
	found bool
	route int32
	steps [maxSegments + 1]rank
}

func (w *way) beats(other *way) bool {
	if !w.found || !other.found {
		return w.found
	}
	order := bytes.Compare(w.steps[:], other.steps[:])
	return order < 0 || order == 0 && w.route < other.route
}

type place struct {
	node     *node
	position int
}

type search struct {
	path  []string
	known map[place]way
	regexClock
}

// Match finds the best route for the decoded segments of a path, among those that accept allows.
// A nil accept allows all.
func (t *Table) Match(path []string, accept func(route int) bool) Match {
	s := search{path: path}
	best := s.from(&t.root, 0, 0, accept)
	if !best.found {
		return Match{TimedOut: s.timedOut}
	}
	params := t.templates[best.route].bind(path, best.steps[:])
	return Match{Found: true, Route: int(best.route), Params: params, TimedOut: s.timedOut}
}

// from gives the best way on from a node that was reached in depth steps, with position segments used.
func (s *search) from(n *node, position, depth int, accept func(int) bool) way {
	if n.optionals < 2 {
		return s.explore(n, position, depth, accept)
	}
	// Remembering the answer keeps a run of optional segments from taking exponential time.
	best, ok := s.known[place{n, position}]
	if !ok {
		best = s.explore(n, position, depth, accept)
		if s.known == nil {
			s.known = map[place]way{}
		}
		s.known[place{n, position}] = best
	}
	return best
}

func (s *search) explore(n *node, position, depth int, accept func(int) bool) way {
	if position == len(s.path) {
		if best := n.end(accept); best.found {
			return best
		}
	} else if next := n.statics[s.path[position]]; next != nil {
		if best := s.from(next, position+1, depth+1, accept); best.found {
			best.steps[depth] = rankStatic
			return best
		}
	}
	var best way
	for r := rankMixedFits; r < rankSurplus && !best.found; r++ {
		for _, e := range n.edges {
			if next, ok := s.step(e.segment, r, position); ok {
				if w := s.from(e.next, next, depth+1, accept); w.beats(&best) {
					best = w
				}
			}
		}
		if best.found {
			best.steps[depth] = r
		}
	}
	if !best.found && n.ignoresSurplus && position < len(s.path) {
		best = n.end(accept)
		best.steps[depth] = rankSurplus
	}
	return best
}

func (n *node) end(accept func(int) bool) way {
	for _, route := range n.routes {
		if accept == nil || accept(route) {
			return way{found: true, route: int32(route)}
		}
	}
	return way{}
}

// step reports whether a segment can make a step of this rank, and the position after it.
func (s *search) step(seg *segment, r rank, position int) (int, bool) {
	ended := position == len(s.path)
	switch {
	case r == rankSkipped:
		return position, seg.kind == optional || ended && (seg.kind == brace || seg.kind == mixed)
	case r == rankWildcard:
		return len(s.path), seg.kind == wildcard && s.allows(seg, s.path[position:])
	case ended:
		return position, false
	case r == rankMandatory:
		return position + 1, seg.kind == mandatory && s.allows(seg, s.path[position:position+1])
	case r == rankTaken:
		return position + 1, seg.kind == brace || seg.kind == optional && s.allows(seg, s.path[position:position+1])
	}
	return position + 1, seg.kind == mixed && seg.fit(s.path[position], nil) == (r == rankMixedFits)
}

// regexClock runs regexes until they have used up the regexBudget.
type regexClock struct {
	spent    time.Duration
	timedOut []string
}

// allows reports whether the segment's regex, if it has one, matches each of the texts.
func (c *regexClock) allows(seg *segment, texts []string) bool {
	if seg.regex == nil {
		return true
	}
	for _, text := range texts {
		if c.spent > regexBudget {
			return c.giveUp(seg)
		}
		start := time.Now()
		ok, err := seg.regex.MatchWhole(text)
		c.spent += time.Since(start)
		if err != nil {
			return c.giveUp(seg)
		}
		if !ok {
			return false
		}
	}
	return true
}

func (c *regexClock) giveUp(seg *segment) bool {
	if !slices.Contains(c.timedOut, seg.pattern) {
		c.timedOut = append(c.timedOut, seg.pattern)
	}
	return false
}

// bind replays the steps of a match to give the parameters their values.
func (t *Template) bind(path []string, steps []rank) []Param {
	var params []Param
	set := func(p Param) {
		if i := slices.IndexFunc(params, func(q Param) bool { return q.Name == p.Name }); i >= 0 {
			params[i] = p
		} else {
			params = append(params, p)
		}
	}
	for i := range t.segments {
		s := &t.segments[i]
		switch steps[i] {
		case rankSkipped:
			continue
		case rankWildcard:
			if len(path) > 0 {
				set(Param{Name: s.names[0], Text: strings.Join(path, "/"), Segments: path})
			}
			return params
		case rankMandatory, rankTaken:
			if s.kind != brace || path[0] != "" {
				set(Param{Name: s.names[0], Text: path[0]})
			}
		case rankMixedFits:
			pieces := make([]string, len(s.names))
			s.fit(path[0], pieces)
			for j, piece := range pieces {
				if piece != "" {
					set(Param{Name: s.names[j], Text: piece})
				}
			}
		}
		path = path[1:]
	}
	return params
}
