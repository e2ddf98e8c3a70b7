package objects

import (
	"math"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// HasKey reports whether a type's objects can be searched by a name.
func (tx *Tx) HasKey(t *schema.Type, name string) bool {
	return t.Property(name) != nil || tx.view.classes[t.Name].isExtra(name)
}

// prepare converts the operands of conditions for the properties of a type, and flattens "and".
func (tx *Tx) prepare(c *class, conditions []query.Cond) ([]query.Cond, error) {
	prepared := make([]query.Cond, 0, len(conditions))
	for _, cond := range conditions {
		cond, err := tx.prepareOne(c, cond)
		if err != nil {
			return nil, err
		}
		if cond.Op == query.OpAnd {
			prepared = append(prepared, cond.Children...)
		} else {
			prepared = append(prepared, cond)
		}
	}
	return prepared, nil
}

func (tx *Tx) prepareOne(c *class, cond query.Cond) (_ query.Cond, err error) {
	switch cond.Op {
	case query.OpNear:
		return cond, nil
	case query.OpAnd:
		cond.Children, err = tx.prepare(c, cond.Children)
		return cond, err
	case query.OpOr, query.OpNot:
		cond.Children = slices.Clone(cond.Children)
		for i := 0; i < len(cond.Children) && err == nil; i++ {
			cond.Children[i], err = tx.prepareOne(c, cond.Children[i])
		}
		if cond.Op == query.OpOr && err == nil {
			cond.Key, cond.Value = sortedAlternatives(cond.Children)
		}
		return cond, err
	}
	p := c.Property(cond.Key)
	switch {
	case p == nil && c.isExtra(cond.Key):
		return cond, nil
	case p == nil:
		return cond, fault.Unprocessable("%s has no property %q to search by", c.Name, cond.Key).
			With(fault.Entry{Type: c.Name, Property: cond.Key, Token: "unknown_property"})
	case cond.Op == query.OpRange:
		if cond.From, err = tx.operand(c, p, cond.From); err == nil {
			cond.To, err = tx.operand(c, p, cond.To)
		}
		return cond, err
	}
	operands := slices.Clone(cond.Operands())
	for i := 0; i < len(operands) && err == nil; i++ {
		operands[i], err = tx.operand(c, p, operands[i])
	}
	switch {
	case len(operands) == 1:
		cond.Value = operands[0]
	case len(operands) == 0 && p.Many && cond.Op == query.OpEqual:
		cond.Value = nil
	default:
		cond.Value = operands
	}
	if cond.Value == nil && (cond.Op == query.OpEqual || cond.Op == query.OpLike) {
		cond.Op = query.OpEmpty
	}
	return cond, err
}

// sortedAlternatives gives the key and the values of conditions that each ask for one value of the
// same key, so that a search need not try them one by one. Otherwise it gives "".
func sortedAlternatives(conditions []query.Cond) (key string, values []any) {
	for _, cond := range conditions {
		switch cond.Value.(type) {
		case bool, int64, float64, string, time.Time:
		default:
			return "", nil
		}
		if cond.Op != query.OpEqual || cond.Key != conditions[0].Key {
			return "", nil
		}
		key, values = cond.Key, append(values, cond.Value)
	}
	slices.SortFunc(values, value.Compare)
	return key, values
}

// comparisons is about how many values matchesAll compares for one object.
func comparisons(conditions []query.Cond) (total int) {
	for i := range conditions {
		switch cond := &conditions[i]; {
		case cond.Key == "":
			total += max(1, comparisons(cond.Children))
		case cond.Op == query.OpOr:
			total++
		default:
			total += max(1, len(cond.Operands()))
		}
	}
	return total
}

// operand converts one value of a condition like input for the property.
func (tx *Tx) operand(c *class, p *schema.Property, given any) (any, error) {
	switch {
	case given == nil:
		return nil, nil
	case p.Kind == schema.Link || p.Kind == schema.IDNotion:
		linked, err := tx.lookUp(c.Name, p, given)
		if err != nil {
			return nil, err
		}
		return linked.ID().String(), nil
	case p.Kind == schema.Notion:
		related := tx.view.classes[p.Related()]
		if shown := related.Property(p.NotionKeys[0]); len(p.NotionKeys) == 1 && shown != nil && shown.Kind != schema.Notion {
			return tx.operand(related, shown, given)
		}
		return given, nil
	case p.System && p.Kind == schema.String:
		if id, ok := referencedID(given); ok {
			return id.String(), nil
		}
	}
	// A number from code keeps its fraction: no Integer equals 2.5, and 2 is less.
	if f, ok := given.(float64); ok && f != math.Trunc(f) && !math.IsNaN(f) && (p.Kind == schema.Integer || p.Kind == schema.Long || p.Kind == schema.Count) {
		return given, nil
	}
	converted, problem := p.ConvertElement(given)
	if problem != nil {
		problem.Type = c.Name
		return nil, fault.Unprocessable("Cannot search %s.%s for %.200s", c.Name, p.Name, value.AppendJSON(nil, given)).With(*problem)
	}
	return p.Comparable(converted), nil
}

// comparable reads a property in the form in which it is searched and sorted: links as ids.
func (o *Object) comparable(name string) (any, *schema.Property) {
	p := o.class.Property(name)
	if p == nil {
		return o.Get(name), nil
	}
	v := p.Comparable(o.Read(p))
	if list, isList := v.([]any); isList && p.Kind >= schema.Notion {
		ids := make([]any, len(list))
		for i, item := range list {
			ids[i] = idOfObject(item)
		}
		return ids, p
	}
	return idOfObject(v), p
}

func idOfObject(v any) any {
	if o, ok := v.(*Object); ok {
		return o.ID().String()
	}
	return v
}

// matchesAll tests prepared conditions. Every planned search must agree with it.
func (o *Object) matchesAll(conditions []query.Cond) bool {
	for i := range conditions {
		if !o.matches(&conditions[i]) {
			return false
		}
	}
	return true
}

func (o *Object) matches(cond *query.Cond) bool {
	switch cond.Op {
	case query.OpAnd:
		return o.matchesAll(cond.Children)
	case query.OpNot:
		return !o.matchesAll(cond.Children)
	case query.OpOr:
		if cond.Key != "" {
			return o.hasOneOf(cond.Key, cond.Operands())
		}
		for i := range cond.Children {
			if o.matches(&cond.Children[i]) {
				return true
			}
		}
		return false
	case query.OpNear:
		latitude, hasLatitude := o.Get("latitude").(float64)
		longitude, hasLongitude := o.Get("longitude").(float64)
		return hasLatitude && hasLongitude && cond.Circle.Contains(latitude, longitude)
	}
	if p := o.class.Property(cond.Key); p != nil && p.Many && (p.Kind == schema.Link || p.Kind == schema.IDNotion) && cond.Op == query.OpLike {
		return o.isLinkedToAll(p, cond.Operands())
	}
	actual, p := o.comparable(cond.Key)
	if list, isList := actual.([]any); isList && p != nil && p.Relation != nil {
		return linkedValuesMatch(cond, list)
	}
	if p != nil && cond.Op == query.OpLike && !isSearchedAsText(p) && !p.Many {
		return !slices.ContainsFunc(cond.Operands(), func(operand any) bool { return !value.Equal(actual, operand) })
	}
	return cond.Holds(actual)
}

// hasOneOf is an exact search for any of some sorted values. A list must hold one and nothing else.
func (o *Object) hasOneOf(key string, sorted []any) bool {
	actual, _ := o.comparable(key)
	if list, isList := actual.([]any); isList && len(list) == 1 {
		actual = list[0]
	}
	_, found := slices.BinarySearchFunc(sorted, actual, value.Compare)
	return found
}

// isSearchedAsText reports whether an inexact search looks for a part of the property's value.
func isSearchedAsText(p *schema.Property) bool {
	return p.Kind != schema.Enum && p.Kind != schema.Link && p.Kind != schema.IDNotion && p.Name != "type"
}

func (o *Object) isLinkedToAll(p *schema.Property, ids []any) bool {
	return !slices.ContainsFunc(ids, func(given any) bool {
		source := o.ID()
		target, _ := referencedID(given)
		if p.Direction == graph.In {
			source, target = target, source
		}
		_, linked := o.tx.graph.Between(source, p.Relation.Name, target)
		return !linked
	})
}

// linkedValuesMatch differs from an array's search in that links have no order to match.
func linkedValuesMatch(cond *query.Cond, values []any) bool {
	switch cond.Op {
	case query.OpEqual:
		operands := slices.SortedFunc(slices.Values(cond.Operands()), value.Compare)
		return value.Equal(slices.SortedFunc(slices.Values(values), value.Compare), slices.CompactFunc(operands, value.Equal))
	case query.OpLike:
		inexact := query.Contains(cond.Key, cond.Value)
		return inexact.Holds(values)
	}
	return cond.Holds(values)
}
