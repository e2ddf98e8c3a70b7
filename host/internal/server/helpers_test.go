package server

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/web"
)

// patience bounds what should happen at once, generously enough for a busy machine.
const patience = 30 * time.Second

func listenWith(settings ...string) (*Server, error) {
	overrides := map[string]string{"listen": "127.0.0.1:0"}
	for i := 0; i < len(settings); i += 2 {
		overrides[settings[i]] = settings[i+1]
	}
	cfg, _, err := config.Load(config.Sources{Overrides: overrides})
	if err != nil {
		return nil, err
	}
	return Listen(cfg, slog.New(slog.DiscardHandler))
}

func start(t testing.TB, handler Handler, settings ...string) *Server {
	t.Helper()
	s, err := listenWith(settings...)
	must(t, err)
	s.Serve(handler)
	t.Cleanup(func() {
		select {
		case <-s.stopping:
		default:
			must(t, s.Shutdown(context.Background()))
		}
	})
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// echo answers with the request's path, query and body.
func echo(_ context.Context, r *web.Request, w *web.Response) {
	body, err := r.Body()
	if err != nil {
		w.Fail(fault.From(err))
		return
	}
	w.Send(http.StatusOK, "text/plain", append([]byte(r.Path+"|"+r.RawQuery+"|"), body...))
}

// client speaks HTTP by hand, to send what net/http would refuse or tidy.
type client struct {
	t testing.TB
	net.Conn
	reader *bufio.Reader
}

func dial(t testing.TB, s *Server) *client {
	t.Helper()
	c, err := net.Dial("tcp", s.Addr().String())
	must(t, err)
	must(t, c.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { _ = c.Close() })
	return &client{t, c, bufio.NewReader(c)}
}

func (c *client) send(text string) *client {
	c.t.Helper()
	_, err := io.WriteString(c, text)
	must(c.t, err)
	return c
}

func (c *client) get(target, headers string) *client {
	return c.send("GET " + target + " HTTP/1.1\r\nHost: here\r\n" + headers + "\r\n")
}

// answer is a response whose body, as text, may not have been read yet.
type answer struct {
	StatusCode int
	Header     http.Header
	Close      bool
	body       io.Reader
	text       string
}

func (c *client) head() answer {
	c.t.Helper()
	response, err := http.ReadResponse(c.reader, nil)
	must(c.t, err)
	return answer{StatusCode: response.StatusCode, Header: response.Header, Close: response.Close, body: response.Body}
}

func (c *client) answer() answer {
	c.t.Helper()
	a := c.head()
	text, err := io.ReadAll(a.body)
	must(c.t, err)
	a.text = string(text)
	return a
}

func await[T any](t testing.TB, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatal("timed out")
		panic("unreachable")
	}
}
