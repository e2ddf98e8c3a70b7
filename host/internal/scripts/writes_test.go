package scripts_test

import (
	"testing"
)

const noSuchID = "0123456789abcdef0123456789abcdef"

func TestACaughtWriteLeavesNothing(t *testing.T) {
	p := start(t)
	p.Admin.Must("POST", "~/SchemaMethod", []fields{
		{"schemaNode": p.taskType, "name": "onNodeCreation", "source": "assert(not(eq(this.name, 'Refused')), 409, 'no')"},
		{"schemaNode": p.taskType, "name": "onDelete", "source": "assert(not(eq(this.name, 'Kept')), 409, 'no')"}})
	p.Admin.Create("SchemaProperty", fields{"schemaNode": p.typeID, "name": "picky", "propertyType": "Function",
		"writeFunction": "{ $.this.name = $.value; throw 1; }"})
	p.Admin.Must("POST", "~/Task", []fields{{"name": "Free", "project": p.atlas}, {"name": "Kept", "project": p.atlas}})
	for _, write := range []string{
		"$.create('Task', {name: 'Half', project: none})",
		"$.create('Task', {name: 'Refused'})",
		"$.getOrCreate('Task', {name: 'Refused'})",
		"$.createOrUpdate('Project', {id: this.id, name: 'Half', tasks: [none]})",
		"$.set(this, {name: 'Half', tasks: [none]})",
		"$.setPrivileged(this, {name: 'Half', tasks: [none]})",
		"this.picky = 'Half'",
		"$.delete(this.tasks)",
		"$.this.tasks.push(loose, none)",
	} {
		p.expect(map[string]string{`{ const none = '` + noSuchID + `', loose = $.create('Task', {name: 'Loose'});
			try { ` + write + `; return 'it did not fail'; } catch {}
			const state = [this.name, this.tasks.map(t => t.name), $.find('Task').length];
			$.delete(loose); return state; }`: `["Atlas",["Free","Kept"],3]`})
	}
	p.Admin.Get("~/Task?_sort=name").Expect("result.*.name", `["Free","Kept"]`)
	p.expect(map[string]string{
		`{ const t = this.tasks[1]; try { $.delete(t); } catch {} t.name = 'Free'; $.delete(t); return $.find('Task').length; }`: "1"})
}

func TestARefusedOperationOfAPluginLeavesNothing(t *testing.T) {
	p := startProbe(t)
	for op, arg := range map[string]string{
		"create": "{type: 'Project', data: {name: 'Half', tasks: [none]}}", "update": "{id: this.id, data: {name: 'Half', tasks: [none]}}"} {
		p.expect(map[string]string{`{ const none = '` + noSuchID + `';
			try { $.plugin('probe', 'relay', {op: '` + op + `', arg: ` + arg + `}); } catch { return $.find('Project', {name: 'Half'}).length; } }`: "0"})
	}
}

func TestTheApplicationStoreOutlivesAFailedWriteThatFirstUsedIt(t *testing.T) {
	p := start(t)
	p.method("onNodeCreation", "{ throw $.applicationStore.reason; }")
	p.run("{ try { $.create('Project'); } catch {} $.applicationStore.later = 1; }").Want(200)
	p.expect(map[string]string{"applicationStore.later": "1"})
}

func TestANodeWhoseCreationFailedCannotBeBroughtBack(t *testing.T) {
	p := start(t)
	p.method("onNodeCreation", "{ globalThis.leaked = this; throw 1; }")
	p.expect(map[string]string{"{ try { $.create('Project'); } catch {} try { leaked.name = 'Back'; } catch (e) { return [e.code, $.find('Project', leaked.id)]; } }": "[404,null]"})
}
