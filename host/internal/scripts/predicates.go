package scripts

import (
	"math"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
)

const defaultPageSize = 10

// predicate is a part of a query. It is a type of its own, so that no data can pass for one.
type predicate struct {
	name string
	args []any
}

// Size lets a store count what a predicate holds.
func (p predicate) Size() int { return value.Size(p.args) }

// String is the predicate as text, which would otherwise show the host's addresses.
func (p predicate) String() string { return p.name + Text(p.args) }

// predicateTable holds the predicates by each of their names.
var predicateTable = map[string]*builtins.Func{}

func init() {
	entry := func(signature, doc string, aliases ...string) builtins.Func {
		return builtins.Func{Signature: signature, Doc: doc, Aliases: aliases, Kind: builtins.Predicate}
	}
	const keyless = " Without the key it stands in place of a value."
	builtins.Register(builtins.GroupPredicates,
		entry("equals(key[, v])", "The property has the value, or meets the predicate in its place.", "equal", "eq"),
		entry("contains(key[, text])", "The property contains the text, ignoring case."+keyless),
		entry("startsWith(key[, text])", "The property starts with the text."+keyless),
		entry("endsWith(key[, text])", "The property ends with the text."+keyless),
		entry("empty([key])", "The property is not set."+keyless),
		entry("and(conditions...)", "All conditions hold."),
		entry("or(conditions...)", "At least one condition holds."),
		entry("not(condition)", "The condition does not hold."),
		entry("lt(v)", "In place of a value: less than it."),
		entry("lte(v)", "In place of a value: at most it."),
		entry("gt(v)", "In place of a value: greater than it."),
		entry("gte(v)", "In place of a value: at least it."),
		entry("range(from, to[, withFrom, withTo])", "In place of a value: between two, both included by default. A null end is open."),
		entry("any(list)", "In place of a value: one of these."),
		entry("sort(key[, descending])", "Sorts the result. It can be repeated."),
		entry("page(n[, size])", "Gives page n, from 1, of pages of 10 by default."))
	for _, entry := range builtins.All() {
		if entry.Kind == builtins.Predicate {
			for _, name := range entry.Names() {
				predicateTable[name] = entry
			}
		}
	}
}

func newPredicate(name string, args []any) (any, error) {
	entry := predicateTable[name]
	if entry == nil {
		return nil, fault.Unprocessable("There is no predicate %.40q", name)
	}
	return predicate{entry.Name, args}, entry.CheckArgs(len(args))
}

// predicateMakers is $.predicate.
type predicateMakers struct{}

func (predicateMakers) Member(name string) (any, bool) {
	if predicateTable[name] == nil {
		return nil, false
	}
	return Func(func(args []any) (any, error) { return newPredicate(name, args) }), true
}

// queryBuilder makes a query of the arguments of find or search.
type queryBuilder struct {
	query.Query
	inexact bool
}

// conditions reads any mix of maps, predicates, and keys followed by their values. If key is not "",
// the arguments stand in place of that property's value.
func (b *queryBuilder) conditions(key string, args []any) ([]query.Cond, error) {
	var conditions []query.Cond
	var err error
	add := func(condition query.Cond, problem error) {
		if conditions = append(conditions, condition); err == nil {
			err = problem
		}
	}
	for i := 0; i < len(args) && err == nil; i++ {
		if key != "" {
			add(b.onValue(key, args[i]))
			continue
		}
		switch arg := args[i].(type) {
		case nil:
		case string:
			if i++; i == len(args) {
				return nil, fault.Unprocessable("The key %.60q has no value", arg)
			}
			add(b.onValue(arg, args[i]))
		case *value.Map:
			var parts []query.Cond
			for name, v := range arg.All() {
				part, err := b.onValue(name, v)
				if err != nil {
					return nil, err
				}
				parts = append(parts, part)
			}
			add(allOf(parts), nil)
		case []any:
			var parts []query.Cond
			parts, err = b.conditions("", arg)
			conditions = append(conditions, parts...)
		case predicate:
			if arg.name == "sort" || arg.name == "page" {
				err = b.arrange(arg)
			} else {
				add(b.onPredicate("", arg))
			}
		default:
			return nil, fault.Unprocessable("A condition is an object, a predicate, or a key and a value, but not %s", value.KindOf(arg))
		}
	}
	return conditions, err
}

func allOf(conditions []query.Cond) query.Cond {
	if len(conditions) == 1 {
		return conditions[0]
	}
	return query.And(conditions...)
}

func (b *queryBuilder) onValue(key string, v any) (query.Cond, error) {
	if key == "" {
		return query.Cond{}, fault.Unprocessable("A condition's key is empty")
	}
	switch v := v.(type) {
	case predicate:
		return b.onPredicate(key, v)
	case string:
		if b.inexact {
			return query.Like(key, v), nil
		}
	}
	return query.Equal(key, v), nil
}

func (b *queryBuilder) onPredicate(key string, p predicate) (query.Cond, error) {
	args := p.args
	switch p.name {
	case "and", "or", "not":
		parts, err := b.conditions(key, args)
		if p.name == "or" {
			return query.Or(parts...), err
		}
		if p.name == "not" {
			return query.Not(allOf(parts)), err
		}
		return allOf(parts), err
	case "equals", "contains", "startsWith", "endsWith":
		if len(args) == 2 {
			key, args = Text(args[0]), args[1:]
		}
	case "empty":
		if len(args) == 1 {
			key = Text(args[0])
		}
	}
	if key == "" {
		return query.Cond{}, fault.Unprocessable("%s needs a property: put it in place of that property's value", p.name)
	}
	return b.onProperty(key, p.name, args)
}

func (b *queryBuilder) onProperty(key, name string, args []any) (query.Cond, error) {
	operand := argument(args, 0)
	switch name {
	case "equals":
		return b.onValue(key, operand)
	case "empty":
		return query.Empty(key), nil
	case "range":
		included := func(i int) bool { return argument(args, i) == nil || IsTrue(args[i]) }
		return query.Range(key, operand, argument(args, 1), included(2), included(3)), nil
	case "any":
		choices, err := b.conditions(key, builtins.List(operand))
		return query.Or(choices...), err
	}
	if operand == nil {
		return query.Or(), nil // as a bound it would be open, and so match everything
	}
	switch name {
	case "contains":
		return query.Contains(key, operand), nil
	case "startsWith":
		return query.StartsWith(key, operand), nil
	case "endsWith":
		return query.EndsWith(key, operand), nil
	case "lt", "lte":
		return query.Range(key, nil, operand, true, name == "lte"), nil
	case "gt", "gte":
		return query.Range(key, operand, nil, name == "gte", true), nil
	}
	return query.Cond{}, fault.Unprocessable("%.40s cannot stand in place of a value", name)
}

func (b *queryBuilder) arrange(p predicate) error {
	first, second := argument(p.args, 0), argument(p.args, 1)
	if p.name == "sort" {
		b.Sort = append(b.Sort, query.Order{Key: Text(first), Descending: IsTrue(second) || strings.EqualFold(Text(second), "desc")})
		return nil
	}
	if second == nil {
		second = int64(defaultPageSize)
	}
	number, _ := builtins.Integer(first)
	size, _ := builtins.Integer(second)
	if number < 1 || size < 1 {
		return fault.Unprocessable("A page's number and size must be at least 1")
	}
	size = min(size, math.MaxInt32)
	b.Offset, b.Limit = int(min((min(number, math.MaxInt32)-1)*size, math.MaxInt32)), int(size)
	return nil
}
