package sandbox

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
)

// folderPoll is how often the folder is read. Polling works on every system, in containers' shared
// folders too, and with tools that save by renaming.
const folderPoll = 200 * time.Millisecond

// fileStamp tells whether a file has changed.
type fileStamp struct{ size, modified int64 }

// watchFolder loads the folder's modules now, and each again when it has changed and then stood
// still. A bad module is logged, and a deleted file leaves its plugin in place.
func (sb *Sandbox) watchFolder(ctx context.Context, app *objects.App, dir string) error {
	loaded, err := readFolder(dir)
	if err != nil {
		return fmt.Errorf("the plugin folder cannot be read: %w", err)
	}
	for file, stamp := range loaded {
		sb.loadFile(ctx, app, filepath.Join(dir, file), stamp)
	}
	sb.background.Go(func() {
		var previous map[string]fileStamp
		for ticks := time.Tick(folderPoll); ; {
			select {
			case <-ticks:
			case <-ctx.Done():
				return
			}
			present, _ := readFolder(dir) // a build may remove the folder for a moment
			for file, stamp := range present {
				if stamp != loaded[file] && stamp == previous[file] {
					loaded[file] = stamp
					sb.loadFile(ctx, app, filepath.Join(dir, file), stamp)
				}
			}
			previous = present
		}
	})
	return nil
}

func readFolder(dir string) (map[string]fileStamp, error) {
	entries, err := os.ReadDir(dir)
	stamps := map[string]fileStamp{}
	for _, entry := range entries {
		name := entry.Name()
		if !strings.EqualFold(filepath.Ext(name), ".wasm") || name[0] == '.' {
			continue
		}
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil && info.Mode().IsRegular() {
			stamps[name] = fileStamp{info.Size(), info.ModTime().UnixNano()}
		}
	}
	return stamps, err
}

func (sb *Sandbox) loadFile(ctx context.Context, app *objects.App, path string, stamp fileStamp) {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	err := func() error {
		if limit := sb.limits.Module; limit > 0 && stamp.size > limit {
			return fmt.Errorf("it is larger than %d bytes", limit)
		}
		wasm, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		return app.RunAsSuperuser(ctx, func(tx *objects.Tx) error { return sb.Ensure(tx, name, wasm, nil) })
	}()
	if err == nil {
		app.Log.Info("Loaded a plugin", "plugin", name, "file", path)
	} else if ctx.Err() == nil {
		app.Log.Error("A plugin was not loaded", "file", path, "error", err)
	}
}
