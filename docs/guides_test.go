package docs_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host"
	"github.com/graft-dev/graft/internal/testkit"
	"github.com/graft-dev/graft/storage/pgtest"
)

// TestMain lets the test binary be the graft command, which spares building it.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "graft" {
		host.Main()
	}
	pgtest.Main(m)
}

var (
	fencedBlock     = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```")
	indentedCommand = regexp.MustCompile(`(?m)^    (graft|curl) .*`)
	databaseURL     = regexp.MustCompile(`postgres://[^'"\s]+`)
	systemPath      = regexp.MustCompile(`([ ='])(/(?:etc|var|usr)/)`)
)

// TestGuides follows each page of the manual with its script in testdata, which runs the page's
// commands as they are printed and checks what they do. testdata/reader.sh has the scripts' words.
func TestGuides(t *testing.T) {
	testkit.Need(t, "bash", "curl", "jq", "wat2wasm", "zip", "unzip")
	pages, err := filepath.Glob("*.md")
	check(t, err)
	for _, page := range append(pages, "../README.md") {
		if command := indentedCommand.FindString(fencedBlock.ReplaceAllString(read(t, page), "")); command != "" {
			t.Errorf("%s: only an sh block gets run, so put this in one:\n%s", page, command)
		}
		script := filepath.Join("testdata", strings.TrimSuffix(filepath.Base(page), ".md")+".sh")
		if _, err := os.Stat(script); err == nil {
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				follow(t, page, script)
			})
		} else if strings.Contains(read(t, page), "```sh\n") {
			t.Errorf("%s has commands, but there is no %s to run them", page, script)
		}
	}
}

func follow(t *testing.T, page, script string) {
	m := newMachine(t)
	var commands []string
	for i, block := range fencedBlock.FindAllStringSubmatch(read(t, page), -1) {
		file := filepath.Join(m.root, "blocks", fmt.Sprintf("%02d.%s", i+1, block[1]))
		check(t, os.WriteFile(file, []byte(m.localise(t, block[2])), 0o600))
		if block[1] == "sh" {
			commands = append(commands, file)
		}
	}
	m.run(t, script)
	for _, file := range commands {
		if _, err := os.Stat(file + ".used"); err != nil {
			t.Errorf("%s does not run these commands:\n%s", script, read(t, file))
		}
	}
}

// machine is what the reader of a page has: a folder for /, a port for 8082, and graft on the PATH.
type machine struct {
	root, address string
	databases     map[string]string
}

func newMachine(t *testing.T) *machine {
	m := &machine{root: t.TempDir(), address: testkit.FreeAddress(t), databases: map[string]string{}}
	for _, folder := range []string{"blocks", "home", "etc/bash_completion.d", "var/lib", "usr/local/bin"} {
		check(t, os.MkdirAll(filepath.Join(m.root, folder), 0o700))
	}
	self, err := os.Executable()
	check(t, err)
	check(t, os.Symlink(self, filepath.Join(m.root, "usr/local/bin/graft")))
	return m
}

// localise points a page's addresses, system folders and databases at the machine's own.
func (m *machine) localise(t *testing.T, text string) string {
	text = strings.NewReplacer("localhost:8082", m.address, "127.0.0.1:8082", m.address, ":8082", m.address).Replace(text)
	text = systemPath.ReplaceAllString(text, "${1}"+m.root+"${2}")
	return databaseURL.ReplaceAllStringFunc(text, func(printed string) string {
		if m.databases[printed] == "" {
			m.databases[printed] = pgtest.URL(t)
		}
		return m.databases[printed]
	})
}

func (m *machine) run(t *testing.T, script string) {
	checkout, err := filepath.Abs("..")
	check(t, err)
	var output testkit.Output
	shell := exec.CommandContext(t.Context(), "bash", "-c", `source "$0"; source "$1"`,
		filepath.Join(checkout, "docs/testdata/reader.sh"), filepath.Join(checkout, "docs", script))
	shell.Dir, shell.Stdout, shell.Stderr, shell.WaitDelay = filepath.Join(m.root, "home"), &output, &output, time.Minute
	shell.Env = append(slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "GRAFT_") }),
		"ROOT="+m.root, "CHECKOUT="+checkout, "ADDRESS="+m.address,
		"PATH="+filepath.Join(m.root, "usr/local/bin")+string(os.PathListSeparator)+os.Getenv("PATH"))
	if err := shell.Run(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output.Tail())
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
