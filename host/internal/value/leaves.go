package value

// MapLeaves copies lists and maps at any depth, and converts all other values.
func MapLeaves(v any, convert func(any) any) any {
	switch v := v.(type) {
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = MapLeaves(item, convert)
		}
		return list
	case *Map:
		fields := NewMap(v.Len())
		for key, item := range v.All() {
			fields.Set(key, MapLeaves(item, convert))
		}
		return fields
	}
	return convert(v)
}
