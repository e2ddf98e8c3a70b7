package objects

import (
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// defineSchemaTypes defines the types whose objects are a tenant's schema.
func defineSchemaTypes(m *Model) {
	type defs = []schema.PropertyDef
	text, flag := schema.PropertyDef{Type: "String"}, schema.PropertyDef{Type: "Boolean"}
	define := func(name, parent, public, ui string, properties ...defs) {
		def := schema.TypeDef{Name: name, Properties: slices.Concat(properties...), AdminOnly: true, Final: true}
		def.Views = append(schema.Shown(append(NamesOf(def.Properties), strings.Fields(public)...)...), viewOf("ui", ui))
		def.Parents, def.Abstract = strings.Fields(parent), name == "AbstractSchemaNode"
		m.DefineType(def)
	}
	described := slices.Concat(Properties(text, "summary description"), Properties(flag, "includeInOpenAPI"), defs{{Name: "tags", Type: "StringArray"}})

	define("AbstractSchemaNode", "", "", "schemaProperties schemaViews schemaMethods")
	define("SchemaNode", "AbstractSchemaNode", "", "schemaGrants relatedTo relatedFrom", described, Properties(flag, "isServiceClass"),
		defs{{Name: "name", Type: "String", Unique: true}, {Name: "inheritedTraits", Type: "StringArray"}})
	define("SchemaRelationshipNode", "AbstractSchemaNode", "", "sourceNode targetNode",
		defs{{Name: "sourceId", Type: "IdNotion", Format: "sourceNode"}, {Name: "targetId", Type: "IdNotion", Format: "targetNode"},
			{Name: "relationshipType", Type: "String", NotNull: true},
			{Name: "cascadingDeleteFlag", Type: "Integer", Format: "[0,4]", Default: "0"},
			{Name: "autocreationFlag", Type: "Integer", Format: "[0,3]", Default: "0"},
			{Name: "permissionPropagation", Type: "Enum", Format: "None, Out, In, Both", Default: "None"}},
		Properties(text, "sourceType targetType sourceJsonName targetJsonName propertyMask"),
		Properties(schema.PropertyDef{Type: "Enum", Format: "1, *", Default: "*"}, "sourceMultiplicity targetMultiplicity"),
		Properties(schema.PropertyDef{Type: "Enum", Format: "Remove, Keep, Add", Default: "Remove"},
			"readPropagation writePropagation deletePropagation accessControlPropagation"))
	define("SchemaProperty", "", "schemaNode", "", defs{{Name: "propertyType", Type: "String", NotNull: true}},
		Properties(text, "format defaultValue dbName readFunction writeFunction typeHint hint category contentType staticSchemaNodeName"),
		Properties(flag, "notNull unique compound indexed readOnly isSerializationDisabled isCachingEnabled"),
		Properties(schema.PropertyDef{Type: "Boolean", Default: "true"}, "readFunctionWrapJS writeFunctionWrapJS"))
	define("SchemaView", "", "schemaNode schemaProperties", "", Properties(text, "nonGraphProperties sortOrder staticSchemaNodeName"))
	define("SchemaMethod", "", "schemaNode parameters", "", described, Properties(text, "source staticSchemaNodeName"),
		Properties(flag, "isStatic isPrivate returnRawResult"),
		defs{{Name: "wrapJsInMain", Type: "Boolean", Default: "true"},
			{Name: "httpVerb", Type: "Enum", Format: "POST, GET, PUT, PATCH, DELETE", Default: "POST"}})
	define("SchemaMethodParameter", "", "", "schemaMethod", Properties(text, "parameterType description exampleValue"), defs{{Name: "index", Type: "Integer"}})
	define("SchemaGrant", "", "principal schemaNode", "", Properties(text, "staticSchemaNodeName"),
		Properties(flag, "allowRead allowWrite allowDelete allowAccessControl"))

	owns := func(source, relType, target, sourceName, targetName string) schema.RelationDef {
		return schema.RelationDef{Source: source, RelType: relType, Target: target, SourceName: sourceName, TargetName: targetName,
			OneSource: true, Cascade: schema.SourceToTarget, Autocreate: schema.SourceToTarget}
	}
	m.DefineRelation(
		owns("AbstractSchemaNode", "HAS_PROPERTY", "SchemaProperty", "schemaNode", "schemaProperties"),
		owns("AbstractSchemaNode", "HAS_VIEW", "SchemaView", "schemaNode", "schemaViews"),
		owns("AbstractSchemaNode", "HAS_METHOD", "SchemaMethod", "schemaNode", "schemaMethods"),
		owns("SchemaMethod", "HAS_PARAMETER", "SchemaMethodParameter", "schemaMethod", "parameters"),
		owns("SchemaNode", "IS_SOURCE_OF", "SchemaRelationshipNode", "sourceNode", "relatedTo"),
		owns("SchemaNode", "IS_TARGET_OF", "SchemaRelationshipNode", "targetNode", "relatedFrom"),
		owns("SchemaNode", "HAS_GRANT", "SchemaGrant", "schemaNode", "schemaGrants"),
		owns("Principal", "SCHEMA_GRANT", "SchemaGrant", "principal", "schemaGrants"),
		schema.RelationDef{Source: "SchemaView", RelType: "SHOWS", Target: "SchemaProperty", SourceName: "schemaViews", TargetName: "schemaProperties"})

	m.Attach(Behaviour{Type: "SchemaNode", Validate: validateTypeName})
	m.Attach(Behaviour{Type: "SchemaProperty", Validate: func(c *Change) error { return mustMatch(c.Object, "name", propertyName) }})
	m.Attach(Behaviour{Type: "SchemaView", Validate: validateViewName})
	m.Attach(Behaviour{Type: "SchemaRelationshipNode", Validate: validateRelation,
		Read: map[string]func(*Object) any{
			"sourceType": endTypeReader("source"), "targetType": endTypeReader("target"),
			"sourceJsonName": func(o *Object) any { return relationDef(o).SourceName },
			"targetJsonName": func(o *Object) any { return relationDef(o).TargetName }},
		Write: map[string]func(*Object, any) error{"sourceType": endTypeWriter("source"), "targetType": endTypeWriter("target")}})
}

var (
	typeName     = regexp.MustCompile(`^[A-Z][a-zA-Z0-9_]*$`)
	propertyName = regexp.MustCompile(`^[a-z][-_0-9A-Za-z]*$`)
	word         = regexp.MustCompile(`^[A-Za-z_][-_0-9A-Za-z]*$`)
)

func invalid(o *Object, property, token, detail string) error {
	return fault.Invalid(fault.Entry{Type: o.class.Name, Property: property, Token: token, Detail: detail,
		Extra: value.MapOf("value", o.Get(property))})
}

func mustMatch(o *Object, property string, pattern *regexp.Regexp) error {
	switch text := o.Text(property); {
	case len(text) > schema.MaxNameLength:
		return invalid(o, property, "must_match", "the name is too long")
	case !pattern.MatchString(text):
		return invalid(o, property, "must_match", strings.Trim(pattern.String(), "^$"))
	}
	return nil
}

func validateTypeName(c *Change) error {
	if name := c.Object.Name(); name == "Relation" || name == "Property" {
		return invalid(c.Object, "name", "reserved_name", name+" cannot be the name of a type")
	}
	return mustMatch(c.Object, "name", typeName)
}

// validateViewName keeps a view from hiding the URLs of links: a last segment that names a view is the view.
func validateViewName(c *Change) error {
	if name := c.Object.Name(); name == "in" || name == "out" {
		return invalid(c.Object, "name", "reserved_name", name+" cannot be the name of a view")
	}
	return mustMatch(c.Object, "name", word)
}

func validateRelation(c *Change) error {
	o := c.Object
	for _, end := range []string{"source", "target"} {
		if o.Text(end+"Type") == "" {
			return invalid(o, end+"Node", "must_not_be_empty", "a relationship needs its "+end+" type")
		}
	}
	if o.Text("propertyMask") != "" {
		return invalid(o, "propertyMask", "not_supported", "permissions cannot be limited to some properties")
	}
	if o.Get("relationshipType") == nil {
		return nil // reported as a failed constraint
	}
	for _, property := range []string{"relationshipType", "sourceJsonName", "targetJsonName"} {
		if err := mustMatch(o, property, word); err != nil {
			return err
		}
	}
	return nil
}

func endTypeReader(end string) func(*Object) any {
	return func(o *Object) any {
		if node := o.One(end + "Node"); node != nil {
			return node.Name()
		}
		return o.Stored(end + "Type")
	}
}

// endTypeWriter links the end's SchemaNode if there is one, so that the relationship follows a
// rename and goes with the type. Only the name of a built-in type has to be kept as text.
func endTypeWriter(end string) func(*Object, any) error {
	return func(o *Object, name any) error {
		if name == nil || name == o.Get(end+"Type") {
			return nil
		}
		node, err := o.tx.First(query.Query{Type: "SchemaNode", Where: []query.Cond{query.Equal("name", name)}})
		if err != nil {
			return err
		}
		if node != nil {
			return o.Set(end+"Node", node)
		}
		if err := o.Set(end+"Node", nil); err != nil {
			return err
		}
		return o.Store(end+"Type", name)
	}
}
