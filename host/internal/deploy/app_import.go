package deploy

import (
	"cmp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// restoring takes objects as they were exported, and deletes only those that are named.
var restoring = objects.InputOptions{Restore: true, NoCascade: true}

// ImportApp replaces the tenant's app with the one in a folder. The caller must be an admin, and
// must not commit after an error. An error that the folder causes is a 422 whose message starts
// with the file and line.
//
// The old objects are deleted and the new ones created, so that what a folder leaves out is unset and
// its order is their order. Those that keep their id get back the links that data had to them.
func (d *Service) ImportApp(tx *objects.Tx, app Folder) error {
	if err := kernel.RequireAdmin(tx); err != nil {
		return err
	}
	plan, err := planApp(app.only(isAppPath))
	if err != nil {
		return err
	}
	if err := tx.Finish(); err != nil {
		return err
	}
	defer func(was objects.InputOptions) { tx.Input = was }(tx.Input)
	tx.Input = restoring
	im := &importer{tx: tx, sandbox: d.sandbox, oldFolders: map[string]graph.ID{}, culprits: culprits{map[string]*entry{}, map[string]*entry{}}}
	return im.culprits.blame(im.apply(plan))
}

// appPlan is a whole app folder, read and checked as far as that is possible without the store.
type appPlan struct {
	schema, others []*entry
	files          []*fileEntry
	plugins        []pluginEntry
}

func planApp(folder Folder) (plan appPlan, err error) {
	if err := checkMarker(folder, appContent); err != nil {
		return plan, err
	}
	p := newPlanner(folder)
	if plan.schema, err = p.plan(schemaSections); err != nil {
		return plan, err
	}
	if plan.others, err = p.plan(otherSections); err != nil {
		return plan, err
	}
	sortPages(plan.others)
	if plan.files, err = p.planFiles(); err != nil {
		return plan, err
	}
	if plan.plugins, err = p.planPlugins(); err != nil {
		return plan, err
	}
	entries := slices.Concat(plan.schema, plan.others)
	for _, file := range plan.files {
		entries = append(entries, file.entry)
	}
	return plan, cmp.Or(p.checkLeftovers(), settleIDs(entries))
}

type importer struct {
	sandbox  *sandbox.Sandbox
	tx       *objects.Tx
	culprits culprits
	// dataLinks are the links that the deleted objects had to objects outside the app.
	dataLinks []*value.Map
	// oldFolders are the Folders of the app that is replaced, by path.
	oldFolders map[string]graph.ID
}

func (im *importer) apply(plan appPlan) error {
	// Relationships look their types up by name, so all types come first.
	isType := func(e *entry) bool { return e.kind == typeKind }
	types := slices.DeleteFunc(slices.Clone(plan.schema), func(e *entry) bool { return !isType(e) })
	for _, step := range []func() error{
		func() error { return im.removeOldApp(plan) },
		func() error { return im.importPlugins(plan.plugins) },
		func() error { return im.build(append(types, slices.DeleteFunc(plan.schema, isType)...)) },
		im.tx.ReloadSchema,
		func() error { return im.importFiles(plan.files) },
		func() error { return im.build(plan.others) },
		func() error { return restoreLinks(im.tx, im.dataLinks) },
		im.tx.Finish,
		im.tx.CheckParts,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (im *importer) removeOldApp(plan appPlan) error {
	for listed, o := range exportedEntries(im.tx) {
		if strings.HasSuffix(listed, "/") {
			im.oldFolders[listed] = o.ID()
		}
	}
	old := oldFiles(im.tx, plan.files)
	for _, typeName := range appTypes {
		old = append(old, all(im.tx, typeName)...)
	}
	saved := map[graph.ID]bool{}
	for _, o := range old {
		for _, direction := range []graph.Direction{graph.In, graph.Out} {
			for link := range o.Links(direction, "") {
				if t := link.Type(); (!t.Relation.Builtin || t.Name == schema.Ownership) && !saved[link.ID()] {
					saved[link.ID()], im.dataLinks = true, append(im.dataLinks, linkRecord(link))
				}
			}
		}
	}
	for _, o := range old {
		if err := o.Delete(); err != nil {
			return err
		}
	}
	return im.tx.Err()
}

func linkRecord(link *objects.Object) *value.Map {
	return withFirst("type", link.Type().Name, recordOf(link))
}

// restoreLinks makes links again from their linkRecords, but for those that have lost an end.
func restoreLinks(tx *objects.Tx, links []*value.Map) error {
	// The order of a to-many property is that of its links' creation.
	slices.SortStableFunc(links, func(a, b *value.Map) int { return strings.Compare(a.Text("createdDate"), b.Text("createdDate")) })
	for _, link := range links {
		t, source, target := tx.Schema().Type(link.Text("type")), tx.GetByText(link.Text("sourceId")), tx.GetByText(link.Text("targetId"))
		if t == nil || !t.IsLink() || source == nil || target == nil || !source.Is(t.Relation.Source) || !target.Is(t.Relation.Target) {
			continue
		}
		if _, err := tx.Create(t.Name, withSealedValues(link)); err != nil {
			return err
		}
	}
	return nil
}

// build creates objects, and links them once all are there.
func (im *importer) build(entries []*entry) error {
	for _, e := range entries {
		if err := im.create(e); err != nil {
			return e.blame(err)
		}
	}
	names := newReferences(im.tx)
	for _, e := range entries {
		if err := e.link(names); err != nil {
			return e.blame(err)
		}
	}
	return nil
}

func (im *importer) create(e *entry) (err error) {
	t, err := e.checkedType(im.tx.Schema())
	if err != nil {
		return err
	}
	input := withSealedValues(e.fields)
	for _, p := range e.kind.linksOf(t) {
		if given := input.Get(p.Name); given != nil {
			e.links.Set(p.Name, given)
		}
		input.Delete(p.Name)
	}
	input.Set("id", e.id.String())
	input.Set("createdBy", nil)
	if e.parent != nil && e.kind.parent != "" {
		input.Set(e.kind.parent, e.parent.object)
	}
	im.culprits.byID[e.id.String()] = e
	if e.kind == typeKind || e.kind == relationshipKind || e.kind == propertyKind {
		im.culprits.bySchemaName[e.schemaName()] = e
	}
	if e.asHTML {
		input.Delete("contentType") // it decides how the source is read
	}
	if e.object, err = im.tx.Create(t.Name, input); err != nil || !e.asHTML {
		return err
	}
	return e.object.Set("contentType", e.fields.Get("contentType"))
}

// schemaName is what the schema compiler calls a type, a relationship or a property.
func (e *entry) schemaName() string {
	switch e.kind {
	case relationshipKind:
		return e.parent.schemaName() + e.fields.Text("relationshipType") + e.fields.Text("targetType")
	case propertyKind:
		return e.parent.schemaName() + "." + e.fields.Text("name")
	}
	return e.fields.Text("name")
}

// checkedType gives the entry's type, and refuses the keys that it lacks or that the folder's layout decides.
func (e *entry) checkedType(s *schema.Schema) (*schema.Type, error) {
	t := s.Type(cmp.Or(e.fields.Text("type"), e.kind.typeName))
	if t == nil || !t.Is(e.kind.typeName) || e.kind == looseKind && !slices.ContainsFunc(looseTypes, t.Is) {
		return nil, e.placeOf("type").errorf("an object of the type %.80q cannot stand here", cmp.Or(e.fields.Text("type"), e.kind.typeName))
	}
	links := e.kind.linksOf(t)
	for key := range e.fields.All() {
		switch p := t.Writable(key); {
		case p == nil && (!t.Is("DOMElement") || !strings.HasPrefix(key, "_html_")):
			return nil, e.placeOf(key).errorf("%s has no property %.80q%s", t.Name, key, hint(t, e.kind, key))
		case p != nil && p.Relation != nil && !slices.Contains(links, p):
			return nil, e.placeOf(key).errorf("the link %s cannot be set here%s", key, hint(t, e.kind, key))
		}
	}
	return t, nil
}

// hint suggests the key that was probably meant.
func hint(t *schema.Type, k *kind, key string) string {
	var known []string
	for _, m := range k.members {
		known = append(known, m.key)
	}
	for _, p := range t.Properties {
		known = append(known, p.Name)
	}
	for _, name := range known {
		if a, b := strings.ToLower(name), strings.ToLower(key); name != key && len(b) > 2 && (strings.HasPrefix(a, b) || strings.HasSuffix(b, a)) {
			return "; did you mean " + name + "?"
		}
	}
	return ""
}

func (e *entry) link(names *references) error {
	for key, given := range e.links.All() {
		at := e.placeOf(key)
		linked, err := names.resolve(given, e.object.Type().Property(key), e.top().id, at)
		if err == nil {
			err = e.object.Set(key, linked)
		}
		if err != nil {
			return at.blame(err)
		}
	}
	return e.applyGrants(e.object)
}
