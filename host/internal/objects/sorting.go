package objects

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// inOrder reads the page off a sorted path. unsorted holds the same matches among fewer candidates:
// it serves to count, and takes over if matches turn out to be rare along the sorted path.
func (s *search) inOrder(sorted, unsorted path, yield func(*Object) bool) (count int) {
	patience := 20 * fewCandidates
	candidates, gaveUp := s.resolveTies(sorted), false
	if !unsorted.sorted && !sorted.exact && unsorted.rank != rankEverything {
		all := candidates
		candidates = func(yield func(candidate) bool) {
			left := patience + min(s.end(), math.MaxInt/2)
			for c := range all {
				if left--; left == 0 {
					gaveUp = true
					return
				}
				if !yield(c) {
					return
				}
			}
		}
	}
	stopped := false
	seen := s.page(path{candidates: candidates, exact: sorted.exact}, s.q.Offset, 0, func(o *Object) bool {
		stopped = !yield(o)
		return !stopped
	})
	switch {
	case gaveUp && !stopped && seen < s.end():
		return s.sortAll(unsorted, max(seen, s.q.Offset), yield)
	case seen < s.end() || s.q.CountTo == 0:
		return seen
	}
	if sorted.exact {
		unsorted = sorted // its first blocks were just read
	}
	for batch := range s.matches(unsorted, s.q.CountTo) {
		count += len(batch)
	}
	return count
}

// resolveTies sorts each run of candidates that the index cannot tell apart: those with the same
// first key if there are more keys, and long strings that start alike. Of a run it keeps only as
// many matches as can reach the page.
func (s *search) resolveTies(p path) iter.Seq[candidate] {
	byAge := s.order[0].Key == "createdDate"
	return func(yield func(candidate) bool) {
		var runKey []byte
		run := ranking{search: s}
		flush := func() bool {
			for _, o := range run.take() {
				if !yield(candidate{id: o.ID(), object: o, readable: accepted}) {
					return false
				}
			}
			return true
		}
		for c := range p.candidates {
			key, one := c.key, [1]candidate{c}
			if byAge && len(s.order) > 1 {
				key = graph.AppendKey(nil, c.seq.Time())
			}
			if !bytes.Equal(key, runKey) && !flush() {
				return
			}
			if len(s.order) == 1 && !graph.IsCut(key) {
				if !yield(c) {
					return
				}
				continue
			}
			if runKey = append(runKey[:0], key...); len(s.keepMatches(one[:], false)) == 1 {
				run.add(one[0].object)
			}
		}
		flush()
	}
}

// sortAll loads every match, and yields those from position start to the page's end.
func (s *search) sortAll(p path, start int, yield func(*Object) bool) (count int) {
	best := ranking{search: s, rows: make([]rankedRow, 0, p.size)}
	for batch := range s.matches(p, math.MaxInt) {
		s.load(batch, func(*candidate) bool { return true })
		for _, c := range batch {
			if c.object != nil {
				best.add(c.object)
				count++
			}
		}
	}
	sorted := best.take()
	for _, o := range sorted[min(start, len(sorted)):] {
		if !yield(o) {
			break
		}
	}
	return count
}

// ranking keeps the objects that sort first: as many as reach to the page's end.
type ranking struct {
	*search
	rows []rankedRow
}

type rankedRow struct {
	object *Object
	first  any
	rest   []any
}

func (r *ranking) add(o *Object) {
	row := rankedRow{object: o}
	for i, key := range r.order {
		if v, _ := o.comparable(key.Key); i == 0 {
			row.first = v
		} else {
			row.rest = append(row.rest, v)
		}
	}
	if r.rows = append(r.rows, row); (len(r.rows)-64)/2 > r.end() {
		r.trim()
	}
}

func (r *ranking) trim() {
	slices.SortFunc(r.rows, func(a, b rankedRow) int {
		order := value.Compare(a.first, b.first)
		for i := 0; order == 0 && i < len(a.rest); i++ {
			if order = value.Compare(a.rest[i], b.rest[i]); r.order[i+1].Descending != r.order[0].Descending {
				order = -order
			}
		}
		if order == 0 {
			order = cmp.Or(cmp.Compare(a.object.Seq(), b.object.Seq()), bytes.Compare(a.object.loaded.ID[:], b.object.loaded.ID[:]))
		}
		if len(r.order) > 0 && r.order[0].Descending {
			return -order
		}
		return order
	})
	r.rows = r.rows[:min(len(r.rows), r.end())]
}

// take returns the objects in order, and empties the ranking.
func (r *ranking) take() []*Object {
	if len(r.rows) == 0 {
		return nil
	}
	r.trim()
	sorted := make([]*Object, len(r.rows))
	for i, row := range r.rows {
		sorted[i] = row.object
	}
	r.rows = r.rows[:0]
	return sorted
}
