package deploy

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/csv"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/virtual"
	"github.com/graft-dev/graft/storage/graph"
)

func isDataPath(name string) bool {
	top, _, _ := strings.Cut(name, "/")
	return top == contentFolder || top == name && slices.Contains([]string{".json", ".csv"}, strings.ToLower(path.Ext(name)))
}

// ReadData loads the files of a data folder.
func ReadData(data fs.FS) (Folder, error) { return readFolder(data, isDataPath) }

// ImportData creates the objects in a data folder, or overwrites those that have their ids. The
// caller must be an admin, and must not commit after an error.
//
// An export is restored exactly. A folder without its marker is seed data, and is stored as REST would.
func (d *Service) ImportData(tx *objects.Tx, data Folder) error {
	if err := kernel.RequireAdmin(tx); err != nil {
		return err
	}
	folder := data.only(isDataPath)
	_, isExport := folder[markerFile]
	if isExport {
		if err := checkMarker(folder, dataContent); err != nil {
			return err
		}
	}
	im := &dataImporter{tx: tx, virtual: d.virtual, folder: folder, places: map[graph.ID]place{}}
	list, err := im.files()
	if err != nil {
		return err
	}
	if len(list) == 0 && !isExport {
		return fault.Unprocessable("The data folder has no .json or .csv file")
	}
	defer func(was objects.InputOptions) { tx.Input = was }(tx.Input)
	tx.Input = objects.InputOptions{Restore: isExport, Strict: !isExport}
	for _, file := range list {
		err := im.load(file)
		if err == nil && !isExport {
			// Each seed file is like one request, so the next sees what its lifecycle methods did.
			err = tx.Finish()
		}
		if err != nil {
			return im.blame(err, place{file: file.name})
		}
	}
	return im.blame(tx.Finish(), place{file: "data"})
}

type dataFile struct {
	name, typeName string
	isLinks        bool
	rank           int
}

var rankedName = regexp.MustCompile(`^(\d{1,9})[-_](.*)$`)

// files lists the files in the order they load.
func (im *dataImporter) files() ([]dataFile, error) {
	var list []dataFile
	for _, name := range im.folder.paths() {
		if name == markerFile || strings.Contains(name, "/") || name == contentFolder {
			continue
		}
		file := dataFile{name: name, typeName: nameAt(strings.TrimSuffix(name, path.Ext(name)))}
		if m := rankedName.FindStringSubmatch(file.typeName); m != nil {
			file.rank, _ = strconv.Atoi(m[1])
			file.typeName = m[2]
		}
		t := im.tx.Schema().Type(file.typeName)
		switch {
		case t == nil && (!file.isCSV() || im.virtual.Lookup(im.tx, file.typeName) == nil):
			return nil, place{file: name}.errorf("there is no type %.80q; import the app first", file.typeName)
		case t != nil && !isData(t):
			return nil, place{file: name}.errorf("%s is part of the app, not of its data", t.Name)
		}
		file.isLinks = t != nil && t.IsLink()
		list = append(list, file)
	}
	slices.SortStableFunc(list, func(a, b dataFile) int { return cmp.Or(value.Compare(a.isLinks, b.isLinks), a.rank-b.rank) })
	return list, nil
}

func (f dataFile) isCSV() bool { return strings.EqualFold(path.Ext(f.name), ".csv") }

type dataImporter struct {
	tx      *objects.Tx
	virtual *virtual.Registry
	folder  Folder
	// places says where each object is written, for the errors that show only at the end.
	places map[graph.ID]place
}

func (im *dataImporter) blame(err error, otherwise place) error {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		id, _ := graph.ParseID(culpritOf(refusal))
		return cmp.Or(im.places[id], otherwise).blame(err)
	}
	return err
}

