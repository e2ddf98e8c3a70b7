package builtins

import (
	"strings"
	"sync"
)

// patternCache keeps compiled patterns, as code tends to use a few of them for many rows.
// When it is full it starts again, which bounds it without any bookkeeping on a hit.
type patternCache[T any] struct {
	compile  func(string) (T, error)
	capacity int

	mu       sync.RWMutex
	compiled map[string]T
}

func (c *patternCache[T]) get(pattern string) (T, error) {
	c.mu.RLock()
	compiled, ok := c.compiled[pattern]
	c.mu.RUnlock()
	if ok {
		return compiled, nil
	}
	pattern = strings.Clone(pattern) // it may be a slice of a large payload
	compiled, err := c.compile(pattern)
	if err != nil {
		return compiled, badArgument("%v", err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.compiled == nil || len(c.compiled) >= c.capacity {
		c.compiled = map[string]T{}
	}
	c.compiled[pattern] = compiled
	return compiled, nil
}
