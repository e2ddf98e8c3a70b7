package plugincli_test

import (
	"errors"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/clitest"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
	"github.com/graft-dev/graft/host/internal/plugincli"
)

var entryFiles = map[string]string{
	"go": "main.go", "rust": "src/lib.rs", "c": "plugin.c", "assemblyscript": "index.ts", "typescript": "src/index.ts",
}

// start starts a server, and points the commands at it.
func start(t testing.TB) *apptest.App {
	app := apptest.Start(t, "sandbox.timeout = 1m")
	t.Setenv("GRAFT_URL", app.URL())
	for _, name := range []string{"GRAFT_USER", "GRAFT_PASSWORD", "GRAFT_TENANT"} {
		t.Setenv(name, "")
	}
	return app
}

func try(t testing.TB, args ...string) (string, error) {
	return clitest.Run(t, plugincli.Commands(), append([]string{"plugin"}, args...)...)
}

func must(t testing.TB, args ...string) string {
	t.Helper()
	output, err := try(t, args...)
	buildtest.Check(t, err)
	return output
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func TestNewPushAndCallInEachLanguage(t *testing.T) {
	for _, language := range pluginbuild.Languages() {
		t.Run(language, func(t *testing.T) {
			app, dir := start(t), buildtest.Folder(t, "greeter", language)
			must(t, "new", dir, "--lang", language)
			contains(t, must(t, "push", dir), "greeter version 1 is active", "hello")
			app.Admin.Must(http.MethodPost, "~/hello", `{"name": "Zoë \"Z\""}`).Expect("result", `Hello, Zoë "Z"!`)
			app.Admin.Must(http.MethodPost, "~/hello", nil).Expect("result", "Hello, world!")
			contains(t, must(t, "call", "greeter", "hello", "name=Ada"), `"Hello, Ada!"`)

			buildtest.Write(t, dir, map[string]string{entryFiles[language]: guideExample(t, language)})
			contains(t, must(t, "push", dir), "version 2")
			checkBooking(t, app)
		})
	}
}

// guideExample returns the plugin in a language's guide.
func guideExample(t *testing.T, language string) string {
	guide, err := os.ReadFile("../../../docs/languages/" + language + ".md")
	buildtest.Check(t, err)
	return string(regexp.MustCompile("(?s)```(?:go|rust|c|ts)\r?\n(.*?)```").FindSubmatch(guide)[1])
}

func checkBooking(t *testing.T, app *apptest.App) {
	t.Helper()
	app.Admin.Create("SchemaNode", `[
		{name: Project, schemaProperties: [{name: rate, propertyType: Double}]},
		{name: Task, schemaProperties: [{name: hours, propertyType: Double}]}]`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Project, targetType: Task, relationshipType: HAS,
		sourceMultiplicity: "1", sourceJsonName: project, targetJsonName: tasks}`)
	project := "~/Project/" + app.Admin.Create("Project", `{rate: 80}`)
	app.Admin.Must(http.MethodPost, project+"/book", `{hours: 1.5}`).Expect("result", "120")
	app.Admin.Do(http.MethodPost, project+"/book", `{hours: 0}`).Want(http.StatusUnprocessableEntity)
	app.Admin.Get(project+"/tasks/custom").Expect("result.*.hours", "[1.5]")
}

// BenchmarkLanguages times a whole request to each starter's hello, in process and with limits and
// reset on. A schema method in JavaScript is the baseline. load-ms is an upload that needs compiling.
func BenchmarkLanguages(b *testing.B) {
	b.Run("script", func(b *testing.B) {
		app := start(b)
		app.Admin.Create("SchemaMethod", `{name: hello, source: "{ return 'Hello, ' + $.args.name + '!'; }"}`)
		callHello(b, app)
	})
	for _, language := range pluginbuild.Languages() {
		b.Run(language, func(b *testing.B) {
			app, dir := start(b), buildtest.Folder(b, "greeter", language)
			failure := pluginbuild.New(dir, language)
			module, err := pluginbuild.Build(b.Context(), dir, io.Discard)
			buildtest.Check(b, errors.Join(failure, err))
			// A custom section named after the time keeps the compile cache from knowing the module.
			stamp := time.Now().Format("20060102150405.000000")
			fresh := append(append(module, 0, byte(1+len(stamp)), byte(len(stamp))), stamp...)
			app.Admin.Get("/structr/plugins") // checks the password, which is slow once
			began := time.Now()
			app.Admin.Must(http.MethodPut, "/structr/plugins/greeter", fresh)
			loading := time.Since(began)
			callHello(b, app)
			b.ReportMetric(float64(len(module))/1024, "module-KiB")
			b.ReportMetric(loading.Seconds()*1000, "load-ms")
		})
	}
}

func callHello(b *testing.B, app *apptest.App) {
	body := []byte(`{"name":"Ada"}`)
	app.Admin.Must(http.MethodPost, "~/hello", body).Expect("result", "Hello, Ada!")
	for b.Loop() {
		app.Admin.Must(http.MethodPost, "/structr/rest/hello", body)
	}
}
