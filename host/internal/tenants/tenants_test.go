package tenants_test

import (
	"context"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/tenants"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/testplugins"
)

// patient keeps the time limit out of tests that are not about it.
const patient = "sandbox.timeout = 2m"

func adminOf(app *apptest.App, tenant string) *apptest.Client {
	return app.As("admin", "password of "+tenant).With(tenants.Header, tenant)
}

// create makes a tenant and returns its admin. more holds further settings, each after a comma.
func create(app *apptest.App, name, more string) *apptest.Client {
	app.Admin.Do("PUT", "/structr/tenants/"+name, `{"adminPassword": "password of `+name+`"`+more+`}`).Want(201)
	return adminOf(app, name)
}

func script(c *apptest.Client, name, source string) {
	c.Create("SchemaMethod", map[string]any{"name": name, "source": source})
}

func TestSelection(t *testing.T) {
	app := apptest.Start(t, patient)
	shop := create(app, "shop", `, "hosts": ["Shop.example.com"]`)
	create(app, "blog", `, "hosts": ["shop.example.com:81"]`)
	shop.Create("SchemaNode", `{"name": "Item"}`)
	byHost := app.As("admin", "password of shop")
	for range 2 {
		shop.Get("~/Item")
		byHost.With(tenants.Header, "SHOP").Get("~/Item")
		byHost.With("Host", "shop.example.com").Get("~/Item")
		byHost.With("Host", "SHOP.example.com.:8082").Get("~/Item")
		byHost.With("Host", "shop.example.com:81").Do("GET", "~/User", nil).Want(401)
		byHost.With("Host", "shop.example.com").With(tenants.Header, "blog").Do("GET", "~/User", nil).Want(401)
		byHost.Do("GET", "~/User", nil).Want(401)
		app.Admin.Do("GET", "~/Item", nil).Want(404)
		app.Admin.With(tenants.Header, "shop").Do("GET", "~/Item", nil).Want(401)
		app.Admin.With(tenants.Header, "default").Get("~/User")
		for _, unknown := range []string{"nobody", ".tenants", "shop/x", strings.Repeat("x", 300)} {
			app.Admin.With(tenants.Header, unknown).Do("GET", "~/User", nil).Want(404)
		}
		app.Restart()
	}
}

func TestManagement(t *testing.T) {
	app := apptest.Start(t, patient)
	const path = "/structr/tenants/shop"
	shop := create(app, "shop", `, "hosts": ["shop.example.com"], "features": ["mail"]`)
	script(shop, "one", "{ return 1; }")
	shop.Must("POST", "~/one", nil)
	shown := app.Admin.Do("PUT", path, `{"limits": {"timeout": "1m", "storage": "1GiB"}}`).Want(200).
		Expect("result.hosts", `["shop.example.com"]`).Expect("result.features", `["mail"]`).Expect("result.limits.timeout", "1m")
	if shown.Text("result.use.calls") == "0" || shown.Text("result.use.cpuMs") == "0" || shown.Text("result.use.storedBytes") == "0" || strings.Contains(shown.Text(""), "password") {
		t.Error(shown)
	}
	app.Admin.Must("PUT", path, shown.JSON("result"))
	app.Admin.Get("/structr/tenants").Expect("result.*.name", `["default","shop"]`)

	for body, key := range map[string]string{
		`{}`:                    "adminPassword",
		`{"adminPassword": ""}`: "adminPassword",
		`{"adminPassword": "p", "hosts": ["shop.example.com"]}`:       "hosts",
		`{"adminPassword": "p", "hosts": ["https://a.example.com"]}`:  "hosts",
		`{"adminPassword": "p", "features": ["shell"]}`:               "features",
		`{"adminPassword": "p", "outbound": ["("]}`:                   "outbound",
		`{"adminPassword": "p", "limits": {"memory": "1GiB"}}`:        "memory",
		`{"adminPassword": "p", "limits": {"storage": "much"}}`:       "storage",
		`{"adminPassword": "p", "limits": {"concurrency": 0}}`:        "concurrency",
		`{"adminPassword": "p", "limits": {"requestsPerSecond": -1}}`: "requestsPerSecond",
		`{"adminPassword": "p", "owner": "me"}`:                       "owner",
	} {
		app.Admin.Do("PUT", "/structr/tenants/other", body).Want(422).Expect("errors.0.property", key)
	}
	app.Admin.Do("GET", "/structr/tenants/other", nil).Want(404)
	app.Admin.Do("PUT", "/structr/tenants/.tenants", `{"adminPassword": "p"}`).Want(422)
	app.Admin.Do("PUT", "/structr/tenants/default", `{}`).Want(422)
	app.Admin.Do("DELETE", "/structr/tenants/default", nil).Want(422)
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		shop.Do(method, path, nil).Want(403)
		app.Anonymous.Do(method, path, nil).Want(401)
	}

	app.Admin.Must("PUT", path, `{"adminPassword": "a new password"}`)
	shop.Do("GET", "~/User", nil).Want(401)
	app.As("admin", "a new password").With(tenants.Header, "shop").Get("~/User")
}

