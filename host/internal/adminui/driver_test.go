package adminui_test

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/browsertest"
)

//go:embed testdata/driver.js
var driverScript string

// admin uses the UI as a person would: with mouse and keys, by the words on the screen.
type admin struct {
	*browsertest.Browser
	t *testing.T
}

var quote = browsertest.Quote

func openUI(t *testing.T, baseURL string) admin {
	t.Helper()
	a := admin{browsertest.Launch(t), t}
	a.Call("Page.addScriptToEvaluateOnNewDocument", browsertest.Params{"source": driverScript})
	a.Resize(1360, 850)
	a.prefer("light")
	a.Navigate(baseURL + "/structr/")
	return a
}

// prefer sets the system's colour scheme. Motion stays off, so nothing moves under the mouse.
func (a admin) prefer(scheme string) {
	a.Call("Emulation.setEmulatedMedia", browsertest.Params{"features": []browsertest.Params{
		{"name": "prefers-color-scheme", "value": scheme}, {"name": "prefers-reduced-motion", "value": "reduce"}}})
}

func (a admin) signIn(password string) {
	a.t.Helper()
	a.fill("Name or e-mail", "admin")
	a.fill("Password", password)
	a.Press("Enter")
	a.WaitFor("document.querySelector('.shell .screen')")
}

// click clicks each control in turn.
func (a admin) click(names ...string) {
	a.t.Helper()
	for _, name := range names {
		a.WaitFor("driver.idle() && (driver.point = driver.middle(driver.control(" + quote(name) + ")))")
		var at struct{ X, Y float64 }
		a.Eval("driver.point", &at)
		for _, step := range []string{"mousePressed", "mouseReleased"} {
			a.Call("Input.dispatchMouseEvent", browsertest.Params{"type": step, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1})
		}
	}
}

// submit clicks a dialog's button and waits for the dialog to close.
func (a admin) submit(name string) {
	a.t.Helper()
	a.click(name)
	a.WaitFor("!document.querySelector('dialog[open]')")
}

// saveInPlace saves a form that stays on the screen, and waits until it has nothing unsaved.
func (a admin) saveInPlace() {
	a.t.Helper()
	a.click("Save")
	a.WaitFor("!driver.control('Discard changes')")
}

// saveIsRefused types a text, saves, and waits for an error with the reason beside that field.
func (a admin) saveIsRefused(label, text, reason string) {
	a.t.Helper()
	a.fill(label, text)
	a.click("Save")
	a.errorAt(label, reason)
}

// delete clicks "Delete <what>" and confirms.
func (a admin) delete(what string) {
	a.t.Helper()
	a.click("Delete " + what)
	a.submit("Delete")
}

// download clicks a control and gives the content of the file that the browser saves.
func (a admin) download(control, filename string) string {
	a.t.Helper()
	folder := a.t.TempDir()
	a.Call("Page.setDownloadBehavior", browsertest.Params{"behavior": "allow", "downloadPath": folder})
	a.click(control)
	var content []byte
	waitUntil(func() bool {
		content, _ = os.ReadFile(filepath.Join(folder, filename)) // missing until the download is whole
		return len(content) > 0
	})
	return string(content)
}

func (a admin) control(key string, keyCode int) {
	const ctrl = 2
	for _, step := range []string{"rawKeyDown", "keyUp"} {
		a.Call("Input.dispatchKeyEvent", browsertest.Params{"type": step, "key": key, "windowsVirtualKeyCode": keyCode, "modifiers": ctrl})
	}
}

func (a admin) typeText(text string) { a.Call("Input.insertText", browsertest.Params{"text": text}) }

// fill replaces the text of an input or an editor.
func (a admin) fill(label, text string) {
	a.t.Helper()
	a.WaitFor("driver.idle() && (driver.field(" + quote(label) + ").focus(), true)")
	a.control("a", 'A')
	a.typeText(text)
	a.holds(label, text)
}

// holds waits until an input or an editor holds exactly this text.
func (a admin) holds(label, text string) {
	a.t.Helper()
	a.WaitFor(fmt.Sprintf("driver.textOf(%s) === %s", quote(label), quote(text)))
}

func (a admin) choose(label, option string) {
	a.t.Helper()
	a.WaitFor(fmt.Sprintf("driver.choose(%s, %s)", quote(label), quote(option)))
}

// pick searches for an object in a picker and takes it.
func (a admin) pick(label, name string) {
	a.t.Helper()
	a.fill(label, name)
	a.WaitForText("[role=option][aria-selected=true]", name)
	a.Press("Enter")
}

// see waits until each text is on the screen, or in the dialog that is on top.
func (a admin) see(texts ...string) {
	a.t.Helper()
	for _, text := range texts {
		a.WaitFor("driver.scope().innerText.includes(" + quote(text) + ")")
	}
}

func (a admin) errorAt(label, text string) {
	a.t.Helper()
	a.WaitFor(fmt.Sprintf("driver.errorAt(%s).includes(%s)", quote(label), quote(text)))
}

// upload chooses a file of that name and content in the drop zone.
func (a admin) upload(name string, content []byte) {
	a.t.Helper()
	path := filepath.Join(a.t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		a.t.Fatal(err)
	}
	a.WaitFor("driver.idle()")
	var inDialog bool
	a.Eval("driver.scope() !== document.body", &inDialog)
	selector := "input[type=file]"
	if inDialog {
		selector = "dialog[open] " + selector
	}
	a.SetFiles(selector, path)
}

// look checks that the screen fits the window and names its controls, and takes its picture.
func (a admin) look(name string) {
	a.t.Helper()
	a.WaitFor("driver.idle()")
	var flaws []string
	a.Eval("driver.flaws()", &flaws)
	if len(flaws) > 0 {
		a.t.Errorf("%s:\n%s", name, strings.Join(flaws, "\n"))
	}
	a.Screenshot("admin-" + name)
}

// noProblems fails if the console has shown an error, other than the browser's note on an answer
// with one of these statuses.
func (a admin) noProblems(expectedStatuses ...int) {
	a.t.Helper()
problems:
	for _, problem := range a.Problems() {
		for _, status := range expectedStatuses {
			if strings.Contains(problem, fmt.Sprint("responded with a status of ", status)) {
				continue problems
			}
		}
		a.t.Errorf("in the console: %s", problem)
	}
}
