// Package files is the virtual file system: files and folders as objects, their content in chunks
// in the store, and its upload and download.
package files

import (
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
)

// The types of the file system.
const (
	FileType   = "File"
	ImageType  = "Image"
	FolderType = "Folder"
	entryType  = "AbstractFile"
)

// Install defines the types and adds the routes. A file's own URLs are shared with pages, which call Serve.
func Install(k *kernel.Kernel) error {
	defineTypes(k.Model)
	k.Handle(kernel.Route{Path: "/structr/upload", Methods: []string{http.MethodPost}, Handle: uploadNew})
	k.Handle(kernel.Route{Path: "/structr/upload/*", Methods: []string{http.MethodPut}, Handle: uploadReplacement})
	k.Handle(kernel.Route{Path: "/structr/admin/files/*", Methods: []string{http.MethodGet}, Handle: serveToAdmin})
	sweepPeriodically(k)
	return nil
}

func defineTypes(m *objects.Model) {
	entry := []schema.PropertyDef{
		{Name: "name", Type: "String", NotNull: true, Indexed: true},
		{Name: "path", Type: "String", ReadOnly: true, Indexed: true},
		{Name: "includeInFrontendExport", Type: "Boolean"},
	}
	parentID := schema.PropertyDef{Name: "parentId", Type: "IdNotion", Format: "parent", Indexed: true}
	file := []schema.PropertyDef{
		parentID,
		{Name: "isFile", Type: "Boolean", Computed: true, ReadOnly: true},
		{Name: "contentType", Type: "String", Indexed: true},
		{Name: "size", Type: "Long", ReadOnly: true, Indexed: true},
		{Name: "checksum", Type: "Long", ReadOnly: true},
		{Name: "cacheForSeconds", Type: "Integer"},
		{Name: "dontCache", Type: "Boolean"},
	}
	folder := []schema.PropertyDef{parentID, {Name: "isFolder", Type: "Boolean", Computed: true, ReadOnly: true}}
	views := func(names ...string) []schema.ViewDef {
		return append(schema.Shown(names...), schema.ViewDef{Name: "ui", Properties: []string{"parent"}})
	}
	m.DefineType(
		schema.TypeDef{Name: entryType, Abstract: true, Properties: entry,
			Views: schema.Shown(append(objects.NamesOf(entry), "owner", objects.VisibleToPublic, objects.VisibleToAuthenticated)...)},
		schema.TypeDef{Name: FileType, Parents: []string{entryType}, Properties: file, Views: views(objects.NamesOf(file)...)},
		schema.TypeDef{Name: ImageType, Parents: []string{FileType}},
		schema.TypeDef{Name: FolderType, Parents: []string{entryType}, Properties: folder,
			Views: views(slices.Concat(objects.NamesOf(folder), []string{"files", "folders"})...)})
	for _, target := range []string{FileType, FolderType} {
		name, property := FolderType+"CONTAINS"+target, strings.ToLower(target)+"s"
		m.DefineRelation(schema.RelationDef{Name: name, Source: FolderType, RelType: "CONTAINS", Target: target,
			SourceName: "parent", TargetName: property, OneSource: true, Cascade: schema.SourceToTarget})
		m.Attach(objects.Behaviour{Type: name, Created: requireWriteOnBothEnds})
	}
	always := func(*objects.Object) any { return true }
	m.Attach(objects.Behaviour{Type: entryType, Created: storeFirstPath, Validate: place,
		Prepare: map[string]func(*objects.Object, any) (any, error){"name": checkName}})
	m.Attach(objects.Behaviour{Type: FolderType, Read: map[string]func(*objects.Object) any{"isFolder": always}})
	m.Attach(objects.Behaviour{Type: FileType, Read: map[string]func(*objects.Object) any{"isFile": always},
		Created: storeEmptySize, Deleting: deleteContent})
}

// requireWriteOnBothEnds is stricter than for other links, since a move changes the folder and the path.
func requireWriteOnBothEnds(link *objects.Object) error {
	folder, entry := link.Ends()
	if o := link.Tx().Get(folder); o == nil || !o.Can(schema.Write) {
		return fault.Forbidden("The write permission on the folder %s is missing", folder)
	}
	if o := link.Tx().Get(entry); o == nil || !o.Can(schema.Write) {
		return fault.Forbidden("The write permission on %s is missing", entry)
	}
	return nil
}

func storeEmptySize(file *objects.Object) error { return file.Store("size", int64(0)) }