func TestDeletionLeavesNothing(t *testing.T) {
	app := apptest.Start(t, patient)
	shop := create(app, "shop", "")
	shop.Create("SchemaNode", `{"name": "Item"}`)
	shop.Must("PUT", "/structr/plugins/greeter", testplugins.Wasm("hello"))
	script(shop, "slow", "{ $.sleep(20); $.create('Item', {}); }")
	shop.Must("POST", "~/slow", nil)
	modules := sandbox.Of(app.Kernel).Usage().Modules

	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			r := shop.Do("POST", "~/slow", nil)
			for r.Status == 200 {
				r = shop.Do("POST", "~/slow", nil)
			}
			if r.Status != 404 {
				t.Error(r)
			}
		})
	}
	shop.Must("POST", "~/slow", nil)
	app.Admin.Must("DELETE", "/structr/tenants/shop", nil)
	writers.Wait()
	app.Admin.Do("DELETE", "/structr/tenants/shop", nil).Want(404)
	if key := firstKey(t, app.Kernel.Store, "shop"); key != "" {
		t.Errorf("the key %q is left", key)
	}
	if left := sandbox.Of(app.Kernel).Usage().Modules; left != modules-1 {
		t.Errorf("%d of %d modules are still loaded", left, modules)
	}

	create(app, "shop", "").Do("GET", "~/Item", nil).Want(404)
	shop.Get("/structr/plugins").Expect("result", "[]")
}

func TestQuotas(t *testing.T) {
	app := apptest.Start(t, patient)
	bystander := create(app, "bystander", "")
	refused := func(r *apptest.Response) {
		t.Helper()
		if r.Want(429).Header.Get("Retry-After") == "" {
			t.Error("Retry-After is missing")
		}
		bystander.Get("~/User")
	}

	rated := create(app, "rated", `, "limits": {"requestsPerSecond": 0.01}`)
	rated.Get("~/User")
	refused(rated.Do("GET", "~/User", nil))
	app.Admin.Must("PUT", "/structr/tenants/rated", `{"limits": {}}`).Expect("result.use.refused", "1")
	rated.Get("~/User")

	arrived, release := make(chan struct{}), make(chan struct{})
	gate := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		close(arrived)
		<-release
	}))
	defer gate.Close()
	narrow := create(app, "narrow", `, "limits": {"concurrency": 1}, "outbound": ["`+gate.URL+`.*"]`)
	script(narrow, "wait", "{ $.GET('"+gate.URL+"'); }")
	var waiter sync.WaitGroup
	waiter.Go(func() { narrow.Do("POST", "~/wait", nil) })
	<-arrived
	second := narrow.Do("GET", "~/User", nil)
	close(release)
	waiter.Wait()
	refused(second)
	narrow.Get("~/User")

	small := create(app, "small", `, "limits": {"storage": "200KiB"}`)
	small.Create("SchemaNode", `{"name": "Item", "schemaProperties": [{"name": "text", "propertyType": "String"}]}`)
	noise := make([]byte, 20_000)
	stored := 0
	for ; stored < 30; stored++ {
		for i := range noise {
			noise[i] = byte('a' + rand.IntN(26))
		}
		if r := small.Do("POST", "~/Item", map[string]string{"text": string(noise)}); r.Status != 201 {
			r.Want(507)
			break
		}
	}
	if stored < 5 || stored > 11 {
		t.Errorf("%d objects of 20 kB fit into 200 KiB", stored)
	}
	small.Must("DELETE", "~/Item", nil)
	small.Create("Item", map[string]string{"text": string(noise)})
}

