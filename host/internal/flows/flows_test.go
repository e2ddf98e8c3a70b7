package flows_test

import (
	"fmt"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

type builder struct{ *apptest.App }

// node creates a flow node from pairs of property and value.
func (b builder) node(kind string, pairs ...any) string {
	fields := map[string]any{}
	for i := 0; i < len(pairs); i += 2 {
		fields[pairs[i].(string)] = pairs[i+1]
	}
	return b.Admin.Create("Flow"+kind, fields)
}

func (b builder) flow(name, start string) string {
	b.node("Container", "name", name, "startNode", start, "visibleToPublicUsers", true)
	return "/structr/flow/" + name
}

func (b builder) link(from, property, to string) {
	b.Admin.Must("PUT", "~/"+from, map[string]any{property: to})
}

func TestLoopsDecisionsAndDataSources(t *testing.T) {
	b := builder{apptest.Start(t)}
	names := b.node("DataSource", "query", "{ return $.find('Group').map(g => g.name).sort(); }")
	outer := b.node("ForEach", "dataSource", b.node("ParameterDataSource", "key", "rows"), "next", b.node("Return", "dataSource", names))
	inner := b.node("ForEach", "dataSource", outer)
	b.link(outer, "loopBody", inner)
	b.link(inner, "loopBody", b.node("Decision",
		"condition", b.node("ScriptCondition", "script", "{ $.data === $.args.stopAt }", "dataSource", inner),
		"trueElement", b.node("Return", "result", "concat('stopped at ', data)", "dataSource", inner),
		"falseElement", b.node("Action", "script", "create('Group', 'name', data)", "dataSource", inner)))
	path := b.flow("import", outer)

	b.Admin.Must("POST", path, `{}`).Expect("result", `[]`)
	b.Admin.Must("POST", path, `{"rows": [["b", "a"], [], "c"]}`).Expect("result", `["a","b","c"]`)
	b.Admin.Must("POST", path, `{"rows": [["d", "e", "f"], ["g"]], "stopAt": "e"}`).Expect("result", "stopped at e")
	b.Admin.Do("POST", path, `{"rows": ["h", "a"]}`).Want(422) // the name is taken
	b.Admin.Get(path+"?rows=z").Expect("result", `["a","b","c","d","z"]`)
	b.Admin.Do("POST", path, `{`).Want(400)
	b.Admin.Do("DELETE", path, nil).Want(405)
}

func TestAFlowRunsWithTheCallersRightsAndItsNewestScripts(t *testing.T) {
	b := builder{apptest.Start(t)}
	action := b.node("Action", "script", "size(find('User'))")
	b.link(action, "next", b.node("Return", "dataSource", action))
	path := b.flow("users", action)
	b.Admin.Get(path).Expect("result", "1")
	b.Anonymous.Get(path).Expect("result", "0")
	b.link(action, "script", "first(find('User'))")
	b.Admin.Get(path).Expect("result.name", "admin")

	b.Admin.Create("User", `{"name": "ann", "password": "ann's password"}`)
	b.Admin.Create("ResourceAccess", `{"signature": "FlowAction", "flags": 15, "visibleToAuthenticatedUsers": true}`)
	b.As("ann", "ann's password").Do("POST", "~/FlowAction", `{"script": "1"}`).Want(403)
}

func TestFlowsThatNeverEndAreStoppedAndChangeNothing(t *testing.T) {
	b := builder{apptest.Start(t, "sandbox.timeout = 500ms")}
	circle := func(node, property string) string {
		b.link(node, property, node)
		return node
	}
	for i, c := range []struct{ start, token string }{
		{circle(b.node("Action"), "next"), "time_limit_exceeded"},
		{circle(b.node("Action", "script", "add(1, 2)"), "next"), "time_limit_exceeded"},
		{b.node("Return", "dataSource", circle(b.node("DataSource"), "dataSource")), "circular_reference"},
		{circle(b.node("ForEach", "dataSource", b.node("ParameterDataSource", "key", "n")), "loopBody"), "circular_reference"},
	} {
		path := b.flow(fmt.Sprint("endless", i), b.node("Action", "script", "create('Group', 'name', 'left over')", "next", c.start))
		b.Admin.Do("POST", path, `{"n": 1}`).Want(422).Expect("errors.0.token", c.token)
	}
	b.Admin.Get("~/Group").Expect("result_count", "0")
	b.Admin.Do("GET", b.flow("empty", ""), nil).Want(422)
}
