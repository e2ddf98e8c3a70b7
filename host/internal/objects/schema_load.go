package objects

import (
	"math/rand/v2"
	"slices"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// schemaSources are the types that the schema is compiled from.
var schemaSources = []string{"AbstractSchemaNode", "SchemaProperty", "SchemaView", "SchemaGrant"}

func (tx *Tx) openView() error {
	stored, err := tx.store.Get(schemaVersionKey)
	if err != nil {
		return err
	}
	tx.schemaVersion = versionIn(stored, "")
	built, err := tx.App.views.get(version{schema: tx.schemaVersion}, tx.compileView)
	tx.view, _ = built.(*view)
	return err
}

func (tx *Tx) compileView() (any, error) {
	defer func(was *view) { tx.view = was }(tx.view)
	model := tx.App.model
	tx.view = model.base
	return tx.compile(func() (any, error) {
		compiled, err := model.base.schema.Extend(tx.readDefinitions())
		if err != nil {
			return nil, err
		}
		return model.newView(compiled), nil
	})
}

// ReloadSchema makes the transaction's own changes to the schema take effect in it, as an import
// needs before it creates objects of new types. Objects got before must be looked up again.
func (tx *Tx) ReloadSchema() error {
	if err := tx.Finish(); err != nil {
		return err
	}
	built, err := tx.compileView()
	if err != nil {
		return err
	}
	tx.view, _ = built.(*view)
	tx.reloaded, tx.ownParts = true, nil
	for _, c := range tx.order {
		if now := tx.view.classes[c.record.Type]; now != nil {
			c.Object.class = now
		}
	}
	return tx.SyncIndexes()
}

func (tx *Tx) publishSchema() error {
	if err := tx.ReloadSchema(); err != nil {
		return err
	}
	tx.schemaVersion = rand.Int64()
	v, built := version{schema: tx.schemaVersion}, tx.view
	tx.afterCommit = slices.Insert(tx.afterCommit, 0, func() { tx.App.views.add(v, built) })
	return tx.store.Set(schemaVersionKey, graph.Props(nil).With(graph.Prop{Value: tx.schemaVersion}))
}

// All lists every object of a type that the caller may read, the oldest first.
func (tx *Tx) All(typeName string) []*Object {
	all, err := tx.Find(query.Query{Type: typeName, Sort: query.ByAge})
	tx.Abort(err)
	return all
}

// members holds the properties and views of each schema node, or of each type named by text.
type members struct {
	properties map[string][]schema.PropertyDef
	views      map[string][]schema.ViewDef
}

func (tx *Tx) readDefinitions() (defs schema.Definitions) {
	m := members{map[string][]schema.PropertyDef{}, map[string][]schema.ViewDef{}}
	var extended []string
	holder := func(member *Object) string {
		if node := member.One("schemaNode"); node != nil {
			return node.ID().String()
		}
		name := member.Text("staticSchemaNodeName")
		if tx.view.classes[name] != nil {
			extended = appendNew(extended, name)
		}
		return name
	}
	for _, p := range tx.All("SchemaProperty") {
		key := holder(p)
		m.properties[key] = append(m.properties[key], propertyDef(p))
	}
	for _, v := range tx.All("SchemaView") {
		key := holder(v)
		m.views[key] = append(m.views[key], viewDef(v))
	}
	for _, node := range tx.All("SchemaNode") {
		id := node.ID().String()
		defs.Types = append(defs.Types, schema.TypeDef{Name: node.Name(), Parents: node.Texts("inheritedTraits"),
			Properties: m.properties[id], Views: m.views[id]})
	}
	for _, name := range extended {
		defs.Types = append(defs.Types, schema.TypeDef{Name: name, Properties: m.properties[name], Views: m.views[name]})
	}
	for _, node := range tx.All("SchemaRelationshipNode") {
		def := relationDef(node)
		def.Properties, def.Views = m.properties[node.ID().String()], m.views[node.ID().String()]
		defs.Relations = append(defs.Relations, def)
	}
	for _, grant := range tx.All("SchemaGrant") {
		defs.Grants = append(defs.Grants, tx.grantsOf(grant)...)
	}
	return defs
}

func propertyDef(p *Object) schema.PropertyDef {
	return schema.PropertyDef{
		Name: p.Name(), Type: p.Text("propertyType"), Format: p.Text("format"), Default: p.Text("defaultValue"),
		DBName: p.Text("dbName"), NotNull: p.Bool("notNull"), Unique: p.Bool("unique"), Compound: p.Bool("compound"),
		Indexed: p.Bool("indexed"), ReadOnly: p.Bool("readOnly"), Unserialized: p.Bool("isSerializationDisabled"),
		ReadFunction: p.Text("readFunction"), WriteFunction: p.Text("writeFunction"), TypeHint: p.Text("typeHint"),
		Cached: p.Bool("isCachingEnabled"), ReadUnwrapped: !p.Bool("readFunctionWrapJS"),
	}
}

func viewDef(v *Object) schema.ViewDef {
	def := schema.ViewDef{Name: v.Name(), First: config.SplitList(v.Text("sortOrder"))}
	def.Properties = config.SplitList(v.Text("nonGraphProperties"))
	for _, p := range v.Many("schemaProperties") {
		def.Properties = append(def.Properties, p.Name())
	}
	return def
}

var propagations = map[string]schema.Ways{"Out": schema.SourceToTarget, "In": schema.TargetToSource, "Both": schema.BothWays}

func relationDef(node *Object) schema.RelationDef {
	stored := func(name string) string {
		text, _ := node.Stored(name).(string)
		return text
	}
	def := schema.RelationDef{
		Source: node.Text("sourceType"), RelType: node.Text("relationshipType"), Target: node.Text("targetType"),
		SourceName: stored("sourceJsonName"), TargetName: stored("targetJsonName"),
		OneSource: node.Text("sourceMultiplicity") == "1", OneTarget: node.Text("targetMultiplicity") == "1",
		Cascade: schema.Ways(node.Int("cascadingDeleteFlag")), Autocreate: schema.Ways(node.Int("autocreationFlag")),
		Propagation: propagations[node.Text("permissionPropagation")],
	}
	for _, name := range schema.PermissionNames {
		if node.Text(name+"Propagation") != "Remove" {
			def.Propagated |= schema.PermissionNamed(name)
		}
	}
	def.FillNames()
	return def
}

func (tx *Tx) grantsOf(grant *Object) (grants []schema.Grant) {
	typeName := grant.Text("staticSchemaNodeName")
	if node := grant.One("schemaNode"); node != nil {
		typeName = node.Name()
	}
	var allowed schema.Permission
	for i, name := range []string{"allowRead", "allowWrite", "allowDelete", "allowAccessControl"} {
		if grant.Bool(name) {
			allowed |= 1 << i
		}
	}
	// The principal may be of a tenant's own type, which is not compiled yet, so it is not loaded.
	for edge := range grant.edges(grant.class.Property("principal")) {
		grants = append(grants, schema.Grant{Principal: edge.Other, Type: typeName, Allowed: allowed})
	}
	return grants
}
