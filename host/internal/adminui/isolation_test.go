package adminui_test

import (
	"strings"
	"testing"
)

func TestStoredTextStaysText(t *testing.T) {
	const markup = `<b id="injected">bold</b>`
	a, s := signedIn(t)
	s.post("~/Team", map[string]any{"name": markup, "players": []any{map[string]any{"name": markup}}})
	for _, name := range []string{"Data", markup, "Graph", "JSON"} {
		a.click(name)
		a.WaitFor("driver.idle() && driver.scope().innerText.includes('bold</b>') && !document.getElementById('injected')")
	}
	a.noProblems()

	// Should a later change try to parse text as markup, the browser refuses.
	var refusal string
	a.Eval("(() => { try { document.body.innerHTML = 'x' } catch (error) { return error.message } })()", &refusal)
	if !strings.Contains(refusal, "TrustedHTML") {
		t.Errorf("assigning markup gave %q", refusal)
	}
}

// whatAPageCanReach is a script for a page. It lists which of the UI's means it can get at.
const whatAPageCanReach = `async function probe() {
	const means = {
		window: () => parent !== window && parent.document,
		storage: () => /ey[\w-]+\.[\w-]+\./.test(JSON.stringify([{...localStorage}, {...sessionStorage}, document.cookie, history.state])),
		api: async () => (await fetch('/structr/rest/User', {credentials: 'include'})).ok,
	};
	const reached = [];
	for (const [name, attempt] of Object.entries(means)) {
		try { if (await attempt()) reached.push(name); } catch {}
	}
	return 'reached: [' + reached + ']';
}`

func TestPagesCannotUseTheLogin(t *testing.T) {
	a, s := signedIn(t)
	source := "<html><body><script>" + whatAPageCanReach + ";probe().then(text => parent.postMessage(text, '*'))</script></body></html>"
	s.post("~/Page", map[string]any{"name": "probe", "source": source, "visibleToPublicUsers": true})

	a.Eval("addEventListener('message', event => window.report = event.data)", nil)
	a.click("Pages", "probe")
	a.WaitFor("window.report")
	var inPreview, inSameTab string
	a.Eval("window.report", &inPreview)

	a.Navigate(s.URL() + "/probe")
	a.Eval("probe()", &inSameTab)
	if want := "reached: []"; inPreview != want || inSameTab != want {
		t.Errorf("the preview %s, and the page in the UI's tab %s", inPreview, inSameTab)
	}

	// The session is still there for the UI itself, also after a reload.
	a.Eval("history.back()", nil)
	a.WaitFor("document.querySelector('.shell')")
	a.Eval("window.stale = true; location.reload()", nil)
	a.WaitFor("!window.stale && document.querySelector('.shell .screen')")
}
