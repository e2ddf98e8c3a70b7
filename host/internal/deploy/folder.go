// Package deploy moves a tenant's app, and its data, to and from folders of text files.
// docs/deployment.md describes them.
package deploy

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/graft-dev/graft/host/internal/fault"
)

// Limits on one folder or zip, which is held in memory.
const (
	MaxBytes = 256 << 20
	MaxFiles = 50_000
)

// Folder is a set of files by their slash-separated paths.
type Folder map[string][]byte

// FS presents the folder as a file system.
func (f Folder) FS() fs.FS {
	files := make(fstest.MapFS, len(f))
	for name, content := range f {
		files[name] = &fstest.MapFile{Data: content}
	}
	return folderFS{files, f}
}

// folderFS lets an import take the files as they are, without listing and copying them.
type folderFS struct {
	fs.FS
	folder Folder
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
	if loaded, ok := source.(folderFS); ok {
		for name, content := range loaded.folder {
			if sources := sourceFolderOf(name); sources != "" && !isIgnored(name) {
				folder[sources] = nil
			} else if wanted(name) && !isIgnored(name) {
				folder[name] = content
			}
		}
		return folder, nil
	}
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
	if b.bytes += min(size, MaxBytes+1); size < 0 || b.bytes > MaxBytes || b.files > MaxFiles {
		return fault.Unprocessable("A deployment holds at most %d files and %d MiB", MaxFiles, MaxBytes>>20)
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
	content, err := io.ReadAll(io.LimitReader(file, MaxBytes-b.bytes+1))
	if err != nil {
		return nil, diskError(name, err)
	}
	return content, b.add(int64(len(content)))
}

// wellKnown is the one name with a leading dot that sites need to serve.
const wellKnown = ".well-known"

var (
	// repeatMark tells apart files whose names a file system would take for the same.
	repeatMark    = regexp.MustCompile(`%~\d+`)
	windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// escapeName makes an object's name a file name that every common file system keeps as it is.
func escapeName(name string) string {
	var b strings.Builder
	for i := range len(name) {
		c := name[i]
		if c < ' ' || strings.IndexByte(`%<>:"/\|?*`, c) >= 0 || i == len(name)-1 && strings.IndexByte(". ~", c) >= 0 ||
			i == 0 && (isIgnored(name) || windowsDevice.MatchString(name)) {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

// unescapeName undoes escapeName. A name that a person wrote with a bare % stays as it is.
func unescapeName(file string) string {
	if name, err := url.PathUnescape(repeatMark.ReplaceAllString(file, "")); err == nil {
		return name
	}
	return file
}

// namer hands out paths that differ by more than letter case.
type namer map[string]int

func (n namer) pathFor(folder, name string) string {
	file := folder + "/" + escapeName(name)
	key := strings.ToLower(file)
	if n[key]++; n[key] == 1 && name != "" {
		return file
	}
	return fmt.Sprintf("%s%%~%d", file, n[key])
}
