package deploy

import (
	"cmp"
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// contentFolder holds the content of each exported File, under its id.
const contentFolder = "content"

// confirmationKey keeps a user from signing in while it is set.
const confirmationKey = "confirmationKey"

var (
	auditProperties = []string{"createdDate", "lastModifiedDate", "createdBy", "lastModifiedBy"}
	// transient are the secrets that would let a reader of the export in, and are of no use elsewhere.
	transient = []string{"sessionIds", "refreshTokens", "twoFactorToken", confirmationKey}
)

// exportData writes the objects of some types, and the links among them, as a folder. The caller must be an admin.
func exportData(tx *objects.Tx, typeNames []string) (Folder, error) {
	if err := kernel.RequireAdmin(tx); err != nil {
		return nil, err
	}
	nodeTypes, err := exportedTypes(tx.Schema(), typeNames)
	if err != nil {
		return nil, err
	}
	x := &dataExporter{folder: Folder{markerFile: formatJSON(marker(dataContent))}, names: namer{},
		nodes: map[graph.ID]bool{}, links: map[string][]dataLine{}}
	for _, t := range nodeTypes {
		if err := x.addNodes(tx, t); err != nil {
			return nil, err
		}
	}
	for _, id := range x.order {
		if err := x.addLinks(tx, id); err != nil {
			return nil, err
		}
	}
	for _, t := range tx.Schema().Types() {
		x.write(t.Name, x.links[t.Name])
	}
	return x.folder, tx.Err()
}

func exportedTypes(s *schema.Schema, names []string) ([]*schema.Type, error) {
	if len(names) == 0 {
		return nil, fault.Unprocessable("Name the types to export in types, with commas between them")
	}
	for _, name := range names {
		if t := s.Type(name); t == nil || !t.IsLink() && !isData(t) {
			return nil, fault.Unprocessable("%.80q is not a type of data; the app's own types go with the app", name)
		}
	}
	return slices.DeleteFunc(slices.Clone(s.Types()), func(t *schema.Type) bool {
		return t.IsLink() || t.Abstract || !isData(t) || !slices.ContainsFunc(names, t.Is)
	}), nil
}

// isData is false for the types that hold code and settings.
func isData(t *schema.Type) bool { return !t.AdminOnly }

type dataLine struct {
	seq  graph.Seq
	text []byte
}

type dataExporter struct {
	folder Folder
	names  namer
	size   budget
	// nodes and order hold the ids of the exported nodes.
	nodes map[graph.ID]bool
	order []graph.ID
	links map[string][]dataLine
}

func (x *dataExporter) line(o *objects.Object) (dataLine, error) {
	text := appendInline(nil, recordOf(o))
	return dataLine{o.Seq(), text}, x.size.addBytes(int64(len(text) + len(",\n  ")))
}

func (x *dataExporter) addNodes(tx *objects.Tx, t *schema.Type) (err error) {
	var lines []dataLine
	exactly := query.Query{Type: t.Name, Where: []query.Cond{query.Equal("type", t.Name)}}
	_, searchErr := tx.Search(objects.Scope{}, exactly, func(o *objects.Object) bool {
		var line dataLine
		if line, err = x.line(o); err == nil && t.Is(files.FileType) {
			x.folder[contentFolder+"/"+o.NodeID()], err = contentOf(o, &x.size)
		}
		lines, x.order, x.nodes[o.ID()] = append(lines, line), append(x.order, o.ID()), true
		return err == nil
	})
	x.write(t.Name, lines)
	return cmp.Or(err, searchErr)
}

// addLinks looks at the links that lead to a node. A user has one to everything they own, so
// looking from the other end could cost as much as the whole store.
func (x *dataExporter) addLinks(tx *objects.Tx, id graph.ID) error {
	node := tx.Get(id)
	if node == nil {
		return tx.Err()
	}
	for link := range node.Links(graph.In, "") {
		if source, _ := link.Ends(); x.nodes[source] {
			line, err := x.line(link)
			if err != nil {
				return err
			}
			x.links[link.Type().Name] = append(x.links[link.Type().Name], line)
		}
	}
	return nil
}

// write gives each object a line, the oldest first, which is the order of to-many properties.
func (x *dataExporter) write(typeName string, lines []dataLine) {
	if len(lines) == 0 {
		return
	}
	slices.SortStableFunc(lines, func(a, b dataLine) int { return cmp.Compare(a.seq, b.seq) })
	text := []byte("[")
	for i, line := range lines {
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(text, "\n  "...), line.text...)
	}
	x.folder[x.names.pathFor(".", typeName)[len("./"):]+".json"] = append(text, "\n]\n"...)
}

func isRestored(p *schema.Property) bool {
	return p.IsStored() && !isMaintained(p) && (p.Dynamic || !slices.Contains(transient, p.Name))
}

// recordOf gives all that it takes to restore an object, but for its type and links.
func recordOf(o *objects.Object) *value.Map {
	t, record := o.Type(), value.MapOf("id", o.NodeID())
	if t.IsLink() {
		record.Set("sourceId", o.Get("sourceId"))
		record.Set("targetId", o.Get("targetId"))
	}
	for _, p := range t.Properties {
		if isRestored(p) {
			if v := portableProperty(o, p); v != nil {
				record.Set(p.Name, v)
			}
		}
	}
	if t.Is("User") && o.Stored(confirmationKey) != nil && o.Stored(confirmationKey) != "" {
		record.Set(confirmationKey, value.MapOf(withheldKey, true))
	}
	// Unknown input, and the values of deleted properties, come back when a property is defined for them.
	var undeclared []string
	for key := range o.StoredValues() {
		if !t.StoresUnder(key) && t.Writable(key) == nil {
			undeclared = append(undeclared, key)
		}
	}
	slices.Sort(undeclared)
	for _, key := range undeclared {
		record.Set(key, portable(o.Stored(key)))
	}
	for _, name := range auditProperties {
		record.Set(name, portable(o.Get(name)))
	}
	return record
}
