package scripts_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/plugins/bundle"
	"github.com/graft-dev/graft/testplugins"
)

func buildPlugin(t *testing.T, dir string) []byte {
	t.Helper()
	file := filepath.Join(t.TempDir(), "plugin.wasm")
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-buildmode=c-shared", "-o", file, dir)
	build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	wasm, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return wasm
}

func TestEachPlaceTakesAPlugin(t *testing.T) {
	wasm := buildPlugin(t, "./testdata/places")
	for name, check := range map[string]func(p *project){
		"methods and calls": func(p *project) {
			p.expect(map[string]string{
				"wasm:places/shout": "ATLAS", " wasm:places/kind\n": "method",
				"{ return [$.plugin('places', 'upper', 'a'), $.plugin('places', 'kind'), $.this.shout(), $.double({n: 2})]; }": `["A","call","ATLAS",4]`,
				"{ return $.plugin('places', 'projects')[0] === $.this; }":                                                     "true",
				"{ try { $.plugin('places', 'refuse'); } catch (e) { return e.code; } }":                                       "409",
			})
			p.run("wasm:places/refuse").Want(409).Expect("message", "not today")
			for _, source := range []string{"wasm:places/nope", "wasm:nope/kind", "wasm:", "plugin('places', 'nope')"} {
				p.run(source).Want(422).Expect("errors.0.token", abi.TokenUnknownFunction)
			}
		},
		"declared methods": func(p *project) {
			p.Admin.Must("POST", "~/double", `{"n": 4}`).Expect("result", "8")
			p.Admin.Must("POST", "~/Project/"+p.atlas+"/shout", nil).Expect("result", "ATLAS")
			p.method("shout", "'mine'")
			p.Admin.Must("POST", "~/Project/"+p.atlas+"/shout", nil).Expect("result", "mine")
		},
		"lifecycle": func(p *project) {
			p.method("onCreate", "wasm:places/trace")
			p.method("afterCreate", "wasm:places/trace")
			p.Admin.Create("Project", `{"name": "B"}`)
			p.Admin.Must("DELETE", "~/Project/"+p.atlas, nil)
			p.Admin.Get("~/Task?_sort=name").Expect("result.*.name", `["lifecycle Atlas","lifecycle B","lifecycle B"]`)
		},
		"properties": func(p *project) {
			p.Admin.Create("SchemaProperty", fields{"schemaNode": p.typeID, "name": "loud", "propertyType": "Function",
				"readFunction": "wasm:places/shout", "writeFunction": "wasm:places/setStatus"})
			p.Admin.Must("PUT", "~/Project/"+p.atlas, `{"loud": "done"}`)
			p.Admin.Get("~/Project/"+p.atlas+"/all").Expect("result.loud", "ATLAS").Expect("result.status", "done!")
		},
		"virtual types": func(p *project) {
			p.Admin.Create("VirtualType", `{"name": "Active", "sourceType": "Project", "filterExpression": "wasm:places/isActive",
				"properties": [{"sourceName": "name", "outputFunction": "wasm:places/shout", "inputFunction": "wasm:places/upper"}]}`)
			p.Admin.With("Content-Type", "text/csv").Must("POST", "/structr/csv/Active", "name\nidle\n")
			p.Admin.Get("~/Project?_sort=name").Expect("result.*.name", `["Atlas","IDLE"]`)
			p.Admin.Get("~/Active").Expect("result.*.name", `["ATLAS"]`)
		},
		"pages": func(p *project) {
			p.Admin.Create("Project", `{"name": "Idle"}`)
			p.Admin.Create("Page", fields{"name": "list", "source": `<p>${wasm:places/kind}</p>
				<i data-structr-meta-function-query="wasm:places/projects" data-structr-meta-data-key="row" data-structr-meta-show-conditions="wasm:places/rowIsActive">show ${row.name}</i>
				<b data-structr-meta-function-query="wasm:places/projects" data-structr-meta-data-key="row" data-structr-meta-hide-conditions="wasm:places/rowIsActive">hide ${row.name}</b>`})
			page := string(p.Admin.Get("/list").Body)
			for text, shown := range map[string]bool{"<p>page</p>": true, "show Atlas": true, "show Idle": false, "hide Atlas": false, "hide Idle": true} {
				if strings.Contains(page, text) != shown {
					p.t.Errorf("%q shown: want %v in %s", text, shown, page)
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t)
			p.Admin.Must("PUT", "/structr/plugins/places", wasm)
			check(p)
		})
	}
}

