package objects

import (
	"iter"
	"math"
	"slices"

	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// Scope limits a search to some objects. The zero Scope is all objects of the query's type.
type Scope struct {
	// Of and Via limit it to what a link property of an object leads to, in the order of the links.
	Of  *Object
	Via *schema.Property
	// Among limits it to the objects that a sequence yields, in that order.
	Among iter.Seq[*Object]
	// PlainScan tests and sorts every object of the type, with no index. It is the slow, obvious
	// way that the planner is checked against.
	PlainScan bool

	except graph.ID
}

// search is one run of a query.
type search struct {
	tx     *Tx
	q      query.Query
	class  *class
	types  []*schema.Type
	where  []query.Cond
	order  []query.Order
	except graph.ID
	ticks  int
	// compared counts towards maxComparisons.
	compared int
}

// Find returns the readable objects that match a query.
func (tx *Tx) Find(q query.Query) ([]*Object, error) {
	var found []*Object
	_, err := tx.Search(Scope{}, q, func(o *Object) bool {
		found = append(found, o)
		return true
	})
	return found, err
}

// First returns the first readable object that matches a query, or nil.
func (tx *Tx) First(q query.Query) (*Object, error) {
	q.Limit = 1
	found, err := tx.Find(q)
	if len(found) == 0 {
		return nil, err
	}
	return found[0], err
}

// Search calls yield for each readable match on the query's page, until it returns false. It returns
// the number of all matches, up to the query's CountTo. An unknown type or key, or an operand that
// does not convert, is a 422.
func (tx *Tx) Search(scope Scope, q query.Query, yield func(*Object) bool) (count int, err error) {
	s := &search{tx: tx, q: q, class: tx.view.classes[q.Type], types: tx.view.schema.Concrete(q.Type), except: scope.except}
	if s.class == nil {
		return 0, unknownType(q.Type)
	}
	if err := q.CheckSize(); err != nil {
		return 0, err
	}
	if s.where, err = tx.prepare(s.class, q.Where); err != nil {
		return 0, err
	}
	for _, key := range q.Sort {
		if s.class.Property(key.Key) != nil {
			s.order = append(s.order, key)
		}
	}
	return min(s.run(scope, yield), q.CountTo), tx.Err()
}

func (s *search) run(scope Scope, yield func(*Object) bool) (count int) {
	if scope.PlainScan {
		return s.sortAll(path{candidates: s.plainScan()}, s.q.Offset, yield)
	}
	s.narrowTypes()
	best, mayUseOrder := s.plan(scope)
	if len(s.order) == 0 {
		return s.page(best, s.q.Offset, s.q.CountTo, yield)
	}
	if mayUseOrder && best.sorted {
		return s.inOrder(best, best, yield)
	}
	if mayUseOrder {
		if sorted, ok := s.sortedPath(); ok {
			return s.inOrder(sorted, best, yield)
		}
	}
	return s.sortAll(best, s.q.Offset, yield)
}

// plan picks the path with the fewest candidates, and says whether following an index in the order
// of the sort may still be quicker.
func (s *search) plan(scope Scope) (best path, mayUseOrder bool) {
	switch {
	case scope.Of != nil:
		return path{candidates: s.neighbours(scope.Of.ID(), scope.Via.Direction, scope.Via.Relation.Name), exact: len(s.where) == 0}, false
	case scope.Among != nil:
		return path{candidates: s.loaded(scope.Among), exact: len(s.where) == 0}, false
	}
	paths := s.paths()
	switch {
	case len(paths) == 0:
		return s.everything(), true
	case len(paths) == 1 && (len(s.order) == 0 || paths[0].sorted):
		return paths[0], true
	}
	best, few := choose(paths)
	if i := slices.IndexFunc(paths, func(p path) bool { return p.sorted }); i >= 0 && !few {
		return paths[i], true
	}
	return best, !few && s.q.Limit > 0
}

func (s *search) plainScan() iter.Seq[candidate] {
	return s.loaded(func(yield func(*Object) bool) {
		for record := range s.tx.graph.Records() {
			if !yield(s.tx.wrap(record)) {
				return
			}
		}
	})
}

// tick lets a deadline end a long scan that loads nothing.
func (s *search) tick() {
	if s.ticks++; s.ticks%1024 == 0 {
		s.tx.meter(0, 0)
	}
}

// end is the position behind the page's last match.
func (s *search) end() int {
	if s.q.Limit <= 0 || s.q.Offset > math.MaxInt-s.q.Limit {
		return math.MaxInt
	}
	return s.q.Offset + s.q.Limit
}

// load fetches the candidates that wanted selects, in one round trip.
func (s *search) load(batch []candidate, wanted func(*candidate) bool) {
	var ids []graph.ID
	for i := range batch {
		if batch[i].object == nil && wanted(&batch[i]) {
			if ids == nil {
				ids = make([]graph.ID, 0, len(batch)-i)
			}
			ids = append(ids, batch[i].id)
		}
	}
	if ids == nil {
		return
	}
	s.tx.meter(len(ids), 0)
	records := s.tx.graph.GetMany(ids)
	for i := range batch {
		if batch[i].object == nil && wanted(&batch[i]) {
			batch[i].object, records = s.tx.wrap(records[0]), records[1:]
		}
	}
}

// keepMatches drops the candidates that are unreadable or fail a condition. It loads only those
// that it cannot judge otherwise.
func (s *search) keepMatches(batch []candidate, exact bool) []candidate {
	if !exact && !s.mayCompare(len(batch)) {
		return nil
	}
	needsLook := func(c *candidate) bool { return !exact || c.readable != accepted }
	s.load(batch, needsLook)
	return slices.DeleteFunc(batch, func(c candidate) bool {
		return needsLook(&c) && (c.object == nil ||
			c.readable != accepted && !c.object.Can(schema.Read) || !exact && !c.object.matchesAll(s.where))
	})
}

// matches yields a path's matches in batches, until it has yielded the number needed.
func (s *search) matches(p path, needed int) iter.Seq[[]candidate] {
	const largestBatch = 128
	return func(yield func([]candidate) bool) {
		batch := make([]candidate, 0, min(p.size, needed, largestBatch))
		// A path with many misses is read in growing steps, even if only one more match is needed.
		least := 1
		flush := func() bool {
			kept := s.keepMatches(batch, p.exact)
			if len(kept) < len(batch) {
				least *= 2
			}
			needed, batch, least = needed-len(kept), batch[:0], min(least, largestBatch)
			return (len(kept) == 0 || yield(kept)) && needed > 0 && s.tx.Err() == nil
		}
		for c := range p.candidates {
			if c.id == s.except {
				continue
			}
			if batch = append(batch, c); len(batch) >= min(max(needed, least), largestBatch) && !flush() {
				return
			}
		}
		flush()
	}
}

// page yields the matches from position start to the page's end, and counts on up to countTo.
func (s *search) page(p path, start, countTo int, yield func(*Object) bool) (count int) {
	end := s.end()
	for batch := range s.matches(p, max(end, countTo)) {
		shown := batch[min(max(start-count, 0), len(batch)):min(max(end-count, 0), len(batch))]
		count += len(batch)
		s.load(shown, func(*candidate) bool { return true })
		for _, c := range shown {
			if c.object != nil && !yield(c.object) {
				return count
			}
		}
	}
	return count
}
