package sandbox_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

const probe = "/structr/plugins/probe"

// withProbe starts a server that has what testplugins.Hostile assumes.
func withProbe(t *testing.T, settings ...string) *apptest.App {
	app := apptest.Start(t, append([]string{patient}, settings...)...)
	app.Admin.Create("SchemaNode", `{"name": "Note"}`)
	app.Admin.Must("PUT", probe, testplugins.Wasm("probe"))
	bind(app.Admin, "spawn", "wasm:probe/spawn")
	return app
}

func relay(c *apptest.Client, op, arg string) *apptest.Response {
	return c.Do("POST", probe+"/call/relay", fmt.Sprintf(`{"op":%q,"arg":%s}`, op, arg))
}

func TestConfigReachesThePlugin(t *testing.T) {
	admin := withProbe(t).Admin
	relay(admin, "context", `{"name":"config"}`).Expect("result", "{}")
	admin.Must("PATCH", probe, `{"config": {"rate": 0.2, "tags": ["ü"]}}`)
	admin.Must("PATCH", probe, `{"limits": {"timeout": "1m"}}`)
	admin.Must("PUT", probe, testplugins.Wasm("probe"))
	relay(admin, "context", `{"name":"config"}`).Expect("result", `{"rate":0.2,"tags":["ü"]}`)
	admin.Must("PATCH", probe, `{"config": null}`).Expect("result.config", "{}").Expect("result.limits.timeout", "1m")
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	admin := withProbe(t).Admin
	for body, key := range map[string]string{
		`{"limits": {"timeout": "3m"}}`:                            "timeout",
		`{"limits": {"timeout": 5}}`:                               "timeout",
		`{"limits": {"memory": "1GiB"}}`:                           "memory",
		`{"limits": {"reads": 0}}`:                                 "reads",
		`{"limits": {"depth": -1}}`:                                "depth",
		`{"limits": {"speed": 1}}`:                                 "speed",
		`{"limits": []}`:                                           "limits",
		`{"allow": {"operations": ["drop"]}}`:                      "operations",
		`{"allow": {"types": "Note"}}`:                             "types",
		`{"allow": {"hosts": ["https://example.com"]}}`:            "hosts",
		`{"allow": {"hosts": ["*example.com"]}}`:                   "hosts",
		`{"config": {"a": 1}, "version": 3}`:                       "version",
		`{"config": {"a": "` + strings.Repeat("x", 70_000) + `"}}`: "config",
	} {
		admin.Do("PATCH", probe, body).Want(422).Expect("errors.0.property", key)
	}
	admin.Do("PATCH", probe, `{"config": `).Want(400)
	admin.Do("PATCH", probe, `[]`).Want(400)
	admin.Get(probe).Expect("result.config", "{}").Expect("result.limits", "{}")
}

func TestPluginLimitsHoldOnlyForThePlugin(t *testing.T) {
	admin := withProbe(t).Admin
	admin.Must("PATCH", probe, `{"limits": {"fuel": 100000, "memory": "1MiB"}}`)
	admin.Do("POST", probe+"/call/finite", nil).Want(422).Expect("errors.0.token", "fuel_limit_exceeded")
	admin.Do("POST", probe+"/call/grow", nil).Want(422).Expect("errors.0.token", "memory_limit_exceeded")
	bind(admin, "around", `{ let n = 0; for (let i = 0; i < 9000; i++) n++; n += $.plugin('probe', 'count', null); for (let i = 0; i < 9000; i++) n++; return n; }`)
	admin.Must("POST", "~/around", nil).Expect("result", "18002")
}

func TestAllowList(t *testing.T) {
	admin := withProbe(t).Admin
	note, user := admin.Create("Note", `{"name": "n"}`), admin.Get("~/me").Text("result.id")
	admin.Must("PATCH", probe, `{"allow": {"operations": ["get", "find", "update"], "types": ["Note"]}}`)
	relay(admin, "find", `{"type":"Note"}`).Want(200).Expect("result.*.id", `["`+note+`"]`)
	relay(admin, "delete", `{"id":"`+note+`"}`).Want(403).Expect("errors.0.token", "not_allowed")
	relay(admin, "find", `{"type":"User"}`).Want(403)
	for _, r := range []*apptest.Response{
		relay(admin, "get", `{"id":"`+user+`"}`),
		relay(admin, "get", `{"id":"`+note+`","property":"owner"}`),
		relay(admin, "find", `{"type":"NodeInterface"}`),
		relay(admin, "update", `{"id":"`+user+`","data":{"name":"taken"}}`),
	} {
		if strings.Contains(r.Text("result"), `"User"`) {
			t.Errorf("the plugin reached a User: %v", r)
		}
	}
	admin.Get("~/me").Expect("result.name", "admin")
}

func TestExtismPlugins(t *testing.T) {
	var strayed atomic.Bool
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Store(true) }))
	defer other.Close()
	allowed := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/away" {
			http.Redirect(w, r, other.URL, http.StatusFound)
			return
		}
		_, _ = fmt.Fprint(w, r.Method, " ", r.Header.Get("X-Key"))
	}))
	defer allowed.Close()
	admin := withProbe(t, "application.httphelper.urlwhitelist = "+regexp.QuoteMeta(allowed.URL)+".*,"+regexp.QuoteMeta(other.URL)+".*").Admin

	admin.Must("PUT", "/structr/plugins/vowels", testplugins.Extism(t, "count_vowels")).Expect("result.kind", "extism")
	bind(admin, "vowels", `{ return $.plugin('vowels', 'count_vowels', 'Hello, World').count; }`)
	admin.Must("POST", "~/vowels", nil).Expect("result", "3")

	const plugin = "/structr/plugins/extism"
	admin.Must("PUT", plugin, testplugins.Wasm("extism-relay"))
	admin.Create("Note", `{"name": "n"}`)
	admin.Must("POST", plugin+"/call/find", `{"type": "Note"}`).Expect("result.*.name", `["n"]`)
	admin.Do("POST", plugin+"/call/find", `{"type": "Missing"}`).Want(422)

	fetch := func(url string) *apptest.Response {
		return admin.Do("POST", plugin+"/call/fetch", map[string]any{"url": url, "method": "post", "headers": map[string]string{"X-Key": "k"}})
	}
	fetch(allowed.URL).Want(403).Expect("errors.0.token", "not_allowed")
	admin.Must("PATCH", plugin, map[string]any{"allow": map[string]any{"hosts": []string{allowed.Listener.Addr().String()}}})
	fetch(allowed.URL).Want(200).Expect("result", "POST k")
	fetch(allowed.URL + "/away").Want(403)
	if strayed.Load() {
		t.Error("a redirect led to a host that the plugin may not use")
	}
}