// relay makes the probe plugin call an operation, and answer with the outcome.
func (p *project) relay(op, arg string) *apptest.Response {
	p.t.Helper()
	return p.Admin.Do("POST", "~/relay", `{"op":"`+op+`","arg":`+strings.ReplaceAll(arg, "ATLAS", p.atlas)+`}`)
}

func startProbe(t *testing.T) *project {
	t.Helper()
	p := start(t)
	p.Admin.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	p.Admin.Create("SchemaMethod", `{"name": "relay", "source": "wasm:probe/relay"}`)
	p.Admin.Must("POST", "~/Project", `[{"name": "Borealis", "priority": 1}, {"name": "Cinder", "priority": 2, "status": "idle"}]`)
	return p
}

func TestOperations(t *testing.T) {
	p := startProbe(t)
	p.method("greet", "concat(retrieve('word'), this.name, retrieve('node').priority)")
	p.Admin.Create("Task", fields{"name": "Survey", "project": p.atlas})
	for _, c := range [][4]string{
		{"get", `{"id":"ATLAS"}`, "result.name", "Atlas"},
		{"get", `{"id":"ATLAS","property":"due"}`, "result", "2031-03-09T14:05:00+0000"},
		{"get", `{"id":"ATLAS","property":"tasks"}`, "result.*.name", `["Survey"]`},
		{"get", `{"id":"nope"}`, "result", "[]"},
		{"find", `{"type":"Project","sort":"-name","page":1,"pageSize":2}`, "result.*.name", `["Cinder","Borealis"]`},
		{"find", `{"type":"Project","where":{"priority":{"$gt":1,"$lte":2}}}`, "result.*.name", `["Cinder"]`},
		{"find", `{"type":"Project","where":{"$or":[{"status":null},{"name":{"$endsWith":"s"},"priority":3}]},"sort":["name"]}`, "result.*.name", `["Atlas","Borealis"]`},
		{"find", `{"type":"Project","where":{"$not":{"priority":{"$any":[1,3]}},"status":{"$empty":false}}}`, "result.*.name", `["Cinder"]`},
		{"find", `{"type":"Project","where":{"name":{"$nope":1}}}`, "code", "422"},
		{"invoke", `{"id":"ATLAS","method":"greet","args":{"word":"hi ","node":{"id":"ATLAS","type":"Project"}}}`, "result", "hi Atlas3"},
		{"invoke", `{"method":"nope"}`, "errors.0.token", abi.TokenUnknownFunction},
		{"function", `{"name":"date_format","args":[0,"yyyy"]}`, "result", "1970"},
		{"function", `{"name":"error","args":["name","dull"]}`, "errors.0.token", "dull"},
		{"function", `{"name":"findPrivileged","args":["User"]}`, "errors.0.token", abi.TokenNotAllowed},
		{"function", `{"name":"replace","args":["${1}",null]}`, "errors.0.token", abi.TokenNotAllowed},
		{"function", `{"name":"getRequestHeader","args":["X-Password"]}`, "result", "[]"},
		{"context", `{"name":"me"}`, "result.name", "admin"},
		{"create", `{"type":"Task","data":{"nope":1}}`, "errors.0.token", "unknown_property"},
		{"create", `{"type":"Task","data":{"name":"New"}}`, "result.name", "New"},
		{"update", `{"id":"ATLAS","data":{"name":"Globe"}}`, "result.name", "Globe"},
		{"delete", `{"id":"ATLAS"}`, "result", "[]"},
		{"update", `{"id":"ATLAS","data":{}}`, "code", "404"},
		{"nope", `{}`, "code", "422"},
		{"get", `[]`, "code", "422"},
	} {
		if r := p.relay(c[0], c[1]); r.Text(c[2]) != c[3] {
			t.Errorf("%s %s: want %s at %s\n%s", c[0], c[1], c[3], c[2], r)
		}
	}
}

func TestAPluginNeverSeesSecrets(t *testing.T) {
	p := startProbe(t)
	p.Admin.Create("SchemaMethod", `{"name": "echo", "staticSchemaNodeName": "User", "source": "{ return $.toJson($.plugin('probe', 'echo', [$.this.name, {wrapped: $.this}]), 'all'); }"}`)
	p.Admin.Create("SchemaMethod", `{"name": "raw", "staticSchemaNodeName": "User", "source": "{ return $.plugin('probe', 'relay', {op: 'get', arg: {id: $.this.id, property: 'password'}}); }"}`)
	me := "~/User/" + p.Admin.Get("~/User").Text("result.0.id")
	p.Admin.Must("POST", me+"/raw", nil).Expect("result", "[]")
	if echoed := p.Admin.Must("POST", me+"/echo", nil).Text("result"); strings.Contains(echoed, "argon") || !strings.Contains(echoed, "admin") {
		t.Error(echoed)
	}
}

