package browsertest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

type remoteValue struct {
	Value                 json.RawMessage
	Description, ObjectID string
}

func (v remoteValue) String() string {
	if v.Description != "" {
		return v.Description
	}
	return string(v.Value)
}

type exception struct {
	Text      string
	Exception remoteValue
}

func (e exception) String() string { return e.Text + " " + e.Exception.String() }

// Quote gives text as a JavaScript string literal.
func Quote(text string) string {
	encoded, _ := json.Marshal(text) // A string always encodes.
	return string(encoded)
}

func query(selector string) string { return "document.querySelector(" + Quote(selector) + ")" }

func (b *Browser) evaluate(expression string, byValue bool) (remoteValue, error) {
	var answer struct {
		Result           remoteValue
		ExceptionDetails *exception
	}
	result, err := b.try("Runtime.evaluate", Params{"expression": expression, "awaitPromise": true, "returnByValue": byValue})
	if err == nil {
		err = json.Unmarshal(result, &answer)
	}
	if answer.ExceptionDetails != nil {
		err = errors.New(answer.ExceptionDetails.String())
	}
	return answer.Result, err
}

// Eval runs JavaScript in the page, awaits its value and, unless into is nil, decodes it as JSON.
func (b *Browser) Eval(expression string, into any) {
	b.t.Helper()
	result, err := b.evaluate(expression, into != nil)
	if err == nil && into != nil && result.Value != nil {
		err = json.Unmarshal(result.Value, into)
	}
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
}

// WaitFor waits until a JavaScript expression is truthy. It outlasts navigations.
func (b *Browser) WaitFor(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(25 * time.Millisecond) {
		result, err := b.evaluate("(async () => Boolean(await ("+expression+")))()", true)
		if err == nil && string(result.Value) == "true" {
			return
		}
		if time.Now().After(deadline) {
			page, _ := b.evaluate("location.href + '\\n' + document.body.innerText.slice(0, 2000)", true)
			b.t.Fatalf("never true: %s\nlast error: %v\nproblems: %q\npage: %s", expression, err, b.Problems(), page)
		}
	}
}

// WaitForText waits until the first element that the selector matches shows this text, among other.
func (b *Browser) WaitForText(selector, text string) {
	b.t.Helper()
	b.WaitFor(fmt.Sprintf("%s?.innerText.includes(%s)", query(selector), Quote(text)))
}

// Navigate opens a URL and waits until it has loaded.
func (b *Browser) Navigate(url string) {
	b.t.Helper()
	var result struct{ ErrorText string }
	check(b.t, json.Unmarshal(b.Call("Page.navigate", Params{"url": url}), &result))
	if result.ErrorText != "" {
		b.t.Fatalf("%s: %s", url, result.ErrorText)
	}
	b.WaitFor("document.readyState === 'complete'")
}

// Click waits until an element shows, and clicks its middle with the mouse.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	b.WaitFor("document.readyState === 'complete' && " + query(selector) + "?.getClientRects().length")
	var at struct{ X, Y float64 }
	b.Eval(`(element => {
		element.scrollIntoView({block: 'center', behavior: 'instant'});
		const box = element.getClientRects()[0];
		return {x: box.x + box.width / 2, y: box.y + box.height / 2};
	})(`+query(selector)+`)`, &at)
	for _, step := range []string{"mouseMoved", "mousePressed", "mouseReleased"} {
		b.Call("Input.dispatchMouseEvent", Params{"type": step, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1})
	}
}

// Fill replaces the text of an input or text area, as typing would.
func (b *Browser) Fill(selector, text string) {
	b.t.Helper()
	b.WaitFor("document.readyState === 'complete' && " + query(selector))
	b.Eval(query(selector)+".focus(), "+query(selector)+".select()", nil)
	b.Call("Input.insertText", Params{"text": text})
}

var keyCodes = map[string]int{"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27, "ArrowUp": 38, "ArrowDown": 40}

// Press presses and releases Backspace, Tab, Enter, Escape, ArrowUp or ArrowDown.
func (b *Browser) Press(key string) {
	b.t.Helper()
	down := Params{"type": "keyDown", "key": key, "code": key, "windowsVirtualKeyCode": keyCodes[key]}
	if key == "Enter" {
		down["text"] = "\r"
	}
	b.Call("Input.dispatchKeyEvent", down)
	b.Call("Input.dispatchKeyEvent", Params{"type": "keyUp", "key": key, "code": key, "windowsVirtualKeyCode": keyCodes[key]})
}

// SetFiles chooses files, by their absolute paths, in a file input.
func (b *Browser) SetFiles(selector string, paths ...string) {
	b.t.Helper()
	b.WaitFor(query(selector))
	input, err := b.evaluate(query(selector), false)
	check(b.t, err)
	b.Call("DOM.setFileInputFiles", Params{"objectId": input.ObjectID, "files": paths})
}

// Resize sets the size of the viewport.
func (b *Browser) Resize(width, height int) {
	b.t.Helper()
	b.Call("Emulation.setDeviceMetricsOverride", Params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false})
}

// SetColorScheme makes the page see "light" or "dark" as the user's preference.
func (b *Browser) SetColorScheme(scheme string) {
	b.t.Helper()
	b.Call("Emulation.setEmulatedMedia", Params{"features": []Params{{"name": "prefers-color-scheme", "value": scheme}}})
}

// Screenshot saves the viewport as <name>.png in the folder GRAFT_TEST_SCREENSHOTS, if that is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	folder := os.Getenv("GRAFT_TEST_SCREENSHOTS")
	if folder == "" {
		return
	}
	var image struct{ Data []byte }
	check(b.t, json.Unmarshal(b.Call("Page.captureScreenshot", nil), &image))
	check(b.t, os.MkdirAll(folder, 0o755))
	check(b.t, os.WriteFile(filepath.Join(folder, name+".png"), image.Data, 0o644))
}
