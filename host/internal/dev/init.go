package dev

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"
)

//go:embed all:starter
var starter embed.FS

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init DIR",
		Short: "Make a starter app",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := writeStarter(args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintf(command.OutOrStdout(), "made %s. Serve it with:\n  graft dev %[1]s\n", args[0])
			return err
		},
	}
}

// writeStarter fills a folder that is missing or empty, or only a new git repository.
func writeStarter(dir string) error {
	entries, _ := os.ReadDir(dir) // if dir is there but unreadable, copying says so
	if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() != ".git" }) {
		return fmt.Errorf("%s already exists and is not empty", dir)
	}
	files, err := fs.Sub(starter, "starter")
	if err != nil {
		return err
	}
	return os.CopyFS(dir, files)
}
