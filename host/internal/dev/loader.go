package dev

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/deploy"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/treewatch"
	"github.com/graft-dev/graft/storage/graph"
)

const seedFolder = "data"

// seededKey is stored with the seed data, in the same transaction.
var seededKey = graph.Key("seeded")

// loader brings a tenant in line with an app folder.
type loader struct {
	dir    string
	app    *objects.App
	deploy *deploy.Service
	out    io.Writer
	// built holds the last good build of each plugin's source folder.
	built map[string]build
	// seeded is true once the seed data is known to be in the store.
	seeded bool
}

type build struct {
	sources treewatch.State
	module  []byte
}

func (l *loader) say(format string, args ...any) { _, _ = fmt.Fprintf(l.out, format+"\n", args...) }

// step shows what takes time before it starts, and how long it took.
func (l *loader) step(title string, work func() error) error {
	l.say("%s ...", title)
	start := time.Now()
	if err := work(); err != nil {
		return err
	}
	l.say("  done in %s", time.Since(start).Round(time.Millisecond))
	return nil
}

// load imports the folder, and then the seed data if that is still due. Each is
// one transaction, so a failure leaves what was there.
func (l *loader) load(ctx context.Context) error {
	files, err := deploy.ReadFolder(os.DirFS(l.dir))
	if err != nil {
		return err
	}
	if err := errors.Join(checkScripts(files), l.buildPlugins(ctx, files)); err != nil {
		return err
	}
	err = l.step("loading the app", func() error {
		return l.app.RunAsSuperuser(ctx, func(tx *objects.Tx) error { return l.deploy.ImportApp(tx, files) })
	})
	if err != nil {
		return err
	}
	return l.seed(ctx)
}

// buildPlugins adds a module to files for each source folder. It compiles those that changed.
func (l *loader) buildPlugins(ctx context.Context, files deploy.Folder) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		folder, isSource := strings.CutSuffix(name, "/")
		if !isSource {
			continue
		}
		dir := filepath.Join(l.dir, folder)
		sources := treewatch.Scan(dir)
		if last, known := l.built[folder]; !known || !maps.Equal(sources, last.sources) {
			err := l.step("building the plugin "+path.Base(folder), func() error {
				module, err := pluginbuild.Build(ctx, dir, l.out)
				if err == nil {
					l.built[folder] = build{sources, module}
				}
				return err
			})
			if err != nil {
				return fmt.Errorf("%s: %w", folder, err)
			}
		}
		files[folder+".wasm"] = l.built[folder].module
	}
	return nil
}

func (l *loader) seed(ctx context.Context) error {
	dir := filepath.Join(l.dir, seedFolder)
	if l.seeded || len(treewatch.Scan(dir)) == 0 {
		return nil
	}
	err := l.app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		mark, err := tx.Store().Get(seededKey)
		l.seeded = mark != nil
		return err
	})
	if err != nil || l.seeded {
		return err
	}
	err = l.step("loading the seed data", func() error { return l.importSeed(ctx, os.DirFS(dir)) })
	if err != nil {
		return seedError{err}
	}
	l.seeded = true
	return nil
}

func (l *loader) importSeed(ctx context.Context, dir fs.FS) error {
	data, err := deploy.ReadData(dir)
	if err != nil {
		return err
	}
	return l.app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		if err := l.deploy.ImportData(tx, data); err != nil {
			return err
		}
		return tx.Store().Set(seededKey, []byte{1})
	})
}

// seedError says that the app was loaded, but its seed data was not.
type seedError struct{ error }

// report loads the folder and says how that went.
func (l *loader) report(ctx context.Context) {
	switch err := l.load(ctx); {
	case err == nil || ctx.Err() != nil:
	case errors.As(err, new(seedError)):
		l.say("error in %s: %v\nno seed data was stored; fix the file and save it", seedFolder, err)
	default:
		l.say("error: %v\nthe last good app goes on serving; fix the file and save it", err)
	}
}

// watch applies each change to the folder since state, until the context ends.
func (l *loader) watch(ctx context.Context, state treewatch.State, ignored func(name string) bool) {
	for {
		l.say("watching %s for changes", l.dir)
		var changed []string
		for len(changed) == 0 {
			now, err := treewatch.Wait(ctx, l.dir, state)
			if err != nil {
				return
			}
			changed, state = slices.DeleteFunc(now.Changed(state), ignored), now
		}
		l.say("changed: %s", summarize(changed))
		if l.seeded && !slices.ContainsFunc(changed, func(name string) bool { return !strings.HasPrefix(name, seedFolder+"/") }) {
			l.say("the seed data was loaded before; to load it again, start with an empty data folder")
			continue
		}
		l.report(ctx)
	}
}

func summarize(names []string) string {
	const shown = 3
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}
