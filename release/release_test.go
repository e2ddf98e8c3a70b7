package main

import (
	"archive/zip"
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/graft-dev/graft/internal/testkit"
)

func need(t *testing.T, tools ...string) {
	t.Helper()
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("builds and runs the whole binary, with Unix tools")
	}
	testkit.Need(t, tools...)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.2000s", part, text)
		}
	}
}

func execute(t *testing.T, dir string, env []string, tool string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), tool, args...)
	command.Dir = dir
	command.Env = append(command.Environ(), env...)
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", tool, args, err, output)
	}
	return strings.TrimSpace(string(output))
}

// runMainJob serves a starter app with a Go plugin, in a folder outside the checkout.
func runMainJob(t *testing.T, graft string) {
	dir := t.TempDir()
	contains(t, execute(t, dir, nil, graft, "completion", "bash"), "__start_graft")
	execute(t, dir, nil, graft, "init", "app")
	execute(t, dir, nil, graft, "plugin", "new", "app/plugins/greeter", "--lang", "go")
	url := serve(t, dir, graft, "app")
	contains(t, get(t, url+"/"), "<h2>Welcome</h2>")
	contains(t, get(t, url+"/structr/rest/summary"), `"notes"`)
	contains(t, execute(t, dir, nil, graft, "plugin", "call", "greeter", "hello", "name=Ada", "--url", url), "Hello, Ada!")
}

// serve runs graft dev until the test ends, and returns its URL.
func serve(t *testing.T, dir, graft, app string) (url string) {
	var log bytes.Buffer
	command := exec.CommandContext(t.Context(), graft, "dev", app, "--listen", "127.0.0.1:0")
	command.Dir, command.Stderr = dir, &log
	stdout, err := command.StdoutPipe()
	check(t, err)
	check(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() }) // the test's context has killed it
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		t.Log(lines.Text())
		if url = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(lines.Text()); url != "" {
			return url
		}
	}
	t.Fatalf("graft dev ended: %v\n%s", command.Wait(), &log)
	return ""
}

func get(t *testing.T, url string) string {
	response, err := http.Get(url)
	check(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	return string(body)
}

func TestArchiveRunsOutsideTheCheckout(t *testing.T) {
	need(t, "tar")
	out := t.TempDir()
	check(t, release("v1.2.3", []string{runtime.GOOS + "/" + runtime.GOARCH}, out))
	name := "graft-v1.2.3-" + runtime.GOOS + "-" + runtime.GOARCH
	read := func(path ...string) string {
		content, err := os.ReadFile(filepath.Join(out, filepath.Join(path...)))
		check(t, err)
		return string(content)
	}
	contains(t, read("SHA256SUMS"), fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(name+".tar.gz"))), name))

	execute(t, out, nil, "tar", "xzf", name+".tar.gz")
	contains(t, read(name, "THIRD_PARTY_NOTICES.txt"), "Go standard library", "cockroachdb/pebble", "tetratelabs/wazero", "Fabrice Bellard", "Rich Felker", "@codemirror/")
	graft := filepath.Join(out, name, "graft")
	contains(t, execute(t, out, nil, graft, "version"), "v1.2.3")
	contains(t, execute(t, out, nil, "go", "version", "-m", graft), "CGO_ENABLED=0")
	runMainJob(t, graft)
	contains(t, get(t, serve(t, filepath.Join(out, name), graft, "examples/airports")+"/structr/rest/Airport/route/BRW/EYW"), "7268")
}

// The module comes from a repository made of the working tree, and its
// dependencies from this machine's module cache, so nothing is downloaded.
func TestGoInstallFromALocalGitURL(t *testing.T) {
	need(t, "git")
	root, err := filepath.Abs("..")
	check(t, err)
	scratch := t.TempDir()
	repository := filepath.Join(scratch, "graft.git")
	env := []string{"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1"}
	execute(t, scratch, env, "git", "init", "--quiet", "--bare", repository)
	for _, args := range [][]string{{"add", "--all"}, {"commit", "--quiet", "--message=Release"}, {"tag", "v1.2.3"}} {
		options := []string{"--git-dir", repository, "--work-tree", root, "-c", "user.name=test", "-c", "user.email=test@example.com"}
		execute(t, root, env, "git", append(options, args...)...)
	}
	env = append(env,
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://"+repository+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module,
		"GOPROXY=file://"+filepath.Join(execute(t, root, nil, "go", "env", "GOMODCACHE"), "cache", "download"),
		"GONOPROXY="+module, "GOSUMDB=off", "GOFLAGS=-modcacherw -trimpath "+os.Getenv("GOFLAGS"), "CGO_ENABLED=0",
		"GOMODCACHE="+filepath.Join(scratch, "modules"), "GOBIN="+scratch)
	execute(t, scratch, env, "go", "install", module+"@v1.2.3")

	graft := filepath.Join(scratch, "graft")
	contains(t, execute(t, scratch, nil, graft, "version"), "v1.2.3")
	runMainJob(t, graft)
}

func TestZipHoldsTheSourcesOnly(t *testing.T) {
	files, err := readTrees(fstest.MapFS{
		"examples/a/graft.json": {Data: []byte("{}")}, "examples/a/.graft-data/LOCK": {}, "go.mod": {},
	}, companions)
	check(t, err)
	packed, err := zipFiles("graft", files)
	check(t, err)
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	check(t, err)
	if content, err := fs.ReadFile(archive, "graft/examples/a/graft.json"); string(content) != "{}" || len(archive.File) != 1 {
		t.Errorf("got %q, %v, and %d files", content, err, len(archive.File))
	}
}

func TestBadArguments(t *testing.T) {
	contains(t, fmt.Sprint(release("1.0 -X a=b", nil, t.TempDir())), "no version")
	contains(t, fmt.Sprint(release("v1.0.0", []string{"linux"}, t.TempDir())), "no target")
}
