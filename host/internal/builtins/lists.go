package builtins

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/value"
)

func init() {
	Register(GroupLists,
		Func{Signature: "size(list)", Doc: "The number of elements, or of an object's keys; 0 for null.", Run: size},
		Func{Signature: "first(list)", Doc: "The first element, or null.",
			Run: pure(func(args []any) any { return element(args[0], 0) })},
		Func{Signature: "last(list)", Doc: "The last element, or null.",
			Run: pure(func(args []any) any { return element(args[0], int64(len(List(args[0]))-1)) })},
		Func{Signature: "nth(list, i)", Doc: "The element at index `i`, from 0, or null.", Run: strict(2, nth)},
		Func{Signature: "merge(values...)", Doc: "One list of the values and of the elements of lists, without nulls.", Run: pure(merge)},
		Func{Signature: "mergeUnique(values...)", Doc: "As `merge`, without repeats.", Run: pure(mergeUnique)},
		Func{Signature: "unwind(values...)", Doc: "As `merge`, and flattens one level more.",
			Run: pure(func(args []any) []any { return merge(merge(args)) })},
		Func{Signature: "complement(list, values...)", Doc: "The list without these values and the elements of these lists.",
			Run: strict(1, pure(complement))},
		Func{Signature: "extract(list, key)", Doc: "The values that the nodes or objects have under `key`, without nulls.", Run: strict(2, extract)},
		Func{Signature: "sort(list[, key, descending])", Run: strict(1, sortList),
			Doc: "A sorted copy: of values by themselves, of nodes or objects by `key` (`name`). Null comes last when ascending."},
		Func{Signature: "contains(listOrText, x)", Doc: "Whether the list has the element, or the text the part. Case counts. False for null.",
			Run: pure(contains)},
		Func{Signature: "intSum(list)", Doc: "The sum of the elements' integer parts.", Run: strict(1, intSum)},
		Func{Signature: "doubleSum(list)", Doc: "The sum, as a decimal.", Run: strict(1, add)},
	)
}

func size(_ Context, args []any) (any, error) {
	switch v := args[0].(type) {
	case *value.Map:
		return int64(v.Len()), nil
	case string:
		return nil, badArgument("%s is not a list; length counts the characters of a text", describe(v))
	}
	return int64(len(List(args[0]))), nil
}

func element(v any, i int64) any {
	if list := List(v); i >= 0 && i < int64(len(list)) {
		return list[i]
	}
	return nil
}

func nth(_ Context, args []any) (any, error) {
	i, err := integerArg(args[1])
	if err != nil {
		return nil, err
	}
	return element(args[0], i), nil
}

func merge(args []any) []any {
	merged := make([]any, 0, len(args))
	for _, arg := range args {
		for _, item := range List(arg) {
			if item != nil {
				merged = append(merged, item)
			}
		}
	}
	return merged
}

// identity is the same text for values that are the same, so that sets of them take linear time.
func identity(v any) string { return string(appendIdentity(nil, v)) }

func appendIdentity(dst []byte, v any) []byte {
	switch v := v.(type) {
	case Node:
		return append(append(dst, '#'), v.NodeID()...)
	case time.Time:
		return strconv.AppendInt(append(dst, '@'), v.UnixMilli(), 10)
	case []any:
		dst = append(dst, '[')
		for _, item := range v {
			dst = append(appendIdentity(dst, item), ',')
		}
		return append(dst, ']')
	case *value.Map:
		keys := keysOf(v)
		slices.Sort(keys)
		dst = append(dst, '{')
		for _, key := range keys {
			dst = append(appendIdentity(value.AppendString(dst, key), v.Get(key)), ',')
		}
		return append(dst, '}')
	}
	return value.AppendJSON(dst, v)
}

func keysOf(m *value.Map) []string {
	keys := make([]string, 0, m.Len())
	for key := range m.All() {
		keys = append(keys, key)
	}
	return keys
}

func mergeUnique(args []any) []any {
	seen := map[string]bool{}
	return slices.DeleteFunc(merge(args), func(item any) bool {
		id := identity(item)
		repeated := seen[id]
		seen[id] = true
		return repeated
	})
}

func complement(args []any) []any {
	unwanted := map[string]bool{}
	for _, item := range merge(args[1:]) {
		unwanted[identity(item)] = true
	}
	return slices.DeleteFunc(slices.Clone(List(args[0])), func(item any) bool { return unwanted[identity(item)] })
}

func contains(args []any) bool {
	if text, ok := args[0].(string); ok {
		return args[1] != nil && strings.Contains(text, Text(args[1]))
	}
	wanted := identity(args[1])
	return slices.ContainsFunc(List(args[0]), func(item any) bool { return identity(item) == wanted })
}

// column reads one key of many nodes or objects. It bounds their values, since a short list that
// repeats a large node would otherwise fill the host's memory.
type column struct {
	ctx   Context
	key   string
	bytes int
}

func (c *column) read(holder any) (any, error) {
	const timesOutputLimit = 4 // values take more room in memory than in a payload
	v, err := property(c.ctx, holder, c.key)
	if c.bytes += value.Size(v); c.bytes/timesOutputLimit > c.ctx.MaxBytes() {
		return nil, ErrTooLarge
	}
	return v, err
}

func extract(ctx Context, args []any) (any, error) {
	source, values := column{ctx: ctx, key: Text(args[1])}, []any{}
	for _, item := range List(args[0]) {
		v, err := source.read(item)
		if err != nil {
			return nil, err
		}
		if v != nil {
			values = append(values, v)
		}
	}
	return values, nil
}

func sortList(ctx Context, args []any) (any, error) {
	type keyed struct {
		item, key any
		index     int
	}
	list, keys := List(args[0]), column{ctx: ctx, key: Text(optional(args, 1, "name"))}
	rows := make([]keyed, len(list))
	for i, item := range list {
		rows[i] = keyed{item, item, i}
		switch item.(type) {
		case Node, *value.Map:
			var err error
			if rows[i].key, err = keys.read(item); err != nil {
				return nil, err
			}
		}
	}
	direction := 1
	if IsTrue(optional(args, 2, false)) {
		direction = -1
	}
	slices.SortFunc(rows, func(a, b keyed) int {
		if order := value.Compare(a.key, b.key); order != 0 {
			return direction * order
		}
		return a.index - b.index
	})
	sorted := make([]any, len(rows))
	for i, row := range rows {
		sorted[i] = row.item
	}
	return sorted, nil
}

func intSum(_ Context, args []any) (any, error) {
	var sum int64
	for _, item := range merge(args) {
		n, err := integerArg(item)
		if err != nil {
			return nil, err
		}
		if n > 0 && sum > math.MaxInt64-n || n < 0 && sum < math.MinInt64-n {
			return nil, badArgument("the sum does not fit in 64 bits")
		}
		sum += n
	}
	return sum, nil
}
