package scripts_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/structrscript"
	"github.com/graft-dev/graft/host/internal/value"
)

func TestJavaScript(t *testing.T) {
	start(t).expect(map[string]string{
		`{ return await Promise.resolve(2) * 3; }`:                                                                                        "6",
		`{ return (async () => $.this.name)(); }`:                                                                                         "Atlas",
		`{ const p = Promise.reject(1); try { await p; } catch { return 'handled'; } }`:                                                   "handled",
		`{ return Object.keys($.this).sort(); }`:                                                                                          `["id","name","type"]`,
		`{ return [JSON.parse(JSON.stringify([$.this]))[0].name, {...$.this}.name]; }`:                                                    `["Atlas","Atlas"]`,
		"{ return [`${$.this}` === $.this.id, 'status' in $.this, 'nope' in $.this]; }":                                                   "[true,true,false]",
		`{ return [NaN, undefined, {a: undefined, f() {}}, 2n ** 70n, new Uint8Array(2), /a/g]; }`:                                        `[null,null,{"a":null},"1180591620717411303424",[0,0],"/a/g"]`,
		`{ return ['é😀', '\ud83d'].map(s => $.concat(s)); }`:                                                                              "[\"é😀\",\"\ufffd\"]",
		`{ $.args.list = [1]; $.args.list.push(2); return $.args.list; }`:                                                                 "[1,2]",
		`{ $.requestStore.a = 1; $.store('b', 2); delete $.requestStore.a; return $.requestStore; }`:                                      `{"b":2}`,
		`{ try { $.this.priority = 'x'; } catch (e) { return [e.code, e.errors[0].property]; } }`:                                         `[422,"priority"]`,
		`{ try { $.this.due = new Date('never'); } catch (e) { return $.this.due.getUTCFullYear(); } }`:                                   "2031",
		`{ const was = this.status; $.set(this, 'status', 'x'); const now = this.status; this.status = was; return [now, this.status]; }`: `["x","active"]`,
		`{ const a = {}; a.a = a; try { $.log(a); } catch (e) { return e.name; } }`:                                                       "TypeError",
		`{ const f = n => n ? f(n - 1) + 1 : 0; return f(2000); }`:                                                                        "2000",
		`{ return $.toJson({get a() { return $.upper($.this.name); }, b: 1}); }`:                                                          `{"a":"ATLAS","b":1}`,
		`{ return $.find('Project', {status: $.predicate.gt(null)}).length; }`:                                                            "0",
		`{ return $.find('Project', {status: $.predicate.any([])}).length; }`:                                                             "0",
		`{ return [$.find('Project', null), $.find($.Project).length]; }`:                                                                 "[null,1]",
		`{ return [typeof $.exec, typeof setTimeout, typeof std, typeof require]; }`:                                                      `["object","undefined","undefined","undefined"]`,
	})
}

func TestStructrScript(t *testing.T) {
	start(t).expect(map[string]string{
		`concat(this.budget, ' ', this.priority, ' ', this.serial, ' ', request.page!1)`:              "8.0 3 9007199254740993 1",
		`concat('<', this.name.length, this.toString, from_json('{}').constructor, '>')`:              "<>",
		`concat(this['name'], merge(1, 2)[-1])`:                                                       "Atlas",
		`size(find('Project', if(empty(request.q), equals('status', 'active'), null), sort('name')))`: "1",
		`size(find('Project', 'name', first(filter(merge('x', 'Atlas'), gt(length(data), 1)))))`:      "1",
	})
}

func TestDataIsNeverAPredicate(t *testing.T) {
	p := start(t)
	url := p.define(`{ return $.find('Project', {status: $.args.status}).length; }`)
	for _, status := range []string{`{"$gt": ""}`, `{"parts": ["gt", ""]}`} {
		if r := p.Admin.Do("POST", url, `{"status": `+status+`}`); r.Text("result") == "1" {
			t.Error(r)
		}
	}
}

