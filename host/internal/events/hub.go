package events

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
)

// maxBacklog is how many bytes of messages may wait for a tenant's hub. Past it the clients are
// dropped, which tells them that they have missed something.
const maxBacklog = 32 << 20

// hub holds one tenant's clients on this node, and delivers its messages in order.
type hub struct {
	kernel *kernel.Kernel
	app    *objects.App
	// subscribers counts the clients that have subscribed to types.
	subscribers atomic.Int32

	mu      sync.Mutex
	clients map[*client]bool
	backlog []message
	// backlogSize counts the backlog as it was encoded, and overflowed is set when a message is lost.
	backlogSize            int
	overflowed, delivering bool
}

func (h *hub) add(c *client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.clients[c] = true; c.types != "" {
		h.subscribers.Add(1)
	}
}

func (h *hub) size() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.clients)
}

func (h *hub) remove(c *client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.clients[c] {
		return
	}
	delete(h.clients, c)
	close(c.dropped)
	if c.types != "" {
		h.subscribers.Add(-1)
	}
}

func (h *hub) snapshot() []*client {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Keys(h.clients))
}

func (h *hub) drop(clients []*client) {
	for _, c := range clients {
		h.remove(c)
	}
}

// enqueue takes a message of any size while the backlog has room, as one bulk request makes just one.
func (h *hub) enqueue(m message, size int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.overflowed = h.backlogSize > maxBacklog; h.overflowed || len(h.clients) == 0 {
		return
	}
	if h.backlog, h.backlogSize = append(h.backlog, m), h.backlogSize+size; !h.delivering {
		h.delivering = true
		go h.deliverBacklog()
	}
}

func (h *hub) deliverBacklog() {
	for {
		h.mu.Lock()
		backlog, overflowed := h.backlog, h.overflowed
		h.backlog, h.backlogSize, h.overflowed, h.delivering = nil, 0, false, len(backlog) > 0
		h.mu.Unlock()
		switch {
		case len(backlog) == 0:
			return
		case overflowed:
			h.drop(h.snapshot())
		default:
			h.deliver(backlog)
		}
	}
}

// guarded turns a panic into an error. The work for streams runs outside any request, where a panic
// would end the process.
func (h *hub) guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
			h.app.Log.Error("An event stream failed", "error", err, "stack", string(debug.Stack()))
		}
	}()
	return work()
}

func (h *hub) deliver(messages []message) {
	groups := map[subscription][]*client{}
	for _, c := range h.snapshot() {
		groups[c.subscription] = append(groups[c.subscription], c)
	}
	for wanted, clients := range groups {
		send := func(frames []byte) {
			for _, c := range clients {
				if !c.send(frames) {
					h.remove(c)
				}
			}
		}
		if h.guarded(func() error { return h.frames(wanted, messages, send) }) != nil {
			h.drop(clients)
		}
	}
}

var errSignedOut = errors.New("the user is blocked or gone")

// frames writes what one subscription gets to see of some messages, with its user's present rights.
func (h *hub) frames(wanted subscription, messages []message, send func([]byte)) error {
	const sendFrom = 64 << 10
	return h.app.RunAsSuperuser(context.Background(), func(tx *objects.Tx) error {
		tx.MarkExternal() // frames that were sent cannot be taken back
		var caller objects.Caller
		if !wanted.user.IsZero() {
			user := tx.Get(wanted.user)
			if user == nil || user.Bool("blocked") {
				return errSignedOut
			}
			caller = objects.CallerOf(user)
		}
		tx.SetCaller(caller)
		if err := wanted.authorize(h.kernel, tx); err != nil {
			return err
		}
		var frames []byte
		for _, m := range messages {
			if m.Event != nil && m.Event.isFor(wanted.user) {
				frames = append(frames, m.Event.Frame...)
			}
			for _, c := range m.Changes {
				if frames = wanted.appendChange(frames, tx, c); len(frames) >= sendFrom {
					send(frames)
					frames = nil
				}
			}
		}
		if frames != nil {
			send(frames)
		}
		return nil
	})
}
