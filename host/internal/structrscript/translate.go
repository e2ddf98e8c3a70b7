package structrscript

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/value"
)

// Translation is an expression as JavaScript.
type Translation struct {
	// Source is a function expression that takes the guest's StructrScript helpers.
	Source string
	// Lines holds, for each line of Source after the first, where in the original it comes from.
	Lines []Position
}

// Form is a function that decides itself when its arguments are evaluated.
type Form struct {
	Args  int
	Usage string
	Doc   string
}

// Forms are the functions that exist only in StructrScript.
var Forms = map[string]Form{
	"if":     {3, "condition, then, else", "Evaluates the second argument if the condition is true, else the third."},
	"is":     {2, "condition, then", "Evaluates the second argument if the condition is true, else gives null."},
	"each":   {2, "list, expression", "Evaluates the expression for each element, which it sees as data."},
	"map":    {2, "list, expression", "The expression's value for each element, which it sees as data."},
	"filter": {2, "list, condition", "The elements for which the condition is true. It sees each as data."},
	"any":    {2, "list, condition", "Whether the condition is true for some element, which it sees as data."},
	"all":    {2, "list, condition", "Whether the condition is true for every element, which it sees as data."},
	"none":   {2, "list, condition", "Whether the condition is true for no element, which it sees as data."},
	"reduce": {3, "list, start, expression", "Folds a list. The expression sees the element as data and the value so far as accumulator."},
}

// The functions whose arguments may be predicates, and the predicates' names, both folded.
var (
	finders    = []string{"find", "search", "findprivileged"}
	predicates = []string{"equals", "equal", "eq", "contains", "startswith", "endswith", "empty", "and", "or", "not",
		"lt", "lte", "gt", "gte", "range", "any", "sort", "page"}
)

// Shortcuts are the built-in functions that the guest can often answer without the host, with
// the number of their arguments.
var Shortcuts = map[string]int{"size": 1, "first": 1, "last": 1, "nth": 2, "empty": 1, "not": 1, "eq": 2}

// fold makes the camelCase and snake_case spellings of a name the same.
func fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

type translator struct {
	isFunction func(name string) bool
	out        []byte
	lines      []Position
	variables  []string // of the loops around the current expression
	err        *Error
}

// Translate turns an expression into JavaScript. isFunction says which built-in functions exist.
// The error is an [*Error].
func Translate(e *Expr, isFunction func(name string) bool) (Translation, error) {
	t := translator{isFunction: isFunction}
	t.write("(function(s){return(")
	t.expr(e, false)
	t.write(")})")
	if t.err != nil {
		return Translation{}, t.err
	}
	return Translation{string(t.out), t.lines}, nil
}

// UnknownFunction returns the first call in e of something that is no function or predicate, or nil.
func UnknownFunction(e *Expr, isFunction func(name string) bool) *Expr {
	return e.Find(func(e *Expr) bool {
		_, isForm := Forms[e.Name]
		return e.Kind == Call && !isForm && !isFunction(e.Name) && !slices.Contains(predicates, fold(e.Name))
	})
}

func (t *translator) write(text string) { t.out = append(t.out, text...) }

// mark starts a line that stands for e. A failure's line then tells its place in the original.
func (t *translator) mark(e *Expr) {
	t.write("\n")
	t.lines = append(t.lines, e.Position)
}

func (t *translator) fail(e *Expr, format string, args ...any) {
	if t.err == nil {
		t.err = &Error{e.Position, fmt.Sprintf(format, args...)}
	}
}

// helper writes a call of one of the guest's helpers for e.
func (t *translator) helper(e *Expr, name string, inQuery bool, args ...*Expr) {
	t.mark(e)
	t.write("s." + name + "(")
	for _, arg := range args {
		t.expr(arg, inQuery)
		t.write(",")
	}
	t.mark(e)
	t.write(")")
}

