package files

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Limits of a name and a path in bytes, and of the names in a path.
const (
	maxName  = 255
	maxPath  = 2048
	maxDepth = 64
)

func refusal(typeName, property, token, detail string) error {
	return fault.Invalid(fault.Entry{Type: typeName, Property: property, Token: token, Detail: detail})
}

func checkName(o *objects.Object, v any) (any, error) {
	switch name, isText := v.(string); {
	case isText && name == "":
		return nil, refusal(o.Type().Name, "name", "must_not_be_empty", "a file or folder needs a name")
	case len(name) > maxName:
		return nil, refusal(o.Type().Name, "name", "too_long", fmt.Sprintf("a name has at most %d bytes", maxName))
	case name == "." || name == ".." || strings.Contains(name, "/") || strings.ContainsFunc(name, unicode.IsControl):
		return nil, refusal(o.Type().Name, "name", "invalid_name", "a name has no / and no control characters, and is not . or ..")
	}
	return v, nil
}

// actualPath follows the folders up. The stored path is a copy of it, for searching.
func actualPath(entry *objects.Object) (string, error) {
	defer entry.Tx().Become(objects.Superuser)()
	text := "/" + entry.Name()
	for seen, folder := []graph.ID{entry.ID()}, entry.One("parent"); folder != nil; folder = folder.One("parent") {
		if slices.Contains(seen, folder.ID()) {
			return "", refusal(folder.Type().Name, "parent", "circular_reference", "the folder "+folder.Name()+" would be inside itself")
		}
		text, seen = "/"+folder.Name()+text, append(seen, folder.ID())
		if err := checkPath(entry.Type().Name, text); err != nil {
			return "", err
		}
	}
	return text, nil
}

func checkPath(typeName, text string) error {
	switch {
	case strings.Count(text, "/") > maxDepth:
		return refusal(typeName, "path", "too_deep", fmt.Sprintf("a path has at most %d names", maxDepth))
	case len(text) > maxPath:
		return refusal(typeName, "path", "too_long", fmt.Sprintf("a path has at most %d bytes", maxPath))
	}
	return nil
}

// storeFirstPath lets the transaction that makes an entry find it by its path.
func storeFirstPath(entry *objects.Object) error {
	// A new folder may take in folders with entries that its creator cannot see.
	defer entry.Tx().Become(objects.Superuser)()
	text, err := actualPath(entry)
	if err != nil {
		return err
	}
	return storePath(entry, text)
}

// place gives an entry that is new, moved or renamed a free name, and stores its path.
func place(c *objects.Change) error {
	entry := c.Object
	text, err := actualPath(entry)
	if err != nil || entry.Name() == "" {
		return err
	}
	original := entry.Name()
	for attempt := 0; text != c.Before("path"); attempt++ {
		taken, err := isTaken(c, text)
		if err != nil {
			return err
		}
		if !taken {
			break
		}
		name := stamped(original, time.Now().UTC(), attempt)
		if err := entry.Store("name", name); err != nil {
			return err
		}
		text = path.Join(path.Dir(text), name)
	}
	return storePath(entry, text)
}

// isTaken stops at the first rival, since one transaction may make thousands of entries with one name.
func isTaken(c *objects.Change, text string) (taken bool, err error) {
	_, err = c.Object.Tx().Search(objects.Scope{}, byPath(entryType, text), func(other *objects.Object) bool {
		// Of two new entries, the younger gives way. A stored path may be about to change.
		if other.ID() != c.Object.ID() && (!c.Created || other.Seq() < c.Object.Seq()) {
			actual, _ := actualPath(other)
			taken = actual == text
		}
		return !taken
	})
	return taken, err
}

// stamped puts a timestamp before a name's extension, and shortens the name if it must.
func stamped(name string, now time.Time, attempt int) string {
	const longestExtension = 32
	extension := path.Ext(name)
	if extension == name || len(extension) > longestExtension {
		extension = ""
	}
	stamp := fmt.Sprintf("_%s-%06d", now.Format("2006-01-02-150405"), now.Nanosecond()/1000+attempt)
	stem := strings.TrimSuffix(name, extension)
	stem = strings.ToValidUTF8(stem[:min(len(stem), maxName-len(stamp)-len(extension))], "")
	return stem + stamp + extension
}

// storePath stores an entry's path, and those of all below it.
func storePath(entry *objects.Object, text string) error {
	if entry.Stored("path") == text {
		return nil
	}
	if err := checkPath(entry.Type().Name, text); err != nil {
		return err
	}
	if err := entry.Store("path", text); err != nil || !entry.Is(FolderType) {
		return err
	}
	for _, child := range append(entry.Many("files"), entry.Many("folders")...) {
		if err := storePath(child, text+"/"+child.Name()); err != nil {
			return err
		}
	}
	return nil
}

func byPath(typeName, text string) query.Query {
	return query.Query{Type: typeName, Where: []query.Cond{query.Equal("path", text)}}
}

// Find gives the readable File that the decoded segments of a URL name by path or id, or nil.
func Find(tx *objects.Tx, segments []string) (*objects.Object, error) {
	// A slash inside a segment was sent as %2F, and no name has one.
	if len(segments) == 0 || slices.ContainsFunc(segments, func(s string) bool { return strings.Contains(s, "/") }) {
		return nil, nil
	}
	file, err := tx.First(byPath(FileType, "/"+strings.Join(segments, "/")))
	if file == nil && len(segments) == 1 {
		file, _ = fileWithID(tx, segments[0]) // Its 404 is for the caller to give, after trying pages.
	}
	return file, err
}

func fileWithID(tx *objects.Tx, id string) (*objects.Object, error) {
	if o := tx.GetByText(id); o != nil && o.Is(FileType) {
		return o, nil
	}
	return nil, fault.NotFound("There is no file %.40q", id)
}

// makeFolders gives the folder at a clean, absolute path, and creates what is missing of it. The root is nil.
func makeFolders(tx *objects.Tx, text string) (*objects.Object, error) {
	if text == "/" {
		return nil, nil
	}
	if err := checkPath(FolderType, text); err != nil {
		return nil, err
	}
	folder, err := tx.First(byPath(entryType, text))
	switch {
	case folder != nil && !folder.Is(FolderType):
		return nil, fault.Unprocessable("%s is a file, so it cannot hold an upload", text)
	case folder != nil || err != nil:
		return folder, err
	}
	parent, err := makeFolders(tx, path.Dir(text))
	if err != nil {
		return nil, err
	}
	data := value.MapOf("name", path.Base(text))
	if parent != nil {
		data.Set("parent", parent)
	}
	return tx.Create(FolderType, data)
}
