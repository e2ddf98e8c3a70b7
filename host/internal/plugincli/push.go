package plugincli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/remote"
	"github.com/graft-dev/graft/host/internal/treewatch"
)

func buildCommand() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:   "build DIR|FILE",
		Short: "Build a plugin into a .wasm file, without uploading it",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			module, err := pluginbuild.Build(command.Context(), args[0], command.ErrOrStderr())
			if err != nil {
				return err
			}
			file := cmp.Or(output, pluginbuild.Name(args[0])+".wasm")
			if err := os.WriteFile(file, module, 0o644); err != nil {
				return err
			}
			say(command, "wrote %s (%s)", file, byteSize(int64(len(module))))
			return nil
		},
	}
	command.Flags().StringVarP(&output, "output", "o", "", "the file to write (default NAME.wasm)")
	return command
}

func pushCommand(client *remote.Client) *cobra.Command {
	var name string
	var watch bool
	command := &cobra.Command{
		Use:   "push DIR|FILE",
		Short: "Build a plugin if needed, and upload it",
		Long: "Builds a source folder, bundles a JavaScript or TypeScript file, or takes a .wasm file as it is,\n" +
			"and makes it the plugin's active version. If that fails, the running version stays.",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			push := func() error { return push(command, client, cmp.Or(name, pluginbuild.Name(args[0])), args[0]) }
			if watch {
				return repeatOnSave(command, args[0], push)
			}
			return push()
		},
	}
	command.Flags().StringVar(&name, "name", "", "the plugin's name (default: the folder's or file's)")
	command.Flags().BoolVar(&watch, "watch", false, "repeat on each save")
	return command
}

func push(command *cobra.Command, client *remote.Client, name, source string) error {
	module, err := pluginbuild.Build(command.Context(), source, command.ErrOrStderr())
	if err != nil {
		return err
	}
	var active pluginInfo
	if err := client.Do(command.Context(), http.MethodPut, pluginPath(name), "application/wasm", module, &active); err != nil {
		return err
	}
	say(command, "%s version %d is active (%s): %s", name, active.Version, byteSize(int64(len(module))), strings.Join(active.Functions, ", "))
	return nil
}

// repeatOnSave runs push now and after each change, until the command is interrupted.
func repeatOnSave(command *cobra.Command, source string, push func() error) error {
	info, err := os.Stat(source)
	if err != nil {
		return err
	}
	root := source
	if !info.IsDir() && filepath.Ext(source) != ".wasm" {
		root = filepath.Dir(source) // a script can import its neighbours
	}
	for state := treewatch.Scan(root); err == nil; state, err = treewatch.Wait(command.Context(), root, state) {
		if err := push(); err != nil && command.Context().Err() == nil {
			command.PrintErrln(err)
		}
		say(command, "watching %s for changes", root)
	}
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}

func byteSize(bytes int64) string {
	switch {
	case bytes >= 1<<20:
		return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20))
	case bytes >= 1<<10:
		return fmt.Sprintf("%.1f KiB", float64(bytes)/(1<<10))
	}
	return fmt.Sprintf("%d B", bytes)
}
