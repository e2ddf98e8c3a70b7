package grafttest

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	graft "github.com/graft-dev/graft/sdk/go"
)

const defaultPageSize = 10

func (h *Host) find(query graft.Value) ([]graft.Value, error) {
	found := []graft.Value{}
	for _, object := range h.Objects(query.Type()) {
		stored, err := json.Marshal(object)
		if err != nil {
			return nil, err
		}
		if matches(object, query.Get("where")) {
			found = append(found, graft.Raw(stored))
		}
	}
	for _, key := range slices.Backward(query.Get("sort").Items()) {
		property, descending := strings.CutPrefix(key.String(), "-")
		slices.SortStableFunc(found, func(a, b graft.Value) int {
			if descending {
				a, b = b, a
			}
			return compare(a.Get(property), b.Get(property))
		})
	}
	page, size := int(query.Get("page").Int()), int(query.Get("pageSize").Int())
	if page <= 0 && size <= 0 {
		return found, nil
	}
	size = cmp.Or(max(size, 0), defaultPageSize)
	found = found[min(len(found), max(page-1, 0)*size):]
	return found[:min(len(found), size)], nil
}

func matches(object *Object, where graft.Value) bool {
	holds := func(condition graft.Value) bool { return matches(object, condition) }
	for key, operand := range where.Fields() {
		var ok bool
		switch key {
		case "$and":
			ok = !slices.ContainsFunc(operand.Items(), func(c graft.Value) bool { return !holds(c) })
		case "$or":
			ok = slices.ContainsFunc(operand.Items(), holds)
		case "$not":
			ok = !holds(operand)
		default:
			ok = satisfies(searchValue(get(object, key)), operand)
		}
		if !ok {
			return false
		}
	}
	return true
}

// searchValue is what a condition sees of a property: a to-one link is its id.
func searchValue(property any) graft.Value {
	if linked, ok := property.(*Object); ok && linked != nil {
		property = linked.ID
	}
	encoded, _ := json.Marshal(property) // find has encoded the whole object before
	return graft.Raw(encoded)
}

func satisfies(value, operand graft.Value) bool {
	if operand.JSON()[0] != '{' {
		return compare(value, operand) == 0
	}
	for predicate, limit := range operand.Fields() {
		order, text, part := compare(value, limit), value.String(), limit.String()
		holds := map[string]bool{
			"$lt":         order < 0,
			"$lte":        order <= 0,
			"$gt":         order > 0,
			"$gte":        order >= 0,
			"$contains":   strings.Contains(strings.ToLower(text), strings.ToLower(part)),
			"$startsWith": strings.HasPrefix(text, part),
			"$endsWith":   strings.HasSuffix(text, part),
			"$any":        slices.ContainsFunc(limit.Items(), func(item graft.Value) bool { return compare(value, item) == 0 }),
		}
		if value.IsNull() || !holds[predicate] {
			return false
		}
	}
	return true
}

// compare orders numbers by size and the rest as text.
func compare(a, b graft.Value) int {
	if isNumber(a) && isNumber(b) {
		return cmp.Compare(a.Float(), b.Float())
	}
	return strings.Compare(a.String(), b.String())
}

func isNumber(value graft.Value) bool {
	first := value.JSON()[0]
	return first == '-' || '0' <= first && first <= '9'
}
