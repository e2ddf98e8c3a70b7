package sandbox_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/bundle"
	"github.com/graft-dev/graft/testplugins"
)

// patient keeps the time limit out of tests that are not about it.
const patient = "sandbox.timeout = 2m"

const greeter = "/structr/plugins/greeter"

func bind(c *apptest.Client, method, source string) string {
	return c.Create("SchemaMethod", map[string]any{"name": method, "source": source})
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from %.600s", part, got)
		}
	}
}

func TestVersionsAndRollback(t *testing.T) {
	app := apptest.Start(t, patient)
	admin, first := app.Admin, testplugins.Hello("first")
	admin.Do("PUT", greeter, first).Want(201).Expect("result.name", "greeter").Expect("result.version", "1").
		Expect("result.sha256", plugins.Hash(first)).Expect("result.functions", `["hello"]`)
	admin.Must("POST", "~/hello", nil).Expect("result", "first")
	admin.Do("POST", greeter+"/rollback", nil).Want(422)

	admin.Do("PUT", greeter, testplugins.Hello("again")).Want(200).Expect("result.version", "2")
	admin.Must("POST", "~/hello", nil).Expect("result", "again")
	admin.Must("POST", greeter+"/rollback", nil).Expect("result.version", "1")
	admin.Must("POST", "~/hello", nil).Expect("result", "first")
	admin.Get(greeter).Expect("result.versions.*.version", "[2,1]").Expect("result.stats.calls", "3").Expect("result.stats.errors", "0")

	admin.Must("PUT", greeter, testplugins.Hello("third")).Expect("result.version", "3")
	admin.Must("POST", greeter+"/rollback", `{"version": 2}`)
	for _, body := range []string{`{"version": 9}`, `{"version": 0}`, `{"version": "x"}`, `{"verison": 1}`} {
		admin.Do("POST", greeter+"/rollback", body).Want(422)
	}
	app.Restart()
	admin.Must("POST", "~/hello", nil).Expect("result", "again")
	admin.Get("/structr/plugins").Expect("result.*.name", `["greeter"]`).Expect("result_count", "1")

	id := bind(admin, "welcome", "wasm:greeter/hello")
	admin.Get(greeter).Expect("result.bindings.*.name", `["welcome"]`)
	wantText(t, admin.Do("DELETE", greeter, nil).Want(409).Text("message"), "welcome", id)
	admin.Must("DELETE", "~/SchemaMethod/"+id, nil)
	admin.Must("DELETE", greeter, nil)
	admin.Do("POST", "~/hello", nil).Want(404)
	admin.Do("GET", greeter, nil).Want(404)
	admin.Do("PUT", greeter, first).Want(201).Expect("result.version", "1")
}

func TestBadUploadsLeaveTheActiveVersionServing(t *testing.T) {
	app := apptest.Start(t, patient, "sandbox.module = 64KiB")
	admin := app.Admin
	admin.Must("PUT", greeter, testplugins.Wasm("hello"))
	for cause, body := range map[string][]byte{
		"empty":           nil,
		"not WebAssembly": []byte("hello"),
		"component":       []byte("\x00asm\x0d\x00\x01\x00"),
		"unknown import":  bytes.Replace(testplugins.Wasm("hello"), []byte("read"), []byte("reap"), 1),
		"missing export":  []byte("\x00asm\x01\x00\x00\x00"),
		"trapped":         testplugins.Wasm("trapping-start"),
		"no start today":  bundle.Encode([]byte(`throw new Error("no start today")`), nil),
	} {
		wantText(t, admin.Do("PUT", greeter, body).Want(422).Expect("errors.0.token", "invalid_module").Text("message"), cause)
	}
	admin.Do("PUT", greeter, make([]byte, 65<<10)).Want(413)
	admin.Do("PUT", "/structr/plugins/no%20name", testplugins.Wasm("hello")).Want(422)
	admin.Get("/structr/plugins").Expect("result.*.version", "[1]")
	admin.Must("POST", "~/hello", nil).Expect("result", "hello")
}

