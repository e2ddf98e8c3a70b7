// Package builtins is the table of built-in functions. JavaScript, StructrScript, plugins and the
// reference in docs/functions.md are all served from it.
//
// The functions on plain values are implemented here. Packages whose functions need objects, a
// page or the request add theirs with Register.
package builtins

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/outbound"
)

// ErrTooLarge means that a result would be larger than Context.MaxBytes.
var ErrTooLarge = errors.New("the result is larger than the output limit")

// Context is the running code, as a function sees it. Functions of other packages assert it to
// the richer type that they know it to be.
type Context interface {
	// Context ends when the code's time is up.
	Context() context.Context
	// Locale is the request's locale, such as de_AT.
	Locale() string
	// DateFormat is the pattern in which the app's JSON shows dates.
	DateFormat() *javafmt.DatePattern
	// MaxBytes bounds the size of a result.
	MaxBytes() int
	// Get reads a property of a node with the caller's rights.
	Get(node any, key string) (any, error)
	// ViewKeys lists the properties in a view of the node's type.
	ViewKeys(node any, view string) ([]string, error)
	// Outbound is the HTTP client of the request. It is the same on every call.
	Outbound() *outbound.Client
}

// Node is a stored object among the values.
type Node interface {
	// NodeID returns the object's 32-digit id.
	NodeID() string
}

// Kind tells functions from the other names that the reference and the editor list.
type Kind string

// The kinds of entries. Only functions can be looked up and called.
const (
	Function  Kind = "function"
	Keyword   Kind = "keyword"
	Predicate Kind = "predicate"
)

// The headings of the reference, in their order. Any other group comes after them.
const (
	GroupKeywords   = "Keywords"
	GroupData       = "Data"
	GroupPredicates = "Predicates"
	GroupLogic      = "Logic"
	GroupLists      = "Lists"
	GroupText       = "Text"
	GroupEncoding   = "Escaping and digests"
	GroupNumbers    = "Numbers"
	GroupDates      = "Dates"
	GroupFormats    = "JSON and CSV"
	GroupHTTP       = "Outbound HTTP"
	GroupRequest    = "Request and errors"
	GroupPages      = "Pages"
)

// Variadic is the MaxArgs of a function that takes any number of arguments.
const Variadic = -1

// Func is one entry of the table.
type Func struct {
	// Signature gives the name and the argument count: "split(s[, sep])", "add(numbers...)".
	// What follows the first [ is optional, and ... repeats. A keyword is just its name.
	Signature string
	// Doc is a sentence or two of Markdown.
	Doc string
	// Aliases are further names. Every name also works in snake_case.
	Aliases []string
	// Kind is Function if empty.
	Kind Kind
	// Run computes the result from an argument list whose length fits the signature. It is nil for
	// what the guest evaluates itself, such as StructrScript's if.
	Run func(ctx Context, args []any) (any, error)

	// Register fills in the rest.
	Name             string
	Group            string
	MinArgs, MaxArgs int
}

// The table is filled while packages initialise, and only read after that.
var (
	entries []*Func
	byName  = map[string]*Func{}
)

// Register adds entries under a heading. Call it from a package's init. It panics if a
// function's name is taken.
func Register(group string, funcs ...Func) {
	for _, f := range funcs {
		f.Group = group
		if f.Kind == "" {
			f.Kind = Function
		}
		f.Name, f.MinArgs, f.MaxArgs = parseSignature(f.Signature)
		entries = append(entries, &f)
		if f.Kind != Function {
			continue
		}
		for _, name := range f.Names() {
			if byName[name] != nil {
				panic("builtins: two functions are named " + name)
			}
			byName[name] = &f
		}
	}
}

func parseSignature(signature string) (name string, least, most int) {
	name, list, _ := strings.Cut(strings.TrimSuffix(signature, ")"), "(")
	count := func(list string) int {
		return len(slices.DeleteFunc(strings.Split(list, ","), func(s string) bool { return strings.Trim(s, "[] ") == "" }))
	}
	required, _, _ := strings.Cut(list, "[")
	if strings.Contains(list, "...") {
		return name, count(required) - strings.Count(required, "..."), Variadic
	}
	return name, count(required), count(list)
}

// Lookup finds a function by any of its names, or returns nil.
func Lookup(name string) *Func { return byName[name] }

// All lists the entries of every kind, in the order they were registered.
func All() []*Func { return slices.Clone(entries) }

// Names lists the name and the aliases, each also in snake_case.
func (f *Func) Names() []string {
	var names []string
	for _, name := range append([]string{f.Name}, f.Aliases...) {
		names = append(names, name)
		if snake := snakeCase(name); snake != name {
			names = append(names, snake)
		}
	}
	return names
}

// snakeCase turns dateFormat into date_format. A name in capitals, such as GET, stays.
func snakeCase(name string) string {
	var b strings.Builder
	afterLower := false
	for _, r := range name {
		if afterLower && unicode.IsUpper(r) {
			b.WriteByte('_')
			b.WriteRune(unicode.ToLower(r))
		} else {
			b.WriteRune(r)
		}
		afterLower = !unicode.IsUpper(r)
	}
	return b.String()
}

// CheckArgs returns the 422 for a wrong number of arguments, or nil.
func (f *Func) CheckArgs(count int) error {
	if count < f.MinArgs || f.MaxArgs != Variadic && count > f.MaxArgs {
		return fault.Unprocessable("%s cannot take %d arguments: use %s", f.Name, count, f.Signature)
	}
	return nil
}

// Call checks the argument count and runs the function. A result that is too large is ErrTooLarge.
func (f *Func) Call(ctx Context, args []any) (any, error) {
	if err := f.CheckArgs(len(args)); err != nil {
		return nil, err
	}
	if f.Run == nil {
		return nil, fault.Unprocessable("%s is part of a script language and cannot be called here", f.Name)
	}
	result, err := f.Run(ctx, args)
	if bad, ok := errors.AsType[argumentError](err); ok {
		return nil, fault.Unprocessable("%s: %s", f.Name, bad)
	}
	if text, ok := result.(string); ok && len(text) > ctx.MaxBytes() {
		return nil, ErrTooLarge
	}
	return result, err
}

// argumentError is an argument that a function cannot use. Call adds the function's name.
type argumentError string

func (e argumentError) Error() string { return string(e) }

func badArgument(format string, args ...any) error {
	return argumentError(fmt.Sprintf(format, args...))
}
