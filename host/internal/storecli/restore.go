package storecli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/backup"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/storage"
)

func restoreCommand() *cobra.Command {
	var settings func() launch.Options
	cmd := &cobra.Command{
		Use:     "restore FILE",
		Short:   "Load a backup into a new data folder or an empty database",
		Example: "  graft restore app.graft --data ./restored\n  graft restore app.graft --store postgres://graft@db.example.com/graft",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := launch.StoreOptions(settings())
			if err != nil {
				return err
			}
			err = restore(cmd.Context(), args[0], options, newProgress(cmd.ErrOrStderr()))
			if errors.Is(err, storage.ErrNotEmpty) {
				return fmt.Errorf("%w; restore into a new data folder or an empty database", err)
			} else if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored %s.\n", args[0])
			return err
		},
	}
	settings = launch.AddFlags(cmd, "data", "store")
	return cmd
}

func restore(ctx context.Context, path string, into storage.Options, progress *progress) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // It was only read.
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file; a backup is read twice, so it cannot come from a pipe", path)
	}
	return backup.Restore(ctx, io.NewSectionReader(file, 0, info.Size()), into, func(done float64) {
		if progress.isDue() {
			progress.print(fmt.Sprintf("%.0f%% restored", 100*done))
		}
	})
}
