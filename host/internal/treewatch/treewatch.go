// Package treewatch notices saved changes in a source folder.
//
// It polls. Source folders are small, and polling works alike on every system and
// in containers' shared folders, with new subfolders and with editors that save by renaming.
package treewatch

import (
	"context"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	interval = 200 * time.Millisecond
	// quiet is how long files must stay unchanged, so that a save of several is one change.
	quiet = 60 * time.Millisecond
)

type stamp struct {
	size, modified int64
}

// State maps the slash-separated names of a folder's files to their sizes and times.
type State map[string]stamp

// Scan reads the state of a folder, or of a file (under the name ".").
// It leaves out what builds and editors write. What it cannot read is missing.
func Scan(root string) State {
	state := State{}
	if resolved, err := filepath.EvalSymlinks(root); err == nil {
		root = resolved
	}
	_ = filepath.WalkDir(root, func(file string, entry fs.DirEntry, walkErr error) error {
		name, err := filepath.Rel(root, file)
		switch {
		case walkErr != nil || err != nil:
		case name != "." && ignored(file):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir():
			if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
				state[filepath.ToSlash(name)] = stamp{info.Size(), info.ModTime().UnixNano()}
			}
		}
		return nil
	})
	return state
}

func ignored(file string) bool {
	name := filepath.Base(file)
	switch name {
	case "node_modules", "graft-data", "Cargo.lock", "package-lock.json":
		return true
	case "target":
		_, err := os.Stat(filepath.Join(filepath.Dir(file), "Cargo.toml"))
		return err == nil
	case ".well-known":
		return false
	}
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "#") || strings.HasSuffix(name, "~") || strings.HasSuffix(name, ".swp")
}

// Changed returns the sorted names of the files that were added, changed or removed since before.
func (s State) Changed(before State) []string {
	var names []string
	for name, now := range s {
		if then, known := before[name]; !known || then != now {
			names = append(names, name)
		}
	}
	for name := range before {
		if _, kept := s[name]; !kept {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Wait returns the state of root once it differs from before and has settled,
// or the context's error. Scan before starting a build, so that a save during it counts.
func Wait(ctx context.Context, root string, before State) (State, error) {
	last, pause := before, interval
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
		}
		now := Scan(root)
		switch {
		case maps.Equal(now, before):
			pause = interval
		case maps.Equal(now, last):
			return now, nil
		default:
			pause = quiet
		}
		last = now
	}
}
