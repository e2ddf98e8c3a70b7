package virtual

import (
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
)

// plan splits a query on output values. What concerns values that pass through unchanged goes to
// the source type, whose indexes can serve it. The rest is done on each row.
type plan struct {
	source query.Query
	tests  []*test
	order  []sortKey
}

type sortKey struct {
	column, direction int
}

func (r *reader) plan(q query.Query) (plan, error) {
	source, err := r.SourceType(r.tx)
	if err != nil {
		return plan{}, err
	}
	passesThrough := func(p *Property) bool {
		stored := source.Property(p.Source)
		return p.Output == nil && stored != nil && stored.Kind != schema.Function && stored.Kind != schema.Encrypted && !stored.Computed
	}
	result := plan{source: query.Query{Type: source.Name}}
	for _, cond := range q.Where {
		column := r.index[keyOf(cond)]
		if p := r.Properties[column]; passesThrough(p) {
			result.source.Where = append(result.source.Where, withKey(cond, p.Source))
		} else {
			result.tests = append(result.tests, &test{column: column, text: cond, schema: r.tx.Schema()})
		}
	}
	sortsAtSource := true
	for _, order := range q.Sort {
		key := sortKey{r.index[order.Key], 1}
		p := r.Properties[key.column]
		if order.Descending {
			key.direction = -1
		}
		result.order, sortsAtSource = append(result.order, key), sortsAtSource && passesThrough(p)
		result.source.Sort = append(result.source.Sort, query.Order{Key: p.Source, Descending: order.Descending})
	}
	if sortsAtSource {
		result.order = nil
	} else {
		result.source.Sort = nil
	}
	return result, nil
}

// keyOf gives the one key that a search parameter's condition is about.
func keyOf(cond query.Cond) string {
	for len(cond.Children) > 0 {
		cond = cond.Children[0]
	}
	return cond.Key
}

func withKey(cond query.Cond, key string) query.Cond {
	if cond.Children == nil {
		cond.Key = key
	}
	cond.Children = slices.Clone(cond.Children)
	for i, child := range cond.Children {
		cond.Children[i] = withKey(child, key)
	}
	return cond
}

// searchable gives a value as searching and sorting see it: a node is its id.
func searchable(v any) any {
	switch v := v.(type) {
	case *objects.Object:
		return v.NodeID()
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = searchable(item)
		}
		return list
	}
	return v
}

// test is a condition on a computed value. Such a value has no declared type, so the condition's
// text is converted to the kind that each row turns out to have.
type test struct {
	column    int
	text      query.Cond
	schema    *schema.Schema
	converted [schema.Date + 1]*query.Cond
}

func kindOf(v any) schema.Kind {
	switch v := v.(type) {
	case int64, float64:
		return schema.Double
	case bool:
		return schema.Boolean
	case time.Time:
		return schema.Date
	case []any:
		for _, item := range v {
			if item != nil {
				return kindOf(item)
			}
		}
	}
	return schema.String
}

func (t *test) holds(actual any) bool {
	kind := kindOf(actual)
	if t.converted[kind] == nil {
		cond := convert(t.text, &schema.Property{Kind: kind, DateFormat: t.schema.DateFormat})
		t.converted[kind] = &cond
	}
	return holds(t.converted[kind], actual)
}

// convert turns a condition with an operand that is not of the kind into one that never holds.
func convert(cond query.Cond, as *schema.Property) query.Cond {
	fits := true
	operand := func(text any) any {
		converted, problem := as.ConvertElement(text)
		fits = fits && problem == nil
		// As a decimal, a long integer would lose its last digits.
		if f, ok := converted.(float64); ok && (f > 1<<53 || f < -1<<53) {
			if whole, problem := (&schema.Property{Kind: schema.Long}).ConvertElement(text); problem == nil {
				return whole
			}
		}
		return converted
	}
	if parts, ok := cond.Value.(query.Parts); ok {
		converted := make(query.Parts, len(parts))
		for i, part := range parts {
			converted[i] = operand(part)
		}
		cond.Value = converted
	} else {
		cond.Value, cond.From, cond.To = operand(cond.Value), operand(cond.From), operand(cond.To)
	}
	if !fits {
		return query.Or()
	}
	cond.Children = slices.Clone(cond.Children)
	for i, child := range cond.Children {
		cond.Children[i] = convert(child, as)
	}
	return cond
}

func holds(cond *query.Cond, actual any) bool {
	switch cond.Op {
	case query.OpNot:
		return !holds(&cond.Children[0], actual)
	case query.OpAnd, query.OpOr:
		decisive := cond.Op == query.OpOr
		for i := range cond.Children {
			if holds(&cond.Children[i], actual) == decisive {
				return decisive
			}
		}
		return !decisive
	}
	return cond.Holds(actual)
}
