package value

// Size estimates the bytes of memory that a value holds. A value that is not plain counts as its
// handle, unless it has a Size method.
func Size(v any) int {
	const overhead = 32
	size := overhead
	switch v := v.(type) {
	case string:
		size += len(v)
	case []any:
		for _, item := range v {
			size += Size(item)
		}
	case *Map:
		for key, item := range v.All() {
			size += overhead + len(key) + Size(item)
		}
	case interface{ Size() int }:
		size += v.Size()
	}
	return size
}