func TestAPluginNeverSeesCredentials(t *testing.T) {
	p := startProbe(t)
	p.Admin.Create("ResourceAccess", `{"signature": "relay", "flags": 64}`)
	ask := func(header string) *apptest.Response {
		return p.Anonymous.With(header, "secret").Must("POST", "~/relay", `{"op":"function","arg":{"name":"getRequestHeader","args":["`+header+`"]}}`)
	}
	ask("X-Other").Expect("result", "secret")
	for _, header := range []string{"Authorization", "Proxy-Authorization", "X-StructrSessionToken", "X-Password", "Cookie", "Refresh-Token", "refresh_token"} {
		ask(header).Expect("result", "[]")
	}
}

func TestFunctionsCannotGetAroundTheAllowList(t *testing.T) {
	p := startProbe(t)
	p.Admin.Must("PATCH", "/structr/plugins/probe", `{"allow": {"operations": ["function", "find"], "types": ["Task"]}}`)
	p.relay("function", `{"name":"find","args":["Task"]}`).Want(200)
	for _, arg := range []string{`{"name":"create","args":["Task"]}`, `{"name":"call","args":["relay"]}`, `{"name":"find","args":["Project"]}`} {
		p.relay("function", arg).Want(403).Expect("errors.0.token", abi.TokenNotAllowed)
	}
}

func TestAPluginCallsOutOnlyToItsHostsAndWithoutAScriptsHeaders(t *testing.T) {
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "key:"+r.Header.Get("X-Key"))
	}))
	defer mock.Close()
	p := start(t, "application.httphelper.urlwhitelist = "+mock.URL+"/.*")
	p.Admin.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	url := p.define(`{ const url = '` + mock.URL + `/'; $.addHeader('X-Key', 'secret');
		return [$.GET(url).body, $.plugin('probe', 'relay', {op: 'function', arg: {name: 'GET', args: [url]}}).body]; }`)
	if r := p.Admin.Do("POST", url, nil); r.Status/100 != 4 {
		t.Error(r)
	}
	p.Admin.Must("PATCH", "/structr/plugins/probe", fields{"allow": fields{"hosts": []string{mock.Listener.Addr().String()}}})
	p.Admin.Must("POST", url, nil).Expect("result", `["key:secret","key:"]`)
}

func TestJavaScriptPlugin(t *testing.T) {
	p := start(t)
	p.Admin.Must("PUT", "/structr/plugins/kit", bundle.Encode([]byte(`var calls = 0, graftPlugin = {
		async rename({name}) { this.name = await name + $.config.mark; return [++calls, this.due.getUTCFullYear(), this]; },
		fail() {
			throw new Error('kettle'); },
		rise() { return $.doPrivileged(() => 1); },
		methods: [{type: 'Project', name: 'rename'}] };`), nil))
	p.Admin.Must("PATCH", "/structr/plugins/kit", `{"config": {"mark": "!"}}`)
	url := "~/Project/" + p.atlas + "/rename"
	for range 2 {
		p.Admin.Must("POST", url, `{"name": "Globe"}`).Expect("result.0", "1").Expect("result.1", "2031").Expect("result.2.name", "Globe!")
	}
	p.run("wasm:kit/fail").Want(422).Expect("errors.0.line", "4")
	p.run("wasm:kit/rise").Want(403)
	p.Admin.Must("PATCH", "/structr/plugins/kit", `{"allow": {"operations": ["get"]}}`)
	p.Admin.Do("POST", url, `{"name": "X"}`).Want(403).Expect("errors.0.token", abi.TokenNotAllowed)
	r := p.Admin.Do("PUT", "/structr/plugins/early", bundle.Encode([]byte("$.find('User')"), nil)).Want(422)
	if !strings.Contains(r.Text("message"), "$ is not available") {
		t.Error(r)
	}
}

func TestAPluginNeverSeesALoginsFields(t *testing.T) {
	p := startProbe(t)
	p.Admin.Create("SchemaMethod", fields{"name": "onStructrLogin",
		"source": "{ $.applicationStore.seen = $.plugin('probe', 'relay', {op: 'context', arg: {name: 'request'}}); }"})
	p.Anonymous.With("Content-Type", "application/x-www-form-urlencoded").Do("POST", "/structr/login?from=query", "name=admin&password=admin")
	p.expect(map[string]string{"applicationStore.seen": `{"from":"query"}`})
}
