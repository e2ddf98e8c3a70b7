package conformance

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host"
	"github.com/graft-dev/graft/internal/password"
	"github.com/graft-dev/graft/internal/testkit"
)

// emptyStore, if set, returns the URL of an empty store for one case. Otherwise cases use the embedded store.
var emptyStore func(t *testing.T) string

func init() { password.UseCheapHashes() }

// server is the graft server of one case.
type server struct {
	t       *testing.T
	options host.Options
	running *host.Server
	client  *http.Transport
	log     testkit.Output
}

func startServer(t *testing.T, config []string) *server {
	folder := t.TempDir()
	s := &server{t: t, client: &http.Transport{DisableCompression: true, ResponseHeaderTimeout: 2 * time.Minute}}
	s.options = host.Options{
		ConfigFile:  filepath.Join(folder, "graft.conf"),
		Environment: environment(),
		Settings:    map[string]string{"data": filepath.Join(folder, "data"), "listen": "127.0.0.1:0"},
		Log:         &s.log,
	}
	if err := os.WriteFile(s.options.ConfigFile, []byte(strings.Join(config, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	if emptyStore != nil {
		s.options.Settings["store"] = emptyStore(t)
	}
	s.start()
	t.Cleanup(func() {
		s.stop()
		if t.Failed() {
			t.Logf("the end of the server's log:\n%s", s.log.Tail())
		}
	})
	return s
}

// environment leaves out a developer's own store, which the cases would write to.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "GRAFT_STORE=") })
}

func (s *server) start() {
	var err error
	if s.running, err = host.Start(s.t.Context(), s.options); err != nil {
		s.t.Fatalf("starting the server: %v", err)
	}
}

func (s *server) stop() {
	s.client.CloseIdleConnections()
	if s.running == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if err := s.running.Shutdown(ctx); err != nil {
		s.t.Errorf("stopping the server: %v", err)
	}
}

func (s *server) restart() {
	s.stop()
	s.start()
}

func (s *server) url() string { return s.running.URL() }

// do sends the request with exactly this request target, which net/url might reject or tidy.
func (s *server) do(request *http.Request, target string) (*http.Response, error) {
	path, query, hasQuery := strings.Cut(target, "?")
	request.URL.RawQuery, request.URL.ForceQuery = query, hasQuery
	if strings.HasPrefix(path, "//") {
		// As Opaque it would be sent as an absolute URL.
		request.URL.Path = path
	} else {
		request.URL.Opaque = path
	}
	return s.client.RoundTrip(request)
}
