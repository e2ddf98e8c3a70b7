package typegen

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/remote"
	"github.com/graft-dev/graft/sdk"
)

type options struct {
	client                        remote.Client
	language, output, packageName string
	standalone                    bool
}

// Commands returns graft types.
func Commands() []*cobra.Command {
	var o options
	command := &cobra.Command{
		Use:     "types",
		Short:   "Generate TypeScript or Go types from a server's schema",
		Example: "  graft types -o src/schema.d.ts\n  graft types -o schema.go",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return o.run(command) },
	}
	flags := command.Flags()
	o.client.AddFlags(flags)
	flags.StringVar(&o.language, "lang", "", "typescript or go (default: go if the output is a .go file, else typescript)")
	flags.StringVarP(&o.output, "output", "o", "", "the file to write (default: standard output)")
	flags.StringVar(&o.packageName, "package", "main", "the package of the Go file")
	flags.BoolVar(&o.standalone, "standalone", false, "include the definitions for $, which a TypeScript plugin's folder already has")
	return []*cobra.Command{command}
}

func (o *options) run(command *cobra.Command) error {
	generate := o.typeScript
	switch {
	case o.language == "go", o.language == "" && filepath.Ext(o.output) == ".go":
		generate = func(m model) (string, error) { return goSource(m, o.packageName) }
	case o.language != "" && o.language != "typescript" && o.language != "ts":
		return fmt.Errorf("unknown language %q: choose typescript or go", o.language)
	}
	m, err := fetch(command.Context(), &o.client)
	if err != nil {
		return err
	}
	source, err := generate(m)
	if err != nil {
		return err
	}
	if o.output != "" {
		return os.WriteFile(o.output, []byte(source), 0o644)
	}
	_, err = io.WriteString(command.OutOrStdout(), source)
	return err
}

func (o *options) typeScript(m model) (string, error) {
	if !o.standalone {
		return typeScript(m), nil
	}
	definitions, err := sdk.Sources.ReadFile("typescript/graft.d.ts")
	return typeScript(m) + "\n" + string(definitions), err
}
