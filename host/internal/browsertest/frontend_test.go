package browsertest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/browsertest"
)

type object = map[string]any

const notesPage = `<html><head><link rel="icon" href="data:,"><script type="module" src="/structr/js/frontend/frontend.js"></script></head><body>
<p id="me">[${me.name}]</p>
<input id="user"><input id="password" type="password"><button id="enter">sign in</button>
<form id="add"><input id="text"><button>add</button></form>
<ul id="notes">
  <li data-structr-meta-function-query="find('Note', sort('name'))" data-structr-meta-data-key="note">
    <b>${note.name}</b><input class="rename" name="name"><button class="drop">drop</button>
  </li>
</ul>
<p id="count" data-structr-rendering-mode="periodic" data-structr-delay-or-interval="50">${size(find('Note'))} in ${shelf}</p>
<p id="early" data-structr-rendering-mode="load">${request.tagName}</p>
<p id="delayed" data-structr-rendering-mode="delayed" data-structr-delay-or-interval="20">later</p>
<p id="far" data-structr-rendering-mode="visible" style="margin-top: 3000px">seen</p>
</body></html>`

func TestFrontendScript(t *testing.T) {
	b := browsertest.Launch(t)
	app := apptest.Start(t)
	app.Admin.Create("SchemaNode", object{"name": "Note", "schemaProperties": []object{{"name": "name", "propertyType": "String", "notNull": true, "unique": true}}})
	app.Admin.Create("User", object{"name": "ann", "password": "ann-secret"})
	app.Admin.Create("ResourceAccess", object{"signature": "DOMElement/_id/Event", "flags": 68})
	app.Admin.Create("Page", object{"name": "notes", "source": notesPage, "paths": []object{{"name": "/notes/:shelf"}},
		"visibleToPublicUsers": true, "visibleToAuthenticatedUsers": true})
	// ids has each element under its id or class.
	ids, elements := map[string]string{}, app.Admin.Get("~/DOMElement")
	for i := 0; elements.JSON(fmt.Sprint("result.", i)) != nil; i++ {
		for _, key := range []string{"_html_id", "_html_class"} {
			ids[elements.Text(fmt.Sprint("result.", i, ".", key))] = elements.Text(fmt.Sprint("result.", i, ".id"))
		}
	}
	input := func(name, id string) object {
		return object{"parameterName": name, "parameterType": "user-input", "inputElement": ids[id]}
	}
	app.Admin.Must("POST", "~/ActionMapping", []object{
		{"triggerElements": []string{ids["enter"]}, "event": "click", "action": "sign-in", "successBehaviour": "full-page-reload",
			"parameterMappings": []object{input("name", "user"), input("password", "password")}},
		{"triggerElements": []string{ids["add"]}, "event": "submit", "action": "create", "dataType": "Note",
			"successBehaviour": "partial-refresh", "successPartial": "#notes", "failureNotifications": "inline-text-message",
			"parameterMappings": []object{input("name", "text")}},
		{"triggerElements": []string{ids["rename"]}, "event": "change", "action": "update", "idExpression": "${note.id}",
			"successBehaviour": "partial-refresh-linked", "successTargets": []string{ids["notes"]}},
		{"triggerElements": []string{ids["drop"]}, "event": "click", "action": "delete", "idExpression": "${note.id}",
			"dialogType": "okcancel", "dialogText": "Drop ${note.name}?", "successBehaviour": "fire-event", "successEvent": "dropped"},
	})

	b.Navigate(app.URL() + "/notes/top?tagName=a&tagName=b")
	b.WaitForText("#early", "[a, b]")
	b.WaitForText("#delayed", "later")
	expectTexts(t, b, "#far", "")
	b.Eval("document.querySelector('#far').scrollIntoView()", nil)
	b.WaitForText("#far", "seen")

	b.Fill("#user", "ann")
	b.Fill("#password", "ann-secret")
	b.Click("#enter")
	b.WaitForText("#me", "[ann]")
	for _, text := range []string{"one", "two"} {
		b.Fill("#text", text)
		b.Press("Enter")
		b.WaitForText("#notes", text)
	}
	b.WaitForText("#count", "2 in top")

	b.Fill("li:nth-of-type(2) .rename", "zwei")
	b.Press("Tab")
	b.WaitForText("#notes", "zwei")
	expectTexts(t, b, "#notes b", "one, zwei")

	b.Eval("document.addEventListener('dropped', () => window.dropped = true)", nil)
	b.AcceptDialogs(false)
	b.Click("li:nth-of-type(1) .drop")
	b.AcceptDialogs(true)
	b.Click("li:nth-of-type(2) .drop")
	b.WaitFor("window.dropped")
	if got := b.Dialogs(); !slices.Equal(got, []string{"Drop one?", "Drop zwei?"}) {
		t.Errorf("dialogs: %q", got)
	}
	app.Admin.Get("~/Note").Expect("result.*.name", `["one"]`)
	expectNoProblems(t, b)

	b.Fill("#text", "one")
	b.Press("Enter")
	b.WaitForText(".structr-failure", "name already taken")
	b.WaitFor("document.querySelector('#text').ariaInvalid === 'true'")
}

func TestAReloadShowsOnlyTheFreshPartial(t *testing.T) {
	b := browsertest.Launch(t)
	app := apptest.Start(t)
	const head = `<link rel="icon" href="data:,"><script type="module" src="/structr/js/frontend/frontend.js"></script>`
	const target = `<p data-structr-rendering-mode="load">${size(find('Group'))} groups</p>`
	id := app.Admin.Create("Page", object{"name": "p", "source": head + target, "cacheForSeconds": 600, "visibleToPublicUsers": true})
	const reload = "import('/structr/js/frontend/frontend.js').then(({reload}) => reload(document.querySelector('p')))"
	b.Navigate(app.URL() + "/p")
	b.WaitForText("p", "0 groups")

	app.Admin.Create("Group", object{"name": "crew", "visibleToPublicUsers": true})
	b.Eval(reload, nil)
	expectTexts(t, b, "p", "1 groups")

	// Writing the source gives the element another id, so a route takes its URL.
	app.Admin.Create("Page", object{"name": "post", "source": "<p>a post</p>", "visibleToPublicUsers": true, "paths": []object{{"name": `:id(\w{32})`}}})
	app.Admin.Must("PUT", "~/Page/"+id, object{"source": head + "<hr>" + target})
	b.Eval(reload, nil)
	expectTexts(t, b, "p", "1 groups")
	if problems := b.Problems(); len(problems) != 1 || !strings.Contains(problems[0], "its node is gone") {
		t.Errorf("problems: %q", problems)
	}

	b.Navigate(app.URL() + "/p?again")
	b.WaitForText("p", "1 groups")
	app.Admin.Must("PUT", "~/Page/"+id, object{"redirectUrl": "/post"})
	b.Eval("void "+reload, nil)
	b.WaitFor("location.pathname === '/post'")
}
