// Package cluster tells clients which of several nodes has answered. All else that nodes share goes
// through the store.
package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"os"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/storage"
)

var nodeName = config.String("cluster.node.name", "",
	"This node's name in the header X-Structr-Cluster-Node. Without it, the host's name is sent while other nodes share the store.")

const (
	topic     = "cluster.nodes"
	heartbeat = 10 * time.Second
	// silence is how long after their last heartbeat the other nodes count as gone.
	silence = 3 * heartbeat
)

// Install adds the node's name to every response of a cluster.
func Install(k *kernel.Kernel) error {
	if !k.Store.Shared() {
		return nil
	}
	given := nodeName.Get(k.Config)
	host, _ := os.Hostname() // Without one, the random id serves.
	p := &peers{id: rand.Text(), greeted: make(chan struct{}, 1)}
	name := cmp.Or(given, host, p.id)
	k.OnStart(func(ctx context.Context) error {
		k.OnStop(k.Store.Subscribe(topic, p.hear))
		go p.announce(ctx, k.Store)
		return nil
	})
	k.Use(func(c *kernel.Call, next kernel.Handler) error {
		err := next(c)
		if given != "" || p.arePresent() {
			c.Response.Headers.Set("X-Structr-Cluster-Node", name)
		}
		return err
	})
	return nil
}

// peers knows whether other nodes use the store. One node on PostgreSQL is no cluster yet.
type peers struct {
	id      string
	heard   atomic.Pointer[time.Time]
	greeted chan struct{}
}

func (p *peers) arePresent() bool {
	heard := p.heard.Load()
	return heard != nil && time.Since(*heard) < silence
}

// A message is a sign and the sender's id. A node that starts asks the others to answer at once.
const (
	asking  = "?"
	telling = "!"
)

func (p *peers) hear(message []byte) {
	if len(message) == 0 || string(message[1:]) == p.id {
		return
	}
	now := time.Now()
	if p.heard.Store(&now); string(message[:1]) == asking {
		select {
		case p.greeted <- struct{}{}:
		default:
		}
	}
}

func (p *peers) announce(ctx context.Context, store storage.Store) {
	for sign := asking; ; sign = telling {
		_ = store.Publish(ctx, topic, []byte(sign+p.id)) // The next heartbeat makes up for a lost one.
		select {
		case <-ctx.Done():
			return
		case <-p.greeted:
		case <-time.After(heartbeat):
		}
	}
}
