package deploy

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
)

// exports is the place on the host where the maintenance commands keep their folders.
type exports struct {
	dataDir string
	// Exports and imports take turns, so that none sees a half-written folder.
	turn sync.Mutex
}

func (x *exports) write(app *objects.App, target string, folder Folder, content string) error {
	root, err := x.open(app, "target", target, true)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	x.turn.Lock()
	defer x.turn.Unlock()
	return writeFolder(root, folder, content)
}

func (x *exports) read(app *objects.App, source, content string) (Folder, error) {
	root, err := x.open(app, "source", source, false)
	if err != nil {
		return nil, err
	}
	defer func() { _ = root.Close() }()
	x.turn.Lock()
	defer x.turn.Unlock()
	return readFolder(root.FS(), pathsOf(content))
}

func pathsOf(content string) func(string) bool {
	if content == dataContent {
		return isDataPath
	}
	return isAppPath
}

// open gives a tenant's folder of a name. Nothing done through the result leaves that folder.
func (x *exports) open(app *objects.App, parameter, name string, create bool) (*os.Root, error) {
	if !app.HasFeature("exports") {
		return nil, fault.Forbidden("An operator must add exports to this tenant's features. /structr/deploy works without")
	}
	name = strings.Trim(strings.ReplaceAll(name, `\`, "/"), "/")
	if slices.Contains(strings.Split(name, "/"), "..") || path.Clean(name) == "." || !filepath.IsLocal(name) || strings.ContainsRune(name, 0) {
		return nil, fault.Unprocessable("%s must name a folder inside the exports folder, without '..'", parameter)
	}
	base := filepath.Join(x.dataDir, "exports")
	if !app.IsDefault() {
		base = filepath.Join(base, "@"+app.Name)
	}
	if err := os.MkdirAll(base, 0o700); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(base)
	if err != nil {
		return nil, err
	}
	defer func() { _ = root.Close() }()
	if create {
		if err := root.MkdirAll(name, 0o755); err != nil {
			return nil, diskError(name, err)
		}
	}
	folder, err := root.OpenRoot(name)
	return folder, diskError(name, err)
}

// diskError leaves out the host's own path, which the operating system's message holds.
func diskError(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err == nil {
		return nil
	}
	return place{file: name}.errorf("%v", err)
}

// writeFolder makes root hold an export. It removes what an earlier export wrote and this one does
// not, and leaves the rest, such as .git and plugin sources.
func writeFolder(root *os.Root, folder Folder, content string) error {
	stale, err := exportedFiles(root, content)
	if err != nil {
		return err
	}
	// Until the last write, the marker keeps the folder from being imported.
	incomplete := marker(content)
	incomplete.Set("incomplete", true)
	if err := writeFile(root, markerFile, formatJSON(incomplete)); err != nil {
		return err
	}
	for _, name := range stale {
		if _, kept := folder[name]; kept {
			continue
		}
		if err := root.Remove(name); err != nil {
			return diskError(name, err)
		}
		for dir := path.Dir(name); dir != "." && root.Remove(dir) == nil; {
			dir = path.Dir(dir)
		}
	}
	for _, name := range append(slices.DeleteFunc(folder.paths(), func(name string) bool { return name == markerFile }), markerFile) {
		if err := writeFile(root, name, folder[name]); err != nil {
			return err
		}
	}
	return nil
}

func writeFile(root *os.Root, name string, content []byte) error {
	if err := root.MkdirAll(path.Dir(name), 0o755); err != nil {
		return diskError(name, err)
	}
	return diskError(name, root.WriteFile(name, content, 0o644))
}

// exportedFiles lists the files that an import of the folder would read. It refuses a folder in
// which those are something else than an export of this content.
func exportedFiles(root *os.Root, content string) ([]string, error) {
	present, err := readFolder(root.FS(), pathsOf(content))
	if err != nil {
		return nil, err
	}
	files := slices.DeleteFunc(present.paths(), func(name string) bool {
		top, _, _ := strings.Cut(name, "/")
		return strings.HasSuffix(name, "/") || !isDescription(name) && top != publicFolder && top != filesFolder && top != contentFolder
	})
	if _, found, err := parseMarker(present[markerFile]); len(files) > 0 && (err != nil || found != content) {
		return nil, fault.Unprocessable("The target holds %s and is no earlier %s export; choose another folder", files[0], content)
	}
	return files, nil
}
