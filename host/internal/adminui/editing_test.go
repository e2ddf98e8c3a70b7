package adminui_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// signedIn opens the UI of a server with the types Team and Player, past the first-run prompt.
func signedIn(t *testing.T) (admin, *server) {
	t.Helper()
	s := startServer(t)
	a := openUI(t, s.URL())
	s.post("~/SchemaNode", `[{"name": "Team"}, {"name": "Player", "schemaProperties": [
		{"name": "number", "propertyType": "Integer", "format": "[1,99]", "unique": true},
		{"name": "salary", "propertyType": "Long"}, {"name": "notes", "propertyType": "String"}]}]`)
	s.post("~/SchemaRelationshipNode", `{"sourceType": "Team", "relationshipType": "HAS", "targetType": "Player",
		"sourceMultiplicity": "1", "sourceJsonName": "team", "targetJsonName": "players", "autocreationFlag": 1}`)
	a.signIn("admin")
	a.submit("Later")
	return a, s
}

func TestErrorsStandAtTheirFieldAndInputStays(t *testing.T) {
	a, s := signedIn(t)
	a.click("Data", "New object")
	a.fill("name", "Ada")
	a.fill("number", "100")
	a.click("Create")
	a.errorAt("number", "[1,99]")
	a.WaitFor("document.activeElement === driver.field('number')")
	a.look("field-error")

	// Neither closing the panel, nor another screen, nor the session's end drops what was typed.
	a.Press("Escape")
	a.click("Schema")
	a.see("2 types")
	s.post("~/logout", "")
	a.click("Data")
	a.fill("Name or e-mail", "admin")
	a.fill("Password", "wrong")
	a.Press("Enter")
	a.errorAt("Password", "password")
	a.signIn("admin")
	a.submit("Later")
	a.click("New object")
	a.holds("name", "Ada")
	a.holds("number", "100")

	a.fill("number", "10")
	a.Press("Enter")
	a.see("1 object")
	s.expect("~/Player?number=10", `"name":"Ada"`)
	a.noProblems(http.StatusUnprocessableEntity, http.StatusUnauthorized)
}

func TestDeletingAsksFirstAndWorksByKeyboard(t *testing.T) {
	a, s := signedIn(t)
	s.post("~/Player", `[{"name": "Ada"}, {"name": "Bo"}]`)
	a.click("Data", "name")
	a.WaitForText("th[aria-sort]", "name")
	a.WaitForText("tbody tr", "Ada")
	a.Eval("document.querySelector('tbody tr').focus()", nil)
	a.Press("ArrowDown")
	a.Press("Enter")

	a.click("Delete Bo")
	a.see("Delete Bo?")
	a.look("confirm")
	a.Press("Enter") // the focus starts on Cancel
	a.holds("name", "Bo")
	s.expect("~/Player", `"result_count":2,`)

	a.WaitFor("document.activeElement.ariaLabel === 'Delete Bo'")
	a.Press("Enter")
	a.see("Delete Bo?")
	a.Press("Tab")
	a.Press("Enter")
	a.see("1 object")
	s.expect("~/Player", `"result_count":1,`, "Ada")
	a.noProblems()
}

func TestSavingKeepsWhatTheFormCannotShow(t *testing.T) {
	a, s := signedIn(t)
	players := make([]string, 70)
	for i := range players {
		players[i] = fmt.Sprintf(`{"name": "p%02d"}`, i)
	}
	s.post("~/Team", `{"name": "Owls", "players": [`+strings.Join(players, ",")+`]}`)
	s.post("~/Player", `{"name": "zoe", "salary": 9007199254740993, "notes": "two\nlines"}`)

	a.click("Data", "Team", "Owls")
	a.see("The first 50 are shown")
	a.click("Remove p00")
	a.pick("players", "zoe")
	a.submit("Save")
	linked := "~/Team/" + s.idOf("Team", "Owls") + "/players"
	s.expect(linked, `"result_count":70,`, "p69", "zoe")
	s.expect(linked+"?name=p00", `"result_count":0,`)

	a.click("Player", "name")
	a.see("1–50 of 71")
	a.click("Next page", "zoe")
	a.holds("salary", "9007199254740993")
	a.holds("notes", "two\nlines")
	a.fill("number", "9")
	a.submit("Save")
	s.expect("~/Player/all?number=9", `"salary":9007199254740993`, `"notes":"two\nlines"`)
	a.noProblems()
}

func TestAPropertyAndItsPlaceInTheViewAreOneWrite(t *testing.T) {
	a, s := signedIn(t)
	s.post("~/SchemaView", `{"name": "brief", "schemaNode": "`+s.idOf("SchemaNode", "Team")+`", "nonGraphProperties": "name"}`)
	s.post("~/Team", `{"name": "Owls"}`)
	a.Eval(`{
		const send = fetch;
		window.writes = 0;
		window.fetch = (url, options) => (window.writes += options.method !== 'GET', send(url, options));
	}`, nil)
	a.click("Schema", "Team")
	for _, name := range []string{"city", "coach"} {
		a.click("Add property")
		a.fill("Name", name)
		a.submit("Create")
	}
	a.WaitFor("window.writes === 2")
	s.expect("~/Team", `"city":null,"coach":null`)
	s.expect("~/Team/brief", `[{"name":"Owls"}]`)
	s.expect("~/SchemaView", `"result_count":2,`)

	a.click("Add a type")
	a.fill("Name", "Comment")
	a.see("Comment is a built-in part of pages")
	a.noProblems()
}

func TestFilesAndSitesBesideARouteThatTakesEveryName(t *testing.T) {
	a, s := signedIn(t)
	s.post("~/Page", `{"name": "post", "source": "a page", "paths": [{"name": ":slug"}]}`)
	s.post("~/Page", `{"name": "shop", "paths": [{"name": "cart"}], "sites": ["`+s.Admin.Create("Site", `{"hostname": "shop.example"}`)+`"]}`)
	a.click("Files")
	a.upload("notes.txt", []byte("the file"))
	if content := a.download("Download notes.txt", "notes.txt"); content != "the file" {
		t.Errorf("the download holds %q", content)
	}
	a.click("Routes")
	for url, page := range map[string]string{"cart": "post", "https://shop.example/cart": "shop"} {
		a.fill("URL", url)
		a.WaitForText(".facts", "Page\n"+page)
	}
	a.noProblems()
}
