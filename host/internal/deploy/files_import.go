package deploy

import (
	"bytes"
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
)

// fileEntry is a file or a folder of the app.
type fileEntry struct {
	*entry
	// path is as listedPath gives it.
	path              string
	content           []byte
	public, sandboxed bool
}

// planFiles gives the files and the folders that they need, each folder before what it holds.
func (p *planner) planFiles() ([]*fileEntry, error) {
	planned := filePlan{}
	for _, name := range p.unread.paths() {
		top, below, _ := strings.Cut(name, "/")
		if top != publicFolder && top != filesFolder {
			continue
		}
		if strings.Count(below, "/") > maxFolderDepth {
			return nil, place{file: name}.errorf("folders nest at most %d deep", maxFolderDepth)
		}
		filePath := ""
		for segment := range strings.SplitSeq(below, "/") {
			filePath += "/" + unescapeName(segment)
		}
		if other := planned[filePath]; other != nil {
			return nil, place{file: name}.errorf("%s has the same path", other.at)
		}
		f := planned.add(filePath, place{file: name})
		f.content, f.public = p.unread[name], top == publicFolder
		delete(p.unread, name)
	}
	if err := p.readFilesList(planned); err != nil {
		return nil, err
	}
	entries := slices.SortedFunc(maps.Values(planned), func(a, b *fileEntry) int { return strings.Compare(a.path, b.path) })
	for _, f := range entries {
		if err := f.complete(); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

type filePlan map[string]*fileEntry

// add plans an entry, and the folders above it.
func (plan filePlan) add(listed string, at place) *fileEntry {
	if plan[listed] == nil {
		f := &fileEntry{entry: &entry{kind: fileKind, at: at}, path: listed}
		own, isFolder := strings.CutSuffix(listed, "/")
		if plan[listed] = f; isFolder {
			f.kind = folderKind
		}
		if above := own[:strings.LastIndexByte(own, '/')+1]; len(above) > 1 {
			f.parent = plan.add(above, at).entry
		}
	}
	return plan[listed]
}

func (p *planner) readFilesList(planned filePlan) error {
	doc, err := p.document(filesList)
	if err != nil {
		return err
	}
	list, ok := doc.root.(*value.Map)
	if !ok && doc.root != nil {
		return place{filesList, 1}.errorf("expected an object with paths as its keys")
	}
	n := 0
	for listed, given := range list.All() {
		at := doc.atKey(list, n)
		n++
		settings, isObject := given.(*value.Map)
		if own, isFolder := strings.CutSuffix(listed, "/"); planned[listed] == nil && (!isFolder || own != path.Clean("/"+own) || own == "/") {
			return at.errorf("%.200q is neither a file in %s or %s, nor a folder such as /docs/", listed, publicFolder, filesFolder)
		} else if !isObject {
			return at.errorf("expected an object with the settings of %s", listed)
		}
		if strings.Count(listed, "/") > maxFolderDepth+1 || len(planned) > 2*maxFiles {
			return at.errorf("there are too many folders, or they nest more than %d deep", maxFolderDepth)
		}
		f := planned.add(listed, at)
		f.doc, f.written = doc, settings
	}
	return nil
}

func (f *fileEntry) complete() error {
	var written any
	if f.written != nil {
		written = f.written
	}
	if err := f.takeFields(written, spot{key: path.Base(f.path)}); err != nil {
		return err
	}
	if !f.ownID {
		f.id = derivedID(f.path)
	}
	if f.kind == fileKind {
		if f.sandboxed = f.fields.Get(sandboxedKey) == true; f.sandboxed || f.fields.Get(sandboxedKey) == false {
			f.fields.Delete(sandboxedKey)
		}
		for key, v := range impliedFields(f.path, f.public).All() {
			if !f.fields.Has(key) {
				f.fields.Set(key, v)
			}
		}
	}
	return nil
}

// oldFiles lists the files that an import replaces. One that merely lies in a marked folder may be
// an upload, and stays unless the import has a file of its id.
func oldFiles(tx *objects.Tx, planned []*fileEntry) []*objects.Object {
	old := flagged(tx, files.FileType)
	for _, f := range planned {
		if o := tx.Get(f.id); o != nil && o.Is(files.FileType) && !o.Bool(exportFlag) {
			old = append(old, o)
		}
	}
	return old
}

func (im *importer) importFiles(planned []*fileEntry) error {
	for _, f := range planned {
		if err := im.importFile(f); err != nil {
			return f.blame(err)
		}
	}
	return im.removeEmptiedFolders(planned)
}

func (im *importer) importFile(f *fileEntry) error {
	present, err := im.tx.First(query.Query{Type: "AbstractFile", Where: []query.Cond{query.Equal("path", strings.TrimSuffix(f.path, "/"))}})
	if moved := im.tx.Get(f.id); present == nil && moved != nil && moved.Is(files.FolderType) {
		present = moved
	}
	switch {
	case err != nil:
	case present == nil:
		if err = im.create(f.entry); err == nil && f.kind == fileKind {
			err = f.storeContent()
		}
	case f.kind == fileKind || !present.Is(files.FolderType):
		err = f.at.errorf("%s is taken by a %s that is not part of the app; move it, or set its %s", f.path, present.Type().Name, exportFlag)
	default:
		err = f.adopt(present)
	}
	if err != nil {
		return err
	}
	return f.applyGrants(f.object)
}

func (f *fileEntry) storeContent() error {
	if f.sandboxed {
		return files.SetUntrustedContent(f.object, bytes.NewReader(f.content))
	}
	return files.SetContent(f.object, bytes.NewReader(f.content))
}

// adopt uses a folder that is there already. It may hold data, so it keeps what the app does not set.
func (f *fileEntry) adopt(folder *objects.Object) error {
	if _, err := f.checkedType(folder.Tx().Schema()); err != nil {
		return err
	}
	input := withSealedValues(f.fields.Without("type"))
	if input.Set("parent", nil); f.parent != nil {
		input.Set("parent", f.parent.object)
	}
	f.object = folder
	// Finishing stores the paths below a folder that has moved.
	return cmp.Or(folder.Update(input), folder.Tx().Finish())
}

// removeEmptiedFolders deletes the folders of the old app that the new one lacks and no data is in.
func (im *importer) removeEmptiedFolders(planned []*fileEntry) error {
	kept := map[string]bool{}
	for _, f := range planned {
		kept[f.object.NodeID()] = true
	}
	for _, listed := range slices.Backward(slices.Sorted(maps.Keys(im.oldFolders))) {
		folder := im.tx.Get(im.oldFolders[listed])
		if folder != nil && !kept[folder.NodeID()] && len(folder.Many("files"))+len(folder.Many("folders")) == 0 {
			if err := folder.Delete(); err != nil {
				return err
			}
		}
	}
	return nil
}
