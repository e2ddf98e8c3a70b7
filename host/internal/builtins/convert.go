package builtins

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/value"
)

// Text returns a value as text: null is empty, a decimal as in Java, a list [a, b], an object {k=v}
// and a node its id. A date is in ISO 8601; text for readers goes through WithDateTexts first.
func Text(v any) string {
	if text, ok := v.(string); ok {
		return text
	}
	return string(AppendText(nil, v))
}

// AppendText appends what Text returns.
func AppendText(dst []byte, v any) []byte {
	switch v := v.(type) {
	case nil:
		return dst
	case string:
		return append(dst, v...)
	case bool:
		return strconv.AppendBool(dst, v)
	case int64:
		return strconv.AppendInt(dst, v, 10)
	case float64:
		return append(dst, javafmt.Double(v)...)
	case time.Time:
		return v.UTC().AppendFormat(dst, value.DateLayout)
	case Node:
		return append(dst, v.NodeID()...)
	case []any:
		dst = append(dst, '[')
		for i, item := range v {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = AppendText(dst, item)
		}
		return append(dst, ']')
	case *value.Map:
		dst = append(dst, '{')
		separator := ""
		for key, item := range v.All() {
			dst = AppendText(append(dst, separator+key+"="...), item)
			separator = ", "
		}
		return append(dst, '}')
	}
	return fmt.Append(dst, v)
}

// WithDateTexts gives a value with its dates as text in a pattern.
func WithDateTexts(v any, pattern *javafmt.DatePattern) any {
	return value.MapLeaves(v, func(leaf any) any {
		if date, ok := leaf.(time.Time); ok {
			return string(pattern.Append(nil, date, ""))
		}
		return leaf
	})
}

// withNodeIDs gives a value with ids in place of its nodes.
func withNodeIDs(v any) any {
	return value.MapLeaves(v, func(leaf any) any {
		if node, ok := leaf.(Node); ok {
			return node.NodeID()
		}
		return leaf
	})
}

// IsTrue reports whether a value counts as true: only true and "true" do.
func IsTrue(v any) bool { return v == true || v == "true" }

// Number converts a number, numeric text or a date (to epoch milliseconds).
func Number(v any) (float64, bool) {
	switch v := v.(type) {
	case int64:
		return float64(v), true
	case float64:
		return v, true
	case time.Time:
		return float64(v.UnixMilli()), true
	case string:
		// strconv alone would also take Inf, NaN and hexadecimal.
		if v = strings.TrimSpace(v); strings.Trim(v, "0123456789+-.eE") == "" {
			f, err := strconv.ParseFloat(v, 64)
			return f, err == nil
		}
	}
	return 0, false
}

// Integer is Number without the fraction. It is exact for all 64-bit integers.
func Integer(v any) (int64, bool) {
	if n, ok := exactInteger(v); ok {
		return n, true
	}
	f, ok := Number(v)
	if !ok || !(f >= math.MinInt64 && f < math.MaxInt64) {
		return 0, false
	}
	return int64(f), true
}

func exactInteger(v any) (int64, bool) {
	if text, ok := v.(string); ok {
		n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
		return n, err == nil
	}
	n, ok := v.(int64)
	return n, ok
}

// List returns a list itself, no elements for null, and any other value as the only element.
func List(v any) []any {
	if list, ok := v.([]any); ok || v == nil {
		return list
	}
	return []any{v}
}

type implementation = func(Context, []any) (any, error)

// strict makes a function give null if one of its first n arguments is null.
func strict(n int, run implementation) implementation {
	return func(ctx Context, args []any) (any, error) {
		if slices.Contains(args[:n], nil) {
			return nil, nil
		}
		return run(ctx, args)
	}
}

// pure adapts a function that needs no context and cannot fail.
func pure[T any](run func(args []any) T) implementation {
	return func(_ Context, args []any) (any, error) { return run(args), nil }
}

// ofText adapts a function of one text.
func ofText[T any](run func(string) T) implementation {
	return strict(1, pure(func(args []any) T { return run(Text(args[0])) }))
}

// ofTexts adapts a function of two texts.
func ofTexts[T any](run func(a, b string) T) implementation {
	return strict(2, pure(func(args []any) T { return run(Text(args[0]), Text(args[1])) }))
}

// optional returns an argument, or the fallback if it is absent or null.
func optional(args []any, i int, fallback any) any {
	if i < len(args) && args[i] != nil {
		return args[i]
	}
	return fallback
}

func describe(v any) string {
	switch v.(type) {
	case string, int64, float64:
		return fmt.Sprintf("%.40q", Text(v))
	}
	return value.KindOf(v)
}

func numberArg(v any) (float64, error) {
	f, ok := Number(v)
	if !ok {
		return 0, badArgument("%s is not a number", describe(v))
	}
	return f, nil
}

func integerArg(v any) (int64, error) {
	n, ok := Integer(v)
	if !ok {
		return 0, badArgument("%s is not a number in the range of 64-bit integers", describe(v))
	}
	return n, nil
}

// maxElements bounds a list that a function builds from text. An element costs the host
// many times the few bytes that it takes in the text.
func maxElements(ctx Context) int { return ctx.MaxBytes() / 16 }

// property reads a key of an object or a node. Other values have none.
func property(ctx Context, holder any, key string) (any, error) {
	switch holder := holder.(type) {
	case *value.Map:
		return holder.Get(key), nil
	case Node:
		if err := ctx.Context().Err(); err != nil {
			return nil, err
		}
		return ctx.Get(holder, key)
	}
	return nil, nil
}
