// Package browsertest drives headless Chromium from tests, through the DevTools protocol on a pipe.
package browsertest

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/graft-dev/graft/internal/testkit"
)

// patience is how long one step may take. It is generous, since tests share their machine.
const patience = 60 * time.Second

// Browser is Chromium with one tab. Its methods fail the test when a step does.
type Browser struct {
	t        testing.TB
	commands io.Writer
	session  string
	exited   chan struct{}

	mu       sync.Mutex
	lastID   int
	waiting  map[int]chan message
	problems []string
	dialogs  []string
	dismiss  bool
}

type message struct {
	ID     int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  *struct{ Message string }
}

// Launch starts the Chromium named by GRAFT_TEST_BROWSER, or else found on the PATH, and stops it
// when the test ends. Without one it skips the test, or fails it if CI is true.
func Launch(t testing.TB) *Browser {
	t.Helper()
	path := find(t)
	// Not t.TempDir: Chromium's helpers may still write while it is removed, which would fail the test.
	profile, err := os.MkdirTemp("", "graft-browser")
	check(t, err)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--disable-extensions", "--disable-dev-shm-usage",
		"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
		"--hide-scrollbars", "--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with its sandbox.
	}
	theirInput, commands, err := os.Pipe()
	check(t, err)
	answers, theirOutput, err := os.Pipe()
	check(t, err)
	cmd := exec.Command(path, append(args, "about:blank")...)
	cmd.ExtraFiles = []*os.File{theirInput, theirOutput}
	check(t, cmd.Start())
	check(t, theirInput.Close())
	check(t, theirOutput.Close())

	b := &Browser{t: t, commands: commands, exited: make(chan struct{}), waiting: map[int]chan message{}}
	go b.listen(answers)
	t.Cleanup(func() {
		_ = commands.Close() // Chromium exits when its pipe closes.
		kill := time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() })
		_ = cmd.Wait()
		kill.Stop()
		_ = answers.Close()
		_ = os.RemoveAll(profile)
	})
	b.openTab()
	return b
}

func find(t testing.TB) string {
	t.Helper()
	for _, name := range []string{os.Getenv("GRAFT_TEST_BROWSER"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testkit.Missing(t, "Chromium, on the PATH or named in GRAFT_TEST_BROWSER")
	return ""
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b *Browser) openTab() {
	var tab struct{ TargetID, SessionID string }
	check(b.t, json.Unmarshal(b.Call("Target.createTarget", Params{"url": "about:blank"}), &tab))
	check(b.t, json.Unmarshal(b.Call("Target.attachToTarget", Params{"targetId": tab.TargetID, "flatten": true}), &tab))
	b.mu.Lock()
	b.session = tab.SessionID
	b.mu.Unlock()
	for _, domain := range []string{"Page", "Runtime", "Log"} {
		b.Call(domain+".enable", nil)
	}
	b.Call("Emulation.setFocusEmulationEnabled", Params{"enabled": true})
	b.Resize(1280, 800)
}

// Params holds the parameters of a DevTools command.
type Params = map[string]any

// Call sends a DevTools command to the tab and gives its result.
func (b *Browser) Call(method string, params Params) json.RawMessage {
	b.t.Helper()
	result, err := b.try(method, params)
	check(b.t, err)
	return result
}

func (b *Browser) try(method string, params Params) (json.RawMessage, error) {
	answer := make(chan message, 1)
	b.mu.Lock()
	b.lastID++
	b.waiting[b.lastID] = answer
	command := Params{"id": b.lastID, "method": method}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	b.mu.Unlock()
	if params != nil {
		command["params"] = params
	}
	encoded, err := json.Marshal(command)
	if err == nil {
		_, err = b.commands.Write(append(encoded, 0))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", method, err)
	}
	select {
	case m := <-answer:
		if m.Error != nil {
			return nil, fmt.Errorf("%s: %s", method, m.Error.Message)
		}
		return m.Result, nil
	case <-b.exited:
		return nil, fmt.Errorf("%s: the browser has exited", method)
	case <-time.After(patience):
		return nil, fmt.Errorf("%s: no answer in %v", method, patience)
	}
}

func (b *Browser) listen(answers io.Reader) {
	defer close(b.exited)
	for reader := bufio.NewReader(answers); ; {
		encoded, err := reader.ReadBytes(0)
		var m message
		if err != nil || json.Unmarshal(encoded[:len(encoded)-1], &m) != nil {
			return
		}
		b.mu.Lock()
		if answer := b.waiting[m.ID]; answer != nil {
			answer <- m
			delete(b.waiting, m.ID)
		} else {
			b.note(m)
		}
		b.mu.Unlock()
	}
}

// note records an event. The caller holds the lock.
func (b *Browser) note(m message) {
	var event struct {
		Type, Message    string
		Args             []remoteValue
		Entry            struct{ Level, Text, URL string }
		ExceptionDetails exception
	}
	if json.Unmarshal(m.Params, &event) != nil {
		return
	}
	switch {
	case m.Method == "Runtime.exceptionThrown":
		b.problems = append(b.problems, event.ExceptionDetails.String())
	case m.Method == "Runtime.consoleAPICalled" && event.Type == "error":
		b.problems = append(b.problems, fmt.Sprintf("console.error: %s", event.Args))
	case m.Method == "Log.entryAdded" && event.Entry.Level == "error":
		b.problems = append(b.problems, event.Entry.Text+" "+event.Entry.URL)
	case m.Method == "Page.javascriptDialogOpening":
		b.dialogs = append(b.dialogs, event.Message)
		go func(accept bool) { _, _ = b.try("Page.handleJavaScriptDialog", Params{"accept": accept}) }(!b.dismiss)
	}
}

// Problems gives, and forgets, the uncaught exceptions, console errors, failed requests and
// security violations since the last call.
func (b *Browser) Problems() []string { return b.drain(&b.problems) }

// Dialogs gives, and forgets, the texts of the alerts and confirmations since the last call.
func (b *Browser) Dialogs() []string { return b.drain(&b.dialogs) }

func (b *Browser) drain(list *[]string) []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	drained := *list
	*list = nil
	return drained
}

// AcceptDialogs sets whether confirmations are accepted, as at first, or dismissed.
func (b *Browser) AcceptDialogs(accept bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.dismiss = !accept
}
