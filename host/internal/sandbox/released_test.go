package sandbox_test

import (
	"os"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// withReleased starts a server with a module that was built for the first release, and returns the
// path of a Project that has a Task. The hash shows that the module was not rebuilt to fit a change.
func withReleased(t *testing.T, name, hash string) (admin *apptest.Client, project string) {
	module, err := os.ReadFile("../../../abi/testdata/v1/" + name + ".wasm")
	if err != nil {
		t.Fatal(err)
	}
	admin = apptest.Start(t, patient).Admin
	admin.Create("SchemaNode", `[
		{name: Project, schemaProperties: [{name: due, propertyType: Date}], schemaMethods: [
			{name: own, source: "{ return $.args.n + 1; }"}, {name: shared, isStatic: true, source: "{ return $.args.n + 2; }"}]},
		{name: Task, schemaProperties: [{name: hours, propertyType: Integer}]}]`)
	admin.Create("SchemaRelationshipNode", `{sourceType: Project, targetType: Task, relationshipType: HAS,
		sourceMultiplicity: "1", sourceJsonName: project, targetJsonName: tasks}`)
	bind(admin, "everywhere", "{ return $.args.n + 3; }")
	id := admin.Create("Project", `{name: Bridge, due: "2031-03-09T14:05:00Z"}`)
	admin.Create("Task", map[string]any{"name": "Survey", "hours": 3, "project": id})
	admin.Do("PUT", probe, module).Want(201).Expect("result.sha256", hash)
	admin.Must("PATCH", probe, `{"config": {"mark": "!"}}`)
	return admin, "~/Project/" + id
}

func TestAModuleOfTheFirstReleaseStillRuns(t *testing.T) {
	admin, project := withReleased(t, "probe", "b76ae6d884fe730c97d86be44d5eb64543315f1d4d34f2a8657ae465b846c246")
	// tour uses every host operation.
	tour := admin.Must("POST", project+"/tour", nil)
	for path, want := range map[string]string{
		"0.name": "Bridge", "1.*.name": `["Survey"]`, "2.name": "Survey", "3.name": "new", "4.hours": "1",
		"5": "2", "6": "3", "7": "4", "8": "ABC", "9": `{"mark":"!"}`,
	} {
		tour.Expect("result."+path, want)
	}
	admin.Get("~/Task").Expect("result.*.name", `["Survey"]`)
	admin.Get(probe+"/logs").Expect("result.*.message", `["toured"]`)

	admin.Must("POST", "~/convert", `{"text": "\"é😀\n", "number": 0.25}`).Expect("result.text", "\"é😀\n!").Expect("result.number", "0.5")
	admin.Create("SchemaMethod", `{name: seen, staticSchemaNodeName: Project, source: "{ return $.plugin('probe', 'convert', {nested: $.this}).keys; }"}`)
	wantText(t, admin.Must("POST", project+"/seen", nil).Text("result"), `["id","type",`, `"name"`, `"due"`)
	admin.Must("POST", probe+"/call/echo", `[1]`).Expect("result", `{"args":[1],"function":"echo","input":null,"kind":"call","this":null}`)

	admin.Do("PUT", "~/Project/book", nil).Want(409).Expect("message", "Already booked")
	admin.Do("PUT", "~/Project/book", `{"property": "hours"}`).Want(422).Expect("errors.0.property", "hours").Expect("errors.0.token", "too_small")
	admin.Must("POST", probe+"/call/rescue", nil).Expect("result", "rescued 422")
	wantText(t, admin.Do("POST", probe+"/call/crash", nil).Want(422).Expect("errors.0.token", "trap").Text("message"), "probe crashed")
}

func TestABundleOfTheFirstReleaseStillRuns(t *testing.T) {
	admin, project := withReleased(t, "bundled", "32b77c51f128dbda63234eb007e547b9e8750b4c15de5509dc791b7d28026b64")
	admin.Must("POST", project+"/rename", `{"name": "Tunnel"}`).Expect("result", `["Tunnel!"]`)
	wantText(t, admin.Do("POST", probe+"/call/fail", nil).Want(422).Text("errors"), "failed on purpose", "bundled.js:7")
}
