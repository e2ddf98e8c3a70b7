package server

import (
	"errors"
	"io"
	"net"
	"strings"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/graft-dev/graft/host/internal/web"
)

// minBodyRate, in bytes a second, keeps a trickle from holding a connection for ever.
const minBodyRate = 1024

// exchange puts everything that a usual request needs in one allocation. It is not pooled,
// because work that follows the commit may still hold the request.
type exchange struct {
	request  web.Request
	response web.Response
	headers  [8]web.Field
}

// read fills in the request. fasthttp reuses its buffers, so all text is copied, into one string.
func (s *Server) read(c *fasthttp.RequestCtx, x *exchange) {
	var (
		textSpace [1024]byte
		endSpace  [64]int
	)
	uri := c.URI()
	text, ends := textSpace[:0], endSpace[:0]
	for _, part := range [...][]byte{c.Method(), uri.PathOriginal(), uri.QueryString(), uri.Host()} {
		text = append(text, part...)
		ends = append(ends, len(text))
	}
	for name, value := range c.Request.Header.All() {
		text = append(append(text, name...), value...)
		ends = append(ends, len(text)-len(value), len(text))
	}
	all, r := string(text), &x.request
	r.Method, r.Path, r.RawQuery, r.Host = all[:ends[0]], all[ends[0]:ends[1]], all[ends[1]:ends[2]], all[ends[2]:ends[3]]
	if r.Headers = x.headers[:0]; len(ends)/2-2 > len(x.headers) {
		r.Headers = make(web.Headers, 0, len(ends)/2-2)
	}
	for i := 4; i < len(ends); i += 2 {
		r.Headers = append(r.Headers, web.Field{Name: all[ends[i-1]:ends[i]], Value: all[ends[i]:ends[i+1]]})
	}
	if !strings.HasPrefix(r.Path, "/") {
		r.Path = "/" + r.Path
	}
	if r.Host == "" {
		r.Host = c.LocalAddr().String()
	}
	if peer, ok := c.RemoteAddr().(*net.TCPAddr); ok {
		r.Peer = peer.AddrPort().Addr().Unmap()
	}
	r.Client, r.Secure, r.MaxBody = r.Peer, s.tls != nil, s.maxBody
	applyProxyHeaders(r, s.proxies)
}

// body is a request body that may take as long as it needs, while it keeps coming.
type body struct {
	stream  io.Reader
	conn    net.Conn
	timeout time.Duration
	length  int64 // -1 if unknown

	received int64
	waited   time.Duration
	ended    bool
}

var errAnswered = errors.New("the request has been answered")

// newBody returns nil if the request has no body.
func (s *Server) newBody(c *fasthttp.RequestCtx) *body {
	length, stream := c.Request.Header.ContentLength(), c.RequestBodyStream()
	if stream == nil || length == 0 || length < -1 {
		return nil
	}
	return &body{stream: stream, conn: c.Conn(), timeout: s.readTimeout, length: int64(length)}
}

func (b *body) Read(p []byte) (int, error) {
	if b.stream == nil {
		return 0, errAnswered
	}
	start := time.Now()
	credit := b.timeout + time.Duration(b.received/minBodyRate)*time.Second - b.waited
	if err := b.conn.SetReadDeadline(start.Add(min(b.timeout, credit))); err != nil {
		return 0, err
	}
	n, err := b.stream.Read(p)
	b.received += int64(n)
	b.waited += time.Since(start)
	if errors.Is(err, io.EOF) {
		// fasthttp reports a client that hung up early as a plain end.
		if b.received < b.length {
			return n, io.ErrUnexpectedEOF
		}
		b.ended = true
	}
	return n, err
}

// release detaches the body from the connection, and reports whether too much of it is unread
// for the connection to be used again.
func (b *body) release() (mustClose bool) {
	const skippable = 8 << 10 // what fasthttp has read ahead
	b.stream = nil
	return !b.ended && b.received != b.length && (b.length < 0 || b.length > skippable)
}
