package pluginbuild_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
	"github.com/graft-dev/graft/internal/testkit"
	"github.com/graft-dev/graft/plugins/bundle"
)

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

func TestNewRefuses(t *testing.T) {
	dir := t.TempDir()
	buildtest.Write(t, dir, map[string]string{"taken/main.go": "mine"})
	wantError(t, pluginbuild.New(filepath.Join(dir, "a"), "cobol"), "choose one of go, rust, c, assemblyscript, typescript")
	wantError(t, pluginbuild.New(filepath.Join(dir, `a"b`), "go"), "cannot name a plugin")
	wantError(t, pluginbuild.New(filepath.Join(dir, "taken"), "go"), "not empty")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("a refusal left files: %v", entries)
	}
}

func TestMissingToolchainSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv("WASI_SDK_PATH", "")
	advice := map[string]string{"go": "go.dev/dl", "rust": "rustup target add", "c": "apt install clang", "assemblyscript": "nodejs.org"}
	if _, err := os.Stat("/opt/wasi-sdk"); err == nil {
		delete(advice, "c") // found without PATH
	}
	for language, part := range advice {
		dir := filepath.Join(t.TempDir(), "p")
		buildtest.Check(t, pluginbuild.New(dir, language))
		_, err := pluginbuild.Build(t.Context(), dir, io.Discard)
		if wantError(t, err, part); !errors.Is(err, pluginbuild.ErrNoToolchain) {
			t.Errorf("%s: %v is not ErrNoToolchain", language, err)
		}
	}
}

func TestCompileErrorsNameFileAndLine(t *testing.T) {
	for language, c := range map[string]struct{ file, place string }{
		"go":             {"main.go", "main.go:2:"},
		"rust":           {"src/lib.rs", "src/lib.rs:2:"},
		"c":              {"plugin.c", "plugin.c:2:"},
		"assemblyscript": {"index.ts", "index.ts(2,"},
		"typescript":     {"src/index.ts", "src/index.ts:2:"},
	} {
		t.Run(language, func(t *testing.T) {
			dir := buildtest.Folder(t, "p", language)
			buildtest.Check(t, pluginbuild.New(dir, language))
			buildtest.Write(t, dir, map[string]string{c.file: "\n) broken\n"})
			_, err := pluginbuild.Build(t.Context(), dir, io.Discard)
			if errors.Is(err, pluginbuild.ErrNoToolchain) {
				buildtest.Check(t, err)
			}
			wantError(t, err, c.place)
		})
	}
}

func TestWhatIsNoPlugin(t *testing.T) {
	dir := t.TempDir()
	buildtest.Write(t, dir, map[string]string{
		"empty/notes.txt": "", "lone.rs": "", "manifest/package.json": "{", "entry/package.json": "{}", "node.js": `import "node:fs"`,
	})
	for name, part := range map[string]string{
		"empty": "holds no plugin", "lone.rs": "name its plugin's folder", "manifest": "package.json:", "entry": "no entry file",
		"node.js": "without Node's built-in modules", "absent": "absent",
	} {
		_, err := pluginbuild.Build(t.Context(), filepath.Join(dir, name), io.Discard)
		wantError(t, err, part)
	}
}

func TestBundleInstallsImportsAndKeepsTheirLines(t *testing.T) {
	testkit.Need(t, "npm")
	t.Setenv("npm_config_offline", "true")
	dir := t.TempDir()
	buildtest.Write(t, dir, map[string]string{
		"shout/package.json":  `{"name": "shout", "version": "1.0.0", "main": "main.js"}`,
		"shout/main.js":       `module.exports = (text) => text.toUpperCase() + "-from-npm";`,
		"plugin/package.json": `{"dependencies": {"shout": "file:../shout"}}`,
		"plugin/src/index.ts": `export { fail } from "./fail";`,
		"plugin/src/fail.ts":  "import shout from 'shout';\ntype Unused = 1;\n\nexport function fail(): never {\n  throw new Error(shout('x'));\n}",
	})
	file, err := pluginbuild.Build(t.Context(), filepath.Join(dir, "plugin"), io.Discard)
	buildtest.Check(t, err)
	decoded, ok := bundle.Decode(file)
	if !ok || !strings.Contains(decoded.Script, "-from-npm") {
		t.Fatalf("the import is not in %s", file)
	}
	before, _, _ := strings.Cut(decoded.Script, "throw new Error")
	place := fmt.Sprintf("bundle.js:%d:%d", strings.Count(before, "\n")+1, len(before)-strings.LastIndex(before, "\n"))
	if got := decoded.MapStack(place); got != "src/fail.ts:5:3" {
		t.Errorf("%s maps to %s", place, got)
	}
}

func TestNewGoPluginPassesItsOwnTest(t *testing.T) {
	dir := buildtest.Folder(t, "p", "go")
	buildtest.Check(t, pluginbuild.New(dir, "go"))
	command := exec.CommandContext(t.Context(), "go", "test", "-v", ".")
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil || !strings.Contains(string(output), "PASS: TestHello") {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestPlainGoFilesBuildTheSameEachTime(t *testing.T) {
	source, err := os.ReadFile("testdata/probe/go/main.go")
	buildtest.Check(t, err)
	var modules [2][]byte
	for index := range modules {
		dir := t.TempDir()
		buildtest.Write(t, dir, map[string]string{"main.go": string(source)})
		modules[index], err = pluginbuild.Build(t.Context(), dir, io.Discard)
		buildtest.Check(t, err)
		if entries, _ := os.ReadDir(dir); len(entries) != 1 {
			t.Errorf("the build left files: %v", entries)
		}
	}
	if !bytes.Equal(modules[0], modules[1]) {
		t.Error("the modules differ")
	}
}
