package pages_test

import (
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// These tests extend the types of pages through the schema.

func TestPagesMayHaveAParentLinkOfTheirOwn(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("SchemaRelationshipNode", object{"sourceType": "Page", "relationshipType": "ABOVE", "targetType": "Page",
		"sourceMultiplicity": "1", "sourceJsonName": "parent", "targetJsonName": "subpages"})
	top := page(app, "top", "top")
	sub := page(app, "sub", "<p>below ${page.parent.name}</p>", "parent", top)
	page(app, "empty", "", "parent", top)
	expectBody(t, app.Anonymous.Get("/sub"), "<p>below top</p>")
	expectBody(t, app.Anonymous.Get("/empty"), "")
	app.Admin.Get("~/DOMElement").Expect("result.0.pageId", sub)
}

func TestAPageThatIsAlsoANodeCannotHoldItself(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("SchemaNode", object{"name": "Both", "inheritedTraits": []string{"Page", "DOMElement"}})
	a, b := app.Admin.Create("Both", object{}), app.Admin.Create("Both", object{})
	app.Admin.Do("PATCH", "~/Both", []object{{"id": a, "parent": b}, {"id": b, "parent": a}, {"id": a, "source": "x"}}).
		Want(422).Expect("errors.0.token", "circular_reference")

	inner := app.Admin.Create("Both", object{"parent": page(app, "outer", "")})
	app.Admin.Do("POST", "/structr/admin/preview", object{"page": inner}).Want(404)
}

func TestATypeWithTheNameOfANodeTypeIsPointedOut(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Must("POST", "~/SchemaNode", []object{{"name": "Page"}, {"name": "Remark"}})
	if log := app.Log(); strings.Contains(log, "extends") {
		t.Errorf("a needless warning: %s", log)
	}
	app.Admin.Create("SchemaNode", object{"name": "Comment"})
	if log := app.Log(); !strings.Contains(log, "The type Comment extends the built-in") {
		t.Errorf("no warning: %s", log)
	}
}

func TestNodesGoAndComeBackWithTheirType(t *testing.T) {
	app := apptest.Start(t)
	widget := object{"name": "Widget", "inheritedTraits": []string{"DOMElement"}}
	id := app.Admin.Create("SchemaNode", widget)
	page(app, "p", `a<b data-structr-meta-type="Widget">b</b>`)
	app.Admin.Must("DELETE", "~/SchemaNode/"+id, nil)
	expectBody(t, app.Anonymous.Get("/p"), "a")
	app.Admin.Create("SchemaNode", widget)
	expectBody(t, app.Anonymous.Get("/p"), "a<b>b</b>")
}
