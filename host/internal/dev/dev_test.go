package dev_test

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/clitest"
	"github.com/graft-dev/graft/host/internal/dev"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
)

// waiting is printed whenever graft dev has finished with a change.
const waiting = "watching"

type session struct {
	*clitest.Running
	t        *testing.T
	dir, url string
	// startup is what was printed before the first wait.
	startup string
}

func serve(t *testing.T, dir string, flags ...string) *session {
	t.Helper()
	s := &session{t: t, dir: dir, Running: clitest.Start(t, dev.Commands(), append([]string{"dev", dir, "--listen", "127.0.0.1:0"}, flags...)...)}
	s.startup = s.Await(waiting)
	s.url = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(s.startup)
	return s
}

func newApp(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "app")
	_, err := clitest.Run(t, dev.Commands(), "init", dir)
	buildtest.Check(t, err)
	return dir
}

// save changes a file, and returns what graft dev printed about it.
func (s *session) save(name, content string) string {
	s.t.Helper()
	buildtest.Write(s.t, s.dir, map[string]string{name: content})
	return s.Await(waiting)
}

// get returns an anonymous request's answer, without white space.
func (s *session) get(path string) string {
	s.t.Helper()
	response, err := http.Get(s.url + path)
	buildtest.Check(s.t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	buildtest.Check(s.t, err)
	return strings.Join(strings.Fields(string(body)), "")
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("no %q in:\n%.3000s", part, text)
		}
	}
}

func TestSavedChangesApplyAndBrokenOnesDoNot(t *testing.T) {
	s := serve(t, newApp(t))
	contains(t, s.get("/"), "<h2>Welcome</h2>")
	contains(t, s.get("/site.css"), "max-width")
	contains(t, s.get("/structr/rest/summary"), `"notes":2`)

	s.save("functions/summary.js", "return 'second';")
	s.save("pages/index.html", "<p>${add(1, 2)}</p>")
	for _, broken := range []struct{ file, content, place string }{
		{"functions/summary.js", "const a = 1;\nreturn a +* 2;\n", "functions/summary.js:2: "},
		{"functions/summary.js", "if (true) {\n  return 1;\n", "functions/summary.js:2: "},
		{"schema/Note.json", "{\n\"properties\": {\n\"text\": \"Strung\"}}", "schema/Note.json:3: "},
		{"access.json", "[\n{", "access.json:2: "},
		{"pages/index.html", "<p>\n${unclosed</p>", "line 2"},
	} {
		good, err := os.ReadFile(filepath.Join(s.dir, broken.file))
		buildtest.Check(t, err)
		contains(t, s.save(broken.file, broken.content), "error: "+broken.file, broken.place, "last good app")
		contains(t, s.get("/structr/rest/summary"), `"second"`)
		contains(t, s.get("/"), "<p>3.0</p>")
		if output := s.save(broken.file, string(good)); strings.Contains(output, "error") {
			t.Fatalf("after the repair: %s", output)
		}
	}

	buildtest.Check(t, os.Remove(filepath.Join(s.dir, "public", "site.css")))
	s.Await(waiting)
	if answer := s.get("/site.css"); strings.Contains(answer, "max-width") {
		t.Error("a deleted file is still served")
	}
}

func TestSeedDataLoadsOnce(t *testing.T) {
	dir := newApp(t)
	buildtest.Write(t, dir, map[string]string{"data/Note.csv": "name,text\nOne,first\nTwo,\"unclosed\n"})
	s := serve(t, dir)
	contains(t, s.startup, "Note.csv", "no seed data was stored")
	contains(t, s.get("/structr/rest/summary"), `"notes":0`)

	s.save("data/Note.csv", "name,text\nOne,first\n")
	contains(t, s.save("data/Note.csv", "name,text\nOne,first\nTwo,second\n"), "loaded before")
	s.save("schema/Tag.json", "{}")
	buildtest.Check(t, s.Stop())
	contains(t, serve(t, dir).get("/structr/rest/summary"), `"notes":1`)
}

func TestPluginsAreBuiltWhenTheyChange(t *testing.T) {
	dir := newApp(t)
	buildtest.Check(t, pluginbuild.New(filepath.Join(dir, "plugins", "greeter"), "typescript"))
	buildtest.Write(t, dir, map[string]string{"functions/summary.js": "return $.plugin('greeter', 'hello', {name: 'Ada'});"})
	s := serve(t, dir)
	contains(t, s.get("/structr/rest/summary"), "Hello,Ada!")

	contains(t, s.save("plugins/greeter/src/index.ts", "\nexport function hello( {"), "plugins/greeter", "src/index.ts:2:")
	contains(t, s.get("/structr/rest/summary"), "Hello,Ada!")
	s.save("plugins/greeter/src/index.ts", "export const hello = () => 'changed';")
	contains(t, s.get("/structr/rest/summary"), "changed")
	if output := s.save("schema/Tag.json", "{}"); strings.Contains(output, "building") {
		t.Errorf("an unchanged plugin was built again: %s", output)
	}
}

func TestADataFolderInsideTheAppIsNoChange(t *testing.T) {
	dir := newApp(t)
	s := serve(t, dir, "--data", filepath.Join(dir, "store"))
	for _, name := range []string{"schema/A.json", "schema/B.json"} {
		contains(t, s.save(name, "{}"), "changed: "+name+"\n")
	}
}

func TestWrongFolders(t *testing.T) {
	dir := t.TempDir()
	buildtest.Write(t, dir, map[string]string{"notes.txt": "mine"})
	for command, want := range map[string]string{"init": "not empty", "dev": "graft init"} {
		if _, err := clitest.Run(t, dev.Commands(), command, dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", command, err, want)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("a refusal left files: %v", entries)
	}
}
