package plugincli_test

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/clitest"
	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
	"github.com/graft-dev/graft/host/internal/plugincli"
)

func fails(t *testing.T, want string, args ...string) {
	t.Helper()
	_, err := try(t, args...)
	contains(t, fmt.Sprint(err), want)
}

// script saves p.js in dir and returns its path.
func script(t *testing.T, dir, source string) string {
	buildtest.Write(t, dir, map[string]string{"p.js": source})
	return filepath.Join(dir, "p.js")
}

func TestVersions(t *testing.T) {
	start(t)
	dir := t.TempDir()
	must(t, "push", script(t, dir, "export const which = () => 'first';"))
	must(t, "push", script(t, dir, "export const which = () => 'second';"))
	fails(t, "p.js:2:", "push", script(t, dir, "\nexport const = 1;"))
	fails(t, "p.js:2:", "push", script(t, dir, "export const a = 1;\nthrow new Error('at load');"))
	buildtest.Write(t, dir, map[string]string{"p.wasm": "no module"})
	fails(t, "invalid_module", "push", filepath.Join(dir, "p.wasm"))
	contains(t, must(t, "call", "p", "which"), "second")
	contains(t, strings.Join(strings.Fields(must(t, "list")), " "), "FUNCTIONS p 2 ", " 1 0 which")

	contains(t, must(t, "rollback", "p"), "version 1 is active")
	contains(t, must(t, "call", "p", "which"), "first")
	contains(t, must(t, "rollback", "p", "2"), "version 2 is active")
	fails(t, "no version", "rollback", "p", "two")
	fails(t, "GRAFT_PASSWORD", "remove", "p", "--password", "wrong")
	must(t, "remove", "p")
	fails(t, "404", "call", "p", "which")
}

func TestCallArguments(t *testing.T) {
	start(t)
	must(t, "push", script(t, t.TempDir(), "export const echo = (argument) => JSON.stringify(argument).replaceAll('\"', '');"))
	for want, words := range map[string][]string{
		"{}":                  nil,
		"{a:[1]}":             {`{"a": [1]}`},
		"{a:x=y,b:[3],c:007}": {"a=x=y", "b:=[3]", "c=007"},
	} {
		contains(t, must(t, append([]string{"call", "p", "echo"}, words...)...), want)
	}
	fails(t, "neither JSON nor KEY=TEXT", "call", "p", "echo", `{"a": "b=c"`)
	fails(t, "for text write a=b", "call", "p", "echo", "a:=b")
}

func TestLogsNameTheOriginalLines(t *testing.T) {
	app, dir := start(t), t.TempDir()
	buildtest.Write(t, dir, map[string]string{
		"src/index.ts": "export { fail } from './fail';\nexport const methods = [{ name: 'fail' }];",
		"src/fail.ts":  "type Unused = 1;\n\nexport function fail(): never {\n  $.log('about to \\x1b[2Jfail');\n  throw new Error('broken');\n}",
	})
	must(t, "push", dir, "--name", "p")
	follower := clitest.Start(t, plugincli.Commands(), "plugin", "logs", "p", "--follow")
	app.Admin.Do(http.MethodPost, "~/fail", nil).Want(http.StatusUnprocessableEntity)
	logs := must(t, "logs", "p")
	if contains(t, logs, "about to ", "broken", "src/fail.ts:5:"); strings.Contains(logs, "\x1b") {
		t.Error("a plugin's escape sequence reached the terminal")
	}
	if !t.Failed() {
		follower.Await("src/fail.ts:5:")
	}
	buildtest.Check(t, follower.Stop())
}

func TestWatchPushesEachSaveAndOutlivesErrors(t *testing.T) {
	start(t)
	dir := t.TempDir()
	watcher := clitest.Start(t, plugincli.Commands(), "plugin", "push", "--watch", script(t, dir, "export const n = () => 1;"))
	contains(t, watcher.Await("watching"), "version 1")
	script(t, dir, "export const n = (")
	contains(t, watcher.Await("watching"), "p.js:1:")
	script(t, dir, "export const n = () => 222;")
	contains(t, watcher.Await("watching"), "version 2")
	contains(t, must(t, "call", "p", "n"), "222")
	buildtest.Check(t, watcher.Stop())
}

func TestInspectNeedsNoServer(t *testing.T) {
	dir := buildtest.Folder(t, "greeter", "go")
	file := filepath.Join(t.TempDir(), "greeter.wasm")
	must(t, "new", dir)
	must(t, "build", dir, "-o", file)
	contains(t, must(t, "inspect", file), "graft_v1.reply", "functions  hello", "POST /structr/rest/hello")

	source := "export function f() {}\nexport const methods = [{type: 'A', name: 'f', httpVerb: 'GET'}];"
	contains(t, must(t, "inspect", script(t, t.TempDir(), source)), "JavaScript", "GET /structr/rest/A/<id>/f")
	fails(t, "p.js:2:", "inspect", script(t, t.TempDir(), "export function f() {}\nnull.x;"))
}

func TestWrongTargetsSayWhichToUse(t *testing.T) {
	start(t)
	dir := t.TempDir()
	buildtest.Write(t, dir, map[string]string{"main.go": "package main\n\nfunc main() {}\n"})
	for system, advice := range map[string]string{"js": "GOOS=wasip1", "wasip1": "-buildmode=c-shared"} {
		compiler := exec.CommandContext(t.Context(), "go", "build", "-o", "p.wasm", "main.go")
		compiler.Dir = dir
		compiler.Env = append(compiler.Environ(), "GOARCH=wasm", "GOOS="+system)
		buildtest.Check(t, compiler.Run())
		fails(t, advice, "inspect", filepath.Join(dir, "p.wasm"))
		fails(t, advice, "push", filepath.Join(dir, "p.wasm"))
	}
}
