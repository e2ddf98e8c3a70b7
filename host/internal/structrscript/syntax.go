// Package structrscript parses StructrScript and translates it to JavaScript, so that it runs in the
// same guest as every other script.
//
//	expr    = primary { "." name [ args ] | "[" expr "]" } [ "!" default ]
//	primary = string | number | true | false | null | name [ args ] | "(" expr { "," expr } ")"
//	args    = "(" [ expr { "," expr } ] ")"
package structrscript

import "fmt"

// maxNesting is how deep calls, groups and the steps of a path may be nested.
const maxNesting = 200

// Position is a place in the source. Lines and columns start at 1, and columns count characters.
type Position struct{ Line, Column int }

// Error says where and why a source cannot be used.
type Error struct {
	Position
	Reason string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Reason)
}

// Kind tells the forms of expression apart.
type Kind int

// The kinds of expression, with the fields that each uses.
const (
	Literal Kind = iota // Value: nil, a bool, a float64, a string or, as a default, an int64
	Name                // Name
	Call                // Name(Args...)
	Group               // (Args...)
	Step                // Target.Name
	Method              // Target.Name(Args...)
	Index               // Target[Args[0]]
	Default             // Target!Args[0]
)

// Expr is a node of the syntax tree.
type Expr struct {
	Kind Kind
	Position
	Name   string
	Value  any
	Target *Expr
	Args   []*Expr
}

// Find returns the first expression in e, e included, that matches, or nil.
func (e *Expr) Find(matches func(*Expr) bool) *Expr {
	if e == nil || matches(e) {
		return e
	}
	found := e.Target.Find(matches)
	for _, arg := range e.Args {
		if found == nil {
			found = arg.Find(matches)
		}
	}
	return found
}
