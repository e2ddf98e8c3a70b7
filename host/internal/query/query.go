// Package query describes searches: conditions, order and paging. It knows no storage; the object
// layer plans and runs them.
package query

// Query is a search among the objects of a type and its subtypes.
type Query struct {
	Type string
	// Where holds conditions that must all be true.
	Where []Cond
	// Sort lists the keys, the first ranking first. Unknown ones are ignored. Ties go by age, in
	// the direction of the first key. Without keys the order is unspecified, but stable.
	Sort []Order
	// Offset skips matches. Limit is the most to give; 0 is no limit.
	Offset, Limit int
	// CountTo asks for the matches to be counted, up to this number.
	CountTo int
}

// Order is one sort key.
type Order struct {
	Key        string
	Descending bool
}

// ByAge sorts the oldest object first. Objects made by one request keep the order they were made in.
var ByAge = []Order{{Key: "createdDate"}}

// Op is the kind of a condition.
type Op uint8

// The kinds of conditions. The functions of the same names describe them.
const (
	OpAnd Op = iota
	OpOr
	OpNot
	OpEqual
	OpLike
	OpContains
	OpStartsWith
	OpEndsWith
	OpRange
	OpEmpty
	OpNear
)

// Cond is a condition. Its operands are converted like input for the property when the query runs.
type Cond struct {
	Op    Op
	Key   string
	Value any
	// From and To bound a range; nil is open.
	From, To         any
	WithFrom, WithTo bool
	Circle           Circle
	Children         []Cond
}

// Parts is an operand that was written "a,b". For a list property it is that list. For any other,
// the condition must hold for each part.
type Parts []any

// And holds if all conditions do.
func And(conditions ...Cond) Cond { return Cond{Op: OpAnd, Children: conditions} }

// Or holds if any condition does.
func Or(conditions ...Cond) Cond { return Cond{Op: OpOr, Children: conditions} }

// Not holds if the condition does not.
func Not(condition Cond) Cond { return Cond{Op: OpNot, Children: []Cond{condition}} }

// Equal is the exact search. An array must be the whole list, and a to-many link must lead to the
// given objects or ids and no others. A nil operand is Empty.
func Equal(key string, operand any) Cond { return Cond{Op: OpEqual, Key: key, Value: operand} }

// Like is the inexact search. A string contains the text, ignoring case. An array or to-many link
// holds each given element. Anything else is equal.
func Like(key string, operand any) Cond { return Cond{Op: OpLike, Key: key, Value: operand} }

// Contains holds if the text, or an element, contains the operand, ignoring case.
func Contains(key string, operand any) Cond { return Cond{Op: OpContains, Key: key, Value: operand} }

// StartsWith holds if the text, or an element, starts with the operand.
func StartsWith(key string, operand any) Cond {
	return Cond{Op: OpStartsWith, Key: key, Value: operand}
}

// EndsWith holds if the text, or an element, ends with the operand.
func EndsWith(key string, operand any) Cond { return Cond{Op: OpEndsWith, Key: key, Value: operand} }

// Range holds if the value, or an element, lies between two bounds. A nil bound is open. Null is in
// no range, unless both bounds are open.
func Range(key string, from, to any, withFrom, withTo bool) Cond {
	return Cond{Op: OpRange, Key: key, From: from, To: to, WithFrom: withFrom, WithTo: withTo}
}

// Empty holds for null, no link and an empty list.
func Empty(key string) Cond { return Cond{Op: OpEmpty, Key: key} }

// Near holds if the object's latitude and longitude lie in a circle.
func Near(circle Circle) Cond { return Cond{Op: OpNear, Circle: circle} }
