package deploy

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// planner reads an app folder into entries, without touching the store.
type planner struct {
	// unread holds the files that no entry has claimed yet.
	unread Folder
	// listing has the files of each folder, in order.
	listing map[string][]string
	names   namer
	ids     identities
	entries []*entry
}

func newPlanner(folder Folder) *planner {
	p := &planner{unread: maps.Clone(folder), listing: map[string][]string{}, names: namer{}, ids: identities{}}
	for _, file := range folder.paths() {
		p.listing[path.Dir(file)] = append(p.listing[path.Dir(file)], file)
	}
	return p
}

// plan reads sections, and gives their entries with each parent before its members.
func (p *planner) plan(sections []section) ([]*entry, error) {
	p.entries = nil
	for _, s := range sections {
		read := p.readFolder
		if s.kind.key == "" {
			read = p.readList
		}
		if err := read(s); err != nil {
			return nil, err
		}
	}
	return p.entries, nil
}

// document claims a JSON file. One that is not there reads as null.
func (p *planner) document(file string) (*document, error) {
	content, found := p.unread[file]
	if !found {
		return &document{file: file}, nil
	}
	delete(p.unread, file)
	return parseDocument(file, content)
}

func (p *planner) readList(s section) error {
	doc, err := p.document(s.path)
	if err != nil {
		return err
	}
	return p.collection(doc.root, s.kind, &entry{doc: doc, at: place{s.path, 1}}, spot{})
}

// basesIn lists the paths, without their extensions, of a folder's unread files. They come in the
// order of their names, and repeats in the order they were numbered.
func (p *planner) basesIn(folder string, extensions ...string) []string {
	var bases []string
	for _, file := range p.listing[folder] {
		if _, unread := p.unread[file]; unread && slices.Contains(extensions, path.Ext(file)) {
			bases = append(bases, strings.TrimSuffix(file, path.Ext(file)))
		}
	}
	slices.SortFunc(bases, func(a, b string) int {
		return cmp.Or(strings.Compare(nameAt(a), nameAt(b)), len(a)-len(b), strings.Compare(a, b))
	})
	return slices.Compact(bases)
}

func nameAt(base string) string { return unescapeName(path.Base(base)) }

func (p *planner) readFolder(s section) error {
	extensions := map[*kind][]string{methodKind: {".json", ".js"}, pageKind: {".html"}}[s.kind]
	if extensions == nil {
		extensions = []string{".json"}
	}
	for _, base := range p.basesIn(s.path, extensions...) {
		doc, err := p.document(base + ".json")
		if err != nil {
			return err
		}
		e := &entry{kind: s.kind, doc: doc, at: place{doc.file, 1}}
		if doc.root == nil {
			e.at = place{file: base + extensions[len(extensions)-1]}
		}
		if err := p.object(e, doc.root, spot{key: nameAt(base), base: base}); err != nil {
			return err
		}
		if s.kind == pageKind {
			if err := p.readText(e, "source", base+".html", func(text string) string { return text }); err != nil {
				return err
			}
		}
	}
	return nil
}

// readText claims the file that holds a field, if it is there.
func (p *planner) readText(e *entry, field, file string, convert func(string) string) error {
	content, found := p.unread[file]
	if !found {
		return nil
	}
	if e.fields.Has(field) {
		return e.placeOf(field).errorf("%s is also given by %s", field, file)
	}
	text, err := decodeText(file, content)
	if err != nil {
		return err
	}
	delete(p.unread, file)
	e.fields.Set(field, convert(string(text)))
	e.files[field] = file
	return nil
}

// object fills in an entry from what is written for it, and goes on with its members.
func (p *planner) object(e *entry, written any, at spot) error {
	k := e.kind
	if err := e.takeFields(written, at); err != nil {
		return err
	}
	identity, defaultID := p.ids.next(at.parent, k, at.key, e.written)
	if !e.ownID {
		e.id = defaultID
	}
	p.entries = append(p.entries, e)
	for _, s := range k.scripts {
		if err := p.readText(e, s.field, at.base+s.suffix, scriptSource); err != nil {
			return err
		}
	}
	for _, m := range k.members {
		e.fields.Delete(m.key)
		holder := &entry{doc: e.doc, at: e.placeOf(m.key), parent: e}
		if err := p.collection(e.written.Get(m.key), m.kind, holder, spot{base: at.base, parent: identity}); err != nil {
			return err
		}
	}
	if k.read != nil {
		return k.read(e)
	}
	return nil
}

