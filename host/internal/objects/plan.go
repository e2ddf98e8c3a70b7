package objects

import (
	"cmp"
	"iter"
	"slices"

	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// candidate is an object that may match, as far as it is known without loading it.
type candidate struct {
	id graph.ID
	// readable is decided if an index entry's summary, or the caller being an admin, tells.
	readable verdict
	// object is set once the candidate is loaded.
	object *Object
	// key and seq are those of an index entry. The key is valid until the next candidate.
	key []byte
	seq graph.Seq
}

// path is a way to list candidates among which all matches are.
type path struct {
	candidates iter.Seq[candidate]
	// exact is true if every candidate meets all conditions.
	exact bool
	// sorted is true if the candidates come in the order of the first sort key.
	sorted bool
	// rank guesses at the number of candidates of a path that uses a condition: lower is fewer.
	rank int
	// size is the number of candidates, or 0 if it is not known.
	size int
}

const (
	rankEverything = iota
	rankID
	rankUnique
	rankLink
	rankEqual
	rankRange
)

// narrowTypes takes conditions on the exact type out, and applies them to the list of types.
func (s *search) narrowTypes() {
	s.where = slices.DeleteFunc(s.where, func(cond query.Cond) bool {
		if cond.Op == query.OpRange && cond.From == nil && cond.To == nil {
			return true
		}
		if cond.Key != "type" || cond.Op != query.OpEqual {
			return false
		}
		s.types = slices.DeleteFunc(slices.Clone(s.types), func(t *schema.Type) bool { return !cond.Holds(t.Name) })
		return true
	})
}

// paths lists the ways to use one of the conditions, the most promising first.
func (s *search) paths() []path {
	var paths []path
	for i := range s.where {
		if p, ok := s.pathFor(&s.where[i]); ok {
			p.exact = p.exact && len(s.where) == 1
			paths = append(paths, p)
		}
	}
	slices.SortStableFunc(paths, func(a, b path) int { return cmp.Compare(a.rank, b.rank) })
	return paths
}

func (s *search) pathFor(cond *query.Cond) (path, bool) {
	if cond.Op == query.OpNear {
		return s.nearPath(cond.Circle)
	}
	p := s.class.Property(keyOf(cond))
	if p == nil || slices.ContainsFunc(s.types, func(t *schema.Type) bool { return s.tx.view.classes[t.Name].reader(p.Name) != nil }) {
		return path{}, false
	}
	if ids, exact, ok := namedIDs(cond, p); ok {
		return s.idPath(p, ids, exact), true
	}
	indexes, like := s.indexesOn(p)
	if indexes == nil {
		return path{}, false
	}
	covered, ok := cover(cond, like)
	if !ok {
		return path{}, false
	}
	found := path{exact: covered.exact, rank: rankRange, sorted: len(s.order) > 0 && s.order[0].Key == p.Name && !p.Many}
	found.candidates = s.scan(indexes, covered.spans, found.sorted && s.order[0].Descending)
	if p.Many {
		found.candidates = withoutRepeats(found.candidates)
	}
	if cond.Op == query.OpEqual && p.Unique {
		found.rank = rankUnique
	} else if cond.Op != query.OpRange && cond.Op != query.OpNot {
		found.rank = rankEqual
	}
	return found, true
}

// indexesOn returns each type's index on a property, if all types have one whose keys are alike.
// like describes those keys.
func (s *search) indexesOn(p *schema.Property) (indexes []graph.Index, like *schema.Property) {
	like = p
	for _, t := range s.types {
		own := t.Property(p.Name)
		if isAge(p) && !t.IsAccessLink() {
			indexes = append(indexes, graph.Index{Type: t.Name, Field: byAge})
			continue
		}
		index := t.IndexOn(own)
		if index == nil || own.Kind != p.Kind || own.Many != p.Many || s.tx.view.classes[t.Name].reader(p.Name) != nil {
			return nil, nil
		}
		if indexes = append(indexes, graph.Index{Type: t.Name, Field: index.Field}); own.Sparse {
			like = own
		}
	}
	return indexes, like
}

func (s *search) nearPath(circle query.Circle) (path, bool) {
	var indexes []graph.Index
	for _, t := range s.types {
		if i := slices.IndexFunc(t.Indexes, func(index *schema.Index) bool { return index.Longitude != nil }); i >= 0 {
			indexes = append(indexes, graph.Index{Type: t.Name, Field: t.Indexes[i].Field})
		} else if t.Property("latitude") != nil {
			return path{}, false
		}
	}
	inBox := s.scan(indexes, coverCircle(circle), false)
	return path{exact: true, rank: rankEqual, candidates: func(yield func(candidate) bool) {
		for c := range inBox {
			rest, latitude := graph.CutFloat(c.key)
			if _, longitude := graph.CutFloat(rest); circle.Contains(latitude, longitude) && !yield(c) {
				return
			}
		}
	}}, true
}

func (s *search) scan(indexes []graph.Index, spans []graph.Span, reverse bool) iter.Seq[candidate] {
	selections, classes := make([]graph.Selection, len(indexes)), make([]*class, len(indexes))
	for i, index := range indexes {
		selections[i], classes[i] = graph.Selection{Index: index, Spans: spans}, s.tx.view.classes[index.Type]
	}
	rights := s.tx.rights
	return func(yield func(candidate) bool) {
		for entry := range s.tx.graph.Entries(selections, reverse) {
			s.tick()
			readable := rights.readableBySummary(classes[entry.Selection], entry.ID, entry.Summary)
			if readable != rejected && !yield(candidate{id: entry.ID, readable: readable, key: entry.Key, seq: entry.Seq}) {
				return
			}
		}
	}
}

// namedIDs gives the ids that a condition on an id or a link asks for: each match has one of them.
func namedIDs(cond *query.Cond, p *schema.Property) (ids []graph.ID, exact, ok bool) {
	isLink := p.Kind == schema.Link || p.Kind == schema.IDNotion
	switch {
	case !isLink && (!p.System || p.Name != "id" && p.Name != "sourceId" && p.Name != "targetId"):
	case cond.Op == query.OpOr:
		exact = true
		for i := range cond.Children {
			more, moreExact, ok := namedIDs(&cond.Children[i], p)
			if !ok {
				return nil, false, false
			}
			ids, exact = append(ids, more...), exact && moreExact
		}
		return ids, exact, true
	case cond.Op == query.OpEqual, cond.Op == query.OpLike && isLink:
		operands := cond.Operands()
		if len(operands) == 0 {
			break
		}
		if id, isID := referencedID(operands[0]); isID {
			ids = append(ids, id)
		}
		return ids, len(operands) == 1 && (cond.Op == query.OpLike || !p.Many), true
	}
	return nil, false, false
}

// idPath lists the objects with some ids, or those at the other end of their links, or those links.
func (s *search) idPath(p *schema.Property, ids []graph.ID, exact bool) path {
	found := path{rank: rankLink, exact: exact}
	if p.Name == "id" {
		found.rank = rankID
	}
	found.candidates = func(yield func(candidate) bool) {
		for _, id := range ids {
			var each iter.Seq[candidate]
			switch {
			case p.Relation != nil:
				each = s.neighbours(id, p.Direction.Reverse(), p.Relation.Name)
			case p.Name == "sourceId":
				each = s.linksOf(id, graph.Out)
			case p.Name == "targetId":
				each = s.linksOf(id, graph.In)
			default:
				each = s.loaded(slices.Values([]*Object{s.tx.load(id)}))
			}
			for c := range each {
				if !yield(c) {
					return
				}
			}
		}
	}
	if len(ids) > 1 {
		found.candidates = withoutRepeats(found.candidates)
	}
	return found
}

func (s *search) hasType(name string) bool {
	return slices.ContainsFunc(s.types, func(t *schema.Type) bool { return t.Name == name })
}

func (s *search) unsummarized(id graph.ID) candidate {
	s.tick()
	if s.tx.rights.seesAll() {
		return candidate{id: id, readable: accepted}
	}
	return candidate{id: id}
}

func (s *search) neighbours(node graph.ID, direction graph.Direction, linkType string) iter.Seq[candidate] {
	return func(yield func(candidate) bool) {
		for edge := range s.tx.graph.Edges(node, direction, linkType) {
			if s.hasType(edge.OtherType) && !yield(s.unsummarized(edge.Other)) {
				return
			}
		}
	}
}

func (s *search) linksOf(node graph.ID, direction graph.Direction) iter.Seq[candidate] {
	linkType := ""
	if len(s.types) == 1 {
		linkType = s.types[0].Name
	}
	return func(yield func(candidate) bool) {
		for edge := range s.tx.graph.Edges(node, direction, linkType) {
			if s.hasType(edge.Type) && !yield(s.unsummarized(edge.Link)) {
				return
			}
		}
	}
}

func (s *search) loaded(objects iter.Seq[*Object]) iter.Seq[candidate] {
	return func(yield func(candidate) bool) {
		for o := range objects {
			if o != nil && s.hasType(o.class.Name) && !yield(candidate{id: o.ID(), object: o}) {
				return
			}
		}
	}
}

func withoutRepeats(candidates iter.Seq[candidate]) iter.Seq[candidate] {
	return func(yield func(candidate) bool) {
		seen := map[graph.ID]bool{}
		for c := range candidates {
			if !seen[c.id] {
				if seen[c.id] = true; !yield(c) {
					return
				}
			}
		}
	}
}

// everything lists all objects of the types, the oldest first, and ownership and grants last.
func (s *search) everything() path {
	var indexes []graph.Index
	var accessLinks []string
	for _, t := range s.types {
		if t.IsAccessLink() {
			accessLinks = append(accessLinks, t.Name)
		} else {
			indexes = append(indexes, graph.Index{Type: t.Name, Field: byAge})
		}
	}
	listed := s.scan(indexes, wholeIndex, false)
	return path{exact: len(s.where) == 0, candidates: func(yield func(candidate) bool) {
		for c := range listed {
			if !yield(c) {
				return
			}
		}
		for _, linkType := range accessLinks {
			for c := range s.accessLinks(linkType) {
				if !yield(c) {
					return
				}
			}
		}
	}}
}

func (s *search) accessLinks(linkType string) iter.Seq[candidate] {
	var principals []graph.Selection
	for _, t := range s.tx.view.schema.Concrete("Principal") {
		principals = append(principals, graph.Selection{Index: graph.Index{Type: t.Name, Field: byAge}, Spans: wholeIndex})
	}
	return func(yield func(candidate) bool) {
		for principal := range s.tx.graph.Entries(principals, false) {
			for edge := range s.tx.graph.Edges(principal.ID, graph.Out, linkType) {
				if !yield(s.unsummarized(edge.Link)) {
					return
				}
			}
		}
	}
}

// sortedPath lists all objects in the order of the first sort key, if an index has that order.
func (s *search) sortedPath() (path, bool) {
	p := s.class.Property(s.order[0].Key)
	if p == nil || p.Many {
		return path{}, false
	}
	indexes, like := s.indexesOn(p)
	if indexes == nil || like.Sparse {
		return path{}, false
	}
	return path{candidates: s.scan(indexes, wholeIndex, s.order[0].Descending), exact: len(s.where) == 0, sorted: true}, true
}

// fewCandidates is up to how many candidates are cheaper to load and sort than to find in order.
var fewCandidates = 1000

// choose tries each path for a while, and takes the one with the fewest candidates. few is false if
// all have many. The choice does not depend on the page, so pages never overlap.
func choose(paths []path) (best path, few bool) {
	const goodEnough = 8
	best, limit := paths[0], fewCandidates
	for _, p := range paths {
		var listed []candidate
		for c := range p.candidates {
			if len(listed) == goodEnough {
				listed = slices.Grow(listed, 7*goodEnough) // Doubling three times costs a short search more.
			}
			if listed = append(listed, c); len(listed) > limit {
				break
			}
		}
		if len(listed) <= limit {
			best, few, limit = path{candidates: slices.Values(listed), exact: p.exact, size: len(listed)}, true, len(listed)
		}
		if limit <= goodEnough {
			break
		}
	}
	return best, few
}
