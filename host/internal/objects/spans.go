package objects

import (
	"bytes"
	"math"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

var wholeIndex = []graph.Span{{}}

// keyOf names the one property that a condition is about, or gives "".
func keyOf(cond *query.Cond) string {
	if cond.Op != query.OpOr && cond.Op != query.OpNot || len(cond.Children) == 0 {
		return cond.Key
	}
	key := keyOf(&cond.Children[0])
	for i := range cond.Children[1:] {
		if keyOf(&cond.Children[i+1]) != key {
			return ""
		}
	}
	return key
}

// coverage is the part of an index that holds all matches of a condition.
type coverage struct {
	spans []graph.Span
	// exact is true if it holds nothing else.
	exact bool
}

// cover works out where in the index on p a condition's matches are, if the index can tell.
func cover(cond *query.Cond, p *schema.Property) (_ coverage, ok bool) {
	switch cond.Op {
	case query.OpOr:
		all := coverage{exact: true}
		for i := range cond.Children {
			part, ok := cover(&cond.Children[i], p)
			if !ok {
				return coverage{}, false
			}
			all.spans, all.exact = append(all.spans, part.spans...), all.exact && part.exact
		}
		all.spans = mergeSpans(all.spans)
		return all, true
	case query.OpNot:
		return coverage{[]graph.Span{{To: indexKey(nil)}}, true}, cond.Children[0].Op == query.OpEmpty && !p.Many && !isAge(p)
	case query.OpEmpty:
		return coverage{[]graph.Span{{From: indexKey(nil)}}, !p.Many}, !p.Sparse && !isAge(p)
	case query.OpRange:
		return coverRange(p, cond.From, cond.To, cond.WithFrom, cond.WithTo)
	case query.OpStartsWith:
		prefix, isText := cond.Value.(string)
		from := graph.AppendTextPrefix(nil, prefix)
		return coverage{[]graph.Span{{From: from, To: graph.After(from)}}, len(prefix) <= graph.MaxIndexedText}, isText
	case query.OpEqual, query.OpLike:
		operands := cond.Operands()
		isPartSearch := cond.Op == query.OpLike && !p.Many && isSearchedAsText(p)
		if len(operands) == 0 || operands[0] == nil {
			return coverage{}, false
		}
		if _, isText := operands[0].(string); isText && isPartSearch {
			return coverage{}, false
		}
		first, ok := coverRange(p, operands[0], operands[0], true, true)
		first.exact = first.exact && len(operands) == 1 && (!p.Many || cond.Op == query.OpLike)
		return first, ok
	}
	return coverage{}, false
}

func isAge(p *schema.Property) bool { return p.System && p.Name == "createdDate" }

func coverRange(p *schema.Property, from, to any, withFrom, withTo bool) (coverage, bool) {
	if from == nil && to == nil {
		return coverage{}, false
	}
	span, exact := graph.Span{To: indexKey(nil)}, true
	bound := func(v any, behind, outwards bool) []byte {
		if t, ok := v.(time.Time); ok && isAge(p) {
			return ageKey(t, behind)
		}
		if f, ok := v.(float64); ok && p.Kind != schema.Double {
			// Both neighbours of a fraction are let in, and sorted out later.
			whole := int64(max(-1<<62, min(f, 1<<62)))
			if v, exact, behind = whole-1, false, outwards; outwards {
				v = whole + 1
			}
		}
		key := indexKey(v)
		if graph.IsCut(key) {
			exact, behind = false, outwards
		}
		if behind {
			return graph.After(key)
		}
		return key
	}
	if from != nil {
		span.From = bound(from, !withFrom, false)
	}
	if to != nil {
		span.To = bound(to, withTo, true)
	}
	return coverage{[]graph.Span{span}, exact}, true
}

// ageKey is where the objects made in a millisecond start, or end, in the index by age.
func ageKey(t time.Time, behind bool) []byte {
	ms := t.UnixMilli()
	if behind {
		ms++
	}
	return graph.SeqKey(graph.Seq(max(0, min(ms, math.MaxInt64/1_000_000)) * 1e6))
}

func mergeSpans(spans []graph.Span) []graph.Span {
	slices.SortFunc(spans, func(a, b graph.Span) int { return bytes.Compare(a.From, b.From) })
	merged := spans[:0]
	for _, span := range spans {
		if len(merged) == 0 {
			merged = append(merged, span)
			continue
		}
		last := &merged[len(merged)-1]
		if last.To != nil && bytes.Compare(span.From, last.To) > 0 {
			merged = append(merged, span)
		} else if last.To != nil && (span.To == nil || bytes.Compare(span.To, last.To) > 0) {
			last.To = span.To
		}
	}
	return merged
}

// maxBands is up to how many bands are searched one by one. A larger circle takes them whole.
const maxBands = 500

// coverCircle gives the spans of the index by position that hold a circle's bounding box.
func coverCircle(circle query.Circle) []graph.Span {
	const degrees, margin = 180 / math.Pi, 1e-6
	reach := min(circle.Kilometres/query.EarthRadius, math.Pi)
	south, north := circle.Latitude-reach*degrees-margin, circle.Latitude+reach*degrees+margin
	first, last := bandOf(max(south, -90)), bandOf(min(north, 90))
	if south <= -90 || north >= 90 || last-first > maxBands {
		return []graph.Span{{From: indexKey(first), To: indexKey(last + 1)}}
	}
	width := math.Asin(min(1, math.Sin(reach)/math.Cos(circle.Latitude/degrees)))*degrees + margin
	centre := math.Remainder(circle.Longitude, 360)
	var spans []graph.Span
	for band := first; band <= last; band++ {
		// A box that crosses the date line continues at the other end of the band.
		for _, shift := range []float64{-360, 0, 360} {
			if west, east := centre+shift-width, centre+shift+width; west <= 180 && east >= -180 {
				spans = append(spans, graph.Span{From: positionKey(band, west), To: positionKey(band, east)})
			}
		}
	}
	return spans
}
