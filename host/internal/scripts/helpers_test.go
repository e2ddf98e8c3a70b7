package scripts_test

import (
	"fmt"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

type fields = map[string]any

// project is a server with Project -(HAS)-> Task, and the project Atlas.
type project struct {
	*apptest.App
	t                testing.TB
	typeID, taskType string
	atlas            string
	functions        int
}

func start(t testing.TB, settings ...string) *project {
	t.Helper()
	// A busy machine must not turn into a time limit.
	p := &project{App: apptest.Start(t, append([]string{"sandbox.timeout = 5m"}, settings...)...), t: t}
	p.typeID = p.Admin.Create("SchemaNode", `{"name": "Project", "schemaProperties": [
		{"name": "status", "propertyType": "String", "indexed": true}, {"name": "priority", "propertyType": "Integer"},
		{"name": "serial", "propertyType": "Long"}, {"name": "budget", "propertyType": "Double"}, {"name": "due", "propertyType": "Date"}]}`)
	p.taskType = p.Admin.Create("SchemaNode", `{"name": "Task"}`)
	p.Admin.Create("SchemaRelationshipNode", fields{"sourceNode": p.typeID, "targetNode": p.taskType, "relationshipType": "HAS",
		"sourceMultiplicity": "1", "targetMultiplicity": "*", "sourceJsonName": "project", "targetJsonName": "tasks"})
	p.atlas = p.Admin.Create("Project", `{"name": "Atlas", "status": "active", "priority": 3, "budget": 8, "serial": 9007199254740993, "due": "2031-03-09T14:05:00+0000"}`)
	return p
}

// method adds a method to Project.
func (p *project) method(name, source string) string {
	p.t.Helper()
	return p.Admin.Create("SchemaMethod", fields{"schemaNode": p.typeID, "name": name, "source": source})
}

// define adds a method with a new name, and gives its URL on Atlas.
func (p *project) define(source string) string {
	p.t.Helper()
	p.functions++
	name := fmt.Sprint("f", p.functions)
	p.method(name, source)
	return "~/Project/" + p.atlas + "/" + name
}

// run runs a source as a method of Atlas.
func (p *project) run(source string) *apptest.Response {
	p.t.Helper()
	return p.Admin.Do("POST", p.define(source), nil)
}

// expect runs each source and compares its result.
func (p *project) expect(results map[string]string) {
	p.t.Helper()
	for source, want := range results {
		if r := p.run(source); r.Status != 200 || r.Text("result") != want {
			p.t.Errorf("%s\nwant %s\n%s", source, want, r)
		}
	}
}

// nina is a plain user who may read Atlas and call the method at a URL of define.
func (p *project) nina(url string) *apptest.Client {
	p.t.Helper()
	p.Admin.Create("User", `{"name": "nina", "password": "Quiet-harbour-71"}`)
	p.Admin.Must("PUT", "~/Project/"+p.atlas, `{"visibleToAuthenticatedUsers": true}`)
	p.Admin.Create("ResourceAccess", fields{"signature": "Project/_id/" + url[len("~/Project/")+33:], "flags": 4, "visibleToAuthenticatedUsers": true})
	return p.As("nina", "Quiet-harbour-71")
}
