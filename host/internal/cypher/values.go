package cypher

// A query's values are nil, bool, int64, float64, string, []any, *value.Map and *objects.Object.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

// About what a value and an object take in memory, besides their content.
const (
	valueBytes  = 32
	objectBytes = 200
)

// The kinds of values, in the order in which openCypher sorts them.
const (
	rankMap = iota
	rankNode
	rankLink
	rankList
	rankString
	rankBoolean
	rankNumber
	rankNaN
	rankNull
)

func rankOf(v any) int {
	switch v := v.(type) {
	case *value.Map:
		return rankMap
	case *objects.Object:
		if v.Type().IsLink() {
			return rankLink
		}
		return rankNode
	case []any:
		return rankList
	case string:
		return rankString
	case bool:
		return rankBoolean
	case int64:
		return rankNumber
	case float64:
		if math.IsNaN(v) {
			return rankNaN
		}
		return rankNumber
	}
	return rankNull
}

func kindOf(v any) string {
	return [...]string{"a map", "a node", "a link", "a list", "a string", "a boolean", "a number", "a number", "null"}[rankOf(v)]
}

// equal gives true, false, or nil if a null leaves it open.
func (r *run) equal(a, b any) any {
	switch rank := rankOf(a); {
	case a == nil || b == nil || !r.alive():
		return nil
	case rank != rankOf(b) || rank == rankNaN:
		return false
	case rank == rankList:
		return r.equalItems(a.([]any), b.([]any))
	case rank == rankMap:
		return r.equalItems(flatten(a.(*value.Map)), flatten(b.(*value.Map)))
	}
	return r.order(a, b) == 0
}

func (r *run) equalItems(a, b []any) any {
	if len(a) != len(b) {
		return false
	}
	var result any = true
	for i := range a {
		switch r.equal(a[i], b[i]) {
		case false:
			return false
		case nil:
			result = nil
		}
	}
	return result
}

// flatten lists a map's sorted keys, and then their values.
func flatten(m *value.Map) []any {
	items := make([]any, 0, 2*m.Len())
	for key := range m.All() {
		items = append(items, key)
	}
	slices.SortFunc(items, value.Compare)
	for _, key := range items {
		items = append(items, m.Get(key.(string)))
	}
	return items
}

// compare applies a comparison. Values of different kinds are neither less nor greater: that is null.
func (r *run) compare(operator string, a, b any) any {
	if operator == "=" || operator == "<>" {
		if same, known := r.equal(a, b).(bool); known {
			return same == (operator == "=")
		}
		return nil
	}
	switch first, second := rankOf(a), rankOf(b); {
	case min(first, second) >= rankNumber && max(first, second) == rankNaN:
		return false
	case first != second || first < rankList || first == rankNull:
		return nil
	case first == rankList:
		left, right := a.([]any), b.([]any)
		for i := range min(len(left), len(right)) {
			if r.equal(left[i], right[i]) != true {
				return r.compare(operator, left[i], right[i])
			}
		}
	}
	order := r.order(a, b)
	return order < 0 && operator[0] == '<' || order > 0 && operator[0] == '>' || order == 0 && len(operator) == 2
}

// order ranks any two values for sorting.
func (r *run) order(a, b any) int {
	if order := cmp.Compare(rankOf(a), rankOf(b)); order != 0 || !r.alive() {
		return order
	}
	switch a := a.(type) {
	case *objects.Object:
		first, second := a.ID(), b.(*objects.Object).ID()
		return bytes.Compare(first[:], second[:])
	case []any:
		return slices.CompareFunc(a, b.([]any), r.order)
	case *value.Map:
		return slices.CompareFunc(flatten(a), flatten(b.(*value.Map)), r.order)
	}
	return value.Compare(a, b)
}

// identity appends bytes that two values share exactly if DISTINCT and grouping take them for one.
func (r *run) identity(dst []byte, v any) []byte {
	if len(dst) > maxHeldBytes {
		r.spend(&r.scratchBytes, len(dst))
		return dst
	}
	dst = append(dst, byte(rankOf(v)))
	switch v := v.(type) {
	case *objects.Object:
		id := v.ID()
		return append(dst, id[:]...)
	case string:
		return append(binary.AppendUvarint(dst, uint64(len(v))), v...)
	case *value.Map:
		return r.identity(dst, flatten(v))
	case []any:
		dst = binary.AppendUvarint(dst, uint64(len(v)))
		for _, item := range v {
			dst = r.identity(dst, item)
		}
		return dst
	case float64:
		if whole := int64(v); value.Equal(whole, v) {
			return append(value.AppendJSON(dst, whole), 0)
		} else if math.IsInf(v, 0) {
			return binary.BigEndian.AppendUint64(dst, math.Float64bits(v))
		}
	}
	return append(value.AppendJSON(dst, v), 0)
}

// hold counts a value that outlives its row against the query's memory. It returns the size.
func (r *run) hold(v any) int {
	size := valueBytes
	switch v := v.(type) {
	case string:
		size += len(v)
	case *objects.Object:
		size += objectBytes
		for _, stored := range v.StoredValues() {
			text, _ := stored.(string)
			size += valueBytes + len(text)
		}
	}
	if !r.spend(&r.heldBytes, size) {
		return size
	}
	switch v := v.(type) {
	case []any:
		for _, item := range v {
			size += r.hold(item)
		}
	case *value.Map:
		for key, item := range v.All() {
			size += r.hold(key) + r.hold(item)
		}
	}
	return size
}
