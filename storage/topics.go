package storage

import (
	"slices"
	"sync"
)

// topics delivers messages to the subscribers in this process.
type topics struct {
	mu sync.RWMutex
	// The slices are replaced, never changed, so that delivery needs no lock.
	receivers map[string][]*func([]byte)
}

func (t *topics) Subscribe(topic string, receive func(message []byte)) (cancel func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.receivers == nil {
		t.receivers = map[string][]*func([]byte){}
	}
	t.receivers[topic] = append(slices.Clone(t.receivers[topic]), &receive)
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.receivers[topic] = slices.DeleteFunc(slices.Clone(t.receivers[topic]),
			func(other *func([]byte)) bool { return other == &receive })
		if len(t.receivers[topic]) == 0 {
			delete(t.receivers, topic)
		}
	}
}

func (t *topics) deliver(topic string, message []byte) {
	t.mu.RLock()
	receivers := t.receivers[topic]
	t.mu.RUnlock()
	for _, receive := range receivers {
		(*receive)(message)
	}
}
