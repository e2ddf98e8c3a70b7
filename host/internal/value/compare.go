package value

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
)

// Compare orders two plain values as a sort does: strings by code point, numbers and dates by
// value, false before true, lists element by element, and nil last. Values of different kinds are
// ordered by kind. Maps, and values that are not plain, rank alike.
func Compare(a, b any) int {
	switch a := a.(type) {
	case string:
		if b, ok := b.(string); ok {
			return strings.Compare(a, b)
		}
	case int64:
		switch b := b.(type) {
		case int64:
			return cmp.Compare(a, b)
		case float64:
			return compareMixed(a, b)
		}
	case float64:
		switch b := b.(type) {
		case int64:
			return -compareMixed(b, a)
		case float64:
			return cmp.Compare(a, b)
		}
	case time.Time:
		if b, ok := b.(time.Time); ok {
			return a.Compare(b)
		}
	case []any:
		if b, ok := b.([]any); ok {
			return slices.CompareFunc(a, b, Compare)
		}
	}
	return cmp.Compare(rank(a), rank(b))
}

// compareMixed is exact where converting either number to the other's type would round.
func compareMixed(a int64, b float64) int {
	if order := cmp.Compare(float64(a), b); order != 0 {
		return order
	}
	if b >= math.MaxInt64 {
		return -1
	}
	return cmp.Compare(a, int64(b))
}

func rank(v any) int {
	switch v := v.(type) {
	case bool:
		if v {
			return 1
		}
		return 0
	case int64, float64:
		return 2
	case time.Time:
		return 3
	case string:
		return 4
	case []any:
		return 5
	case nil:
		return 7
	}
	return 6
}

// Equal reports whether two values are the same. Numbers are compared by value, and the order of a
// map's keys does not matter.
func Equal(a, b any) bool {
	switch a := a.(type) {
	case []any:
		b, ok := b.([]any)
		return ok && slices.EqualFunc(a, b, Equal)
	case *Map:
		b, ok := b.(*Map)
		if !ok || a.Len() != b.Len() {
			return false
		}
		for key, item := range a.All() {
			if other, found := b.Lookup(key); !found || !Equal(item, other) {
				return false
			}
		}
		return true
	case nil, bool, string, int64, float64, time.Time:
		return Compare(a, b) == 0
	}
	return a == b
}

// KindOf names a value's kind for an error message.
func KindOf(v any) string {
	switch v.(type) {
	case nil:
		return "null"
	case bool:
		return "a boolean"
	case int64, float64:
		return "a number"
	case string:
		return "a string"
	case time.Time:
		return "a date"
	case []any:
		return "an array"
	}
	return "an object"
}
