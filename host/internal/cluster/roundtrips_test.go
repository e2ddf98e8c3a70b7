package cluster_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/storage/pgtest"
)

// requests are typical ones, each with the most round trips to the database that it may wait for.
var requests = []struct {
	name, method, path, body string
	roundTrips               int64
}{
	{"read", "GET", "~/Note/ID", "", 4},
	{"search", "GET", "~/Note?rank=7&_pageSize=20", "", 5},
	{"create", "POST", "~/Note", `{"name": "new", "rank": 1000}`, 5},
}

// startNotes returns a server with 2,000 notes, and the id of one.
func startNotes(t testing.TB, setting string) (app *apptest.App, id string) {
	app = apptest.Start(t, setting)
	note := app.Admin.Create("SchemaNode", `{"name": "Note"}`)
	app.Admin.Create("SchemaProperty", map[string]any{"schemaNode": note, "name": "rank", "propertyType": "Integer", "indexed": true})
	var notes []map[string]any
	for i := range 2000 {
		notes = append(notes, map[string]any{"name": fmt.Sprint("note ", i), "rank": i % 50})
	}
	return app, app.Admin.Create("Note", notes)
}

// counter is a proxy before the test's database that counts what the server sends.
type counter struct {
	target string
	sent   atomic.Int64
}

func (c *counter) Write(message []byte) (int, error) {
	if !bytes.Contains(message, []byte("ROLLBACK")) { // No request waits for that.
		c.sent.Add(1)
	}
	return len(message), nil
}

func (c *counter) serve(listener net.Listener) {
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		database, err := net.Dial("tcp", c.target)
		if err != nil {
			_ = client.Close()
			continue
		}
		relay := func(to net.Conn, from io.Reader) {
			_, _ = io.Copy(to, from)
			_ = to.Close()
		}
		go relay(client, database)
		go relay(database, io.TeeReader(client, c))
	}
}

func TestRoundTripsOfTypicalRequests(t *testing.T) {
	store, err := url.Parse(pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	proxy := &counter{target: store.Host}
	go proxy.serve(listener)
	store.Host = listener.Addr().String()

	app, id := startNotes(t, "store = "+store.String())
	for _, r := range requests {
		// Background work and first uses of a statement only ever add to the count.
		fewest := int64(math.MaxInt64)
		for range 50 {
			before := proxy.sent.Load()
			app.Admin.Must(r.method, strings.Replace(r.path, "ID", id, 1), r.body)
			fewest = min(fewest, proxy.sent.Load()-before)
		}
		if t.Logf("%s: %d round trips", r.name, fewest); fewest == 0 || fewest > r.roundTrips {
			t.Errorf("%s should take 1 to %d", r.name, r.roundTrips)
		}
	}
}

// BenchmarkStores sends the same requests to a server on each store, from 16 clients for each core.
func BenchmarkStores(b *testing.B) {
	for name, setting := range map[string]func(*testing.B) string{
		"pebble":   func(b *testing.B) string { return "data = " + b.TempDir() },
		"postgres": func(b *testing.B) string { return "store = " + pgtest.New(b).URL(b) },
	} {
		b.Run(name, func(b *testing.B) {
			app, id := startNotes(b, setting(b))
			for _, r := range requests {
				b.Run(r.name, func(b *testing.B) {
					path := strings.Replace(r.path, "ID", id, 1)
					b.SetParallelism(16)
					b.RunParallel(func(pb *testing.PB) {
						for pb.Next() {
							if answer := app.Admin.Do(r.method, path, r.body); answer.Status >= 300 {
								b.Error(answer)
							}
						}
					})
					b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "requests/s")
				})
			}
		})
	}
}
