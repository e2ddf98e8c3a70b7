// Package plugincli is the command graft plugin.
package plugincli

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/remote"
)

// Commands returns graft plugin with its subcommands.
func Commands() []*cobra.Command {
	plugin := &cobra.Command{
		Use:   "plugin",
		Short: "Make, upload and manage plugins",
		Args:  cobra.NoArgs,
		RunE:  func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	plugin.AddCommand(newCommand(), buildCommand(), inspectCommand())
	client := &remote.Client{}
	for _, online := range []func(*remote.Client) *cobra.Command{
		pushCommand, listCommand, logsCommand, callCommand, rollbackCommand, removeCommand,
	} {
		command := online(client)
		client.AddFlags(command.Flags())
		plugin.AddCommand(command)
	}
	return []*cobra.Command{plugin}
}

func newCommand() *cobra.Command {
	var language string
	command := &cobra.Command{
		Use:     "new NAME",
		Short:   "Make a folder with a plugin that declares the method hello",
		Example: "  graft plugin new greeter --lang rust\n  graft plugin push greeter",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := pluginbuild.New(args[0], language); err != nil {
				return err
			}
			say(command, "made %s. With a server running:\n  graft plugin push %[1]s\n  graft plugin call %s hello name=Ada",
				args[0], pluginbuild.Name(args[0]))
			return nil
		},
	}
	command.Flags().StringVar(&language, "lang", "go", strings.Join(pluginbuild.Languages(), ", "))
	// Registering fails only for an unknown flag.
	_ = command.RegisterFlagCompletionFunc("lang", cobra.FixedCompletions(pluginbuild.Languages(), cobra.ShellCompDirectiveNoFileComp))
	return command
}

// say prints a line to the command's output.
func say(command *cobra.Command, format string, args ...any) {
	_, _ = fmt.Fprintf(command.OutOrStdout(), format+"\n", args...)
}

func pluginPath(name string) string { return "/structr/plugins/" + url.PathEscape(name) }
