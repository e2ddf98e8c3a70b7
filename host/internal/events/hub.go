package events

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// maxBacklog is how many messages may wait for a tenant's hub. Past it the clients are dropped,
// which tells them that they have missed something.
const maxBacklog = 10000

// hub holds one tenant's clients on this node, and delivers its messages in order.
type hub struct {
	kernel *kernel.Kernel
	app    *objects.App
	// subscribers counts the clients that have subscribed to types.
	subscribers atomic.Int32

	mu         sync.Mutex
	clients    map[*client]bool
	backlog    []message
	delivering bool
}

// subscription is what a client wants to hear of. Clients with the same one share the work.
type subscription struct {
	user graph.ID
	// types are comma-separated names, or "".
	types, view string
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
	clients := make([]*client, 0, len(h.clients))
	for c := range h.clients {
		clients = append(clients, c)
	}
	return clients
}

func (h *hub) dropClients(chosen func(*client) bool) {
	for _, c := range h.snapshot() {
		if chosen(c) {
			h.remove(c)
		}
	}
}

func (h *hub) enqueue(m message) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.clients) == 0 || len(h.backlog) > maxBacklog {
		return
	}
	if h.backlog = append(h.backlog, m); !h.delivering {
		h.delivering = true
		go h.deliverBacklog()
	}
}

func (h *hub) deliverBacklog() {
	for {
		h.mu.Lock()
		backlog := h.backlog
		h.backlog, h.delivering = nil, len(backlog) > 0
		h.mu.Unlock()
		switch {
		case len(backlog) == 0:
			return
		case len(backlog) > maxBacklog:
			h.dropClients(func(*client) bool { return true })
		default:
			h.deliver(backlog)
		}
	}
}

func (h *hub) deliver(messages []message) {
	groups := map[subscription][]*client{}
	for _, c := range h.snapshot() {
		groups[c.subscription] = append(groups[c.subscription], c)
	}
	for wanted, clients := range groups {
		err := h.frames(wanted, messages, func(frames []byte) {
			for _, c := range clients {
				if !c.send(frames) {
					h.remove(c)
				}
			}
		})
		for i := 0; err != nil && i < len(clients); i++ {
			h.remove(clients[i])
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
			if e := m.Event; e != nil && (e.Users[wanted.user] || wanted.user.IsZero() && e.Anonymous || !wanted.user.IsZero() && e.SignedIn) {
				frames = append(frames, e.Frame...)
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

// authorize asks for the permission that a GET of each type's collection would need.
func (s subscription) authorize(k *kernel.Kernel, tx *objects.Tx) error {
	if s.types == "" || tx.Caller().Admin {
		return nil
	}
	for name := range strings.SplitSeq(s.types, ",") {
		if s.view != "public" {
			name += "/_" + rest.Capitalized(s.view)
		}
		if err := k.Authorize(tx, http.MethodGet, name); err != nil {
			return err
		}
	}
	return nil
}

func (s subscription) appendChange(frames []byte, tx *objects.Tx, c change) []byte {
	t := tx.Schema().Type(c.Type)
	if t == nil || !slices.ContainsFunc(strings.Split(s.types, ","), t.Is) {
		return frames
	}
	var data []byte
	if c.Kind == "deleted" && c.Audience.Includes(tx) {
		data = value.AppendJSON(nil, value.MapOf("id", c.ID.String(), "type", c.Type))
	} else if o := tx.Get(c.ID); o != nil && c.Kind != "deleted" {
		_ = tx.ReadOnly(func() (err error) {
			if data, err = output.JSON(tx, s.view, o); err != nil {
				data = value.AppendJSON(nil, value.MapOf("id", c.ID.String(), "type", c.Type))
			}
			return nil
		})
	}
	if data == nil {
		return frames
	}
	return appendFrame(frames, c.Kind, string(data))
}

// appendFrame gives each line of data its own field, so that data cannot start another event.
func appendFrame(frames []byte, name, data string) []byte {
	frames = append(append(frames, "event: "...), name...)
	for line := range strings.SplitSeq(lineEnds.Replace(data), "\n") {
		frames = append(append(frames, "\ndata: "...), line...)
	}
	return append(frames, "\n\n"...)
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")