func TestForms(t *testing.T) {
	p := start(t)
	p.Run(func(tx *objects.Tx) error {
		env := scripts.Env{This: tx.GetByText(p.atlas), Scope: scripts.Vars{"host": int64(7),
			"twice": scripts.Func(func(args []any) (any, error) { return strings.Repeat(scripts.Text(args[0]), 2), nil })}}
		for _, c := range []struct {
			form         scripts.Form
			source, want string
		}{
			{scripts.Body, "{ 1 + 1 }", "null"},
			{scripts.Block, " \n", "null"},
			{scripts.Block, "{ this.priority + 1 } ", "4"},
			{scripts.Block, "{ await 1; this.name // last\n}", `"Atlas"`},
			{scripts.Block, "{ if (false) return 1; 2 }", "null"},
			{scripts.Block, "{ function f() { return 2; } f() }", "2"},
			{scripts.Block, "{ var seen; const was = seen; seen = 1; [was, $.host, $.twice('a')] }", `[null,7,"aa"]`},
			{scripts.Body, "{\n 'use strict'\n try { undeclared = 1; } catch (e) { return e.name; } }", `"ReferenceError"`},
			{scripts.Block, `{ "use strict"; [(function () { return this; })(), this.name] }`, `[null,"Atlas"]`},
			{scripts.Expression, "eq(this.status, 'active')", "true"},
			{scripts.Expression, "this.priority!=3", "false"},
			{scripts.Expression, "'$' + $.this.budget.toFixed(2)", `"$8.00"`},
			{scripts.Expression, "Math.max(1, 2)", "2"},
			{scripts.Expression, "parseInt('12')", "12"},
		} {
			code := scripts.Compile("test", c.source, c.form)
			for range 2 { // the second run must not see the first one's variables
				result, err := scripts.Run(tx, code, env)
				if got := string(value.AppendJSON(nil, result)); err != nil || got != c.want {
					t.Errorf("%s: got %s, %v, want %s", c.source, got, err, c.want)
				}
			}
		}
		for _, form := range []scripts.Form{scripts.Body, scripts.Block} {
			if _, err := scripts.Run(tx, scripts.Compile("test", "{ $.assert(this === null, 400, 'this') }", form), scripts.Env{}); err != nil {
				t.Error(err)
			}
		}
		env.ReadOnly = true
		if _, err := scripts.Run(tx, scripts.Compile("test", "{ this.name = 'x' }", scripts.Block), env); err == nil || scripts.IsFatal(err) {
			t.Errorf("a write in read-only code gave %v", err)
		}
		return nil
	})
}

func TestShortcutsAgreeWithTheTable(t *testing.T) {
	p := start(t)
	p.Run(func(tx *objects.Tx) error {
		node := tx.GetByText(p.atlas)
		samples := []any{nil, true, false, "", "true", "7", "07", "é", int64(0), int64(1), int64(-1), 1.0, 1.5, node,
			[]any{}, []any{nil, "a"}, []any{"a", node, 2.0, nil}, value.NewMap(0), value.MapOf("a", 1)}
		for name := range structrscript.Shortcuts {
			for count, args := range map[int]string{1: "(a)", 2: "(a, b)"} {
				for _, source := range []string{name + args, "{ $." + name + strings.NewReplacer("a", "$.a", "b", "$.b").Replace(args) + " }"} {
					code := scripts.Compile("test", source, scripts.Block)
					for _, a := range samples {
						for _, b := range samples[:max(1, (count-1)*len(samples))] {
							compareWithTable(t, tx, code, source, name, []any{a, b}[:count])
						}
					}
				}
			}
		}
		return nil
	})
}

func compareWithTable(t *testing.T, tx *objects.Tx, code *scripts.Code, source, name string, args []any) {
	t.Helper()
	got, gotErr := scripts.Run(tx, code, scripts.Env{Scope: scripts.Vars{"a": args[0], "b": args[len(args)-1]}})
	want, wantErr := scripts.CallInHost(tx, name, args)
	if (gotErr != nil) != (wantErr != nil) || string(value.AppendJSON(nil, got)) != string(value.AppendJSON(nil, want)) {
		t.Errorf("%s with %s: the guest gives %v, %v and the table %v, %v", source, fmt.Sprint(args), got, gotErr, want, wantErr)
	}
}
