package plugincli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/remote"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/bundle"
)

func inspectCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "inspect FILE|DIR",
		Short: "Show a module's functions and imports, or why it would be refused",
		Long:  "Loads the module as a server with the default limits would, in a sandbox of its own. It needs no server.",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			module, err := pluginbuild.Build(command.Context(), args[0], command.ErrOrStderr())
			if err != nil {
				return err
			}
			if err := inspect(command, module); err != nil {
				return fmt.Errorf("a server would refuse %s: %s", args[0], remote.Printable(err.Error()))
			}
			return nil
		},
	}
}

func inspect(command *cobra.Command, module []byte) error {
	show := func(label string, lines ...string) {
		for _, line := range lines {
			say(command, "%-10s %s", label, remote.Printable(line))
			label = ""
		}
	}
	show("size", byteSize(int64(len(module))))
	show("sha256", plugins.Hash(module))
	if _, isScript := bundle.Decode(module); isScript {
		show("kind", "JavaScript")
	} else {
		info, err := plugins.Inspect(module)
		show("imports", info.Imports...)
		show("exports", info.Exports...)
		if err != nil {
			return err
		}
		kind := "graft ABI 1"
		if info.Extism {
			kind = "Extism"
		}
		show("kind", kind)
		show("memory", byteSize(info.MemoryBytes)+" before it starts")
	}
	description, err := sandbox.Describe(command.Context(), module)
	if err != nil {
		return err
	}
	show("functions", description.Functions...)
	show("methods", endpoints(description.Methods)...)
	return nil
}

func endpoints(methods []abi.Method) []string {
	var lines []string
	for _, method := range methods {
		path := []string{"/structr/rest"}
		if method.Type != "" {
			if path = append(path, method.Type); !method.IsStatic {
				path = append(path, "<id>")
			}
		}
		lines = append(lines, cmp.Or(method.HTTPVerb, "POST")+" "+strings.Join(append(path, method.Name), "/"))
	}
	return lines
}
