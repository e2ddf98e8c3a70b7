package scripts_test

import (
	"strings"
	"testing"
)

func TestErrorsGiveTheAuthorsPlace(t *testing.T) {
	p := start(t)
	id := p.method("draft", "")
	for _, c := range []struct{ source, place, reason string }{
		{"{ return (1 + ; }", "1:15", "SyntaxError"},
		{"\n\n  {\n  const é = 'üü'; nope(); }", "4:19", "nope is not defined"},
		{"{\n  await 1;\n  throw new Error('late');\n}", "3:13", "late"},
		{"{\n  throw 'text';\n}", "2:", "text"},
		{"{\n  Promise.reject(new Error('floating'));\n}", "2:", "floating"},
		{"{\n\n  $.this.priority = 'x';\n}", "3:", "priority"},
		{"{\n\n  $.nope();\n}", "3:5", "nope is not a function"},
		{"{\n  $.create('Nope', {\n    name: this.name});\n}", "2:5", "no type"},
		{"{\n  $.assert(false, 409, 'no');\n}", "2:", "no"},
		{"{ if (true) { }", "1:16", "SyntaxError"},
		{"concat('a',\n  upper('a', 'b'), lower('c'))", "2:3", "upper cannot take 2"},
		{"concat('a',\n   find('Nope', 'a',\n lower('c')))", "2:4", "no type"},
		{"map(merge(1), \n this.nope())", "2:7", "no method"},
		{"concat('a' 'b')", "1:12", "expected"},
	} {
		r := p.Admin.Must("POST", "/structr/admin/run", fields{"method": id, "this": p.atlas, "source": c.source})
		place := r.Text("result.error.line") + ":" + r.Text("result.error.column")
		if !strings.HasPrefix(place, c.place) || !strings.Contains(r.Text("result.error.message"), c.reason) {
			t.Errorf("%q: want %s at %s, got %s", c.source, c.reason, c.place, r.Text("result.error"))
		}
	}
}

func TestOnlyAdminsAndTheLogLearnTheReason(t *testing.T) {
	p := start(t)
	p.method("inner", "{\n  throw new Error('kettle');\n}")
	url := p.define("{ $.this.inner(); }")
	p.Admin.Do("POST", url, nil).Want(422).Expect("message", "Server-side scripting error").
		Expect("errors.0.name", "Project.inner").Expect("errors.0.line", "2")
	p.nina(url).Do("POST", url, nil).Want(422).Expect("errors", "[]")
	if log := p.Log(); strings.Count(log, "kettle") != 2 || !strings.Contains(log, "Project.inner") {
		t.Error(log)
	}
}

func TestARejectedPromiseRollsBack(t *testing.T) {
	p := start(t)
	for _, ending := range []string{"await Promise.reject(1)", "(async () => { await 1; throw 1; })()", "await new Promise(() => {})"} {
		p.run("{ $.create('Task'); " + ending + "; }").Want(422)
	}
	p.Admin.Get("~/Task").Expect("result", "[]")
}

func TestAFailedScriptLeavesNoWorkOrRightsToItsCaller(t *testing.T) {
	p := start(t)
	p.method("inner", "{ Promise.resolve().then(() => $.create('Task')); $.doPrivileged(() => { throw 1; }); }")
	p.Admin.Create("Project", `{"name": "Hidden"}`)
	url := p.define("{ try { $.this.inner(); } catch {} await 1; return [$.find('Project').length, $.findPrivileged('Task').length, $.doPrivileged(() => $.me.name)]; }")
	p.nina(url).Must("POST", url, nil).Expect("result", `[1,0,"nina"]`)
}

func TestTryout(t *testing.T) {
	p := start(t)
	request := fields{"method": p.method("onSave", "{ console.log('n', {a: $.args.a}); return $.create('Task', {name: 'T'}); }"),
		"this": p.atlas, "args": fields{"a": 1}, "dryRun": true}
	p.Admin.Must("POST", "/structr/admin/run", request).Expect("result.value.name", "T").Expect("result.log", `["n {\"a\":1}"]`).Expect("result.error", "null")
	p.Admin.Get("~/Task").Expect("result_count", "0")
	request["dryRun"] = false
	p.Admin.Must("POST", "/structr/admin/run", request)
	p.Admin.Get("~/Task").Expect("result_count", "1")
	p.Anonymous.Do("POST", "/structr/admin/run", request).Want(401)
	p.Admin.Do("POST", "/structr/admin/run", fields{"method": p.atlas}).Want(404)
}

func TestResponseHeadersCannotBreakTheExchange(t *testing.T) {
	p := start(t)
	for _, call := range []string{"setResponseHeader('Content-Length', 1)", "setResponseHeader('a b', 1)", "setResponseCode(101)"} {
		p.run(call).Want(422)
	}
	if got := p.run(`setResponseHeader('X-A', 'a\r\nX-B: b')`).Want(200).Header; got.Get("X-B") != "" || strings.Contains(got.Get("X-A"), "\n") {
		t.Error(got)
	}
}
