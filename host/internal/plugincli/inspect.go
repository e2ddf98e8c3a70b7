package plugincli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/bundle"
	"github.com/graft-dev/graft/plugins/javascript"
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
				return fmt.Errorf("a server would refuse %s: %w", args[0], err)
			}
			return nil
		},
	}
}

func inspect(command *cobra.Command, module []byte) error {
	show := func(label string, lines ...string) {
		for _, line := range lines {
			say(command, "%-10s %s", label, printable(line))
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
		show("kind", map[bool]string{false: "graft ABI 1", true: "Extism"}[info.Extism])
		show("memory", byteSize(info.MemoryBytes)+" before it starts")
	}
	description, err := describe(command.Context(), module)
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

func describe(ctx context.Context, file []byte) (_ abi.Description, err error) {
	runtime, err := plugins.New(plugins.Options{CacheDir: plugins.DefaultCacheDir()})
	if err != nil {
		return abi.Description{}, err
	}
	defer func() { err = errors.Join(err, runtime.Close()) }()
	module, err := load(ctx, runtime, file)
	if err != nil {
		return abi.Description{}, err
	}
	defer module.Release()
	return module.Describe(ctx)
}

func load(ctx context.Context, runtime *plugins.Runtime, file []byte) (*plugins.Module, error) {
	script, isScript := bundle.Decode(file)
	if !isScript {
		return runtime.Load(ctx, file)
	}
	engine, err := runtime.Load(ctx, javascript.Wasm())
	if err != nil {
		return nil, err
	}
	defer engine.Release()
	var setup []plugins.Call
	for _, payload := range javascript.PluginSetup([]byte(script.Script)) {
		setup = append(setup, plugins.Call{Payload: payload, RawReply: true})
	}
	module, err := engine.Derive(ctx, setup...)
	if err != nil {
		return nil, errors.New(script.MapStack(err.Error()))
	}
	return module, nil
}
