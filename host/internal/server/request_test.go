package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/web"
)

func TestPathAndQueryArriveAsSent(t *testing.T) {
	c := dial(t, start(t, echo))
	for _, target := range []string{"/User?", "/user/?", "/a/../b?", "//a//b?", "/a%2Fb/%25/+/%zz/%?x=%", "/ü?name=a;b&c=%3B", "/r?u=http://x/y"} {
		if got, want := c.get(target, "").answer().text, strings.Replace(target, "?", "|", 1)+"|"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestKeptStringsSurviveLaterRequests(t *testing.T) {
	const count = 200
	kept := make(chan *web.Request, count)
	c := dial(t, start(t, func(_ context.Context, r *web.Request, _ *web.Response) { kept <- r }))
	name := func(i int) string { return strings.Repeat(fmt.Sprint(i), 1+i*7%500) }
	for i := range count {
		c.get("/"+name(i)+"?q="+name(i), "X-Name: "+name(i)+"\r\nCookie: a=1; c="+name(i)+"\r\n").answer()
	}
	for i := range count {
		if r := <-kept; r.Path != "/"+name(i) || r.Param("q") != name(i) || r.Header("x-name") != name(i) || r.Cookie("c") != name(i) || r.Host != "here" {
			t.Fatalf("request %d became %+v", i, r)
		}
	}
}

func TestHeaderLimit(t *testing.T) {
	s := start(t, echo)
	if a := dial(t, s).get("/", "Cookie: a="+strings.Repeat("x", 12<<10)+"\r\n").answer(); a.StatusCode != http.StatusOK {
		t.Errorf("a 12 KB cookie gave %d", a.StatusCode)
	}
	a := dial(t, s).get("/", "Cookie: a="+strings.Repeat("x", 100<<10)+"\r\n").answer()
	if a.StatusCode != http.StatusRequestHeaderFieldsTooLarge || !strings.Contains(a.text, "32768 bytes") {
		t.Errorf("a 100 KB cookie gave %d %s", a.StatusCode, a.text)
	}
}

func TestMalformedRequestsAreRefusedWithoutQuotingThem(t *testing.T) {
	s := start(t, echo)
	for _, headers := range []string{"Content-Length: 1\r\nContent-Length: 2\r\n", "Content-Length: x\r\n", "Transfer-Encoding: gzip\r\n"} {
		a := dial(t, s).get("/", "X-Password: hunter2\r\n"+headers).answer()
		if a.StatusCode != http.StatusBadRequest || !strings.Contains(a.text, `"errors"`) || strings.Contains(a.text, "hunter2") {
			t.Errorf("%q gave %d %s", headers, a.StatusCode, a.text)
		}
	}
}

func TestUnknownVerbGetsTheErrorObject(t *testing.T) {
	a := dial(t, start(t, echo)).send("PROPFIND / HTTP/1.1\r\nHost: here\r\n\r\n").answer()
	if a.StatusCode != http.StatusMethodNotAllowed || !strings.Contains(a.text, `"errors"`) {
		t.Errorf("got %+v", a)
	}
}

func post(length int) string {
	return fmt.Sprintf("POST / HTTP/1.1\r\nHost: here\r\nContent-Length: %d\r\n\r\n", length)
}

func TestBodies(t *testing.T) {
	c := dial(t, start(t, echo, "server.maxbodysize", "11MB"))
	large := strings.Repeat("0123456789", 1e6)
	if a := c.send(post(len(large)) + large).answer(); a.text != "/||"+large {
		t.Errorf("10 MB came back as %d bytes", len(a.text))
	}
	if a := c.send("POST / HTTP/1.1\r\nHost: here\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n").answer(); a.text != "/||abc" || a.Close {
		t.Errorf("a chunked body gave %+v", a)
	}
	// The client writes everything before it reads, and must still get the refusal.
	if a := c.send(post(2*len(large)) + large + large).answer(); a.StatusCode != http.StatusRequestEntityTooLarge || !a.Close {
		t.Errorf("20 MB gave %d", a.StatusCode)
	}
}

func TestUnreadBodyIsNotTakenForARequest(t *testing.T) {
	s := start(t, func(_ context.Context, r *web.Request, w *web.Response) { w.Body = []byte(r.Path) })
	inner := "GET /inner HTTP/1.1\r\nHost: here\r\n\r\n"
	c := dial(t, s)
	c.send(post(len(inner)) + inner).answer()
	if a := c.get("/next", "").answer(); a.text != "/next" {
		t.Errorf("the next answer is for %s", a.text)
	}
	long := strings.Repeat(inner, 1000)
	c.send(post(len(long)) + long).answer()
	if rest, err := io.ReadAll(c.reader); len(rest) > 0 || err != nil {
		t.Errorf("after a long unread body came %q, %v", rest, err)
	}
}

func TestStreamedBodyThatBreaksOffIsAnError(t *testing.T) {
	begun, result := make(chan struct{}), make(chan error, 1)
	c := dial(t, start(t, func(_ context.Context, r *web.Request, _ *web.Response) {
		close(begun)
		_, err := io.Copy(io.Discard, r.Content)
		result <- err
	}))
	c.send(post(1<<30) + strings.Repeat("x", 20000))
	await(t, begun)
	must(t, c.Conn.(*net.TCPConn).CloseWrite())
	if err := await(t, result); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}

func TestStalledSendersAreDropped(t *testing.T) {
	s := start(t, echo, "server.timeout.read", "100ms")
	for _, sent := range []string{"GET / HTTP/1.1\r\nHost:", post(100) + "x", post(1e6) + strings.Repeat("x", 20000)} {
		if a := dial(t, s).send(sent).answer(); a.StatusCode/100 != 4 || !a.Close {
			t.Errorf("%.40q gave %+v", sent, a)
		}
	}
}

func TestForwardingHeadersCountOnlyFromTrustedProxies(t *testing.T) {
	trusted, err := config.ParseNetworks("10.0.0.0/8, ::1")
	must(t, err)
	for _, test := range []struct{ peer, forwarded, want string }{
		{"192.0.2.1", "203.0.113.9", "192.0.2.1 http://inner"},
		{"10.0.0.1", "203.0.113.9", "203.0.113.9 https://outer"},
		{"::1", "127.0.0.1, 203.0.113.9:4711, 10.0.0.2", "203.0.113.9 https://outer"},
		{"10.0.0.1", "127.0.0.1, unknown", "10.0.0.1 https://outer"},
	} {
		peer := netip.MustParseAddr(test.peer)
		r := &web.Request{Peer: peer, Client: peer, Host: "inner"}
		r.Headers.Add("X-Forwarded-For", test.forwarded)
		r.Headers.Add("X-Forwarded-Proto", "https")
		r.Headers.Add("X-Forwarded-Host", "outer")
		applyProxyHeaders(r, trusted)
		if got := r.Client.String() + " " + r.BaseURL(); got != test.want {
			t.Errorf("%+v gave %s", test, got)
		}
	}
}

func FuzzAClientCannotNameItsOwnAddress(f *testing.F) {
	trusted, err := config.ParseNetworks("10.0.0.0/8")
	must(f, err)
	f.Add(`127.0.0.1, "[::1]:1",, 10.0.0.2`, "a@b/c")
	f.Fuzz(func(t *testing.T, claimed, host string) {
		r := &web.Request{Peer: netip.MustParseAddr("10.0.0.1")}
		r.Headers.Add("X-Forwarded-For", claimed+", 203.0.113.9")
		r.Headers.Add("X-Forwarded-Host", host)
		if applyProxyHeaders(r, trusted); r.Client.String() != "203.0.113.9" || strings.ContainsAny(r.Host, "/@") {
			t.Errorf("the client is %v and the host %q", r.Client, r.Host)
		}
	})
}
