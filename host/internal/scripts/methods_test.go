package scripts_test

import (
	"strings"
	"sync"
	"testing"
)

func TestConcurrentMethodsLoseNoUpdate(t *testing.T) {
	p := start(t)
	url := p.define("{ $.this.priority += 1; }")
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 10 {
				if r := p.Admin.Do("POST", url, nil); r.Status != 200 {
					t.Error(r)
				}
			}
		})
	}
	all.Wait()
	p.expect(map[string]string{"this.priority": "83"})
}

func TestAFailedAfterMethodUndoesOnlyItsOwnObjectsWork(t *testing.T) {
	p := start(t)
	p.method("onCreate", "store('mark', '!')")
	p.method("afterCreate", "{ $.create('Task', {name: $.this.name + $.retrieve('mark')}); if ($.this.name === 'B') throw 1; $.this.priority = 1; }")
	p.method("afterSave", "create('Task', 'name', 'saved')")
	p.Admin.Must("POST", "~/Project", `[{"name": "A"}, {"name": "B"}, {"name": "C"}]`)
	p.Admin.Get("~/Task?_sort=name").Expect("result.*.name", `["A!","C!"]`)
}

func TestPushKeepsLinksThatTheCallerCannotSee(t *testing.T) {
	p := start(t)
	p.Admin.Create("Task", fields{"name": "Hidden", "project": p.atlas})
	url := p.define("{ $.doPrivileged(() => $.grant($.me, $.this, 'write')); $.this.tasks.push($.create('Task', {name: 'Mine'})); }")
	p.nina(url).Must("POST", url, nil)
	p.expect(map[string]string{"extract(this.tasks, 'name')": `["Hidden","Mine"]`})
}

func TestACachedPropertyIsComputedOnceForEachCaller(t *testing.T) {
	p := start(t)
	p.Admin.Create("Task", fields{"project": p.atlas})
	p.Admin.Create("SchemaProperty", fields{"schemaNode": p.typeID, "name": "load", "propertyType": "Function", "isCachingEnabled": true,
		"readFunctionWrapJS": false, "readFunction": "{ $.requestStore.runs = ($.requestStore.runs ?? 0) + 1; this.tasks.length }"})
	url := p.define("{ return [$.doPrivileged(() => $.this.load), $.this.load, $.this.load, $.requestStore.runs]; }")
	p.nina(url).Must("POST", url, nil).Expect("result", "[1,0,0,2]")
}

func TestMethodsThatCouldNotBeCalledAreRefused(t *testing.T) {
	p := start(t)
	p.method("report", "1")
	p.Admin.Do("POST", "~/SchemaView", fields{"schemaNode": p.typeID, "name": "report"}).Want(422).Expect("errors.0.token", "already_exists")
	p.Admin.Do("POST", "~/SchemaMethod", `[{"name": "twin"}, {"name": "tWin"}]`).Want(422).Expect("errors.0.token", "already_exists")
	p.Admin.Do("POST", "~/SchemaMethod", `{"name": "a", "staticSchemaNodeName": "Nope"}`).Want(422).Expect("errors.0.token", "unknown_type")
	p.Admin.Do("POST", "~/SchemaMethod", fields{"name": "a", "source": strings.Repeat(" ", 1<<20+1)}).Want(422)
	p.Admin.Must("POST", "~/SchemaNode", `[{"name": "A", "schemaMethods": [{"name": "same"}]}, {"name": "B", "schemaMethods": [{"name": "same"}]}]`)
}

func TestAMethodFollowsItsTypesNewName(t *testing.T) {
	p := start(t)
	p.Admin.Create("SchemaMethod", fields{"schemaNode": p.taskType, "name": "one", "isStatic": true, "source": "1"})
	p.Admin.Must("POST", "~/Task/one", nil)
	p.Admin.Must("PUT", "~/SchemaNode/"+p.taskType, `{"name": "Chore"}`)
	p.Admin.Must("POST", "~/Chore/one", nil).Expect("result", "1")
}
