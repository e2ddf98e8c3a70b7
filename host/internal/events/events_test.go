package events_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
)

const (
	asAdmin = "X-User: admin\r\nX-Password: admin\r\n"
	asAnn   = "X-User: ann\r\nX-Password: ann-pw\r\n"
)

type stream struct {
	t     testing.TB
	lines *bufio.Reader
}

// listen opens a stream on a bare connection, which costs the process little beside the server's side.
func listen(t testing.TB, app *apptest.App, query, headers string) *stream {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(app.URL(), "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(2 * time.Minute))
	_, _ = fmt.Fprintf(conn, "GET /structr/EventSource%s HTTP/1.1\r\nHost: localhost\r\n%s\r\n", query, headers)
	response, err := http.ReadResponse(bufio.NewReaderSize(conn, 512), nil)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("opening the stream: %v %v", response, err)
	}
	s := &stream{t, bufio.NewReaderSize(response.Body, 512)}
	if first := s.block(); first != ": connected" {
		t.Fatalf("the stream starts with %q", first)
	}
	return s
}

// block reads up to a blank line, and joins the lines with |. At the stream's end it gives "".
func (s *stream) block() string {
	var lines []string
	for {
		line, err := s.lines.ReadString('\n')
		if err != nil || line == "\n" {
			return strings.Join(lines, "|")
		}
		lines = append(lines, strings.TrimSuffix(line, "\n"))
	}
}

func (s *stream) expect(parts ...string) {
	s.t.Helper()
	got := s.block()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			s.t.Fatalf("the next event is %q, want one with %q", got, part)
		}
	}
}

func start(t testing.TB, settings ...string) (app *apptest.App, ann string) {
	app = apptest.Start(t, settings...)
	app.Admin.Create("SchemaNode", `[{name: Note}, {name: Memo, inheritedTraits: [Note]}, {name: Other}]`)
	app.Admin.Create("ResourceAccess", `[{signature: _eventSource, flags: 17}, {signature: Note, flags: 17}]`)
	app.Admin.Create("SchemaMethod", `{name: shout, source: "{ $.broadcastEvent('news', $.args.text, true, !!$.args.all); $.assert(!$.args.fail, 409, 'no'); }"}`)
	return app, app.Admin.Create("User", `{name: ann, password: ann-pw}`)
}

func TestEventsFollowTheCommitAndNeverARollback(t *testing.T) {
	app, _ := start(t)
	signedIn, anonymous := listen(t, app, "?type=Note", asAdmin), listen(t, app, "", "")
	app.Admin.Do("POST", "~/shout", `{text: lost, all: true, fail: true}`).Want(409)
	app.Admin.Do("POST", "~/Note", `[{name: lost}, {id: bad}]`).Want(422)
	app.Admin.Must("POST", "~/shout", `{text: "one\n\nevent: forged"}`)
	app.Admin.Must("POST", "~/shout", `{text: {a: 1}, all: true}`)
	signedIn.expect("event: news|data: one|data: |data: event: forged")
	signedIn.expect(`data: {"a":1}`)
	anonymous.expect(`event: news|data: {"a":1}`)
}

func TestSendEventReachesMembersOnly(t *testing.T) {
	app, ann := start(t)
	app.Admin.Create("Group", `[{name: inner, members: [`+ann+`]}, {name: outer, members: [{name: inner}]}]`)
	app.Admin.Create("SchemaMethod", `{name: tell, source: "sendEvent('note', 'hello', find('Group', 'name', 'outer'))"}`)
	member, other := listen(t, app, "", asAnn), listen(t, app, "", asAdmin)
	app.Admin.Must("POST", "~/tell", nil)
	app.Admin.Must("POST", "~/shout", `{text: end}`)
	member.expect("event: note|data: hello")
	other.expect("data: end")
}

