package auth_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

// BenchmarkAuthentication runs a request's empty transaction. What exceeds the anonymous one is
// the cost of finding out who is calling.
func BenchmarkAuthentication(b *testing.B) {
	s := newSite(b)
	app, local := apptest.DefaultApp(b, s.Kernel), netip.MustParseAddr("127.0.0.1")
	for _, way := range []struct {
		name    string
		headers web.Headers
	}{
		{"anonymous", nil},
		{"headers", web.Headers{{Name: "X-User", Value: "ann"}, {Name: "X-Password", Value: "ann-pw"}}},
		{"token", web.Headers{{Name: "Authorization", Value: "Bearer " + s.post("~/token", annsLogin).Text("result.access_token")}}},
		{"session", web.Headers{{Name: "Cookie", Value: "JSESSIONID=" + s.post("~/login", annsLogin).Cookie("JSESSIONID").Value}}},
	} {
		b.Run(way.name, func(b *testing.B) {
			request := &web.Request{Method: "GET", Path: "/", Host: "localhost", Peer: local, Client: local, Headers: way.headers}
			b.ReportAllocs()
			for b.Loop() {
				c := &kernel.Call{Context: b.Context(), Request: request, Response: &web.Response{}, Kernel: s.Kernel, App: app}
				var anonymous bool
				err := c.Run(func(tx *objects.Tx) error {
					anonymous = tx.Caller().IsAnonymous()
					return nil
				})
				if err != nil || anonymous != (way.headers == nil) {
					b.Fatalf("anonymous is %v, %v", anonymous, err)
				}
			}
		})
	}
}

// BenchmarkWrongPassword leaves out the hash, which is the same for both, to show what else could
// tell a known name from an unknown one.
func BenchmarkWrongPassword(b *testing.B) {
	s := newSite(b, "security.login.failuresperminute = 0", "data = "+b.TempDir())
	for _, name := range []string{"ann", "nobody"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				me(s.As(name, "guess")).Want(401)
			}
		})
	}
}

// BenchmarkIndexedPage reads a sorted page of 20 of 50 hits among 10,000 objects, with the count.
// Every caller may read all the hits, each for another reason.
func BenchmarkIndexedPage(b *testing.B) {
	s := newSite(b)
	s.Admin.Create("SchemaNode", `{"name": "Item", "schemaProperties": [{"name": "shelf", "propertyType": "Integer", "indexed": true},
		{"name": "rank", "propertyType": "Integer", "indexed": true}]}`)
	s.Admin.Create("ResourceAccess", `{"signature": "Item", "flags": 1}`)
	ann := s.ann[len("~/User/"):]
	group := s.Admin.Create("Group", map[string]any{"name": "crew", "members": []string{ann}})
	s.Admin.Must("PUT", "~/me", `{"skipSecurityRelationships": true}`)
	const visible, owned, granted = 1, 2, 3
	var items, grants []map[string]any
	for i := range 10000 {
		item := map[string]any{"id": fmt.Sprintf("%032x", i+1), "name": fmt.Sprint("item ", i), "shelf": i % 200, "rank": i * 7919 % 10007}
		switch item["shelf"] {
		case visible:
			item["visibleToAuthenticatedUsers"] = true
		case owned:
			item["owner"] = ann
		case granted:
			grants = append(grants, map[string]any{"sourceId": group, "targetId": item["id"], "allowed": []string{"read"}})
		}
		items = append(items, item)
	}
	s.Admin.Create("Item", items)
	s.Admin.Create("Security", grants)
	user := s.As("ann", "ann-pw")
	for _, caller := range []struct {
		name   string
		client *apptest.Client
		shelf  int
	}{{"admin", s.Admin, granted}, {"visible", user, visible}, {"owner", user, owned}, {"group grant", user, granted}} {
		b.Run(caller.name, func(b *testing.B) {
			target := fmt.Sprintf("~/Item?shelf=%d&_sort=rank&_pageSize=20", caller.shelf)
			caller.client.Get(target).Expect("result_count", "50")
			b.ReportAllocs()
			for b.Loop() {
				caller.client.Get(target)
			}
		})
	}
}