func (im *dataImporter) load(file dataFile) error {
	t := im.tx.Schema().Type(file.typeName)
	if file.isCSV() {
		return im.loadCSV(file, t)
	}
	doc, err := parseDocument(file.name, im.folder[file.name])
	if err != nil {
		return err
	}
	records, isList := doc.root.([]any)
	if !isList {
		return place{file.name, 1}.errorf("expected an array of objects")
	}
	for i, item := range records {
		record, isObject := item.(*value.Map)
		if !isObject {
			return place{file: file.name}.errorf("element %d is %s, not an object", i+1, value.KindOf(item))
		}
		if err := im.store(t, record, doc.at(record)); err != nil {
			return (&entry{at: doc.at(record), doc: doc, written: record}).blame(err)
		}
	}
	return nil
}

func (im *dataImporter) loadCSV(file dataFile, t *schema.Type) (err error) {
	var target *csv.Target
	if t != nil {
		target = csv.IntoType(im.tx, t)
	} else if target, err = csv.IntoVirtualType(im.tx, im.virtual.Lookup(im.tx, file.typeName)); err != nil {
		return err
	}
	_, err = target.Import(im.folder[file.name], csv.Options{})
	return err
}

func (im *dataImporter) store(t *schema.Type, record *value.Map, at place) (err error) {
	input, o := withSealedValues(record), im.tx.GetByText(record.Text("id"))
	switch {
	case o != nil && (!o.Is(t.Name) || im.tx.Input.Restore && o.Type().Name != t.Name):
		return at.errorf("the id %s is that of a %s", o.ID(), o.Type().Name)
	case o != nil && t.IsLink() && input.Has("sourceId") && (o.Get("sourceId") != input.Get("sourceId") || o.Get("targetId") != input.Get("targetId")):
		return at.errorf("the link %s joins other objects", o.ID())
	case o != nil:
		err = o.Update(im.overwriting(o, input))
	case t.Is(groupType) && standInNamed(im.tx, input.Text("name")) != nil:
		o, err = replaceStandIn(standInNamed(im.tx, input.Text("name")), t.Name, input)
	default:
		o, err = im.create(t, input)
	}
	if err != nil {
		return err
	}
	im.places[o.ID()] = at
	if content, found := im.folder[contentFolder+"/"+o.NodeID()]; found && o.Is(files.FileType) {
		return restoreContent(o, content)
	}
	return nil
}

// restoreContent gives content no trust, as users may have uploaded it. A file that has this very
// content, such as one of the app, keeps the trust that it has.
func restoreContent(file *objects.Object, content []byte) error {
	if len(content) > 0 && file.Int("size") == int64(len(content)) {
		if present, err := contentOf(file, new(budget)); err != nil || bytes.Equal(present, content) {
			return err
		}
	}
	return files.SetUntrustedContent(file, bytes.NewReader(content))
}

// overwriting adds a null for each value that the object has gained since it was exported.
func (im *dataImporter) overwriting(o *objects.Object, input *value.Map) *value.Map {
	if im.tx.Input.Restore {
		for key := range recordOf(o).All() {
			if !input.Has(key) {
				input.Set(key, nil)
			}
		}
	}
	return input
}

// create lets a link take the place of one that has since been made between the same objects.
func (im *dataImporter) create(t *schema.Type, input *value.Map) (*objects.Object, error) {
	o, err := im.tx.Create(t.Name, input)
	refusal, _ := errors.AsType[*fault.Error](err)
	target := im.tx.GetByText(input.Text("targetId"))
	if refusal == nil || len(refusal.Entries) != 1 || refusal.Entries[0].Token != "duplicate_relationship" || target == nil {
		return o, err
	}
	for _, link := range slices.Collect(target.Links(graph.In, t.Name)) {
		if _, imported := im.places[link.ID()]; !imported && link.Get("sourceId") == input.Get("sourceId") {
			if err := link.Delete(); err != nil {
				return nil, err
			}
			return im.tx.Create(t.Name, input)
		}
	}
	return nil, err
}