// expr writes e. inQuery is true where a predicate may stand.
func (t *translator) expr(e *Expr, inQuery bool) {
	name := &Expr{Kind: Literal, Value: e.Name}
	switch e.Kind {
	case Literal:
		t.literal(e.Value)
	case Name:
		switch {
		case e.Name == "this" || slices.Contains(t.variables, e.Name):
			t.write(e.Name)
		default:
			t.mark(e)
			t.write("s.step(s.root,")
			t.literal(e.Name)
			t.write(")")
		}
	case Call:
		t.call(e, name, inQuery)
	case Group:
		if len(e.Args) == 1 {
			t.expr(e.Args[0], inQuery)
		} else {
			t.helper(e, "group", false, e.Args...)
		}
	case Step:
		t.helper(e, "step", false, e.Target, name)
	case Method:
		t.helper(e, "invoke", false, append([]*Expr{e.Target, name}, e.Args...)...)
	case Index:
		t.helper(e, "index", false, e.Target, e.Args[0])
	case Default:
		t.write("(")
		t.expr(e.Target, false)
		t.write("??")
		t.expr(e.Args[0], false)
		t.write(")")
	}
}

func (t *translator) literal(v any) {
	if number, ok := v.(float64); ok && number == math.Trunc(number) {
		t.write("s.decimal(" + strconv.FormatFloat(number, 'g', -1, 64) + ")")
		return
	}
	start := len(t.out)
	t.out = value.AppendJSON(t.out, v)
	// JavaScript counts these two as line breaks.
	if text := string(t.out[start:]); strings.ContainsAny(text, "\u2028\u2029") {
		t.out = append(t.out[:start], strings.NewReplacer("\u2028", `\u2028`, "\u2029", `\u2029`).Replace(text)...)
	}
}

func (t *translator) call(e, name *Expr, inQuery bool) {
	form, isForm := Forms[e.Name]
	switch {
	case inQuery && slices.Contains(predicates, fold(e.Name)) && (!isForm || len(e.Args) != form.Args):
		t.helper(e, "predicate", true, append([]*Expr{name}, e.Args...)...)
	case isForm && len(e.Args) != form.Args:
		t.fail(e, "%s takes %d arguments, not %d: %s(%s)", e.Name, form.Args, len(e.Args), e.Name, form.Usage)
	case e.Name == "if" || e.Name == "is":
		t.choice(e, inQuery)
	case isForm:
		t.loop(e)
	case !t.isFunction(e.Name):
		t.fail(e, "there is no function %s", e.Name)
	case e.Name == "replace" && len(e.Args) == 2 && len(t.variables) > 0:
		t.replaceInLoop(e)
	case len(e.Args) > 0 && Shortcuts[e.Name] == len(e.Args):
		t.helper(e, e.Name, false, e.Args...)
	default:
		t.helper(e, "builtin", slices.Contains(finders, fold(e.Name)), append([]*Expr{name}, e.Args...)...)
	}
}

// replaceInLoop hands the loop variables to the template, which is compiled on its own.
func (t *translator) replaceInLoop(e *Expr) {
	t.mark(e)
	t.write("s.replace(")
	for _, arg := range e.Args {
		t.expr(arg, false)
		t.write(",")
	}
	t.write("{" + strings.Join(t.variables, ",") + "}")
	t.mark(e)
	t.write(")")
}

func (t *translator) choice(e *Expr, inQuery bool) {
	t.write("(")
	t.helper(e, "isTrue", false, e.Args[0])
	t.write("?")
	t.expr(e.Args[1], inQuery)
	t.write(":")
	if len(e.Args) == 3 {
		t.expr(e.Args[2], inQuery)
	} else {
		t.write("null")
	}
	t.write(")")
}

func (t *translator) loop(e *Expr) {
	variables := []string{"data"}
	if e.Name == "reduce" {
		variables = []string{"accumulator", "data"}
	}
	last := len(e.Args) - 1
	t.mark(e)
	t.write("s." + e.Name + "(")
	for _, arg := range e.Args[:last] {
		t.expr(arg, false)
		t.write(",")
	}
	t.write("(" + strings.Join(variables, ",") + ")=>")
	outer := t.variables
	t.variables = append(outer, variables...)
	t.expr(e.Args[last], false)
	t.variables = outer
	t.write(")")
}
