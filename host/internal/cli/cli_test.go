package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/launch"
)

// run returns what a command wrote. The test's own GRAFT_ variables are hidden from it.
func run(t *testing.T, stdin string, args ...string) (string, error) {
	t.Helper()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GRAFT_") {
			t.Setenv(name, "")
			if err := os.Unsetenv(name); err != nil {
				t.Fatal(err)
			}
		}
	}
	var out bytes.Buffer
	root := Root()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "graft.conf")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMistakesAreExplained(t *testing.T) {
	inUse := t.TempDir()
	apptest.Start(t, "data = "+inUse)
	serve := func(more ...string) []string {
		return append([]string{"serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0"}, more...)
	}
	for want, args := range map[string][]string{
		"GRAFT_ADMIN_PASSWORD":              serve("--listen", ":0"),
		"HOST:PORT":                         serve("--listen", "8082"),
		"missing.conf":                      serve("--config", "missing.conf"),
		"line 2":                            serve("--config", writeFile(t, []byte("# fine\nlisten\n"))),
		"security.jwt.secret":               serve("--config", writeFile(t, []byte("security.jwt.secret = short"))),
		"another":                           serve("--data", inUse),
		"graft serve --help":                serve("--port", "1"),
		"usage: graft plugin push DIR|FILE": {"plugin", "push"},
		"Did you mean":                      {"serv"},
		"no-data-here":                      {"admin", "reset-password", "--data", filepath.Join(t.TempDir(), "no-data-here")},
		"holds no password":                 {"admin", "reset-password", "--password-stdin"},
	} {
		if _, err := run(t, "", args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want a word on %q", args, err, want)
		}
	}
}

func TestSettingsComeFromFileEnvironmentAndFlags(t *testing.T) {
	// Notepad's "Unicode".
	var file []byte
	for _, unit := range utf16.Encode([]rune("\uFEFFlog.format = json\r\napplication.instance.name = Hårbour\r\n" +
		"application.instance.stage = file\r\nlisten = 127.0.0.1:1\r\nsandbox.timout = 1s\r\n")) {
		file = append(file, byte(unit), byte(unit>>8))
	}
	app := apptest.StartWith(t, launch.Options{ConfigFile: writeFile(t, file), Environment: []string{"GRAFT_APPLICATION_INSTANCE_STAGE=environment"}})
	app.Admin.OverSocket().Get("~/_env").Expect("result.instanceName", "Hårbour").Expect("result.instanceStage", "environment")
	first, _, _ := strings.Cut(app.Log(), "\n")
	var line struct{ Level, Msg string }
	if err := json.Unmarshal([]byte(first), &line); err != nil || line.Level != "WARN" || !strings.Contains(line.Msg, `"sandbox.timeout"`) {
		t.Errorf("the log begins with %s", first)
	}
}

func TestReadinessFollowsTheKernel(t *testing.T) {
	app := apptest.Start(t)
	balancer := app.Anonymous.OverSocket().With("X-Graft-Tenant", "unknown")
	resume := app.Kernel.Pause()
	balancer.Do("GET", "/structr/health/ready", nil).Want(503)
	resume()
	balancer.Do("GET", "/structr/health/ready", nil).Want(200)
}

func TestResetPasswordLetsALockedOutOperatorIn(t *testing.T) {
	data := t.TempDir()
	app := apptest.Start(t, "data = "+data)
	app.Admin.Must("PUT", "/structr/tenants/shop", `{"adminPassword": "lost"}`)
	token := app.Anonymous.Must("POST", "/structr/admin/token", `{"name": "admin", "password": "admin"}`).Text("result.access_token")
	app.Admin.Must("PUT", "~/me", `{"password": "lost", "passwordAttempts": 9, "isTwoFactorUser": true}`)
	if err := app.Shutdown(t.Context()); err != nil {
		t.Fatal(err)
	}

	out, err := run(t, "", "admin", "reset-password", "--data", data)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := run(t, "chosen pw\r\n", "admin", "reset-password", "--data", data, "--tenant", "shop", "--password-stdin"); err != nil {
		t.Fatal(err)
	}
	for _, unknown := range [][]string{{"nobody"}, {"--tenant", "nobody"}} {
		if _, err := run(t, "", append([]string{"admin", "reset-password", "--data", data}, unknown...)...); err == nil || !strings.Contains(err.Error(), `"nobody"`) {
			t.Errorf("%v gave %v", unknown, err)
		}
	}

	app.Restart()
	words := strings.Fields(out)
	app.As("admin", words[len(words)-1]).Get("~/User").Expect("result_count", "1")
	app.As("admin", "chosen pw").With("X-Graft-Tenant", "shop").Get("~/User")
	app.Anonymous.With("Authorization", "Bearer "+token).Do("GET", "~/User", nil).Want(401)
}

func TestVersionAndCompletion(t *testing.T) {
	for want, args := range map[string][]string{"graft " + launch.Version(): {"version"}, "__start_graft": {"completion", "bash"}} {
		if out, err := run(t, "", args...); err != nil || !strings.Contains(out, want) {
			t.Errorf("%v gave %.80q, %v", args, out, err)
		}
	}
}
