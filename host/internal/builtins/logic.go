package builtins

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/value"
)

func init() {
	Register(GroupLogic,
		Func{Signature: "and(conditions...)", Doc: "True if all are true. Null is false.",
			Run: pure(func(args []any) bool { return !slices.ContainsFunc(args, func(v any) bool { return !IsTrue(v) }) })},
		Func{Signature: "or(conditions...)", Doc: "True if any is true.",
			Run: pure(func(args []any) bool { return slices.ContainsFunc(args, IsTrue) })},
		Func{Signature: "not(condition)", Doc: "True unless the condition is true.",
			Run: pure(func(args []any) bool { return !IsTrue(args[0]) })},
		Func{Signature: "equal(a, b)", Aliases: []string{"eq"}, Run: comparison(0),
			Doc: "Compares as numbers if either is a number, dates by time, and all else as text. Null equals only null."},
		Func{Signature: "lt(a, b)", Doc: "Less than, compared as by `equal`. Null is less than all else.", Run: comparison(-1)},
		Func{Signature: "lte(a, b)", Doc: "Less than or equal.", Run: comparison(-1, 0)},
		Func{Signature: "gt(a, b)", Doc: "Greater than.", Run: comparison(1)},
		Func{Signature: "gte(a, b)", Doc: "Greater than or equal.", Run: comparison(0, 1)},
		Func{Signature: "empty(v)", Doc: "True for null, `''`, an empty list and an empty object.", Run: pure(empty)},
		Func{Signature: "coalesce(values...)", Doc: "The first value that is not null.", Run: pure(coalesce)},
		Func{Signature: "one(n, singular, plural)", Doc: "`singular` if `n` is 1, else `plural`.", Run: pure(one)},
		Func{Signature: "isCollection(v)", Doc: "True for a list.",
			Run: pure(func(args []any) bool { _, ok := args[0].([]any); return ok })},
		Func{Signature: "isValidUuid(v)", Doc: "True for an id: 32 hexadecimal digits, with or without the usual dashes.", Run: pure(isValidUUID)},
	)
}

func comparison(accepted ...int) implementation {
	return pure(func(args []any) bool { return slices.Contains(accepted, Compare(args[0], args[1])) })
}

// Compare orders two values as equal and lt do, and returns -1, 0 or 1.
func Compare(a, b any) int {
	if a == nil || b == nil {
		return -value.Compare(a, b)
	}
	if isNumber(a) || isNumber(b) {
		if x, y := asNumber(a), asNumber(b); x != nil && y != nil {
			return value.Compare(x, y)
		}
	}
	_, aIsDate := a.(time.Time)
	if _, bIsDate := b.(time.Time); aIsDate || bIsDate {
		x, xErr := dateArg(a)
		if y, yErr := dateArg(b); xErr == nil && yErr == nil {
			return cmp.Compare(x.UnixMilli(), y.UnixMilli())
		}
	}
	return strings.Compare(Text(a), Text(b))
}

func isNumber(v any) bool {
	switch v.(type) {
	case int64, float64:
		return true
	}
	return false
}

// asNumber gives an int64 where that is exact, else a float64, or nil.
func asNumber(v any) any {
	if n, ok := exactInteger(v); ok {
		return n
	}
	if f, ok := Number(v); ok {
		return f
	}
	return nil
}

func empty(args []any) bool {
	switch v := args[0].(type) {
	case []any:
		return len(v) == 0
	case *value.Map:
		return v.Len() == 0
	}
	return args[0] == nil || args[0] == ""
}

func coalesce(args []any) any {
	for _, v := range args {
		if v != nil {
			return v
		}
	}
	return nil
}

func one(args []any) any {
	if n, _ := Number(args[0]); n == 1 {
		return args[1]
	}
	return args[2]
}

func isValidUUID(args []any) bool {
	id, _ := args[0].(string)
	if len(id) == 36 && id[8] == '-' && id[13] == '-' && id[18] == '-' && id[23] == '-' {
		id = strings.ReplaceAll(id, "-", "")
	}
	return len(id) == 32 && strings.Trim(id, "0123456789abcdefABCDEF") == ""
}
