package server

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/web"
)

func TestEveryAnswerHasTheStandardHeaders(t *testing.T) {
	s := start(t, func(_ context.Context, r *web.Request, _ *web.Response) {
		if r.Path == "/panic" {
			panic("secret cause")
		}
	})
	for target, status := range map[string]int{"/": 200, "/panic": 500, "no-slash": 400} {
		a := dial(t, s).get(target, "").answer()
		if a.StatusCode != status || strings.Contains(a.text, "secret") {
			t.Errorf("%s gave %d %s", target, a.StatusCode, a.text)
		}
		for _, field := range standardHeaders {
			if a.Header.Get(field.Name) != field.Value {
				t.Errorf("%s lacks %s", target, field.Name)
			}
		}
	}
}

func TestHandlersCannotChangeTheFraming(t *testing.T) {
	c := dial(t, start(t, func(_ context.Context, _ *web.Request, w *web.Response) {
		for _, h := range [][2]string{{"content-length", "2"}, {"Transfer-Encoding", "chunked"}, {"Content-Length: 1 x", "y"},
			{"Set-Cookie", "a=1"}, {"Set-Cookie", "b=2"}, {"X-Frame-Options", "DENY"}} {
			w.Headers.Add(h[0], h[1])
		}
		w.Stream, w.StreamLength = strings.NewReader("whole"), 5
	}))
	for range 2 {
		a := c.get("/", "").answer()
		if a.text != "whole" || len(a.Header["Set-Cookie"]) != 2 || strings.Join(a.Header["X-Frame-Options"], ",") != "DENY" {
			t.Errorf("got %+v", a)
		}
	}
}

type endless struct{ closed chan struct{} }

func (endless) Read(p []byte) (int, error) { return len(p), nil }
func (e endless) Close() error             { close(e.closed); return nil }

func TestStreamIsClosedWhenTheClientStallsOrOnlyWantsHeaders(t *testing.T) {
	for _, method := range []string{"GET", "HEAD"} {
		stream := endless{make(chan struct{})}
		s := start(t, func(_ context.Context, _ *web.Request, w *web.Response) {
			w.Stream, w.StreamLength = stream, 1<<30
		}, "server.timeout.write", "100ms")
		dial(t, s).send(method + " / HTTP/1.1\r\nHost: here\r\n\r\n")
		await(t, stream.closed)
	}
}

func TestPushEndsWhenTheClientLeaves(t *testing.T) {
	ended := make(chan struct{})
	c := dial(t, start(t, func(_ context.Context, _ *web.Request, w *web.Response) {
		w.Push = func(w *bufio.Writer, _ <-chan struct{}) {
			defer close(ended)
			for w.WriteByte(':') == nil && w.Flush() == nil {
				continue
			}
		}
	}))
	c.get("/", "").head()
	must(t, c.Close())
	await(t, ended)
}

func TestShutdownEndsStreamsAndWaitsForRequests(t *testing.T) {
	begun, finish := make(chan struct{}), make(chan struct{})
	s := start(t, func(_ context.Context, r *web.Request, w *web.Response) {
		switch r.Path {
		case "/events":
			w.Push = func(_ *bufio.Writer, stop <-chan struct{}) { <-stop }
		case "/slow":
			close(begun)
			<-finish
			w.Body = []byte("finished")
		}
	})
	dial(t, s)                       // never used
	dial(t, s).get("/", "").answer() // idle
	events, slow := dial(t, s).get("/events", "").head(), dial(t, s).get("/slow", "")
	await(t, begun)
	stopped := make(chan error, 1)
	go func() { stopped <- s.Shutdown(context.Background()) }()
	_, err := io.ReadAll(events.body)
	must(t, err)
	if len(stopped) > 0 {
		t.Error("the shutdown did not wait")
	}
	close(finish)
	if a := slow.answer(); a.text != "finished" {
		t.Errorf("the running request got %q", a.text)
	}
	must(t, await(t, stopped))
}

func TestShutdownCancelsRequestsWhenTimeRunsOut(t *testing.T) {
	begun, left := make(chan struct{}), make(chan struct{}, 1)
	s := start(t, func(ctx context.Context, _ *web.Request, _ *web.Response) {
		close(begun)
		<-ctx.Done()
		left <- struct{}{}
	})
	dial(t, s).get("/", "")
	await(t, begun)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Shutdown(ctx); !errors.Is(err, context.Canceled) || len(left) == 0 {
		t.Errorf("got %v; handlers that have left: %d", err, len(left))
	}
}

func TestAddressInUseIsExplained(t *testing.T) {
	if _, err := listenWith("listen", start(t, echo).Addr().String()); err == nil || !strings.Contains(err.Error(), "--listen") {
		t.Errorf("got %v", err)
	}
}
