package sandbox_test

import (
	"strings"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/testplugins"
)

// hostileServers gives a server with a short time limit for the guests that should reach it, and
// one with time to spare for the rest.
func hostileServers(t *testing.T) (forToken func(string) *apptest.App) {
	hurried, slow := withProbe(t, "sandbox.timeout = 150ms"), withProbe(t, "sandbox.writes = 200", "sandbox.reads = 2000")
	loadScriptGuest(t, hurried)
	loadScriptGuest(t, slow)
	return func(token string) *apptest.App {
		if token == abi.TokenTimeLimit {
			return hurried
		}
		return slow
	}
}

// loadScriptGuest does the server's warm-up now, so that it takes no memory while a test measures.
func loadScriptGuest(t *testing.T, app *apptest.App) {
	t.Helper()
	err := apptest.DefaultApp(t, app.Kernel).RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
		_, err := sandbox.Of(app.Kernel).JavaScript(tx)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func endsWith(t *testing.T, app *apptest.App, name, source, token string) {
	t.Helper()
	bind(app.Admin, "try_"+name, source)
	if r := app.Admin.Do("POST", "~/try_"+name, nil); r.Status != 422 || r.Text("errors.0.token") != token {
		t.Errorf("%s: want %s, got %v", name, token, r)
	}
	app.Admin.Get("~/Note").Expect("result_count", "0")
	if usage := sandbox.Of(app.Kernel).Usage(); usage.Memory > usage.Instances*4<<20 {
		t.Errorf("%s: memory was not given back: %+v", name, usage)
	}
}

func TestHostilePlugins(t *testing.T) {
	serverFor := hostileServers(t)
	for function, token := range testplugins.Hostile() {
		endsWith(t, serverFor(token), function, "wasm:probe/"+function, token)
	}
}

func TestHostileScripts(t *testing.T) {
	serverFor := hostileServers(t)
	for _, test := range []struct{ name, token, body string }{
		{"loop", abi.TokenTimeLimit, `for (;;);`},
		{"caught", abi.TokenTimeLimit, `for (;;) try { for (;;); } catch (e) {} finally { continue; }`},
		{"tree", abi.TokenTimeLimit, `const f = n => n && f(n - 1) + f(n - 1); f(200);`},
		{"promises", abi.TokenTimeLimit, `const again = () => { Promise.resolve().then(again); }; again(); return new Promise(() => {});`},
		{"regex", abi.TokenTimeLimit, `/^(a+)+$/.test('a'.repeat(80) + 'b');`},
		{"host_regex", abi.TokenTimeLimit, `for (;;) try { $.strReplace('a'.repeat(80) + 'b', '^(a+)+$', ''); } catch (e) {}`},
		{"big_numbers", abi.TokenTimeLimit, `for (;;) (7n ** 200000n).toString();`},
		{"sleep", abi.TokenTimeLimit, `try { $.sleep(1e9); } catch (e) {}`},
		{"logs", abi.TokenTimeLimit, `for (;;) $.log('x'.repeat(5000));`},
		{"caught_plugin", abi.TokenTimeLimit, `try { $.plugin('probe', 'spin', null); } catch (e) {}`},
		{"recursion", abi.TokenStackLimit, `const f = () => f() + 1; try { f(); } catch (e) {}`},
		{"nested_text", abi.TokenStackLimit, `JSON.parse('['.repeat(1e6));`},
		{"methods", abi.TokenStackLimit, `try { $.call('try_methods'); } catch (e) {}`},
		{"buffers", abi.TokenMemoryLimit, `const kept = []; for (;;) try { kept.push(new Uint8Array(1 << 22)); } catch (e) {}`},
		{"text", abi.TokenMemoryLimit, `'x'.repeat(1 << 28).split('');`},
		{"writes", abi.TokenDataLimit, `for (;;) try { $.create('Note', {}); } catch (e) {}`},
		{"reads", abi.TokenDataLimit, `for (let i = 0; i < 50; i++) $.create('Note', {}); for (;;) $.find('Note');`},
		{"output", abi.TokenOutputLimit, `return 'x'.repeat(17 << 20);`},
	} {
		endsWith(t, serverFor(test.token), test.name, "{ $.create('Note', {}); "+test.body+" }", test.token)
	}
}

func TestScriptsLeaveNothingForTheNextRequest(t *testing.T) {
	admin := apptest.Start(t, patient).Admin
	bind(admin, "poison", `{
		const seen = [typeof globalThis.left, typeof ({}).left, [3, 1].sort().join(), Math.random()];
		globalThis.left = Object.prototype.left = 1;
		Array.prototype.sort = () => ['poisoned'];
		return seen;
	}`)
	random := map[string]bool{}
	for range 5 {
		r := admin.Must("POST", "~/poison", nil).Expect("result.0", "undefined").Expect("result.1", "undefined").Expect("result.2", "1,3")
		random[r.Text("result.3")] = true
	}
	if len(random) != 5 {
		t.Errorf("Math.random repeats: %v", random)
	}
}

func TestOnlyAdminsSeeWhereAPluginFailed(t *testing.T) {
	app := withProbe(t)
	bind(app.Admin, "fail", "wasm:probe/outside")
	app.Admin.Create("ResourceAccess", `{"signature": "fail", "flags": 8191, "visibleToPublicUsers": true}`)
	wantText(t, app.Admin.Do("POST", "~/fail", nil).Want(422).Text(""), "probe", "outside", "out of bounds")
	public := app.Anonymous.Do("POST", "~/fail", nil).Want(422).Expect("errors.0.token", "trap").Text("")
	if strings.Contains(public, "outside") || strings.Contains(public, "out of bounds") {
		t.Errorf("anyone can read %s", public)
	}
	wantText(t, app.Log(), "probe", "outside")

	app.Admin.Must("POST", probe+"/call/print", nil)
	app.Admin.Get(probe+"/logs").Expect("result.*.level", `["error","error","info"]`).Expect("result.0.function", "outside")
	app.Admin.Get(probe+"/logs?after=2").Expect("result.*.message", `["a line"]`)
	app.Admin.Do("POST", "~/spawn", nil).Want(422)
	for _, counter := range sandbox.Counters(apptest.DefaultApp(t, app.Kernel)) {
		if counter.Plugin == "probe" && counter.Errors == 3 && counter.Traps == 2 && counter.Limits[abi.TokenStackLimit] == 1 {
			return
		}
	}
	t.Errorf("the counters are %+v", sandbox.Counters(apptest.DefaultApp(t, app.Kernel)))
}
