package crashtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graft-dev/graft/internal/testkit"
	"github.com/graft-dev/graft/storage/pgtest"
)

var binaryDir string

func TestMain(m *testing.M) {
	m.Run()
	pgtest.Shutdown()
	_ = os.RemoveAll(binaryDir) // It is in the temporary folder.
}

var build = sync.OnceValues(func() (path string, err error) {
	if binaryDir, err = os.MkdirTemp("", "graft-binary-"); err != nil {
		return "", err
	}
	path = filepath.Join(binaryDir, "graft.exe")
	if output, err := exec.Command("go", "build", "-o", path, "github.com/graft-dev/graft").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, output)
	}
	return path, nil
})

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// command prepares a run of the binary that the developer's own settings cannot reach.
func command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	binary, err := build()
	must(t, err)
	cmd := exec.Command(binary, args...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "GRAFT_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// graft runs a command that must succeed, and returns what it printed.
func graft(t testing.TB, args ...string) string {
	t.Helper()
	output, err := command(t, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("graft %s: %v\n%s", args[0], err, output)
	}
	return string(output)
}

// refused runs a command that must fail, and must say why.
func refused(t testing.TB, reason string, args ...string) {
	t.Helper()
	if output, err := command(t, args...).CombinedOutput(); err == nil || !bytes.Contains(output, []byte(reason)) {
		t.Fatalf("graft %s should fail with %q, but ended with %v\n%s", args[0], reason, err, output)
	}
}

// node is a graft server in a process of its own. It keeps its address over restarts.
type node struct {
	t            testing.TB
	address, dir string
	args         []string
	process      *exec.Cmd
}

// startNode serves a data folder. The options are further flags.
func startNode(t testing.TB, dir string, options ...string) *node {
	t.Helper()
	n := &node{t: t, address: testkit.FreeAddress(t), dir: dir}
	n.args = append([]string{"serve", "--data", dir, "--listen", n.address}, options...)
	t.Cleanup(n.kill)
	n.start()
	return n
}

func (n *node) start() {
	n.t.Helper()
	log, err := os.Create(filepath.Join(n.t.TempDir(), "log"))
	must(n.t, err)
	n.process = command(n.t, n.args...)
	n.process.Stdout, n.process.Stderr = log, log
	must(n.t, n.process.Start())
	must(n.t, log.Close())
	n.t.Cleanup(func() {
		if text, _ := os.ReadFile(log.Name()); n.t.Failed() {
			n.t.Logf("the log of %s ends with:\n%s", n.address, text[max(0, len(text)-1500):])
		}
	})
	eventually(n.t, "the node is ready", n.isReady)
}

func (n *node) kill() {
	if n.process != nil {
		_ = n.process.Process.Kill() // It may have failed by itself.
		_ = n.process.Wait()         // It reports the kill.
		n.process = nil
	}
}

func (n *node) isReady() bool { return n.send("GET", "/structr/health/ready", "").status == 200 }

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// answer has the status 0 if no whole answer came.
type answer struct {
	status int
	header http.Header
	body   string
}

var client = &http.Client{Timeout: 2 * time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 16}}

// request is made as the admin, unless it is given headers, as names and values.
func (n *node) request(method, path, body string, headers ...string) (*http.Response, error) {
	request, err := http.NewRequest(method, "http://"+n.address+strings.Replace(path, "~", "/structr/rest", 1), strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	if headers == nil {
		headers = asAdmin()
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	return client.Do(request)
}

func asAdmin(more ...string) []string {
	return append([]string{"X-User", "admin", "X-Password", "admin"}, more...)
}

func (n *node) send(method, path, body string, headers ...string) answer {
	response, err := n.request(method, path, body, headers...)
	if err != nil {
		return answer{body: err.Error()}
	}
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{body: err.Error()}
	}
	return answer{response.StatusCode, response.Header, string(content)}
}

func (n *node) expect(status int, method, path, body string, headers ...string) answer {
	n.t.Helper()
	a := n.send(method, path, body, headers...)
	if a.status != status {
		n.t.Fatalf("%s %s gave %d, want %d: %s", method, path, a.status, status, a.body)
	}
	return a
}

func result[T any](t testing.TB, a answer) T {
	t.Helper()
	var envelope struct{ Result T }
	must(t, json.Unmarshal([]byte(a.body), &envelope))
	return envelope.Result
}

func (n *node) create(kind, format string, args ...any) (id string) {
	n.t.Helper()
	return result[[]string](n.t, n.expect(201, "POST", "~/"+kind, fmt.Sprintf(format, args...)))[0]
}
