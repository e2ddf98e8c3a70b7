// Package storecli holds the commands that work on a whole store: backup, restore and check.
package storecli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/backup"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/storage"
)

// Commands returns the commands.
func Commands() []*cobra.Command {
	return []*cobra.Command{backupCommand(), restoreCommand(), checkCommand()}
}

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
		return 0, err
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
	return counted.size, nil
}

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

func checkCommand() *cobra.Command {
	var what *target
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Verify that every tenant's indexes and links agree with its objects",
		Example: "  graft check --url http://127.0.0.1:8082\n  graft check --data ./graft-data",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			reports, err := check(cmd, what)
			if err != nil {
				return err
			}
			return printReports(cmd.OutOrStdout(), reports)
		},
	}
	what = targetOf(cmd)
	return cmd
}

func check(cmd *cobra.Command, what *target) (reports []backup.Report, err error) {
	if what.isServer() {
		var answer struct{ Result []backup.Report }
		err = what.fetch(backup.CheckPath, func(body io.Reader) error { return json.NewDecoder(body).Decode(&answer) })
		return answer.Result, err
	}
	err = what.open(func(k *kernel.Kernel) (err error) {
		reports, err = backup.Check(cmd.Context(), k)
		return err
	})
	return reports, err
}

func printReports(out io.Writer, reports []backup.Report) error {
	var text []byte
	problems := 0
	for _, r := range reports {
		text = fmt.Appendf(text, "%s: %d nodes, %d links, %d index entries, %d problems\n", r.Tenant, r.Nodes, r.Links, r.IndexEntries, r.ProblemCount)
		for _, problem := range r.Problems {
			text = fmt.Appendf(text, "  %s\n", problem)
		}
		problems += r.ProblemCount
	}
	if _, err := out.Write(text); err != nil || problems == 0 {
		return err
	}
	return errors.New("the check found problems; the maintenance command rebuildIndex mends indexes, and for all else restore a backup")
}
