package openapi_test

import (
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

func load(t *testing.T, app *apptest.App, name string) *openapi3.T {
	t.Helper()
	document, err := openapi3.NewLoader().LoadFromData(app.Admin.Get("/structr/openapi/" + name).Body)
	if err == nil {
		err = document.Validate(t.Context())
	}
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return document
}

func TestTheDocumentIsValidAndFitsTheAnswers(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("SchemaNode", `[{name: Dock}, {name: Ship, includeInOpenAPI: true, tags: [fleet], summary: "A vessel",
		schemaProperties: [{name: tons, propertyType: Double}, {name: hull, propertyType: Enum, format: "wood, steel"},
			{name: built, propertyType: Date}, {name: decks, propertyType: IntegerArray}, {name: pin, propertyType: Password},
			{name: label, propertyType: Function, readFunction: "upper(this.name)", typeHint: string}],
		schemaViews: [{name: public, nonGraphProperties: "tons, hull, built, decks, label, dock"}],
		schemaMethods: [{name: sail, includeInOpenAPI: true, tags: [fleet], parameters: [{name: knots, parameterType: Integer}]},
			{name: between, includeInOpenAPI: true, isStatic: true, httpVerb: GET, parameters: [{name: to, index: 1}, {name: from, index: 0}]},
			{name: scuttle, includeInOpenAPI: true, isPrivate: true}, {name: onSave, includeInOpenAPI: true}, {name: quiet}]}]`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Ship, targetType: Dock, relationshipType: AT, targetMultiplicity: 1, targetJsonName: dock, autocreationFlag: 1}`)
	app.Admin.Create("VirtualType", `{name: Listing, sourceType: Ship, properties: [{sourceName: tons}, {targetName: shout, outputFunction: "upper(this.name)"}]}`)
	app.Admin.Must("PUT", "/structr/plugins/greeter", testplugins.Hello("hello"))
	app.Admin.Create("Ship", `[{}, {name: Ark, tons: 1.5, hull: wood, built: "2020-01-01T00:00:00Z", decks: [1], dock: {name: North}}]`)

	all := load(t, app, "schema.json")
	paths := all.Paths.InMatchingOrder()
	for path, want := range map[string]bool{"/Ship": true, "/Ship/{uuid}/sail": true, "/Ship/between/{from}/{to}": true, "/Listing/{uuid}": true,
		"/hello": true, "/maintenance/deploy": true, "/Dock": false, "/Ship/{uuid}/scuttle": false, "/Ship/{uuid}/onSave": false, "/Ship/{uuid}/quiet": false} {
		if slices.Contains(paths, path) != want {
			t.Errorf("%s should be described: %v", path, want)
		}
	}
	for _, path := range []string{"/Ship", "/Listing"} {
		described := all.Paths.Value(path).Get.Responses.Status(200).Value.Content.Get("application/json").Schema.Value
		if err := described.VisitJSON(app.Admin.Get("~" + path).JSON("")); err != nil {
			t.Errorf("the answer of %s does not fit its description: %v", path, err)
		}
	}
	if paths := load(t, app, "greeter.json").Paths.InMatchingOrder(); !slices.Equal(paths, []string{"/hello"}) {
		t.Errorf("the plugin's tag has %v", paths)
	}
	if fleet := load(t, app, "fleet.json"); fleet.Paths.Value("/Ship/{uuid}/sail") == nil || fleet.Paths.Value("/login") != nil {
		t.Errorf("the tag fleet has %v", fleet.Paths.InMatchingOrder())
	}
	load(t, app, "unknown.json")
}
