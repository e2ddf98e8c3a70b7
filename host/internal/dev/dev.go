// Package dev is the commands graft init and graft dev.
package dev

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/deploy"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/treewatch"
)

const (
	manifest   = "graft.json"
	dataFolder = ".graft-data"
)

// Commands returns graft init and graft dev.
func Commands() []*cobra.Command { return []*cobra.Command{initCommand(), devCommand()} }

func devCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "dev [DIR]",
		Short: "Serve an app folder, and apply each saved change",
		Long: "Builds the folder's plugins, loads the app, and loads its seed data once. A broken file is reported,\n" +
			"and the last good app goes on serving. Each load replaces the whole app in the store, and keeps the data.",
		Example: "  graft init shop\n  graft dev shop",
		Args:    cobra.MaximumNArgs(1),
	}
	options := launch.AddFlags(command, "data", "listen")
	command.Flags().Lookup("data").Usage = "the data `FOLDER` (default DIR/" + dataFolder + ")"
	command.RunE = func(command *cobra.Command, args []string) error {
		return serve(command, append(args, ".")[0], options())
	}
	return command
}

func serve(command *cobra.Command, dir string, options launch.Options) error {
	if _, err := os.Stat(filepath.Join(dir, manifest)); err != nil {
		return fmt.Errorf("%s is no app folder, as it has no %s; graft init makes one", dir, manifest)
	}
	// Loading replaces the store's app, so a store that is set up for graft serve must not be picked up.
	options.Settings["store"] = ""
	if options.Settings["data"] == "" {
		options.Settings["data"] = filepath.Join(dir, dataFolder)
	}
	l := &loader{dir: dir, out: command.OutOrStdout(), built: map[string]build{}}
	state := treewatch.Scan(dir)
	options.BeforeServing = func(ctx context.Context, k *kernel.Kernel) (err error) {
		l.deploy = deploy.Of(k)
		if l.app, err = k.App(ctx, objects.DefaultTenant); err == nil {
			l.report(ctx)
		}
		return err
	}
	ctx, stopWatching := context.WithCancel(command.Context())
	defer stopWatching()
	instance, err := launch.Start(ctx, options)
	if err != nil {
		return err
	}
	l.say("serving %s, and the admin UI at %[1]s/structr/", instance.URL())
	// The server outlives the watcher, so that no import meets a closed store.
	serving, stopServing := context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer stopServing()
		l.watch(ctx, state, inside(dir, options.Settings["data"]))
	}()
	return instance.Wait(serving)
}

// inside returns a test for whether a name in dir lies in folder.
func inside(dir, folder string) func(name string) bool {
	dir, _ = filepath.Abs(dir) // without a working directory, the store would not have opened
	folder, _ = filepath.Abs(folder)
	return func(name string) bool {
		return strings.HasPrefix(filepath.Join(dir, name), folder+string(filepath.Separator))
	}
}
