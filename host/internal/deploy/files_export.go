package deploy

import (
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
	exportFlag = "includeInFrontendExport"
	// sandboxedKey marks content that a non-admin has uploaded, which an import must not make an admin's.
	// The $ keeps it apart from the properties.
	sandboxedKey   = "$sandboxed"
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
			var err error
			if implied, err = x.exportContent(o, onDisk[own], fields, &size); err != nil {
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

// exportContent writes a file and completes its fields. It returns those that its place implies.
func (x *exporter) exportContent(file *objects.Object, onDisk string, fields *value.Map, size *budget) (implied *value.Map, err error) {
	top := filesFolder
	if file.Bool(objects.VisibleToPublic) && file.Bool(objects.VisibleToAuthenticated) {
		top = publicFolder
	}
	if x.folder[top+onDisk], err = contentOf(file, size); err != nil {
		return nil, err
	}
	fields.Set(exportFlag, true)
	fields.Set("contentType", file.Get("contentType"))
	sandboxed, err := files.IsSandboxed(file)
	if sandboxed {
		fields.Set(sandboxedKey, true)
	}
	return impliedFields(file.Text("path"), top == publicFolder), err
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
