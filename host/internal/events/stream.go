package events

import (
	"bufio"
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

var (
	maxClients = config.Int("eventsource.maxclients", 10000, "How many event streams a tenant may have open on one node.")
	heartbeat  = config.Duration("eventsource.heartbeat", "20s", "How often an event stream gets a comment line, and its credentials are checked again.")
)

const (
	signature = "_eventSource"
	// maxUnsent is how far a client may fall behind, in bytes, before it is dropped.
	maxUnsent = 8 << 20
)

// client is one open stream.
type client struct {
	subscription
	// wake signals unsent frames, and dropped the end.
	wake, dropped chan struct{}

	mu         sync.Mutex
	unsent     [][]byte
	unsentSize int
}

// send queues frames, which other clients may share. It reports false if the client has stalled.
func (c *client) send(frames []byte) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.unsentSize > maxUnsent {
		c.unsent = nil
		return false
	}
	c.unsent, c.unsentSize = append(c.unsent, frames), c.unsentSize+len(frames)
	select {
	case c.wake <- struct{}{}:
	default:
	}
	return true
}

func (c *client) take() [][]byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	unsent := c.unsent
	c.unsent, c.unsentSize = nil, 0
	return unsent
}

// admit checks a request for a stream, and says what it subscribes to.
func admit(c *kernel.Call) (wanted subscription, err error) {
	err = c.Run(func(tx *objects.Tx) error {
		if err := c.Kernel.Authorize(tx, c.Request.Method, signature); err != nil {
			return err
		}
		params, err := c.Request.Query()
		if err != nil {
			return err
		}
		types := slices.Compact(slices.Sorted(slices.Values(config.SplitList(strings.Join(params.All("type"), ",")))))
		for _, name := range types {
			if t := tx.Schema().Type(name); t == nil || t.IsLink() {
				return fault.NotFound("There is no node type %q to subscribe to", name)
			}
		}
		wanted = subscription{tx.Caller().ID, strings.Join(types, ","), cmp.Or(params.Get("view"), "public")}
		if !tx.Schema().HasView(wanted.view) {
			return fault.NotFound("There is no view %q", wanted.view)
		}
		return wanted.authorize(c.Kernel, tx)
	})
	return wanted, err
}

func (s *service) serve(c *kernel.Call) error {
	wanted, err := admit(c)
	if err != nil {
		return err
	}
	c.Response.Send(http.StatusOK, "text/event-stream", nil)
	c.Response.Headers.Set("Cache-Control", "no-store")
	c.Response.Headers.Set("X-Accel-Buffering", "no")
	if c.Request.Method == http.MethodHead {
		return nil
	}
	s.hubs.LoadOrStore(c.App.Name, &hub{kernel: s.kernel, app: c.App, clients: map[*client]bool{}})
	h := s.hub(c.App.Name)
	if limit := maxClients.Get(c.App.Config); h == nil || h.size() >= limit {
		return fault.New(http.StatusTooManyRequests, "At most %d event streams may be open", limit).WithHeader("Retry-After", "30")
	}
	request := *c.Request
	request.Headers = slices.Clone(request.Headers)
	again := kernel.Call{Context: context.Background(), Request: &request, Response: &web.Response{}, Kernel: c.Kernel, App: c.App}
	c.Response.Push = func(w *bufio.Writer, stop <-chan struct{}) {
		listener := &client{subscription: wanted, wake: make(chan struct{}, 1), dropped: make(chan struct{})}
		h.add(listener)
		defer h.remove(listener)
		if wanted.types != "" {
			if s.anyInterest.Store(true); s.kernel.Store.Shared() {
				_ = publish(again.Context, s.kernel.Store, message{Tenant: h.app.Name, Interest: true}) // the next round tries again
			}
		}
		listener.stream(w, stop, max(heartbeat.Get(h.app.Config), 10*time.Millisecond), func() bool {
			var now subscription
			err := h.guarded(func() (err error) {
				now, err = admit(&again)
				return err
			})
			return err == nil && now == wanted
		})
	}
	return nil
}

// stream writes until the client is gone, dropped or no longer admitted. Only a write shows that a
// client has gone, which is what heartbeats are for.
func (c *client) stream(w *bufio.Writer, stop <-chan struct{}, interval time.Duration, stillAdmitted func() bool) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for next := [][]byte{[]byte(": connected\n\n")}; ; {
		for _, frames := range next {
			_, _ = w.Write(frames) // Flush reports the error
		}
		if w.Flush() != nil {
			return
		}
		select {
		case <-c.wake:
			next = c.take()
		case <-ticker.C:
			// On a goroutine of its own, the check does not grow the stack of each idle stream.
			admitted := make(chan bool)
			go func() { admitted <- stillAdmitted() }()
			if next = [][]byte{[]byte(": heartbeat\n\n")}; !<-admitted {
				return
			}
		case <-c.dropped:
			return
		case <-stop:
			return
		}
	}
}
