package cli

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/graft-dev/graft/host/internal/config"
)

// TestReleasedNamesRemain holds each command, flag and config key to the list of those that users
// may rely on. -update adds new ones to it, and removes none.
func TestReleasedNamesRemain(t *testing.T) {
	const file = "testdata/released.txt"
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	present := commandNames(Root())
	for _, key := range config.Definitions() {
		present = append(present, "config "+key.Name)
	}
	if *update {
		released = slices.Compact(slices.Sorted(slices.Values(slices.Concat(released, present))))
		if err := os.WriteFile(file, []byte(strings.Join(released, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range released {
		if !slices.Contains(present, name) {
			t.Errorf("%q was released, and must go on working", name)
		}
	}
	for _, name := range present {
		if !slices.Contains(released, name) {
			t.Errorf("%q is new; add it to %s with -update", name, file)
		}
	}
}

func commandNames(command *cobra.Command) []string {
	path := command.CommandPath()
	names := []string{path}
	add := func(flag *pflag.Flag) {
		if names = append(names, path+" --"+flag.Name); flag.Shorthand != "" {
			names = append(names, path+" -"+flag.Shorthand)
		}
	}
	command.LocalFlags().VisitAll(add)
	command.InheritedFlags().VisitAll(add)
	for _, child := range command.Commands() {
		names = append(names, commandNames(child)...)
	}
	return names
}
