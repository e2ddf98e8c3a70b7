package testkit

import (
	"strings"
	"sync"
)

// Output collects what a server or a command writes, and may be read meanwhile.
type Output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

// String returns all that has been written.
func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Tail returns as much of the end as suits a failure message.
func (o *Output) Tail() string {
	const length = 3000
	text := o.String()
	return text[max(0, len(text)-length):]
}
