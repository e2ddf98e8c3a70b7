package deploy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
)

// zipTime is the date of every entry, so that the same folder gives the same archive.
var zipTime = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// Zip packs the folder.
func (f Folder) Zip() ([]byte, error) {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for _, name := range f.paths() {
		entry, err := writer.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: zipTime})
		if err == nil {
			_, err = entry.Write(f[name])
		}
		if err != nil {
			return nil, fmt.Errorf("packing %s: %w", name, err)
		}
	}
	err := writer.Close()
	return archive.Bytes(), err
}

// Unzip unpacks an archive in memory. One that holds just a folder gives that folder's content.
// The error for a damaged, oversized or escaping archive is a 400.
func Unzip(archive []byte) (Folder, error) {
	reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fault.BadRequest("The file is not a zip archive: %v", err)
	}
	entries, err := checkedEntries(reader)
	if err != nil {
		return nil, err
	}
	folder, prefix := Folder{}, sharedFolder(entries)
	for name, entry := range entries {
		if folder[strings.TrimPrefix(name, prefix)], err = unpack(entry); err != nil {
			return nil, fault.BadRequest("The zip's entry %.200q is damaged: %v", name, err)
		}
	}
	return folder, nil
}

// checkedEntries judges the archive by its directory, before anything is unpacked. The zip reader
// fails on an entry that is longer than the directory says.
func checkedEntries(reader *zip.Reader) (map[string]*zip.File, error) {
	entries := map[string]*zip.File{}
	var size budget
	for _, entry := range reader.File {
		// Some Windows tools separate with backslashes.
		name := strings.TrimPrefix(strings.ReplaceAll(entry.Name, `\`, "/"), "./")
		isFolder := name == "" || strings.HasSuffix(name, "/")
		switch {
		case name != "" && !fs.ValidPath(strings.TrimSuffix(name, "/")) || len(name) > 1 && name[1] == ':':
			return nil, fault.BadRequest("The zip's entry %.200q is not a UTF-8 path inside the archive", entry.Name)
		case isIgnored(name) || isFolder && sourceFolderOf(name) != name || name == "":
			continue
		case entry.Mode()&fs.ModeSymlink != 0 && sourceFolderOf(name) == "":
			return nil, fault.BadRequest("The zip's entry %.200q is a link", entry.Name)
		case entries[name] != nil:
			return nil, fault.BadRequest("The zip holds %.200q twice", entry.Name)
		}
		if err := size.add(int64(entry.UncompressedSize64)); err != nil {
			return nil, fault.BadRequest("The zip unpacks to more than %d files or %d MiB", maxFiles, maxBytes>>20)
		}
		entries[name] = entry
	}
	return entries, nil
}

// sharedFolder returns "name/" if every entry is in that folder, else "".
func sharedFolder(entries map[string]*zip.File) string {
	shared := ""
	for name := range entries {
		top, _, nested := strings.Cut(name, "/")
		if !nested || shared != "" && shared != top+"/" {
			return ""
		}
		shared = top + "/"
	}
	return shared
}

func unpack(entry *zip.File) ([]byte, error) {
	reader, err := entry.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	return io.ReadAll(reader)
}
