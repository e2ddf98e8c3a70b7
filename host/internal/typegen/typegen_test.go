package typegen_test

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/clitest"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
	"github.com/graft-dev/graft/host/internal/typegen"
)

func start(t *testing.T) *apptest.App {
	app := apptest.Start(t, "sandbox.timeout = 1m")
	app.Admin.Create("SchemaNode", `[
		{name: Project, schemaMethods: [{name: quote}, {name: sum, isStatic: true}, {name: onSave}], schemaProperties: [
			{name: rate, propertyType: Double, notNull: true}, {name: due, propertyType: Date}, {name: tags, propertyType: StringArray},
			{name: state, propertyType: Enum, format: "open, it's \"done\""}, {name: "due-date", propertyType: Boolean},
			{name: dueDate, propertyType: Long}, {name: anything, propertyType: Function}]},
		{name: Bridge, inheritedTraits: [Project]},
		{name: Task}, {name: Date}]`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Project, targetType: Task, relationshipType: HAS,
		sourceMultiplicity: "1", sourceJsonName: project, targetJsonName: tasks}`)
	app.Admin.Create("SchemaMethod", `{name: report}`)
	return app
}

func generate(t *testing.T, app *apptest.App, args ...string) {
	_, err := clitest.Run(t, typegen.Commands(), append([]string{"types", "--url", app.URL(), "--user=admin", "--password=admin"}, args...)...)
	buildtest.Check(t, err)
}

const typeScriptUse = `
export function use(): string[] {
  const [bridge] = $.find("Bridge", { rate: $.predicate.gt(1) }, $.predicate.sort("name"));
  const rate: number = bridge.rate;
  const due: Date | null = bridge.due;
  const flag: boolean = bridge["due-date"];
  bridge.state = "it's \"done\"";
  $.create("Task", { project: bridge.id }).project?.tasks.push($.create("Task"));
  bridge.quote({ rate, due, flag, mail: $.me?.eMail });
  $.Bridge.sum();
  $.report();
  $.find("Unknown")[0].whatever;
  // @ts-expect-error: no such property
  bridge.rat;
  // @ts-expect-error: not one of the choices
  bridge.state = "shut";
  // @ts-expect-error: the wrong type
  $.create("Project", { rate: "high" });
  // @ts-expect-error: no script calls a lifecycle method
  bridge.onSave();
  return bridge.tags;
}`

func TestTypeScriptAcceptsRightUseAndRefusesWrongUse(t *testing.T) {
	compiler := filepath.Join(buildtest.NodeModules(t), "typescript", "bin", "tsc")
	app, dir := start(t), buildtest.Folder(t, "p", "typescript")
	check := func() {
		t.Helper()
		if output, err := exec.CommandContext(t.Context(), "node", compiler, "-p", dir).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
	buildtest.Check(t, pluginbuild.New(dir, "typescript"))
	buildtest.Write(t, dir, map[string]string{"src/use.ts": typeScriptUse})
	generate(t, app, "-o", filepath.Join(dir, "src", "schema.d.ts"))
	check()

	buildtest.Check(t, os.RemoveAll(filepath.Join(dir, "graft-sdk")))
	generate(t, app, "--standalone", "-o", filepath.Join(dir, "src", "schema.d.ts"))
	check()
}

const goUse = `package main

import graft "github.com/graft-dev/graft/sdk/go"

func init() {
	graft.Global("copy", func(c *graft.Call, given Project) (stored Bridge, err error) {
		given.Tags = append(given.Tags, given.Due.Month().String())
		created, err := c.Create("Bridge", given)
		if err == nil {
			err = created.Decode(&stored)
		}
		return Bridge{Rate: stored.Rate * 2, Due: stored.Due, Tags: stored.Tags, DueDate: stored.DueDate}, err
	})
}

func main() {}
`

func TestGoStructsCarryDataBothWays(t *testing.T) {
	app, dir := start(t), t.TempDir()
	buildtest.Write(t, dir, map[string]string{"main.go": goUse})
	generate(t, app, "-o", filepath.Join(dir, "schema.go"))
	module, err := pluginbuild.Build(t.Context(), dir, io.Discard)
	buildtest.Check(t, err)
	app.Admin.Must(http.MethodPut, "/structr/plugins/p", module)
	app.Admin.Must(http.MethodPost, "~/copy", `{"rate": 1.5, "due": "2031-03-09T14:05:00Z", "due-date": true}`).
		Expect("result", `{"due":"2031-03-09T14:05:00+0000","due-date":true,"rate":3,"tags":["March"]}`)

	output, err := clitest.Run(t, typegen.Commands(), "types", "--url", app.URL(), "--user=admin", "--password=admin")
	if err != nil || !strings.Contains(output, "copy(args?: Graft.Args)") {
		t.Errorf("the plugin's method is missing: %v\n%s", err, output)
	}
}
