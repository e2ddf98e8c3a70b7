// Package server puts HTTP in front of a handler. It is the only package that knows Fiber.
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/valyala/fasthttp"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/web"
)

// Handler answers a request. ctx ends when a shutdown runs out of time, not when the client leaves.
type Handler func(ctx context.Context, request *web.Request, response *web.Response)

// Server serves HTTP or HTTPS on one address.
type Server struct {
	app      *fiber.App
	listener *listener
	tls      *tls.Config
	log      *slog.Logger
	handler  Handler

	proxies     config.Networks
	maxBody     int64
	maxHeader   int
	readTimeout time.Duration

	requests context.Context
	abort    context.CancelFunc
	stopping chan struct{}
	done     chan struct{}
	err      error // why serving ended; set before done is closed
}

// Listen opens the configured address. Connections wait until Serve is called.
func Listen(cfg *config.Config, log *slog.Logger) (*Server, error) {
	s := &Server{
		log:         log,
		proxies:     trustedProxies.Get(cfg),
		maxBody:     MaxBody.Get(cfg),
		maxHeader:   int(min(max(maxHeader.Get(cfg), 4<<10), 16<<20)),
		readTimeout: readTimeout.Get(cfg),
		stopping:    make(chan struct{}),
		done:        make(chan struct{}),
	}
	var err error
	if s.tls, err = tlsConfig(cfg, log); err != nil {
		return nil, err
	}
	if s.listener, err = listen(Address.Get(cfg), writeTimeout.Get(cfg)); err != nil {
		return nil, err
	}
	s.requests, s.abort = context.WithCancel(context.Background())
	s.app = fiber.New(fiber.Config{
		CaseSensitive:                true,
		StrictRouting:                true,
		StreamRequestBody:            true,
		DisablePreParseMultipartForm: true,
		DisableDefaultContentType:    true,
		DisableStartupMessage:        true,
		Concurrency:                  max(maxConnections.Get(cfg), 1),
		ReadBufferSize:               s.maxHeader,
		WriteBufferSize:              16 << 10,
		ReadTimeout:                  s.readTimeout,
		IdleTimeout:                  idleTimeout.Get(cfg),
		ErrorHandler:                 s.refuse,
	})
	s.app.Server().CloseOnShutdown = true
	s.app.Server().SecureErrorLogMessage = true // or an error would quote the request, passwords included
	s.app.Use(s.serve)
	s.app.Server().Handler = s.refusingUnknownVerbs(s.app.Server().Handler)
	return s, nil
}

// IsBeyondLoopback reports whether other machines could reach the configured address.
func IsBeyondLoopback(cfg *config.Config) bool {
	addr, err := net.ResolveTCPAddr("tcp", Address.Get(cfg))
	return err != nil || !addr.IP.IsLoopback()
}

// Addr is the address that the server listens on.
func (s *Server) Addr() *net.TCPAddr { return s.listener.addr }

// URL is the server's own base URL, such as http://127.0.0.1:8082.
func (s *Server) URL() string {
	host := s.Addr().String()
	if s.tls != nil {
		return "https://" + host
	}
	return "http://" + host
}

// Serve starts to answer requests in the background.
func (s *Server) Serve(handler Handler) {
	s.handler = handler
	var accepted net.Listener = s.listener
	if s.tls != nil {
		accepted = tls.NewListener(accepted, s.tls)
	}
	go func() {
		defer close(s.done)
		s.err = s.app.Listener(accepted)
	}()
	// fasthttp can only shut down a listener that it has begun to serve.
	select {
	case <-s.listener.accepting:
	case <-s.done:
	}
}

// Done is closed when the server no longer accepts connections.
func (s *Server) Done() <-chan struct{} { return s.done }

// Shutdown stops accepting, ends endless answers, and waits for the other requests. When ctx ends
// first, it cancels them and cuts their connections. No handler runs after it returns. Call it once, after Serve.
func (s *Server) Shutdown(ctx context.Context) error {
	defer s.abort()
	close(s.stopping)
	// fasthttp closes idle connections for us, but looks for the end only ten times a second.
	polling, stopPolling := context.WithCancel(context.Background())
	defer stopPolling()
	go func() { _ = s.app.ShutdownWithContext(polling) }() // its error is only ever that cancellation
	<-s.done
	s.listener.cut(false) // browsers open spare connections
	drained := s.listener.drained()
	select {
	case <-drained:
		return s.err
	case <-ctx.Done():
		s.abort()
		s.listener.cut(true)
		<-drained
		return errors.Join(s.err, ctx.Err())
	}
}

// refuse answers a request that is not readable as HTTP.
func (s *Server) refuse(c *fiber.Ctx, err error) error {
	refusal := fault.BadRequest("The request is not valid HTTP: %v", err)
	switch {
	case errors.Is(err, fiber.ErrRequestHeaderFieldsTooLarge):
		refusal = fault.New(http.StatusRequestHeaderFieldsTooLarge, "The URL and headers are larger than %d bytes", s.maxHeader)
	case errors.Is(err, fiber.ErrRequestTimeout):
		refusal = fault.New(http.StatusRequestTimeout, "The request did not arrive within %v", s.readTimeout)
	}
	var response web.Response
	response.Fail(refusal)
	s.write(c.Context(), &response)
	lingerOnClose(c.Context())
	return nil
}

// refusingUnknownVerbs comes before Fiber, whose own refusal is a 400 in plain text.
func (s *Server) refusingUnknownVerbs(next fasthttp.RequestHandler) fasthttp.RequestHandler {
	return func(c *fasthttp.RequestCtx) {
		if slices.Contains(fiber.DefaultMethods, string(c.Method())) {
			next(c)
			return
		}
		var response web.Response
		response.Fail(fault.New(http.StatusMethodNotAllowed, "%.20s is not allowed here", c.Method()).
			WithHeader("Allow", "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS"))
		s.write(c, &response)
		lingerOnClose(c)
	}
}

// lingerOnClose ends the connection after this answer, in a way that lets a client that is still
// sending read it.
func lingerOnClose(c *fasthttp.RequestCtx) {
	c.SetConnectionClose()
	raw := c.Conn()
	if secure, ok := raw.(*tls.Conn); ok {
		raw = secure.NetConn()
	}
	if tracked, ok := raw.(*conn); ok {
		tracked.linger.Store(true)
	}
}
