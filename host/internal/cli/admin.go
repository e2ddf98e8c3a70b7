package cli

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/objects"
)

func adminCommand() *cobra.Command {
	command := &cobra.Command{Use: "admin", Short: "Repair accounts directly in the store", Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() }}
	command.AddCommand(resetPasswordCommand())
	return command
}

func resetPasswordCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "reset-password [USER]",
		Short: "Give a locked-out user a new password",
		Long: "Give a user (by default admin) a new random password, and print it.\n\n" +
			"This also unblocks the user, resets their second factor and ends their sessions. If no admin\n" +
			"is named admin, that user is created. Stop a server that uses the data folder first.",
		Example: "  graft admin reset-password --data ./graft-data\n  graft admin reset-password ann --password-stdin < password.txt",
		Args:    cobra.MaximumNArgs(1),
	}
	options := launch.AddFlags(command, "data", "store")
	tenant := command.Flags().String("tenant", objects.DefaultTenant, "the user's tenant, by `NAME`")
	fromStdin := command.Flags().Bool("password-stdin", false, "take the password from the first line of standard input")
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		name, password := append(args, auth.AdminName)[0], rand.Text()
		if *fromStdin {
			if password, err = readPassword(command.InOrStdin()); err != nil {
				return err
			}
		}
		ctx := command.Context()
		instance, err := launch.Open(ctx, options())
		if err != nil {
			return err
		}
		if err := errors.Join(resetPassword(ctx, instance.Kernel, *tenant, name, password), instance.Shutdown(ctx)); err != nil {
			return err
		}
		if *fromStdin {
			password = "set"
		}
		_, err = fmt.Fprintf(command.OutOrStdout(), "The password of %s is now %s\n", name, password)
		return err
	}
	return command
}

func readPassword(from io.Reader) (string, error) {
	lines := bufio.NewScanner(from)
	lines.Scan()
	if password := strings.TrimPrefix(lines.Text(), "\uFEFF"); password != "" {
		return password, nil
	}
	return "", errors.Join(errors.New("the first line of standard input holds no password"), lines.Err())
}

func resetPassword(ctx context.Context, k *kernel.Kernel, tenant, name, password string) error {
	tenants, err := k.Tenants(ctx)
	if err != nil {
		return err
	}
	if !slices.Contains(tenants, tenant) {
		return fmt.Errorf("there is no tenant %q", tenant)
	}
	app, err := k.App(ctx, tenant)
	if err != nil {
		return err
	}
	return app.RunAsSuperuser(ctx, func(tx *objects.Tx) error { return auth.Recover(tx, name, password) })
}