func TestSendEventToAUserFollowsNoLinks(t *testing.T) {
	app, ann := start(t)
	app.Admin.Create("SchemaNode", `{name: Coach, inheritedTraits: [User]}`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Coach, targetType: User, relationshipType: TRAINS, targetJsonName: members}`)
	app.Admin.Create("Coach", `{name: cy, members: [`+ann+`]}`)
	app.Admin.Create("SchemaMethod", `{name: tell, source: "sendEvent('note', 'private', find('Coach'))"}`)
	s := listen(t, app, "", asAnn)
	app.Admin.Must("POST", "~/tell", nil)
	app.Admin.Must("POST", "~/shout", `{text: end}`)
	s.expect("data: end")
}

// startWithReader calls read whenever a Probe is written into an event.
func startWithReader(t *testing.T, read func(*objects.Object) any) *apptest.App {
	app := apptest.StartWith(t, launch.Options{Extend: func(k *kernel.Kernel) error {
		k.Model.DefineType(schema.TypeDef{Name: "Probe", Properties: []schema.PropertyDef{{Name: "reading", Type: "String", Computed: true}}, Views: schema.Shown("reading")})
		k.Model.Attach(objects.Behaviour{Type: "Probe", Read: map[string]func(*objects.Object) any{"reading": read}})
		return nil
	}})
	app.Admin.Create("SchemaMethod", `{name: shout, source: "{ $.broadcastEvent('news', 'x'.repeat(3 << 20)); }"}`)
	return app
}

func TestAPanicEndsTheStreamAndNotTheServer(t *testing.T) {
	app := startWithReader(t, func(*objects.Object) any { panic("a fault in graft") })
	s := listen(t, app, "?type=Probe", asAdmin)
	app.Admin.Create("Probe", "{}")
	if rest := s.block(); rest != "" || !strings.Contains(app.Log(), "a fault in graft") {
		t.Errorf("the stream goes on with %q", rest)
	}
}

func TestEventsDoNotPileUpBehindASlowDelivery(t *testing.T) {
	reading, release := make(chan struct{}), make(chan struct{})
	app := startWithReader(t, func(*objects.Object) any {
		close(reading)
		<-release
		return nil
	})
	s := listen(t, app, "?type=Probe", asAdmin)
	app.Admin.Create("Probe", "{}")
	<-reading
	for range 12 {
		app.Admin.Do("POST", "~/shout", nil)
	}
	close(release)
	for next := s.block(); next != ""; next = s.block() {
		if !strings.Contains(next, "event: created") {
			t.Fatalf("36 MiB of events were kept: %.40q", next)
		}
	}
}

func TestSubscribersHearOnlyOfWhatTheyMayRead(t *testing.T) {
	app, ann := start(t)
	s := listen(t, app, "?type=Note", asAnn)
	covert := app.Admin.Create("Note", `{name: covert}`)
	app.Admin.Create("Other", `{name: elsewhere, visibleToPublicUsers: true}`)
	own := app.Admin.Create("Memo", `{name: own, owner: `+ann+`}`)
	s.expect("event: created", `"name":"own"`, `"type":"Memo"`)
	app.Admin.Must("PUT", "~/"+covert, `{name: hidden}`)
	app.Admin.Must("PUT", "~/"+own, `{name: changed}`)
	s.expect("event: updated", `"name":"changed"`)
	app.Admin.Must("DELETE", "~/Note", nil)
	s.expect("event: deleted", own)
	app.Admin.Must("POST", "~/shout", `{text: end}`)
	s.expect("data: end")

	app.As("ann", "ann-pw").Do("GET", "/structr/EventSource?type=Other", nil).Want(401)
	app.As("ann", "ann-pw").Do("GET", "/structr/EventSource?type=Note&view=all", nil).Want(401)
	app.Admin.Do("GET", "/structr/EventSource?type=Nothing", nil).Want(404)
}

func TestEventsStayInTheirTenant(t *testing.T) {
	app, _ := start(t)
	app.Admin.Must("PUT", "/structr/tenants/acme", `{"adminPassword": "acme-secret-1"}`)
	s := listen(t, app, "?type=Group", "X-Graft-Tenant: acme\r\nX-User: admin\r\nX-Password: acme-secret-1\r\n")
	app.Admin.Must("POST", "~/shout", `{text: operators, all: true}`)
	app.Admin.Create("Group", `{name: operators}`)
	app.As("admin", "acme-secret-1").With("X-Graft-Tenant", "acme").Create("Group", `{name: crew}`)
	s.expect(`"name":"crew"`)
	app.Admin.Must("DELETE", "/structr/tenants/acme", nil)
	if rest := s.block(); rest != "" {
		t.Errorf("the deleted tenant's stream goes on with %q", rest)
	}
}

func TestAHeartbeatEndsTheStreamOfAChangedPassword(t *testing.T) {
	app, ann := start(t, "eventsource.heartbeat = 20ms")
	s := listen(t, app, "", asAnn)
	s.expect(": heartbeat")
	app.Admin.Must("PUT", "~/User/"+ann, `{password: another-pw}`)
	if _, err := io.Copy(io.Discard, s.lines); err != nil {
		t.Errorf("the stream did not end by itself: %v", err)
	}
}

func TestAStalledClientIsDroppedAndOthersGoOn(t *testing.T) {
	app, _ := start(t, "eventsource.maxclients = 2")
	stalled, reading := listen(t, app, "", asAdmin), listen(t, app, "", asAdmin)
	app.Admin.Do("GET", "/structr/EventSource", nil).Want(429)
	// More than the limit and all socket buffers together.
	const megabytes = 60
	for range megabytes {
		app.Admin.Must("POST", "~/shout", `{text: "`+strings.Repeat("x", 1<<20)+`"}`)
		reading.expect("event: news")
	}
	listen(t, app, "", asAdmin)
	if received, _ := io.Copy(io.Discard, stalled.lines); received >= megabytes<<20 {
		t.Errorf("the stalled client still got all %d bytes", received)
	}
}

// BenchmarkSubscribers times one create until every subscriber has its event. The memory is that
// of the whole process, the clients included.
func BenchmarkSubscribers(b *testing.B) {
	for _, count := range []int{1, 2000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			app, _ := start(b)
			streams := make([]*stream, count)
			for i := range streams {
				streams[i] = listen(b, app, "?type=Note", asAnn)
			}
			for b.Loop() {
				app.Admin.Create("Note", `{name: news, visibleToPublicUsers: true}`)
				for _, s := range streams {
					s.expect("event: created")
				}
			}
			b.ReportMetric(apptest.PeakMemory(b), "peak-MiB")
		})
	}
}