func TestOnlyAdminsManagePlugins(t *testing.T) {
	app := apptest.Start(t, patient)
	app.Admin.Must("PUT", greeter, testplugins.Wasm("hello"))
	app.Admin.Create("User", `{"name": "ada", "password": "a long secret"}`)
	for _, c := range []*apptest.Client{app.Anonymous, app.As("ada", "a long secret")} {
		for _, request := range []string{"GET ", "GET /greeter", "PUT /greeter", "PATCH /greeter", "DELETE /greeter",
			"GET /greeter/logs", "POST /greeter/rollback", "POST /greeter/call/hello", "GET /missing"} {
			method, path, _ := strings.Cut(request, " ")
			c.Do(method, "/structr/plugins"+path, nil).Want(401)
		}
	}
}

func TestSwapsUnderLoad(t *testing.T) {
	app := apptest.Start(t, patient)
	admin, sb := app.Admin, sandbox.Of(app.Kernel)
	// The versions differ in the line that print writes. A request calls count twice, so any other
	// sum shows state from another request, or a switch halfway.
	version := func(n int) []byte {
		return bytes.Replace(testplugins.Wasm("probe"), []byte("a line"), fmt.Appendf(nil, "line %d", n%5), 1)
	}
	admin.Must("PUT", "/structr/plugins/probe", version(0))
	bind(admin, "twice", `{ return $.plugin('probe', 'count', null) + $.plugin('probe', 'count', null); }`)

	var stop atomic.Bool
	var callers sync.WaitGroup
	defer callers.Wait()
	defer stop.Store(true)
	for range 4 {
		callers.Go(func() {
			for !stop.Load() && !t.Failed() {
				if r := admin.Do("POST", "~/twice", nil); r.Text("result") != "6" {
					t.Error(r)
				}
				time.Sleep(time.Millisecond)
			}
		})
	}
	heap := func() uint64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	var early uint64
	for n := 1; n <= 200; n++ {
		admin.Must("PUT", "/structr/plugins/probe", version(n))
		if n == 40 {
			early = heap()
		}
	}
	stop.Store(true)
	callers.Wait()
	// The store is in memory here and takes its part of the margin.
	if late := heap(); late > early+12<<20 {
		t.Errorf("the heap grew from %d to %d bytes", early, late)
	}
	if usage := sb.Usage(); usage.Modules > 4 || usage.Instances > 16 {
		t.Errorf("old versions are still loaded: %+v", usage)
	}
	admin.Must("POST", "/structr/plugins/probe/call/print", nil)
	admin.Get("/structr/plugins/probe/logs").Expect("result.*.message", `["line 0"]`)
	admin.Get("/structr/plugins/probe").Expect("result.version", "201").Expect("result.versions.19.version", "182").Expect("result.versions.20", "null")
	admin.Must("POST", "/structr/plugins/probe/rollback", `{"version": 182}`)
}

func TestWatchedFolder(t *testing.T) {
	dir := t.TempDir()
	save := func(name string, content []byte) {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	eventually := func(done func() bool) {
		t.Helper()
		for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("the change was not noticed")
			}
		}
	}
	save("greeter.wasm", testplugins.Hello("first"))
	save("notes.txt", []byte("not a plugin"))
	app := apptest.Start(t, patient, "plugins = "+dir)
	app.Admin.Must("POST", "~/hello", nil).Expect("result", "first")

	save("greeter.wasm", []byte("half a file"))
	eventually(func() bool { return strings.Contains(app.Log(), "not WebAssembly") })
	app.Admin.Must("POST", "~/hello", nil).Expect("result", "first")
	save("greeter.wasm", testplugins.Hello("again"))
	eventually(func() bool { return app.Admin.Must("POST", "~/hello", nil).Text("result") == "again" })
	app.Restart()
	app.Admin.Get("/structr/plugins").Expect("result.*.version", "[2]")
}
