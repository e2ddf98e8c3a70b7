package storecli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/backup"
	"github.com/graft-dev/graft/host/internal/kernel"
)

func backupCommand() *cobra.Command {
	var from *target
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save all tenants, with files and plugins, as of one moment",
		Long: "Save all tenants, with files and plugins, as of one moment.\n\n" +
			"With --url, a running server makes the backup. Otherwise the store is read directly,\n" +
			"which a data folder allows only while no server uses it.",
		Example: "  graft backup app.graft --url http://127.0.0.1:8082\n  graft backup app.graft --data ./graft-data",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			size, err := save(cmd, args[0], func(to io.Writer) error {
				if from.isServer() {
					return from.fetch(backup.Path, func(body io.Reader) error {
						_, err := io.Copy(to, body)
						return err
					})
				}
				return from.open(func(k *kernel.Kernel) error { return backup.Write(cmd.Context(), k.Store, to) })
			})
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "Saved and verified %s (%s).\n", args[0], megabytes(size))
			}
			return err
		},
	}
	from = targetOf(cmd)
	return cmd
}

// save gives a backup its name only once it is whole and on disk, so a failure spares an older one.
func save(cmd *cobra.Command, path string, write func(io.Writer) error) (size int64, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a file; name the file to write, such as app.graft", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return 0, fmt.Errorf("cannot write in %s: %w", filepath.Dir(path), err)
	}
	counted := &countingWriter{to: file, progress: newProgress(cmd.ErrOrStderr())}
	if err = write(counted); err == nil {
		err = backup.Verify(cmd.Context(), io.NewSectionReader(file, 0, counted.size))
	}
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return 0, errors.Join(err, os.Remove(file.Name()))
	}
	return counted.size, syncFolder(filepath.Dir(path))
}

// syncFolder makes a new name in a folder outlast a power cut.
func syncFolder(path string) error {
	folder, err := vfs.Default.OpenDir(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
