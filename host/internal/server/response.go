package server

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/gofiber/fiber/v2"
	"github.com/valyala/fasthttp"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/web"
)

// standardHeaders go with every answer that does not set them itself.
var standardHeaders = [...]web.Field{
	{Name: "X-Structr-Edition", Value: "Community"},
	{Name: "X-Content-Type-Options", Value: "nosniff"},
	{Name: "X-Frame-Options", Value: "SAMEORIGIN"},
}

func (s *Server) serve(fiberCtx *fiber.Ctx) error {
	c, x := fiberCtx.Context(), new(exchange)
	s.read(c, x)
	content := s.newBody(c)
	if content != nil {
		x.request.Content, x.request.ContentLength = content, content.length
	}
	s.handle(x)
	s.write(c, &x.response)
	if content != nil && content.release() {
		lingerOnClose(c)
	}
	return nil
}

func (s *Server) handle(x *exchange) {
	defer func() {
		if cause := recover(); cause != nil {
			s.log.Error("A request panicked", "method", x.request.Method, "path", x.request.Path, "panic", cause, "stack", string(debug.Stack()))
			x.response.Headers = nil
			x.response.Fail(fault.New(http.StatusInternalServerError, "Internal server error"))
		}
	}()
	s.handler(s.requests, &x.request, &x.response)
}

func (s *Server) write(c *fasthttp.RequestCtx, r *web.Response) {
	header := &c.Response.Header
	header.DisableNormalizing()
	header.SetStatusCode(cmp.Or(r.Status, http.StatusOK))
	if r.ContentType != "" {
		header.SetContentType(r.ContentType)
	}
	for _, field := range standardHeaders {
		if _, set := r.Headers.Lookup(field.Name); !set {
			header.Add(field.Name, field.Value)
		}
	}
	for _, field := range r.Headers {
		if isToken(field.Name) && !isFraming(field.Name) {
			header.Add(field.Name, field.Value)
		}
	}
	switch {
	case r.Push != nil:
		c.Response.ImmediateHeaderFlush = true
		c.SetBodyStream(pushed{r.Push, s.stopping}, -1)
	case r.Stream != nil:
		c.SetBodyStream(r.Stream, int(max(r.StreamLength, -1)))
	case c.IsHead() && len(r.Body) == 0:
		if length, err := strconv.Atoi(r.Headers.Get("Content-Length")); err == nil && length >= 0 {
			header.SetContentLength(length)
		}
	default:
		c.Response.SetBodyRaw(r.Body)
	}
}

// isFraming names the headers that say where an answer ends. Scripts can set headers, and with
// these they could forge the next answer on a proxy's shared connection.
func isFraming(name string) bool {
	for _, framing := range [...]string{"Content-Length", "Transfer-Encoding", "Connection", "Trailer", "Upgrade"} {
		if len(name) == len(framing) && strings.EqualFold(name, framing) {
			return true
		}
	}
	return false
}

func isToken(name string) bool {
	for _, b := range []byte(name) {
		isLetter := b|0x20 >= 'a' && b|0x20 <= 'z'
		if !isLetter && b != '-' && strings.IndexByte("0123456789!#$%&'*+.^_`|~", b) < 0 {
			return false
		}
	}
	return name != ""
}

// pushed runs an endless answer on the connection's own goroutine, where a failed write is seen at once.
type pushed struct {
	push func(w *bufio.Writer, stop <-chan struct{})
	stop <-chan struct{}
}

// SupportsBodyWriteTo makes fasthttp call WriteTo instead of Read.
func (pushed) SupportsBodyWriteTo() bool { return true }

func (pushed) Read([]byte) (int, error) { return 0, errors.ErrUnsupported }

func (p pushed) WriteTo(w io.Writer) (int64, error) {
	buffered := bufio.NewWriter(w)
	p.push(buffered, p.stop)
	return 0, buffered.Flush()
}
