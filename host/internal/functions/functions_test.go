package functions_test

import (
	"flag"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/builtins"
)

var update = flag.Bool("update", false, "rewrite docs/functions.md")

// The server that apptest links has every package that registers functions.
func TestReferenceIsCurrent(t *testing.T) {
	const file = "../../../docs/functions.md"
	if *update {
		if err := os.WriteFile(file, []byte(builtins.Reference()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if written, err := os.ReadFile(file); err != nil || string(written) != builtins.Reference() {
		t.Errorf("docs/functions.md is out of date (%v); run: go test ./host/internal/functions -update", err)
	}
	for _, f := range builtins.All() {
		if f.Doc == "" || strings.Contains(f.Doc, "\n") {
			t.Errorf("%s needs a description of one line", f.Name)
		}
	}
}

func TestOnlyAdminsGetTheList(t *testing.T) {
	app := apptest.Start(t)
	app.Anonymous.Do(http.MethodGet, "/structr/admin/functions", nil).Want(http.StatusUnauthorized)
	if list := app.Admin.Get("/structr/admin/functions").Text("result.*.signature"); !strings.Contains(list, `"dateFormat(date, pattern)"`) {
		t.Error(list)
	}
}

func TestTheTypeDefinitionsDeclareEveryName(t *testing.T) {
	definitions, err := os.ReadFile("../../../sdk/typescript/graft.d.ts")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range builtins.All() {
		declaration := regexp.MustCompile(`(?m)^    ` + f.Name + `[(<:]`)
		if f.Kind == builtins.Keyword {
			declaration = regexp.MustCompile(`(?m)^    readonly ` + f.Name + `:`)
		}
		if !strings.HasPrefix(f.Doc, "StructrScript only") && !declaration.Match(definitions) {
			t.Errorf("graft.d.ts lacks the %s %s", f.Kind, f.Name)
		}
	}
}
