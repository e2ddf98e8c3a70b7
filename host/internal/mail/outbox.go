package mail

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
)

const (
	maxQueued  = 1000
	maxSending = 4
	// closeGrace is how long queued mail may delay a shutdown.
	closeGrace = 5 * time.Second
)

// Outbox sends mail in the background, so that neither the time nor the status of an answer tells
// whether a mail was sent. Failures are logged.
type Outbox struct {
	config  *config.Config
	queued  chan struct{}
	sending chan struct{}
	running sync.WaitGroup
	ctx     context.Context
	cancel  context.CancelFunc
	grace   time.Duration
}

// NewOutbox makes an outbox for the configured mail server.
func NewOutbox(cfg *config.Config) *Outbox {
	ctx, cancel := context.WithCancel(context.Background())
	return &Outbox{config: cfg, queued: make(chan struct{}, maxQueued), sending: make(chan struct{}, maxSending),
		ctx: ctx, cancel: cancel, grace: closeGrace}
}

// Send queues a message.
func (o *Outbox) Send(log *slog.Logger, m Message) {
	if testingKey.Get(o.config) {
		log.Info("Mail, not sent because of "+testingKey.Name, "to", m.To, "subject", m.Subject, "text", m.Text)
		return
	}
	if hostKey.Get(o.config) == "" {
		log.Error("A mail was dropped, because "+hostKey.Name+" is not set", "to", m.To)
		return
	}
	select {
	case o.queued <- struct{}{}:
	default:
		log.Error("A mail was dropped, because too many wait to be sent", "to", m.To)
		return
	}
	o.running.Go(func() {
		o.sending <- struct{}{}
		defer func() { <-o.sending; <-o.queued }()
		if err := deliver(o.ctx, o.config, m); err != nil {
			log.Error("A mail could not be sent", "to", m.To, "error", err)
		}
	})
}

// Close gives queued mail a few seconds, and drops the rest. It does not wait for a mail server
// that has stalled: only the dialling can be cancelled, and sendTimeout ends the rest.
func (o *Outbox) Close() {
	defer o.cancel()
	sent := make(chan struct{})
	go func() {
		o.running.Wait()
		close(sent)
	}()
	select {
	case <-sent:
	case <-time.After(o.grace):
	}
}