func TestTenantCannotRaiseItsLimits(t *testing.T) {
	app := apptest.Start(t, patient)
	shop := create(app, "shop", `, "limits": {"fuel": 1000000, "module": "16KiB"}`)
	app.Restart()
	for _, c := range []*apptest.Client{shop, app.Admin} {
		c.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	}
	app.Admin.Must("POST", "/structr/plugins/probe/call/finite", nil)
	shop.Do("PATCH", "/structr/plugins/probe", `{"limits": {"fuel": 99000000}}`).Want(422)
	shop.Do("POST", "/structr/plugins/probe/call/finite", nil).Want(422).Expect("errors.0.token", "fuel_limit_exceeded")
	shop.Do("PUT", "/structr/plugins/large", make([]byte, 17<<10)).Want(413)
	shop.Must("POST", "~/maintenance/clearDatabase", nil)
	app.Admin.Must("POST", "~/maintenance/clearDatabase", nil)
	app.Admin.Get("/structr/tenants/shop").Expect("result.limits.fuel", "1000000")
}

// sharedStore claims, as PostgreSQL does, that other nodes use it too.
type sharedStore struct{ storage.Store }

func (sharedStore) Shared() bool { return true }

func TestOtherNodesFollow(t *testing.T) {
	store := sharedStore{storage.OpenMemory()}
	t.Cleanup(func() { _ = store.Close() })
	one, two := apptest.StartWith(t, launch.Options{Store: store}, patient), apptest.StartWith(t, launch.Options{Store: store}, patient)
	create(one, "shop", "").Must("PUT", "/structr/plugins/greeter", testplugins.Hello("first"))
	adminOf(two, "shop").Must("POST", "~/hello", nil).Expect("result", "first")
	adminOf(one, "shop").Must("PUT", "/structr/plugins/greeter", testplugins.Hello("again"))
	adminOf(two, "shop").Must("POST", "~/hello", nil).Expect("result", "again")
	one.Admin.Must("DELETE", "/structr/tenants/shop", nil)
	adminOf(two, "shop").Do("GET", "~/User", nil).Want(404)
}

func TestATenantHasTheServersQuotasUntilItGetsItsOwn(t *testing.T) {
	app := apptest.Start(t, patient, "tenants.storage = 20KiB", "tenants.requestspersecond = 1")
	large := append(append(testplugins.Wasm("hello"), 0, 0x80, 0x80, 0x02, 0), make([]byte, 32<<10-1)...) // a custom section of 32 KiB
	shop := create(app, "shop", "")
	shop.Do("PUT", "/structr/plugins/large", large).Want(507)
	refused := false
	for range 1000 {
		if refused = shop.Do("GET", "~/User", nil).Status == 429; refused {
			break
		}
	}
	if !refused {
		t.Error("the rate has no limit")
	}
	app.Admin.Must("PUT", "/structr/tenants/shop", `{"limits": {"storage": "1MiB", "requestsPerSecond": 1000}}`).
		Expect("result.quotas", `{"concurrency":128,"requestsPerSecond":1000,"storage":1048576}`)
	shop.Must("PUT", "/structr/plugins/large", large)
	app.Admin.Must("PUT", "/structr/plugins/large", large)
}

func TestDefaultQuotas(t *testing.T) {
	app := apptest.Start(t)
	create(app, "shop", "")
	app.Admin.Get("/structr/tenants").Expect("result.*.quotas",
		`[{"concurrency":null,"requestsPerSecond":null,"storage":null},{"concurrency":128,"requestsPerSecond":null,"storage":1073741824}]`)
}

// dropFails lets a deletion get as far as a crash might.
type dropFails struct {
	storage.Store
	failing atomic.Bool
}

func (s *dropFails) DropTenant(ctx context.Context, name string) error {
	if s.failing.Load() {
		return storage.ErrUnavailable
	}
	return s.Store.DropTenant(ctx, name)
}

func TestAnInterruptedDeletionIsFinishedAtTheNextStart(t *testing.T) {
	store := &dropFails{Store: storage.OpenMemory()}
	t.Cleanup(func() { _ = store.Close() })
	app := apptest.StartWith(t, launch.Options{Store: store})
	shop := create(app, "shop", "")
	store.failing.Store(true)
	app.Admin.Do("DELETE", "/structr/tenants/shop", nil).Want(503)
	shop.Do("GET", "~/User", nil).Want(404)
	store.failing.Store(false)
	app.Restart()
	if key := firstKey(t, store, "shop"); key != "" {
		t.Errorf("the key %q is left", key)
	}
}

func firstKey(t *testing.T, store storage.Store, tenant string) (key string) {
	t.Helper()
	tx, err := store.Begin(t.Context(), tenant, storage.TxOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer tx.Rollback()
	keys := tx.Scan(nil, nil, false)
	if keys.Next() {
		key = string(keys.Key())
	}
	if err := keys.Close(); err != nil {
		t.Fatal(err)
	}
	return key
}
