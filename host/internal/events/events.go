// Package events sends server-sent events: those that code broadcasts, and the committed changes
// of the types that a client has subscribed to.
//
// Everything travels as a message through the store, after the commit, so that the clients of all
// nodes get it. Each node then decides, with each client's rights, what that client sees.
package events

import (
	"bytes"
	"context"
	"encoding/gob"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	topic = "events"
	// A node with subscribers says so this often. Without that, other nodes do not send their changes.
	announceEvery = 20 * time.Second
	interestLasts = 3 * announceEvery
)

// message is what nodes tell each other. One of its parts is set.
type message struct {
	Tenant  string
	Event   *event
	Changes []change
	// Interest says that a node has subscribers in the tenant. WhoIsInterested asks all nodes to say so.
	Interest, WhoIsInterested bool
}

// event is one that code has sent.
type event struct {
	Frame               []byte
	SignedIn, Anonymous bool
	Users               map[graph.ID]bool
}

// isFor takes the zero ID for an anonymous client.
func (e *event) isFor(user graph.ID) bool {
	if user.IsZero() {
		return e.Anonymous
	}
	return e.SignedIn || e.Users[user]
}

// change is one committed change of an object.
type change struct {
	Kind string
	ID   graph.ID
	Type string
	// Audience is set for a deletion.
	Audience objects.Audience
}

type service struct {
	kernel *kernel.Kernel
	hubs   sync.Map // tenant name → *hub
	// remoteInterest holds until when another node wants a tenant's changes.
	remoteInterest sync.Map // tenant name → time.Time
	// anyInterest spares the look-ups on a server that has never had a subscriber.
	anyInterest atomic.Bool
}

// Install adds /structr/EventSource.
func Install(k *kernel.Kernel) error {
	s := &service{kernel: k}
	k.Handle(kernel.Route{Path: "/structr/EventSource", Methods: rest.OnlyGet, Handle: s.serve})
	k.Model.Listen(s.noteAudience)
	k.Model.BeforeCommit(s.collectChanges)
	k.OnAppClosed(func(app *objects.App) {
		if h := s.hub(app.Name); h != nil {
			s.hubs.Delete(app.Name)
			h.drop(h.snapshot())
		}
	})
	k.OnStart(func(ctx context.Context) error {
		k.OnStop(k.Store.Subscribe(topic, s.receive))
		if k.Store.Shared() {
			go s.keepAnnouncing(ctx)
			return publish(ctx, k.Store, message{WhoIsInterested: true})
		}
		return nil
	})
	return nil
}

func (s *service) hub(tenant string) *hub {
	found, _ := s.hubs.Load(tenant)
	h, _ := found.(*hub)
	return h
}

func publish(ctx context.Context, store storage.Store, m message) error {
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(m); err != nil {
		return err
	}
	return store.Publish(ctx, topic, encoded.Bytes())
}

func publishAfterCommit(tx *objects.Tx, m message) {
	app, ctx := tx.App, context.WithoutCancel(tx.Context())
	m.Tenant = app.Name
	tx.AfterCommit(func() {
		if err := publish(ctx, app.Store, m); err != nil {
			app.Log.Warn("An event could not be sent", "error", err)
		}
	})
}

func (s *service) receive(encoded []byte) {
	var m message
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&m); err != nil {
		s.kernel.Log.Warn("An event could not be read", "error", err)
		return
	}
	switch h := s.hub(m.Tenant); {
	case m.WhoIsInterested:
		go s.announce(context.Background())
	case m.Interest:
		s.remoteInterest.Store(m.Tenant, time.Now().Add(interestLasts))
		s.anyInterest.Store(true)
	case h != nil:
		h.enqueue(m, len(encoded))
	}
}

func (s *service) keepAnnouncing(ctx context.Context) {
	ticker := time.NewTicker(announceEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.announce(ctx)
		case <-ctx.Done():
			return
		}
	}
}

func (s *service) announce(ctx context.Context) {
	for _, found := range s.hubs.Range {
		if h, _ := found.(*hub); h.subscribers.Load() > 0 {
			_ = publish(ctx, s.kernel.Store, message{Tenant: h.app.Name, Interest: true}) // the next round tries again
		}
	}
}

func (s *service) wantsChanges(app *objects.App) bool {
	if !s.anyInterest.Load() {
		return false
	}
	if h := s.hub(app.Name); h != nil && h.subscribers.Load() > 0 {
		return true
	}
	found, _ := s.remoteInterest.Load(app.Name)
	until, _ := found.(time.Time)
	return time.Now().Before(until)
}

// audiences remembers who could read the objects that a transaction deletes.
type audiences map[graph.ID]objects.Audience

func (s *service) noteAudience(happening objects.Event, c *objects.Change) error {
	if tx := c.Object.Tx(); happening == objects.Delete && !c.Object.Type().IsLink() && s.wantsChanges(tx.App) {
		noted := objects.Local[audiences](&tx.Locals)
		if *noted == nil {
			*noted = audiences{}
		}
		(*noted)[c.Object.ID()] = c.Object.Audience()
	}
	return nil
}

func (s *service) collectChanges(tx *objects.Tx) error {
	if !s.wantsChanges(tx.App) {
		return nil
	}
	var changes []change
	for c := range tx.Changes() {
		next := change{Kind: "updated", ID: c.Object.ID(), Type: c.Object.Type().Name}
		if c.Created {
			next.Kind = "created"
		} else if c.Deleted {
			next.Kind, next.Audience = "deleted", (*objects.Local[audiences](&tx.Locals))[next.ID]
		}
		if !c.Object.Type().IsLink() {
			changes = append(changes, next)
		}
	}
	if changes != nil {
		publishAfterCommit(tx, message{Changes: changes})
	}
	return nil
}
