package adminui_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/graft-dev/graft/testplugins"
)

// TestChangesAndDeletesWhatExists covers the second half of each form: refusals, edits and deletion.
func TestChangesAndDeletesWhatExists(t *testing.T) {
	a, s := signedIn(t)
	s.post("~/Player", `{"name": "Ada", "number": 7}`)
	for _, step := range []func(admin, *server){
		exportCSV, changeMethod, changeVirtualType, changePlugin, dropFailingPlugin, changePage, changeSchema, changeTenant,
	} {
		step(a, s)
		a.noProblems(http.StatusUnprocessableEntity, http.StatusConflict)
	}
}

func exportCSV(a admin, _ *server) {
	a.click("Data")
	if content := a.download("Export", "Player.csv"); !strings.Contains(content, `"Ada";`) || !strings.Contains(content, `"7"`) {
		a.t.Errorf("the export holds %q", content)
	}
}

func changeMethod(a admin, s *server) {
	s.post("~/SchemaMethod", `{"name": "twice", "source": "{ return $.args.n * 2; }", "parameters": [{"name": "n", "index": 0}, {"name": "old", "index": 1}]}`)
	a.click("Code", "Settings")
	a.holds("Parameters", "n, old")
	a.fill("Parameters", "n: Integer")
	a.saveIsRefused("Name", "Twice", "required form")
	a.fill("Name", "double")
	a.choose("Type", "Team")
	a.click("Static")
	a.submit("Save")
	s.post("~/Team/double", `{"n": "4"}`, `"result":8`)
	s.expect("~/SchemaMethodParameter", `"result_count":1,`)

	a.click("Settings")
	a.delete("the method double")
	a.see("No methods yet")
}

func changeVirtualType(a admin, s *server) {
	s.post("~/VirtualType", `{"name": "Shirt", "sourceType": "Player", "properties": [
		{"sourceName": "name", "position": 0}, {"sourceName": "number", "position": 1}, {"sourceName": "notes", "position": 2}]}`)
	a.click("Virtual types", "Remove this property", "Move up")
	a.saveInPlace()
	s.expect("~/Shirt", `"number":7,"name":"Ada"}`)
	s.expect("~/VirtualProperty", `"result_count":2,`)

	a.saveIsRefused("Name", "Player", "")
	a.delete("the virtual type Shirt")
	a.see("No virtual types yet")
}

func changePlugin(a admin, s *server) {
	a.click("Plugins")
	a.upload("broken.wasm", []byte("just some text"))
	a.click("Upload")
	a.see("not WebAssembly")
	a.upload("greeter.wasm", testplugins.Hello("hello"))
	a.holds("Name", "greeter")
	a.submit("Upload")

	a.click("Settings")
	a.saveIsRefused("Memory", "100GiB", "")
	a.click("Discard changes")

	bound := s.Admin.Create("SchemaMethod", `{"name": "greet", "source": "wasm:greeter/hello"}`)
	a.click("Code", "Plugins", "SchemaMethod greet")
	a.holds("Source", "wasm:greeter/hello")
	a.click("Plugins", "Delete the plugin greeter", "Delete")
	a.WaitForText("dialog .notice", "greet")
	s.Admin.Must(http.MethodDelete, "~/SchemaMethod/"+bound, nil)
	a.submit("Delete")
	a.see("No plugins yet")
}

func dropFailingPlugin(a admin, _ *server) {
	a.Eval(`{
		const dataTransfer = new DataTransfer();
		const bytes = Uint8Array.from(atob("`+base64.StdEncoding.EncodeToString(testplugins.Wasm("probe"))+`"), c => c.charCodeAt(0));
		dataTransfer.items.add(new File([bytes], 'probe.wasm'));
		document.querySelector('.pane').dispatchEvent(new DragEvent('drop', {dataTransfer, bubbles: true}));
	}`, nil)
	a.submit("Upload")
	a.click("Call trap", "Call")
	a.WaitForText("dialog .notice", "trap")
	a.submit("Close")
	a.WaitForText(".chart.bad strong", "1")
	a.click("Log")
	a.WaitForText("tbody", "trap")
	a.look("plugin-log-lines")
}

func changePage(a admin, s *server) {
	s.post("~/Page", `{"name": "card", "source": "<p>saved</p>", "paths": [{"name": "cards/:n", "parameters": [{"name": "n", "valueType": "Integer"}]}]}`)
	a.Eval("addEventListener('message', event => window.previewed = event.data)", nil)
	a.click("Pages")
	a.fill("URL to preview", "/cards/7")
	a.fill("Source", "<p>draft ${n}</p><script>parent.postMessage(document.querySelector('p').textContent, '*')</script>")
	a.WaitFor("window.previewed === 'draft 7'")
	s.expect("/cards/7", "saved")
	a.click("Discard changes")
	a.holds("Source", "<p>saved</p>")

	a.click("Routes", "/cards/:n")
	a.saveIsRefused("Template", "cards/:rest*/x", "wildcard")
	a.fill("Template", "decks/:deck")
	a.submit("Save")
	s.expect("/decks/1", "saved")
	s.expect("~/PagePathParameter", `"result_count":0,`)

	a.click("card", "Settings")
	a.delete("the page card")
	a.see("No pages yet")
}

func changeSchema(a admin, s *server) {
	a.click("Schema", "Player", "number")
	a.saveIsRefused("Range", "from 1", "")
	a.fill("Range", "[1,11]")
	a.submit("Save")
	s.Admin.Do(http.MethodPost, "~/Player", `{"number": 12}`).Want(http.StatusUnprocessableEntity)

	a.click("team")
	a.fill("Team, in its property", "club")
	a.submit("Save")
	s.expect("~/Player/all", `"club":null`)

	a.click("Diagram", "Team", "Edit type")
	a.saveIsRefused("Name", "Player", "already in use")
	a.delete("the type Team")
	a.see("1 type, 0 relationships")
}

func changeTenant(a admin, s *server) {
	s.Admin.Must(http.MethodPut, "/structr/tenants/acme", `{"adminPassword": "acme's own secret"}`)
	a.click("Tenants", "acme")
	a.saveIsRefused("Storage", "plenty", "")
	a.fill("Storage", "1GiB")
	a.submit("Save")

	a.click("Sign out", "Use another tenant")
	a.fill("Tenant", "acme")
	a.signIn("acme's own secret")
	a.click("Schema")
	a.see("No types yet")
	a.WaitFor("!driver.control('Tenants')")
}
