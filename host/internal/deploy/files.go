package deploy

import (
	"bytes"
	"cmp"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
)

const (
	exportFlag     = "includeInFrontendExport"
	maxFolderDepth = 64
)

var (
	fileKind   = &kind{typeName: files.FileType, key: "name", parent: "parent"}
	folderKind = &kind{typeName: files.FolderType, key: "name", parent: "parent"}
)

// contentTypes is fixed, unlike the host's table, so that a folder means the same on every machine.
var contentTypes = map[string]string{
	".html": "text/html", ".htm": "text/html", ".css": "text/css", ".js": "text/javascript", ".mjs": "text/javascript",
	".txt": "text/plain", ".md": "text/markdown", ".csv": "text/csv", ".ics": "text/calendar", ".vtt": "text/vtt",
	".json": "application/json", ".map": "application/json", ".webmanifest": "application/manifest+json", ".xml": "application/xml",
	".pdf": "application/pdf", ".zip": "application/zip", ".wasm": "application/wasm",
	".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif", ".svg": "image/svg+xml",
	".webp": "image/webp", ".avif": "image/avif", ".ico": "image/x-icon",
	".woff": "font/woff", ".woff2": "font/woff2", ".ttf": "font/ttf", ".otf": "font/otf",
	".mp3": "audio/mpeg", ".ogg": "audio/ogg", ".wav": "audio/wav", ".mp4": "video/mp4", ".webm": "video/webm",
}

// impliedFields are what a file has by its place and extension alone.
func impliedFields(filePath string, public bool) *value.Map {
	fields := value.MapOf("type", files.FileType, exportFlag, true, "contentType", nil)
	if contentType, known := contentTypes[strings.ToLower(path.Ext(filePath))]; known {
		fields.Set("contentType", contentType)
		if strings.HasPrefix(contentType, "image/") {
			fields.Set("type", files.ImageType)
		}
	}
	if public {
		fields.Set(objects.VisibleToPublic, true)
		fields.Set(objects.VisibleToAuthenticated, true)
	}
	return fields
}

func flagged(tx *objects.Tx, typeName string) []*objects.Object {
	found, err := tx.Find(query.Query{Type: typeName, Where: []query.Cond{query.Equal(exportFlag, true)}})
	tx.Abort(err)
	return found
}

// listedPath is a file's path, or a folder's with a slash after it.
func listedPath(o *objects.Object) string {
	if o.Is(files.FolderType) {
		return o.Text("path") + "/"
	}
	return o.Text("path")
}

// exportedEntries gives the marked files and folders, with all below and the folders above, by path.
func exportedEntries(tx *objects.Tx) map[string]*objects.Object {
	found := map[string]*objects.Object{}
	for queue := append(flagged(tx, files.FolderType), flagged(tx, files.FileType)...); len(queue) > 0; queue = queue[1:] {
		if o := queue[0]; found[listedPath(o)] == nil {
			found[listedPath(o)], queue = o, append(append(queue, o.Many("files")...), o.Many("folders")...)
		}
	}
	for _, o := range slices.Collect(maps.Values(found)) {
		for folder := o.One("parent"); folder != nil; folder = folder.One("parent") {
			found[listedPath(folder)] = folder
		}
	}
	return found
}

func (x *exporter) exportFiles() error {
	entries, list := exportedEntries(x.tx), value.NewMap(0)
	// onDisk maps a folder's path to its name in the export, below public or files.
	onDisk := map[string]string{}
	var size budget
	for _, listed := range slices.Sorted(maps.Keys(entries)) {
		o, own := entries[listed], strings.TrimSuffix(listed, "/")
		onDisk[own] = x.names.pathFor(onDisk[own[:strings.LastIndexByte(own, '/')]], o.Name())
		fields, implied := withFirst("type", o.Type().Name, settingsOf(o).Without("name")), value.MapOf("type", files.FolderType)
		if o.Is(files.FileType) {
			top := filesFolder
			if o.Bool(objects.VisibleToPublic) && o.Bool(objects.VisibleToAuthenticated) {
				top = publicFolder
			}
			implied = impliedFields(listed, top == publicFolder)
			fields.Set(exportFlag, true)
			fields.Set("contentType", o.Get("contentType"))
			var err error
			if x.folder[top+onDisk[own]], err = contentOf(o, &size); err != nil {
				return err
			}
		}
		for key, v := range implied.All() {
			if fields.Get(key) == v {
				fields.Delete(key)
			}
		}
		if o.ID() != derivedID(listed) {
			fields = withFirst("id", o.NodeID(), fields)
		}
		if exportGrants(o, fields); fields.Len() > 0 {
			list.Set(listed, fields)
		}
	}
	if list.Len() > 0 {
		x.folder[filesList] = formatJSON(list)
	}
	return nil
}

func contentOf(file *objects.Object, size *budget) ([]byte, error) {
	if err := size.add(file.Int("size")); err != nil {
		return nil, err
	}
	content, err := files.Open(file)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(content)
}

// fileEntry is a file or a folder of the app.
type fileEntry struct {
	*entry
	// path is as listedPath gives it.
	path    string
	content []byte
	public  bool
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
		if strings.Count(listed, "/") > maxFolderDepth+1 || len(planned) > 2*MaxFiles {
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
			err = files.SetContent(f.object, bytes.NewReader(f.content))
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
