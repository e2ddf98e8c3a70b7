package deploy

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	schemaFolder  = "schema"
	pagesFolder   = "pages"
	pluginsFolder = "plugins"
	publicFolder  = "public"
	filesFolder   = "files"
	filesList     = "files.json"
	grantsKey     = "grantedTo"
)

// kind says how the objects of one type are written in an app folder. Export and import both
// follow it, which is what keeps them each other's inverse.
type kind struct {
	typeName string
	// key is the property that names the object: its file, or its key among its siblings.
	key string
	// identity is for objects that stand in an array: the fields that their default id follows from.
	identity []string
	// main is the field that a string in place of the object stands for.
	main string
	// parent is the link property that leads to the object in which this one is nested.
	parent string
	// position is a property that, where it is not given, counts the siblings from 0.
	position string
	// computed are properties that are read and written, but not stored.
	computed []string
	// links are the link properties to write. With allLinks they are all that the object holds.
	links    []string
	allLinks bool
	scripts  []script
	members  []member
	// export and read turn REST's fields into the folder's, and back.
	export func(o *objects.Object, fields *value.Map)
	read   func(e *entry) error
}

// script is a field whose JavaScript gets a file of its own, named by the object and a suffix.
type script struct{ field, suffix string }

// member is a collection nested in an object.
type member struct {
	key  string
	kind *kind
}

var (
	propertyKind = &kind{typeName: "SchemaProperty", key: "name", main: "propertyType", parent: "schemaNode",
		scripts: []script{{"readFunction", ".read.js"}, {"writeFunction", ".write.js"}}}
	viewKind      = &kind{typeName: "SchemaView", key: "name", main: "nonGraphProperties", parent: "schemaNode", export: listLinkedProperties}
	parameterKind = &kind{typeName: "SchemaMethodParameter", key: "name", main: "parameterType", parent: "schemaMethod", position: "index"}
	methodKind    = &kind{typeName: "SchemaMethod", key: "name", main: "source", parent: "schemaNode",
		scripts: []script{{"source", ".js"}}, members: []member{{"parameters", parameterKind}}}
	relationshipKind = &kind{typeName: "SchemaRelationshipNode", identity: []string{"relationshipType", "targetType"}, parent: "sourceNode",
		computed: []string{"targetType"}, export: func(_ *objects.Object, fields *value.Map) { fields.Delete("sourceType") },
		members: []member{{"properties", propertyKind}, {"views", viewKind}, {"methods", methodKind}}}
	grantKind = &kind{typeName: "SchemaGrant", identity: []string{"principal"}, parent: "schemaNode", links: []string{"principal"}}
	typeKind  = &kind{typeName: "SchemaNode", key: "name", members: []member{
		{"properties", propertyKind}, {"relationships", relationshipKind}, {"views", viewKind}, {"methods", methodKind}, {"grants", grantKind}}}

	virtualKind = &kind{typeName: "VirtualType", key: "name", scripts: []script{{"filterExpression", "/filter.js"}},
		members: []member{{"properties", &kind{typeName: "VirtualProperty", key: "targetName", main: "sourceName", parent: "virtualType",
			scripts: []script{{"outputFunction", ".output.js"}, {"inputFunction", ".input.js"}}}}}}

	flowNodeKind = &kind{typeName: "FlowNode", key: "name", parent: "flowContainer", allLinks: true,
		scripts: []script{{"script", ".js"}, {"result", ".result.js"}, {"query", ".query.js"}}}
	flowKind = &kind{typeName: "FlowContainer", key: "name", links: []string{"startNode"}, members: []member{{"nodes", flowNodeKind}}}

	actionKind = &kind{typeName: "ActionMapping", identity: []string{"event", "action"},
		links: []string{"triggerElements", "successTargets", "failureTargets"},
		members: []member{{"parameters", &kind{typeName: "ParameterMapping", key: "parameterName", parent: "actionMapping",
			links: []string{"inputElement"}}}}}
	pageKind  = &kind{typeName: "Page", key: "name", links: []string{"layout"}, read: takePageKeys, members: []member{{"actions", actionKind}}}
	routeKind = &kind{typeName: "PagePath", identity: []string{"name", "page"}, links: []string{"page"},
		members: []member{{"parameters", &kind{typeName: "PagePathParameter", key: "name", main: "valueType", parent: "path"}}}}

	// looseKind is for the nodes of pages and flows that belong to none.
	looseKind = &kind{typeName: schema.NodeRoot, identity: []string{"type", "name"}, allLinks: true}
)

// section is a folder with a file for each object, or a file with an array of them.
type section struct {
	path string
	kind *kind
}

// schemaSections are imported first, as the objects of the others may be of the types they define.
var schemaSections = []section{{schemaFolder, typeKind}, {"functions", methodKind}}

var otherSections = []section{
	{"virtual-types", virtualKind},
	{"nodes.json", looseKind},
	{"flows", flowKind},
	{pagesFolder, pageKind},
	{"actions.json", actionKind},
	{"routes.json", routeKind},
	{"sites.json", &kind{typeName: "Site", identity: []string{"name", "hostname"}, links: []string{"pages"}}},
	{"access.json", &kind{typeName: "ResourceAccess", identity: []string{"signature"}, export: flagsToVerbs, read: verbsToFlags}},
	{"cors.json", &kind{typeName: "CorsSetting", identity: []string{"requestUri"}}},
	{"localizations.json", &kind{typeName: "Localization", identity: []string{"name", "locale", "domain"}}},
	{"mail-templates.json", &kind{typeName: "MailTemplate", identity: []string{"name", "locale"}}},
}

// looseTypes are the types whose objects may stand in nodes.json.
var looseTypes = []string{"DOMNode", flowNodeKind.typeName}

// appEntries are the names at the top of an app folder, and appTypes the types whose objects are the app.
var appEntries, appTypes = func() (entries, types []string) {
	entries, types = []string{markerFile, pluginsFolder, publicFolder, filesFolder, filesList}, slices.Clone(looseTypes)
	var add func(k *kind)
	add = func(k *kind) {
		if k != looseKind && !slices.Contains(types, k.typeName) {
			types = append(types, k.typeName)
		}
		for _, m := range k.members {
			add(m.kind)
		}
	}
	for _, s := range slices.Concat(schemaSections, otherSections) {
		entries = append(entries, s.path)
		add(s.kind)
	}
	return entries, types
}()

// all is Tx.All for a type that may not be installed.
func all(tx *objects.Tx, typeName string) []*objects.Object {
	if tx.Schema().Type(typeName) == nil {
		return nil
	}
	return tx.All(typeName)
}

// identities gives each object a path of names, from which its default id follows.
type identities map[string]int

func (seen identities) next(parent string, k *kind, key string, fields *value.Map) (path string, id graph.ID) {
	names := []any{k.typeName, key}
	for _, field := range k.identity {
		names = append(names, fields.Get(field))
	}
	path = parent + string(value.AppendJSON(nil, names))
	seen[path]++
	path = fmt.Sprint(path, seen[path])
	return path, derivedID(path)
}

func derivedID(path string) graph.ID {
	digest := sha256.Sum256([]byte("graft app\x00" + path))
	return graph.ID(digest[:len(graph.ID{})])
}

// listLinkedProperties names all of a view's properties in its one list.
func listLinkedProperties(view *objects.Object, fields *value.Map) {
	for _, p := range view.Many("schemaProperties") {
		if listed := fields.Text("nonGraphProperties"); listed != "" {
			fields.Set("nonGraphProperties", listed+", "+p.Name())
		} else {
			fields.Set("nonGraphProperties", p.Name())
		}
	}
}