func (e *entry) takeFields(written any, at spot) error {
	k := e.kind
	short, isShort := written.(string)
	switch e.written, _ = written.(*value.Map); {
	case e.written != nil:
		e.at = e.doc.at(e.written)
	case isShort && k.main != "":
		e.written = value.MapOf(k.main, short)
		e.doc.lines[e.written] = &objectLines{start: e.at.line}
	case written != nil || k.key == "":
		return e.at.errorf("expected an object for a %s, but found %s", k.typeName, value.KindOf(written))
	}
	e.fields, e.links, e.files = e.written.Without("id", grantsKey), value.NewMap(0), map[string]string{}
	if given := e.written.Get("id"); given != nil {
		if e.id, e.ownID = graph.ParseID(e.written.Text("id")); !e.ownID {
			return e.placeOf("id").errorf("an id is 32 hexadecimal digits; leave it out to get one")
		}
	}
	if id, isID := graph.ParseID(at.key); isID && k == flowNodeKind && !e.ownID {
		e.id, e.ownID = id, true
	} else if at.key != "" {
		if given, ok := e.written.Lookup(k.key); ok && given != at.key {
			return e.placeOf(k.key).errorf("the %s is %q, after the file or key that holds the object", k.key, at.key)
		}
		e.fields.Set(k.key, at.key)
	}
	if k.position != "" && !e.fields.Has(k.position) {
		e.fields.Set(k.position, int64(at.index))
	}
	return nil
}

// collection reads sibling objects. holder gives their document, place and parent.
func (p *planner) collection(written any, k *kind, holder *entry, in spot) error {
	sibling := func(at place) *entry { return &entry{kind: k, doc: holder.doc, at: at, parent: holder.parent} }
	list, isList := written.([]any)
	keyed, isKeyed := written.(*value.Map)
	switch {
	case written != nil && k.key == "" && !isList:
		return holder.at.errorf("expected an array of %s objects", k.typeName)
	case written != nil && k.key != "" && !isKeyed:
		return holder.at.errorf("expected an object with the %s of each %s as a key", k.key, k.typeName)
	}
	for _, item := range list {
		if err := p.object(sibling(holder.at), item, spot{parent: in.parent}); err != nil {
			return err
		}
	}
	index := 0
	for key, item := range keyed.All() {
		at := spot{key: repeatMark.ReplaceAllString(key, ""), parent: in.parent, index: index}
		if in.base != "" {
			at.base = p.names.pathFor(in.base, at.key)
		}
		if err := p.object(sibling(holder.doc.atKey(keyed, index)), item, at); err != nil {
			return err
		}
		index++
	}
	if k != methodKind || in.base == "" {
		return nil
	}
	for _, base := range p.basesIn(in.base, ".js") {
		if strings.Contains(path.Base(base), ".") {
			continue // it is meant for a property, and is reported as left over
		}
		if err := p.object(sibling(place{file: base + ".js"}), nil, spot{key: nameAt(base), base: base, parent: in.parent}); err != nil {
			return err
		}
	}
	return nil
}

// isDescription reports whether a file's extension is one that an import gives a meaning.
func isDescription(file string) bool {
	return slices.Contains([]string{".json", ".js", ".html", ".wasm"}, strings.ToLower(path.Ext(file)))
}

// checkLeftovers refuses files that look like part of the app but are not, such as a misspelt name.
func (p *planner) checkLeftovers() error {
	for _, file := range p.unread.paths() {
		if file != markerFile && isDescription(file) {
			return place{file: file}.errorf("nothing in the app goes by this name. Check its spelling and folder, " +
				"and that the .json or .html file that it belongs to is there")
		}
	}
	return nil
}

// settleIDs refuses an id that is given twice. A default id that another object has kept from an
// earlier name makes way.
func settleIDs(entries []*entry) error {
	given := map[graph.ID]*entry{}
	for _, e := range entries {
		if other := given[e.id]; other != nil && e.ownID {
			return e.placeOf("id").errorf("%s has the same id; leave it out of a copy", other.at)
		} else if e.ownID {
			given[e.id] = e
		}
	}
	for _, e := range entries {
		for !e.ownID && given[e.id] != nil {
			e.id = derivedID(e.id.String())
		}
	}
	return nil
}
