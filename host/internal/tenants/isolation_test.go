package tenants_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/tenants"
	"github.com/graft-dev/graft/testplugins"
)

// secret is in all that the operator and the victim own. The intruder never sends it, so it must
// not be in any answer.
const secret = "zqsecret"

// furnish gives a tenant data, code, logs and failures that hold the secret, and returns the ids.
func furnish(c *apptest.Client) (ids []string) {
	ids = append(ids,
		c.Create("SchemaNode", `{"name": "Note"}`),
		c.Create("SchemaNode", `{"name": "Z`+secret+`"}`),
		c.Create("Note", `{"name": "`+secret+`", "visibleToPublicUsers": true, "visibleToAuthenticatedUsers": true}`),
		c.Create("User", `{"name": "`+secret+`", "password": "a long password"}`),
		c.Create("SchemaMethod", `{"name": "reveal", "source": "{ $.applicationStore.kept = '`+secret+`'; $.log('`+secret+`'); return '`+secret+`'; }"}`),
	)
	c.Must("POST", "~/reveal", nil)
	c.Must("PUT", "/structr/plugins/"+secret, testplugins.Wasm("hello"))
	c.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	c.Must("PATCH", "/structr/plugins/probe", `{"config": {"key": "`+secret+`"}}`)
	c.Do("POST", "/structr/plugins/probe/call/relay", `{"op":"`+secret+`","arg":{}}`)
	c.Do("GET", "~/Z"+secret+"?name="+secret, nil)
	return ids
}

func stateOf(c *apptest.Client) string {
	return c.Get("~/NodeInterface/all?_sort=id").Text("result") + c.Get("/structr/plugins").Text("result.*.config") + c.Must("POST", "~/reveal", nil).Text("result")
}

// An admin of one tenant tries every route, maintenance command, built-in function and host
// operation that the server lists, with the ids and names of the others.
func TestATenantReachesNothingOfOthers(t *testing.T) {
	var reached atomic.Bool
	private := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Store(true) }))
	defer private.Close()
	app := apptest.Start(t, patient, "application.httphelper.urlwhitelist = "+regexp.QuoteMeta(private.URL)+".*", "smtp.password = "+secret, "smtp.user = "+secret)
	victim := create(app, "victim", `, "hosts": ["`+secret+`.example.com"]`)
	ids := append(furnish(victim), furnish(app.Admin)...)
	before := stateOf(victim) + stateOf(app.Admin)

	intruder := create(app, "intruder", `, "limits": {"timeout": "2s"}`).With("X-Forwarded-Host", secret+".example.com")
	intruder.Create("SchemaNode", `{"name": "Note"}`)
	intruder.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	intruder.Create("SchemaMethod", `{"name": "use", "source": "{ const f = $[$.args.name]; return typeof f === 'function' ? f(...$.args.args) : f; }"}`)
	answered := 0
	try := func(method, target string, body any) *apptest.Response {
		t.Helper()
		r := intruder.Do(method, target, body)
		if text := strings.ToLower(string(r.Body) + fmt.Sprint(r.Header)); strings.Contains(text, secret) || strings.Contains(text, strings.ToLower(app.Kernel.DataDir)) || r.Status == 500 {
			t.Errorf("with %.200v: %v", body, r)
		}
		if r.Status < 300 {
			answered++
		}
		return r
	}

	relay := func(op string, arg map[string]any) {
		encoded, _ := json.Marshal(arg)
		try("POST", "/structr/plugins/probe/call/relay", fmt.Sprintf(`{"op":%q,"arg":%s}`, op, encoded))
	}
	for _, op := range abi.Operations() {
		for _, name := range []string{"config", "me", "applicationStore"} {
			relay(op, map[string]any{"type": "Note", "method": "reveal", "name": name, "tenant": "victim"})
		}
		for _, id := range ids {
			relay(op, map[string]any{"id": id, "type": "NodeInterface", "method": "reveal", "data": map[string]any{"name": "changed", "owner": id}})
		}
	}

	for _, function := range builtins.All() {
		for _, args := range [][]any{{}, {"kept"}, {"Note"}, {"reveal"}, {"smtp.user"}, {"smtp.password"}, {private.URL}, {private.URL, "{}"},
			{ids[2]}, {ids[7]}, {"Note", ids[2]}, {ids[2], "name", "changed"}} {
			try("POST", "~/use", map[string]any{"name": function.Name, "args": args})
		}
	}

	below := slices.Concat(ids, []string{"", "victim", "default", "probe", "probe/logs", "Note", "Note/" + ids[2], "Note/" + ids[7] + "/all", "User", "NodeInterface",
		"reveal", "_schema", "_env", "_runtimeEventLog", "schema.json", "../tenants", "%2e%2e/tenants"})
	query := "?tenant=victim&url=" + private.URL + "&id=" + ids[2]
	body := map[string]any{"tenant": "victim", "id": ids[2], "query": "MATCH (n) RETURN n", "source": "{ return $.find('NodeInterface'); }", "url": private.URL}
	for _, route := range app.Kernel.Routes() {
		prefix, open := strings.CutSuffix(route.Path, "*")
		if strings.Contains(prefix, "EventSource") {
			continue // a stream never ends; its package tests that events stay with their tenant
		}
		paths := []string{""}
		if open {
			paths = below
		}
		for _, path := range paths {
			for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
				if ownsIt := path == "User" || path == "NodeInterface"; method == "GET" || !ownsIt {
					try(method, prefix+path+query, body)
				}
			}
		}
	}
	for command := range app.Kernel.Maintenance {
		if command != "clearDatabase" {
			try("POST", "~/maintenance/"+command, map[string]any{"mode": "export", "target": t.TempDir(), "type": "Note", "tenant": "victim"})
		}
	}
	try("POST", "~/maintenance/clearDatabase", nil).Want(200)
	if after := stateOf(victim) + stateOf(app.Admin); after != before {
		t.Errorf("the others' data has changed from\n%s\nto\n%s", before, after)
	}

	// Neither its password nor its session is worth anything next door.
	session := intruder.Must("POST", "~/login", `{"name": "admin", "password": "password of intruder"}`).Cookie("JSESSIONID")
	token := intruder.Must("POST", "~/token", `{"name": "admin", "password": "password of intruder"}`).Text("result.access_token")
	for _, c := range []*apptest.Client{app.As("admin", "password of intruder"), app.Anonymous.With("Cookie", session.Name+"="+session.Value), app.Anonymous.With("Authorization", "Bearer "+token)} {
		c.With(tenants.Header, "intruder").Get("~/User")
		c.With(tenants.Header, "victim").Do("GET", "~/User", nil).Want(401)
		c.Do("GET", "/structr/tenants", nil).Want(401)
	}

	if reached.Load() {
		t.Error("the tenant reached a URL that only the operator may use")
	}
	if answered < 300 {
		t.Errorf("only %d requests succeeded, so the intruder was locked out early", answered)
	}
}
