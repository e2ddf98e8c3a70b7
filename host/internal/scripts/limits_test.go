package scripts_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
)

// expectToken runs code that writes, then misbehaves inside a try, and must not survive either.
func (p *project) expectToken(token string, hostile ...string) {
	p.t.Helper()
	for _, code := range hostile {
		r := p.run("{ $.this.name = 'Spoilt'; try { " + code + " } catch (e) { return 'caught ' + e; } finally { return 'survived'; } }")
		if r.Status != 422 || r.Text("errors.0.token") != token {
			p.t.Errorf("%s\nwant %s\n%.400s", code, token, r)
		}
	}
	p.Admin.Get("~/Project/"+p.atlas).Expect("result.name", "Atlas")
}

func TestEndlessScriptsRunOutOfTime(t *testing.T) {
	start(t, "sandbox.timeout = 400ms", "sandbox.reads = 1000000000", "sandbox.memory = 512MiB").expectToken(abi.TokenTimeLimit,
		"for (;;);",
		"const tree = n => n && tree(n - 1) + tree(n - 1); tree(60);",
		"/(a+)+$/.test('a'.repeat(60) + 'b');",
		"for (;;) $.this.name;",
		"for (;;) $.log('flood');",
		"for (;;) try { $.create('Nope'); } catch {}",
		"for (;;) await 1;",
		"$.sleep(1e300);",
		"const a = new Uint8Array(1 << 22); for (;;) a.fill(1);",
		"new Array(2 ** 32 - 1).lastIndexOf(1); for (;;);")
}

func TestGreedyScriptsEndWithTheirTokens(t *testing.T) {
	p := start(t, "sandbox.memory = 16MiB", "sandbox.output = 256KiB", "sandbox.reads = 500", "sandbox.writes = 100")
	p.method("again", "{ $.this.again(); }")
	p.Admin.Create("SchemaProperty", fields{"schemaNode": p.typeID, "name": "loop", "propertyType": "Function", "readFunction": "this.loop"})
	p.expectToken(abi.TokenStackLimit,
		"const f = () => f() + 1; f();",
		"const f = () => { try { f(); } catch { f(); } }; f();",
		"JSON.parse('['.repeat(1e6));",
		"eval('('.repeat(1e5));",
		"const o = {toString() { return `${o}`; }}; `${o}`;",
		"$.this.again();",
		"$.this.loop;")
	p.expectToken(abi.TokenMemoryLimit,
		"const kept = []; for (;;) kept.push(new ArrayBuffer(1 << 20));",
		"const kept = []; for (;;) kept.push({});",
		"'x'.repeat(1 << 29);",
		"let a = []; for (let i = 0; i < 60; i++) a = [a, a]; $.log(a);")
	p.expectToken(abi.TokenDataLimit, "for (;;) $.create('Task');", "for (;;) $.find('Project');")
	p.expectToken(abi.TokenOutputLimit,
		"$.log('x'.repeat(1 << 20));",
		"for (;;) $.print('x'.repeat(1000));",
		"$.log(new Array(200000).fill(null));",
		"$.random(1 << 20);",
		"$.toJson(new Array(20000).fill($.this));",
		"$.requestStore.a = 'x'.repeat(100000); $.log(new Array(1000).fill($.requestStore));")
	p.expect(map[string]string{"{ return 1 + 1; }": "2"})
	if !strings.Contains(p.Log(), "Project.again") {
		t.Error("the log does not name the method that reached a limit")
	}
}

func TestNothingReachesTheNextRequest(t *testing.T) {
	p := start(t)
	url := p.define(`{ const seen = [globalThis.left, [].left, $.size([1]), Math.random()];
		globalThis.left = Object.prototype.left = 1; Array.isArray = Math.random = null; return seen; }`)
	first, second := p.Admin.Must("POST", url, nil), p.Admin.Must("POST", url, nil)
	second.Expect("result.0", "null").Expect("result.1", "null").Expect("result.2", "1")
	if first.Text("result.3") == second.Text("result.3") {
		t.Error("Math.random repeats")
	}
}

func TestTheApplicationStoreIsBoundedAndTransactional(t *testing.T) {
	p := start(t)
	p.run("{ $.applicationStore.a = $.this; $.applicationStore.gone = 1; }").Want(200)
	p.run("{ $.applicationStore.b = 1; throw 1; }").Want(422)
	p.run("{ const s = 'x'.repeat(1 << 20); for (let i = 0; i < 17; i++) $.applicationStore[i] = s; }").Want(422)
	p.run("{ delete $.applicationStore.gone; }").Want(200)
	p.expect(map[string]string{"{ return [Object.keys($.applicationStore), $.applicationStore.a.name]; }": `[["a"],"Atlas"]`})
}

func TestANodeKeptInAGlobalOutlivesManyRuns(t *testing.T) {
	p := start(t)
	p.Run(func(tx *objects.Tx) error {
		code := scripts.Compile("test", "{ (globalThis.first ??= this).name }", scripts.Block)
		this := tx.GetByText(p.atlas)
		for range scripts.KeptNodes + 10 {
			name, err := scripts.Run(tx, code, scripts.Env{This: this})
			if name != "Atlas" || err != nil {
				return fmt.Errorf("got %v: %w", name, err)
			}
			if this, err = tx.Create("Task", nil); err != nil {
				return err
			}
		}
		return nil
	})
}

// Whatever a subverted engine sends is refused or is a value, which then survives the wire.
func FuzzGuestMessage(f *testing.F) {
	for _, seed := range []string{"\x00", "\x0b\x02\x00\x00\x00\x03\x08\x01\x00\x00\x00a", "\x0c\x01\x00\x00\x00\x01\x00\x00\x00k\x04\x07\x00\x00\x00",
		"\x0b\xff\xff\xff\xff", "\x0a\x09\x00\x00\x00", "\x0d\x0b\x01\x00\x00\x00\x00", strings.Repeat("\x0d", 1000)} {
		f.Add([]byte(seed))
	}
	app := apptest.DefaultApp(f, apptest.Start(f).Kernel)
	f.Fuzz(func(t *testing.T, message []byte) {
		_ = app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
			if _, written, err := scripts.ReadMessage(tx, message); err == nil {
				if _, again, err := scripts.ReadMessage(tx, written); err != nil || !bytes.Equal(again, written) {
					t.Errorf("%q became %q, then %q, %v", message, written, again, err)
				}
			}
			return nil
		})
	})
}

// The guest sends little in each of these, but the host would keep much.
func TestWhatTheHostKeepsForCodeIsBounded(t *testing.T) {
	p := start(t, "sandbox.output = 256KiB")
	p.method("nested", "{ $.print('x'.repeat(100000)); if ($.args.n) $.this.nested({n: $.args.n - 1}); }")
	p.Admin.Create("SchemaProperty", fields{"schemaNode": p.typeID, "name": "large", "propertyType": "Function", "readFunction": "{ return 'x'.repeat(100000); }"})
	p.expectToken(abi.TokenOutputLimit,
		"$.this.nested({n: 5});",
		"for (let i = 0; i < 1000; i++) $.error('a', 'b', 'x'.repeat(1000));",
		"$.sort(new Array(100).fill($.this), 'large');",
		"$.extract(new Array(100).fill($.this), 'large');")
	p.expect(map[string]string{"{ for (let i = 0; i < 5; i++) $.this.nested(); return 1; }": "1"})

	p.Admin.Must("POST", "~/Project", "[{}, {}, {}, {}]")
	p.Admin.Create("VirtualType", fields{"name": "Loud", "sourceType": "Project", "filterExpression": "$.print('x'.repeat(100000))"})
	p.Admin.Do("GET", "~/Loud", nil).Want(422).Expect("errors.0.token", abi.TokenOutputLimit)
}

func TestCachedPropertiesAreBounded(t *testing.T) {
	p := start(t)
	p.Admin.Create("SchemaProperty", fields{"schemaNode": p.taskType, "name": "large", "propertyType": "Function", "isCachingEnabled": true,
		"readFunction": "{ $.requestStore.runs++; return 'x'.repeat(4 << 20); }"})
	p.expect(map[string]string{`{ $.requestStore.runs = 0; const tasks = Array.from({length: 17}, () => $.create('Task'));
		for (const t of [...tasks, tasks[0], tasks[16]]) t.large; return $.requestStore.runs; }`: "18"})
}

func TestATestForARelationshipReadsOnlyThatOne(t *testing.T) {
	p := start(t, "sandbox.reads = 20")
	p.Admin.Must("POST", "~/Project/"+p.atlas+"/tasks", "["+strings.Repeat("{}, ", 50)+`{"name": "Last"}]`)
	p.expect(map[string]string{`{ const t = $.find('Task', {name: 'Last'})[0];
		return [$.hasRelationship(this, t), $.hasOutgoingRelationship(this, t, 'HAS'), $.hasIncomingRelationship(this, t), $.hasRelationship(this, this)]; }`: "[true,true,false,false]"})
}
