package cypher

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

// evaluate computes a whole expression on the present row.
func (r *run) evaluate(e *expr) any {
	r.scratchBytes = 0
	return r.eval(e)
}

func (r *run) eval(e *expr) any {
	if !r.alive() {
		return nil
	}
	switch e.op {
	case opLiteral:
		return e.value
	case opParameter:
		return r.parameters.Get(e.name)
	case opSlot, opAggregate:
		return r.row[e.slot]
	case opList:
		return r.evalAll(e.args)
	case opMap:
		entries := value.NewMap(len(e.keys))
		for i, key := range e.keys {
			entries.Set(key, r.eval(e.args[i]))
		}
		return entries
	case opAnd, opOr:
		return r.logic(e)
	case opCall:
		return r.call(e)
	}
	if len(e.args) == 1 {
		return r.unary(e, r.eval(e.args[0]))
	}
	return r.binary(e, r.eval(e.args[0]), r.eval(e.args[1]))
}

func (r *run) evalAll(list []*expr) []any {
	values := make([]any, len(list))
	for i, e := range list {
		values[i] = r.eval(e)
	}
	return values
}

func (r *run) mismatch(e *expr, what, wanted string, got any) any {
	return r.failAt(e, "%s needs %s, not %s", what, wanted, kindOf(got))
}

// truth gives true, false or nil.
func (r *run) truth(e *expr, v any) any {
	if _, isBool := v.(bool); !isBool && v != nil {
		return r.mismatch(e, "a condition", "a boolean", v)
	}
	return v
}

func (r *run) logic(e *expr) any {
	decisive := e.op == opOr
	var result any = !decisive
	for _, arg := range e.args {
		switch r.truth(arg, r.eval(arg)) {
		case decisive:
			return decisive
		case nil:
			result = nil
		}
	}
	return result
}

func (r *run) unary(e *expr, v any) any {
	switch {
	case e.op == opIsNull:
		return v == nil
	case v == nil:
		return nil
	case e.op == opNot:
		return r.truth(e, v) == false
	case e.op == opNegate:
		return r.calculate(e, "-", int64(0), v)
	}
	switch owner := v.(type) {
	case *objects.Object:
		return property(owner, e.name)
	case *value.Map:
		return owner.Get(e.name)
	}
	return r.mismatch(e, "."+e.name, "a node, link or map", v)
}

func (r *run) binary(e *expr, a, b any) any {
	switch e.op {
	case opCompare:
		return r.compare(e.name, a, b)
	case opArithmetic:
		if e.name == "+" {
			return r.add(e, a, b)
		}
		return r.calculate(e, e.name, a, b)
	case opIn:
		return r.in(e, a, b)
	case opEvery:
		links, _ := a.([]any)
		return !slices.ContainsFunc(links, func(link any) bool { return r.equal(property(link.(*objects.Object), e.name), b) != true })
	}
	text, isText := a.(string)
	part, isPart := b.(string)
	switch {
	case !isText || !isPart:
		return nil
	case e.name == "STARTS":
		return strings.HasPrefix(text, part)
	case e.name == "ENDS":
		return strings.HasSuffix(text, part)
	}
	return strings.Contains(text, part)
}

func (r *run) in(e *expr, wanted, among any) any {
	list, isList := among.([]any)
	if among == nil {
		return nil
	} else if !isList {
		return r.mismatch(e, "IN", "a list", among)
	}
	var result any = false
	for _, item := range list {
		switch r.equal(wanted, item) {
		case true:
			return true
		case nil:
			result = nil
		}
	}
	return result
}

// add also joins lists and strings.
func (r *run) add(e *expr, a, b any) any {
	if a == nil || b == nil {
		return nil
	}
	left, leftIsList := a.([]any)
	right, rightIsList := b.([]any)
	if leftIsList || rightIsList {
		if !leftIsList {
			left = []any{a}
		} else if !rightIsList {
			right = []any{b}
		}
		if !r.spend(&r.scratchBytes, (len(left)+len(right))*valueBytes) {
			return nil
		}
		return append(left[:len(left):len(left)], right...)
	}
	_, leftIsText := a.(string)
	_, rightIsText := b.(string)
	if !leftIsText && !rightIsText {
		return r.calculate(e, "+", a, b)
	}
	first, second := r.text(e, a), r.text(e, b)
	if !r.spend(&r.scratchBytes, len(first)+len(second)) {
		return nil
	}
	return first + second
}

func (r *run) text(e *expr, v any) string {
	switch v := v.(type) {
	case string:
		return v
	case int64, float64, bool:
		return string(value.AppendJSON(nil, v))
	}
	r.mismatch(e, "joining text with +", "a string or number", v)
	return ""
}

func asFloat(v any) (float64, bool) {
	if whole, ok := v.(int64); ok {
		return float64(whole), true
	}
	f, ok := v.(float64)
	return f, ok
}

func (r *run) calculate(e *expr, operator string, a, b any) any {
	x, xIsNumber := asFloat(a)
	y, yIsNumber := asFloat(b)
	i, iIsWhole := a.(int64)
	j, jIsWhole := b.(int64)
	switch {
	case a == nil || b == nil:
		return nil
	case !xIsNumber:
		return r.mismatch(e, operator, "numbers", a)
	case !yIsNumber:
		return r.mismatch(e, operator, "numbers", b)
	case iIsWhole && jIsWhole:
		return r.calculateWhole(e, operator, i, j)
	case operator == "+":
		return x + y
	case operator == "-":
		return x - y
	case operator == "*":
		return x * y
	case operator == "/":
		return x / y
	}
	return math.Mod(x, y)
}

func (r *run) calculateWhole(e *expr, operator string, i, j int64) any {
	var result int64
	fits := true
	switch {
	case operator == "+":
		result, fits = i+j, (i+j > i) == (j > 0)
	case operator == "-":
		result, fits = i-j, (i-j < i) == (j > 0)
	case operator == "*":
		result, fits = i*j, j == 0 || i*j/j == i && (i != math.MinInt64 || j != -1)
	case j == 0:
		return r.failAt(e, "division by zero")
	case operator == "/":
		result, fits = i/j, i != math.MinInt64 || j != -1
	default:
		result = i % j
	}
	if !fits {
		return r.failAt(e, "%d %s %d is too large for an integer", i, operator, j)
	}
	return result
}

func (r *run) call(e *expr) any {
	argument := r.eval(e.args[0])
	for i := 1; argument == nil && i < len(e.args); i++ {
		argument = r.eval(e.args[i])
	}
	if argument == nil || e.name == "coalesce" {
		return argument
	}
	switch v := argument.(type) {
	case *objects.Object:
		if e.name == "type" && v.Type().IsLink() {
			return v.Type().Relation.RelType
		} else if e.name == "labels" && !v.Type().IsLink() {
			return value.List(v.Type().Traits)
		}
	case []any:
		if e.name == "size" {
			return int64(len(v))
		}
	case string:
		switch {
		case e.name == "size":
			return int64(utf8.RuneCountInString(v))
		case !r.spend(&r.scratchBytes, len(v)):
			return nil
		case e.name == "toLower":
			return strings.ToLower(v)
		case e.name == "toUpper":
			return strings.ToUpper(v)
		}
	}
	return r.failAt(e, "%s() cannot take %s", e.name, kindOf(argument))
}
