package cypher

import "slices"

// statement is a parsed query. While it runs, each variable, column and aggregate has a slot in
// one row of values.
type statement struct {
	matches    []*match
	columns    []column
	distinct   bool
	aggregates []*expr
	order      []sortKey
	// skip and limit are nil if absent.
	skip, limit *expr
	slots       int
	parameters  []string
	// shape is the query's text without its values.
	shape string
}

// match is one MATCH clause. Its filters are the parts of WHERE and the patterns' property maps.
type match struct {
	optional bool
	paths    []path
	filters  []*expr
	// The clause binds the slots in [firstSlot, endSlot).
	firstSlot, endSlot int
}

// path is a pattern. links[i] joins nodes[i] and nodes[i+1].
type path struct {
	nodes []nodePattern
	links []linkPattern
}

type nodePattern struct {
	slot  int
	label string
}

type linkPattern struct {
	slot  int
	types []string
	// rightward and leftward are both set if the pattern has no arrow.
	rightward, leftward bool
	// A repeated pattern binds a list of links. The list is built only if something reads it.
	repeated, read bool
	least, most    int
}

type column struct {
	name       string
	expr       *expr
	slot       int
	aggregates bool
}

type sortKey struct {
	expr       *expr
	descending bool
}

type op uint8

const (
	opLiteral   op = iota // value
	opParameter           // name
	opSlot                // slot, and name for messages
	opProperty            // args[0].name
	opList                // args
	opMap                 // keys, args
	opNegate
	opNot
	opAnd
	opOr
	opIsNull
	opIn
	opCompare    // name is the operator
	opArithmetic // likewise
	opText       // name is STARTS, ENDS or CONTAINS
	opCall       // name(args)
	opAggregate  // name(args), with its result in slot; count(*) has no args
	opEvery      // each link in the list args[0] has args[1] as its property name
)

type expr struct {
	op       op
	name     string
	value    any
	slot     int
	distinct bool
	keys     []string
	args     []*expr
	// at is the offset in the query, and depth the height of the tree.
	at, depth int
}

// find returns the first node, outermost first, for which test holds.
func (e *expr) find(test func(*expr) bool) *expr {
	if test(e) {
		return e
	}
	for _, arg := range e.args {
		if found := arg.find(test); found != nil {
			return found
		}
	}
	return nil
}

func isAggregate(e *expr) bool { return e.op == opAggregate }

func (e *expr) sameAs(other *expr) bool {
	if e.op == opSlot && other.op == opSlot {
		return e.slot == other.slot
	}
	return e.op == other.op && e.name == other.name && e.value == other.value && e.distinct == other.distinct &&
		slices.Equal(e.keys, other.keys) && slices.EqualFunc(e.args, other.args, (*expr).sameAs)
}

// conjuncts splits an expression at its outermost ANDs.
func (e *expr) conjuncts() []*expr {
	if e.op != opAnd {
		return []*expr{e}
	}
	var parts []*expr
	for _, arg := range e.args {
		parts = append(parts, arg.conjuncts()...)
	}
	return parts
}
