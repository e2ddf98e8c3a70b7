// Package deploy moves a tenant's app, and its data, to and from folders of text files.
// docs/deployment.md describes them.
package deploy

import (
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
)

// Limits on one folder or zip, which is held in memory.
const (
	maxBytes = 256 << 20
	maxFiles = 50_000
)

// Folder is a set of files by their slash-separated paths.
type Folder map[string][]byte

// only gives the files that readFolder would take from disk.
func (f Folder) only(wanted func(name string) bool) Folder {
	kept := Folder{}
	for name, content := range f {
		switch sources := sourceFolderOf(name); {
		case isIgnored(name):
		case sources != "":
			kept[sources] = nil
		case wanted(name):
			kept[name] = content
		}
	}
	return kept
}

func (f Folder) paths() []string { return slices.Sorted(maps.Keys(f)) }

// ReadFolder loads the files of an app folder. Of a plugin's source folder it keeps only the
// name, as an entry that ends in a slash.
func ReadFolder(app fs.FS) (Folder, error) { return readFolder(app, isAppPath) }

// isAppPath reports whether a file or folder is one that an export writes and an import reads.
func isAppPath(name string) bool {
	top, _, _ := strings.Cut(name, "/")
	return slices.Contains(appEntries, top) && (top != pluginsFolder || strings.Count(name, "/") <= 1)
}

// isIgnored covers what editors, version control and file managers leave in a folder.
func isIgnored(name string) bool {
	for segment := range strings.SplitSeq(name, "/") {
		if strings.HasPrefix(segment, ".") && !strings.HasPrefix(segment, wellKnown) || strings.HasSuffix(segment, "~") ||
			segment == "__MACOSX" || segment == "Thumbs.db" || segment == "desktop.ini" {
			return true
		}
	}
	return false
}

// sourceFolderOf returns "plugins/name/" for a path in that folder, else "".
func sourceFolderOf(name string) string {
	if parts := strings.SplitN(name, "/", 3); len(parts) == 3 && parts[0] == pluginsFolder {
		return pluginsFolder + "/" + parts[1] + "/"
	}
	return ""
}

func readFolder(source fs.FS, wanted func(name string) bool) (Folder, error) {
	folder := Folder{}
	var size budget
	err := fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return diskError(name, err)
		case name == ".":
			return nil
		case isIgnored(name) || !wanted(name):
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		case entry.IsDir() && path.Dir(name) == pluginsFolder:
			folder[name+"/"] = nil
			return fs.SkipDir
		case entry.IsDir():
			return nil
		case !entry.Type().IsRegular():
			return place{file: name}.errorf("only plain files can be imported, and this is a link or a device")
		}
		folder[name], err = size.read(source, name)
		return err
	})
	return folder, err
}

// budget counts the files of a folder against the limits.
type budget struct{ files, bytes int64 }

func (b *budget) add(size int64) error {
	b.files++
	return b.addBytes(size)
}

func (b *budget) addBytes(size int64) error {
	if b.bytes += min(size, maxBytes+1); size < 0 || b.bytes > maxBytes || b.files > maxFiles {
		return fault.Unprocessable("A deployment holds at most %d files and %d MiB", maxFiles, maxBytes>>20)
	}
	return nil
}

// checkSize keeps an export from writing what no import would take.
func (f Folder) checkSize() error {
	var size budget
	for _, content := range f {
		if err := size.add(int64(len(content))); err != nil {
			return err
		}
	}
	return nil
}

func (b *budget) read(source fs.FS, name string) ([]byte, error) {
	file, err := source.Open(name)
	if err != nil {
		return nil, diskError(name, err)
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, maxBytes-b.bytes+1))
	if err != nil {
		return nil, diskError(name, err)
	}
	return content, b.add(int64(len(content)))
}
