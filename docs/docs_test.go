package docs_test

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func firstBlock(t *testing.T, page, language string) string {
	t.Helper()
	found := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(read(t, page))
	if found == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return found[1]
}

// prelude makes an error answer end the script, and gives the set-up a short way to define types.
const prelude = `set -euo pipefail
curl() { command curl --no-progress-meter --noproxy '*' --fail-with-body "$@"; }
given() { curl -H 'X-User: admin' -H 'X-Password: admin' "localhost:8082/structr/rest/$1" -d "$2" >/dev/null; }
`

// TestGuides runs the first example of each guide, as it is printed, against a new server.
func TestGuides(t *testing.T) {
	for _, tool := range []string{"bash", "curl", "jq", "wat2wasm"} {
		if _, err := exec.LookPath(tool); err != nil && os.Getenv("CI") == "" {
			t.Skipf("needs %s", tool)
		}
	}
	host.UseWeakPasswordHashes()
	for page, example := range map[string]struct{ given, want string }{
		"abi.md":     {want: `"result":"hello"`},
		"cypher.md":  {want: `[["admin",true]]`},
		"files.md":   {want: "the file's text"},
		"flows.md":   {want: `"result":42`},
		"routes.md":  {want: "<h1>Hello, Ada</h1>"},
		"schema.md":  {want: `"tasks":[{"name":"Dig"},{"name":"Pour"}]`},
		"scripts.md": {want: `"Hello, Ada"`},
		"tenants.md": {want: `"name":"admin"`},
		"csv.md": {`given SchemaNode '{name: Airport, inheritedTraits: [Location], schemaProperties: [{name: iata, propertyType: String}]}'`,
			`"Abilene Regional"`},
		"virtual-types.md": {`given SchemaNode '{name: Deal, schemaProperties: [{name: amount, propertyType: Double}, {name: signed, propertyType: Date}]}'
			given Deal '{name: Anchor, amount: 200, signed: 2030-04-05T06:07:08Z}'`, `"title":"Anchor","contact":null,"date":"04/05/2030"`},
	} {
		t.Run(page, func(t *testing.T) {
			folder := t.TempDir()
			for name, text := range map[string]string{"README.md": "the file's text", "hello.wat": firstBlock(t, "abi.md", "wat"),
				"airports.csv": read(t, "../examples/airports/data/Airport.csv")} {
				if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			server, err := host.Start(t.Context(), host.Options{Log: io.Discard, Settings: map[string]string{"data": t.TempDir(), "listen": "127.0.0.1:0"}})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = server.Shutdown(context.Background()) })
			address := strings.TrimPrefix(server.URL(), "http://")
			script := strings.NewReplacer("localhost:8082", address, "127.0.0.1:8082", address).
				Replace(prelude + example.given + "\n" + firstBlock(t, page, "sh"))
			shell := exec.CommandContext(t.Context(), "bash", "-c", script)
			shell.Dir = folder
			if printed, err := shell.CombinedOutput(); err != nil || !strings.Contains(string(printed), example.want) {
				t.Errorf("want %s, got %v and %s", example.want, err, printed[max(0, len(printed)-1500):])
			}
		})
	}
}

// TestLinks checks that each link between the manual's pages leads to a file, and to a heading in it.
func TestLinks(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	guides, _ := filepath.Glob("*/*.md")
	link, code := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
	heading, punctuation := regexp.MustCompile(`(?m)^#+ (.*)$`), regexp.MustCompile(`[^a-z0-9_ -]`)
	for _, page := range append(append(pages, guides...), "../README.md") {
		for _, found := range link.FindAllStringSubmatch(code.ReplaceAllString(read(t, page), ""), -1) {
			target := page
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			_, err := os.Stat(target)
			leads := err == nil && found[2] == ""
			if err == nil && !leads {
				for _, title := range heading.FindAllStringSubmatch(read(t, target), -1) {
					leads = leads || strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == found[2]
				}
			}
			if !leads {
				t.Errorf("%s: %s leads nowhere", page, found[0])
			}
		}
	}
}
