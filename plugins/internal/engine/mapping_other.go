//go:build !linux

package engine

// reserve leaves guest memory to Go's heap.
func reserve(int64) (*mapping, error) { return nil, nil }

func (m *mapping) release() {}
