package adminui_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// server is a whole graft, and the view from outside on what the UI did to it.
type server struct {
	*apptest.App
	t *testing.T
}

func startServer(t *testing.T) *server { return &server{apptest.Start(t), t} }

func (s *server) contains(r *apptest.Response, texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		if !strings.Contains(string(r.Body), text) {
			s.t.Fatalf("want %s, but %v", text, r)
		}
	}
}

// expect checks that the admin's GET succeeds and holds each text.
func (s *server) expect(target string, texts ...string) {
	s.t.Helper()
	s.contains(s.Admin.Get(target), texts...)
}

// eventually is expect for a write whose end the UI does not show.
func (s *server) eventually(target, text string) {
	s.t.Helper()
	waitUntil(func() bool { return strings.Contains(string(s.Admin.Get(target).Body), text) })
	s.expect(target, text)
}

// waitUntil returns when done is true, or after a minute.
func waitUntil(done func() bool) {
	for deadline := time.Now().Add(time.Minute); !done() && time.Now().Before(deadline); {
		time.Sleep(25 * time.Millisecond)
	}
}

func (s *server) expectAnonymous(target string, status int, text string) {
	s.t.Helper()
	s.contains(s.Anonymous.Do(http.MethodGet, target, nil).Want(status), text)
}

// post checks that the admin's POST succeeds and that its answer holds each text.
func (s *server) post(target string, body any, texts ...string) {
	s.t.Helper()
	s.contains(s.Admin.Must(http.MethodPost, target, body), texts...)
}

func (s *server) idOf(typeName, name string) string {
	s.t.Helper()
	return s.Admin.Get("~/" + typeName + "?name=" + url.QueryEscape(name)).Text("result.0.id")
}
