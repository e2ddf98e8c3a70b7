package server

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
)

const reloadInterval = time.Minute

func tlsConfig(cfg *config.Config, log *slog.Logger) (*tls.Config, error) {
	c := &certificate{certFile: certFile.Get(cfg), keyFile: keyFile.Get(cfg), log: log}
	if c.certFile == "" && c.keyFile == "" {
		return nil, nil
	}
	if c.certFile == "" || c.keyFile == "" {
		return nil, fmt.Errorf("HTTPS needs both %s and %s", certFile.Name, keyFile.Name)
	}
	if err := c.load(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"}, GetCertificate: c.get}, nil
}

// certificate rereads its files now and then, because certificates are renewed in place.
type certificate struct {
	certFile, keyFile string
	log               *slog.Logger

	mu      sync.Mutex
	current *tls.Certificate
	readAt  time.Time
}

func (c *certificate) load() error {
	c.readAt = time.Now()
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return fmt.Errorf("cannot use the TLS certificate %s with the key %s: %w", c.certFile, c.keyFile, err)
	}
	c.current = &pair
	return nil
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.readAt) > reloadInterval {
		if err := c.load(); err != nil {
			c.log.Warn("Keeping the earlier TLS certificate", "error", err)
		}
	}
	return c.current, nil
}
