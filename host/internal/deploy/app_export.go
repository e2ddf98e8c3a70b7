package deploy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// exportApp writes the tenant's app as a folder. The caller must be an admin.
func (d *Service) exportApp(tx *objects.Tx) (Folder, error) {
	if err := kernel.RequireAdmin(tx); err != nil {
		return nil, err
	}
	x := &exporter{tx: tx, sandbox: d.sandbox, folder: Folder{markerFile: formatJSON(marker(appContent))}, names: namer{}, ids: identities{},
		nested: map[*kind]map[string][]*objects.Object{}, references: newReferences(tx), pageOrder: pageOrder(all(tx, pageKind.typeName))}
	for _, s := range slices.Concat(schemaSections, otherSections) {
		if s.kind.key == "" {
			x.exportList(s)
		} else {
			x.exportFolder(s)
		}
	}
	if err := cmp.Or(x.exportFiles(), x.exportPlugins(), tx.Err()); err != nil {
		return nil, err
	}
	return x.folder, x.folder.checkSize()
}

type exporter struct {
	sandbox *sandbox.Sandbox
	tx      *objects.Tx
	folder  Folder
	names   namer
	ids     identities
	// nested holds the objects of each kind by what they are nested in: see holderOf.
	nested     map[*kind]map[string][]*objects.Object
	references *references
	pageOrder  map[graph.ID]int64
}

// spot is where an object stands in the folder.
type spot struct {
	// key is the object's name, and base the path that its scripts' names start with, if it may have any.
	key, base string
	// parent is the identity of the object that it is nested in.
	parent string
	// top is the id of the object whose file this is.
	top graph.ID
	// index is the object's place among its siblings.
	index int
}

// holderOf says what an object is nested in: the name of a type, the id of another object, or "".
func holderOf(o *objects.Object, k *kind) string {
	if k == actionKind {
		for _, trigger := range o.Many("triggerElements") {
			return trigger.Text("pageId")
		}
	}
	switch parent := o.One(k.parent); {
	case parent != nil && parent.Is(typeKind.typeName):
		return parent.Name()
	case parent != nil:
		return parent.ID().String()
	case k == relationshipKind:
		return o.Text("sourceType")
	}
	return o.Text("staticSchemaNodeName")
}

// held lists the objects of a kind that are nested in a holder, the oldest first.
func (x *exporter) held(k *kind, holder string) []*objects.Object {
	if x.nested[k] == nil {
		x.nested[k] = map[string][]*objects.Object{}
		for _, o := range all(x.tx, k.typeName) {
			holder := holderOf(o, k)
			x.nested[k][holder] = append(x.nested[k][holder], o)
		}
	}
	return x.nested[k][holder]
}

func (x *exporter) exportList(s section) {
	var list []*objects.Object
	if s.kind == looseKind {
		list = slices.DeleteFunc(slices.Clone(x.held(&kind{typeName: "DOMNode"}, "")), func(o *objects.Object) bool {
			return o.Is(pageKind.typeName) || o.Get("pageId") != nil
		})
		list = append(list, x.held(flowNodeKind, "")...)
	} else {
		list = x.held(s.kind, "")
	}
	if written := x.collection(list, s.kind, spot{}); written != nil {
		x.folder[s.path] = formatJSON(written)
	}
}

