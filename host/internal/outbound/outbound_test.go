package outbound

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/graft-dev/graft/host/internal/config"
)

type remote struct {
	*httptest.Server
	hits atomic.Int32
}

// newRemote echoes a request, or redirects to the parameter "to".
func newRemote(t *testing.T) *remote {
	r := &remote{}
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.hits.Add(1)
		switch to := request.URL.Query().Get("to"); {
		case to != "":
			http.Redirect(w, request, to, http.StatusFound)
		case request.URL.Path == "/loop":
			http.Redirect(w, request, "/loop", http.StatusTemporaryRedirect)
		case request.URL.Path == "/packed":
			w.Header().Set("Content-Encoding", "gzip")
			packer := gzip.NewWriter(w)
			_, _ = packer.Write(make([]byte, 1<<20))
			_ = packer.Close()
		default:
			body, _ := io.ReadAll(request.Body)
			_, _ = fmt.Fprintf(w, "%s key=%s body=%s", request.Method, request.Header.Get("X-Key"), body)
		}
	}))
	t.Cleanup(r.Close)
	return r
}

func (r *remote) pattern() string { return regexp.QuoteMeta(r.URL) + "/.*" }

func clientFor(t *testing.T, patterns ...string) *Client {
	t.Helper()
	policy, err := NewPolicy(patterns)
	if err != nil {
		t.Fatal(err)
	}
	return &Client{Policy: policy}
}

func get(c *Client, target string) (*Response, error) {
	return c.Do(context.Background(), Request{Method: http.MethodGet, URL: target, MaxBytes: 1000})
}

func TestRefusedRequestsReachNoServer(t *testing.T) {
	server := newRemote(t)
	byName := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	public := regexp.QuoteMeta(server.URL) + "/public/.*"
	for _, c := range []struct {
		name, url string
		client    *Client
		want      error
	}{
		{"no list", server.URL, &Client{}, ErrNotAllowed},
		{"a part matches", server.URL + "/a/b", clientFor(t, regexp.QuoteMeta(server.URL)+"/a"), ErrNotAllowed},
		{"a wildcard is for public addresses", server.URL, clientFor(t, ".*"), ErrNotAllowed},
		{"and for names that resolve to them", byName, clientFor(t, ".*"), ErrNotAllowed},
		{"dot segments", server.URL + "/public/%2e%2e/admin", clientFor(t, public), ErrBadURL},
		{"credentials", strings.Replace(server.URL, "//", "//ann@", 1), clientFor(t, `.*127\.0\.0\.1.*`), ErrBadURL},
		{"no scheme", "/a", clientFor(t, ".*"), ErrBadURL},
		{"a plugin without hosts", server.URL, &Client{Policy: clientFor(t, server.pattern()).Policy.OnlyHosts(nil)}, ErrNotAllowed},
		{"a plugin cannot widen", server.URL, &Client{Policy: Policy{}.OnlyHosts([]string{"*"})}, ErrNotAllowed},
	} {
		if _, err := get(c.client, c.url); !errors.Is(err, c.want) || server.hits.Load() != 0 {
			t.Errorf("%s: %v after %d requests", c.name, err, server.hits.Load())
		}
	}
}

func TestAnOpenConnectionIsNotLentToAStricterPolicy(t *testing.T) {
	server := newRemote(t)
	allowed := &Client{Policy: clientFor(t, server.pattern()).Policy.OnlyHosts([]string{"127.0.0.1"})}
	if _, err := get(allowed, server.URL); err != nil {
		t.Fatal(err)
	}
	if _, err := get(clientFor(t, ".*"), server.URL); !errors.Is(err, ErrNotAllowed) {
		t.Error(err)
	}
}

func TestRedirects(t *testing.T) {
	first, second := newRemote(t), newRemote(t)
	if _, err := get(clientFor(t, first.pattern()), first.URL+"/?to="+second.URL); !errors.Is(err, ErrNotAllowed) || second.hits.Load() != 0 {
		t.Errorf("a redirect off the list: %v", err)
	}
	client, sent := clientFor(t, first.pattern(), second.pattern()), false
	client.OnSend = func() { sent = true }
	if err := client.SetHeader("X-Key", "k"); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"/": "POST key=k body=b", "/?to=/next": "GET key=k body=", "/?to=" + second.URL: "GET key= body="} {
		answer, err := client.Do(t.Context(), Request{Method: http.MethodPost, URL: first.URL + path, Body: []byte("b")})
		if err != nil || string(answer.Body) != want || !sent {
			t.Errorf("%s: %v, %v", path, answer, err)
		}
	}
	if _, err := get(client, first.URL+"/loop"); err == nil || !strings.Contains(err.Error(), "more than 10 redirects") {
		t.Error(err)
	}
}

func TestLimits(t *testing.T) {
	server := newRemote(t)
	client := clientFor(t, server.pattern())
	if _, err := get(client, server.URL+"/packed"); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a small answer that unpacks to a large one: %v", err)
	}
	if client.SetHeader("X-Key", "a\r\nX-Other: b") == nil || client.SetHeader("X-Key", strings.Repeat("a", maxHeaderBytes)) == nil {
		t.Error("a bad header was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	stalling := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { cancel(); <-r.Context().Done() }))
	defer stalling.Close()
	_, err := clientFor(t, regexp.QuoteMeta(stalling.URL)).Do(ctx, Request{Method: http.MethodGet, URL: stalling.URL})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a stalled answer: %v", err)
	}
}

func TestTheOperatorListsPrivateNetworks(t *testing.T) {
	server := newRemote(t)
	settings, _, err := config.Load(config.Sources{Overrides: map[string]string{
		allowedURLs.Name: `https://a/.*, http://[a-z]{1,20}:\d+/.*`, privateNetworks.Name: "127.0.0.0/8"}})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := get(&Client{Policy: FromConfig(settings)}, strings.Replace(server.URL, "127.0.0.1", "localhost", 1)); err != nil {
		t.Error(err)
	}
}

func TestSplitPatterns(t *testing.T) {
	if got := splitPatterns(`a{1,3}, [,\]]b ,, c\,d`); !slices.Equal(got, []string{`a{1,3}`, `[,\]]b`, `c\,d`}) {
		t.Errorf("%q", got)
	}
}

func TestIsPublic(t *testing.T) {
	for want, addresses := range map[bool]string{
		true: "11.0.0.1 172.32.0.1 2a00::1 ::ffff:11.0.0.1 64:ff9b::b00:1",
		false: "0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 169.254.0.1 172.16.0.1 192.168.0.1 224.0.0.1 255.255.255.255 " +
			":: ::1 ::ffff:10.0.0.1 ::a00:1 64:ff9b::a00:1 2002:a00:1:: fc00::1 fe80::1%eth0 fec0::1 ff02::1",
	} {
		for address := range strings.FieldsSeq(addresses) {
			if isPublic(netip.MustParseAddr(address)) != want {
				t.Errorf("%s: want %v", address, want)
			}
		}
	}
}

// Only the choice of transport is looked at, so nothing is sent.
func TestOnlyAWholeAddressInThePatternIsSpelledOut(t *testing.T) {
	for _, c := range []struct {
		pattern, url string
		want         *http.Transport
	}{
		{`http://10\.0\.0\.1(:\d+)?/.*`, "http://10.0.0.1:80/", literalTransport},
		{`http://(?:10\.0\.0\.1|10\.0\.0\.2)/.*`, "http://10.0.0.2/", literalTransport},
		{`\Qhttp://10.0.0.1\E/.*`, "http://10.0.0.1/", literalTransport},
		{`http://\[::1\]/.*`, "http://[::1]/", literalTransport},
		{`http://localhost:\d+/.*`, "http://localhost:1/", loopbackTransport},
		{`http://[^/]+(?::\d+)?/.*`, "http://[::]/", publicTransport},
		{`http://[^/]+(?::1234)?/.*`, "http://[::1]/", publicTransport},
		{`http://(110\.0\.0\.12|[^/]+)/.*`, "http://10.0.0.1/", publicTransport},
		{`http://(localhost\.example\.com|[^/]+)/.*`, "http://localhost/", publicTransport},
	} {
		target, _ := url.Parse(c.url)
		if got, err := clientFor(t, c.pattern).Policy.route(target); got != c.want {
			t.Errorf("%s gives %s the wrong address rule (%v)", c.pattern, c.url, err)
		}
	}
}

func FuzzSplitPatterns(f *testing.F) {
	f.Add(`a{1,3}, [,\]]b ,, c\,d\`)
	f.Fuzz(func(t *testing.T, text string) {
		essence := func(s string) string { return strings.Join(strings.Fields(strings.ReplaceAll(s, ",", " ")), " ") }
		if joined := strings.Join(splitPatterns(text), ","); essence(joined) != essence(text) {
			t.Errorf("%q became %q", text, joined)
		}
	})
}
