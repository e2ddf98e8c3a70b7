// Package cli is the graft command.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/dev"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/plugincli"
	"github.com/graft-dev/graft/host/internal/storecli"
	"github.com/graft-dev/graft/host/internal/typegen"
)

// Main runs the command line and returns the exit status.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal then ends the process at once.
	context.AfterFunc(ctx, stop)
	root := Root()
	root.SetArgs(args)
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "graft:", err)
		return 1
	}
	return 0
}

// Root builds the tree of commands.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:           "graft",
		Short:         "A REST API and pages from a schema, with all logic in sandboxed WebAssembly",
		Version:       launch.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
	})
	root.AddCommand(serveCommand(), versionCommand(), adminCommand())
	root.AddCommand(slices.Concat(dev.Commands(), plugincli.Commands(), typegen.Commands(), storecli.Commands())...)
	explainArguments(root)
	return root
}

// explainArguments adds a command's usage to its complaint about the number of its arguments.
func explainArguments(parent *cobra.Command) {
	for _, command := range parent.Commands() {
		explainArguments(command)
		if check := command.Args; check != nil {
			command.Args = func(command *cobra.Command, args []string) error {
				if err := check(command, args); err != nil {
					return fmt.Errorf("%w\nusage: %s", err, command.UseLine())
				}
				return nil
			}
		}
	}
}

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the server",
		Long: "Run the server until it is interrupted.\n\n" +
			"The first start creates the user admin, with the password in GRAFT_ADMIN_PASSWORD, else admin.\n" +
			"While the password is admin, graft serves only this machine.",
		Example: "  graft serve\n  GRAFT_ADMIN_PASSWORD=... graft serve --listen :8082 --data /var/lib/graft",
		Args:    cobra.NoArgs,
	}
	options := launch.AddFlags(command, "data", "listen", "plugins", "store")
	command.RunE = func(command *cobra.Command, _ []string) error {
		instance, err := launch.Start(command.Context(), options())
		if err != nil {
			return err
		}
		return instance.Wait(command.Context())
	}
	return command
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(command.OutOrStdout(), "graft %s (%s, %s/%s)\n", launch.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