func (x *exporter) exportFolder(s section) {
	byName := map[string][]*objects.Object{}
	for _, o := range x.held(s.kind, "") {
		byName[o.Name()] = append(byName[o.Name()], o)
	}
	if s.kind == typeKind {
		// Members can be given to a built-in type without a SchemaNode. It gets one on import.
		for _, t := range x.tx.Schema().Types() {
			hasMembers := func(m member) bool { return x.held(m.kind, t.Name) != nil }
			if byName[t.Name] == nil && slices.ContainsFunc(typeKind.members, hasMembers) {
				byName[t.Name] = []*objects.Object{nil}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		for _, o := range byName[name] {
			at := spot{key: name, base: x.names.pathFor(s.path, name)}
			if o != nil {
				at.top = o.ID()
			}
			fields := x.object(o, s.kind, at)
			if s.kind == pageKind {
				x.exportPage(o, at.base, fields)
			}
			if fields.Len() > 0 || x.folder[at.base+".js"] == nil && s.kind != pageKind {
				x.folder[at.base+".json"] = formatJSON(fields)
			}
		}
	}
}

// object gives an object's JSON, and writes its scripts. A nil object is a built-in type.
func (x *exporter) object(o *objects.Object, k *kind, at spot) *value.Map {
	fields, holder := value.NewMap(0), at.key
	if o != nil {
		fields = x.ownFields(o, k, at)
		if k != typeKind {
			holder = o.ID().String()
		}
	}
	identity, defaultID := x.ids.next(at.parent, k, at.key, fields)
	if o != nil && o.ID() != defaultID && at.key != o.ID().String() {
		fields = withFirst("id", o.ID().String(), fields)
	}
	for _, s := range k.scripts {
		if body, ok := scriptBody(fields.Text(s.field)); ok && at.base != "" {
			x.folder[at.base+s.suffix] = []byte(body)
			fields.Delete(s.field)
		}
	}
	for _, m := range k.members {
		if written := x.collection(x.held(m.kind, holder), m.kind, spot{base: at.base, parent: identity, top: at.top}); written != nil {
			fields.Set(m.key, written)
		}
	}
	return fields
}

func (x *exporter) ownFields(o *objects.Object, k *kind, at spot) *value.Map {
	fields := settingsOf(o)
	fields.Delete(k.key)
	if o.Type().Name != k.typeName {
		fields = withFirst("type", o.Type().Name, fields)
	}
	for _, name := range k.computed {
		fields.Set(name, o.Get(name))
	}
	if fields.Get(k.position) == int64(at.index) {
		fields.Delete(k.position)
	}
	for _, p := range k.linksOf(o.Type()) {
		if named := x.references.names(o, p, at.top); named != nil {
			fields.Set(p.Name, named)
		}
	}
	if k.export != nil {
		k.export(o, fields)
	}
	exportGrants(o, fields)
	return fields
}

func withFirst(key string, v any, fields *value.Map) *value.Map {
	longer := value.MapOf(key, v)
	for key, v := range fields.All() {
		longer.Set(key, v)
	}
	return longer
}

// collection gives sibling objects as an array, or keyed by name, or nil if there is nothing to write.
func (x *exporter) collection(siblings []*objects.Object, k *kind, in spot) any {
	if k == methodKind {
		// Those that are just a file are read in this order.
		slices.SortStableFunc(siblings, func(a, b *objects.Object) int { return strings.Compare(a.Name(), b.Name()) })
	} else if k.position != "" {
		slices.SortStableFunc(siblings, func(a, b *objects.Object) int { return value.Compare(a.Get(k.position), b.Get(k.position)) })
	}
	var list []any
	keyed, repeats := value.NewMap(len(siblings)), map[string]int{}
	for i, o := range siblings {
		at := spot{parent: in.parent, top: in.top, index: i}
		if k.key == "" {
			list = append(list, x.object(o, k, at))
			continue
		}
		if at.key = keyOf(o, k); in.base != "" {
			at.base = x.names.pathFor(in.base, at.key)
		}
		key, fields := at.key, x.object(o, k, at)
		if repeats[key]++; repeats[key] > 1 {
			key = fmt.Sprintf("%s%%~%d", key, repeats[key])
		}
		if short, ok := fields.Get(k.main).(string); ok && fields.Len() == 1 {
			keyed.Set(key, short)
		} else if fields.Len() > 0 || k != methodKind || x.folder[at.base+".js"] == nil {
			keyed.Set(key, fields)
		}
	}
	switch {
	case list != nil:
		return list
	case keyed.Len() > 0:
		return keyed
	}
	return nil
}

func keyOf(o *objects.Object, k *kind) string {
	if k == flowNodeKind {
		return cmp.Or(o.Name(), o.ID().String())
	}
	// A virtual property's name defaults to that of its source.
	return cmp.Or(o.Text(k.key), o.Text("sourceName"))
}

func isBlock(code string) bool {
	code = strings.TrimSpace(code)
	return strings.HasPrefix(code, "{") && strings.HasSuffix(code, "}")
}

// scriptBody gives the content of the file for a JavaScript block. Other code gets no file, and
// nor does a body that scriptSource would take for a whole block.
func scriptBody(code string) (body string, ok bool) {
	if !isBlock(code) {
		return "", false
	}
	code = strings.TrimSpace(code)
	body = strings.TrimRight(withUnixLines(code[1:len(code)-1]), " \t\n") + "\n"
	return body, !isBlock(body) && !strings.HasPrefix(body, "\uFEFF")
}

// scriptSource undoes scriptBody. The brace goes on the first line, so that lines keep their numbers.
func scriptSource(body string) string {
	if body = withUnixLines(body); isBlock(body) {
		return body
	}
	return "{" + strings.TrimSuffix(body, "\n") + "\n}"
}

var withUnixLines = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace
