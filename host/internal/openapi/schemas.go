package openapi

import (
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// The dot keeps these names apart from those of types.
const (
	errorSchema     = "graft.Error"
	referenceSchema = "graft.Reference"
)

func reference(name string) *value.Map { return object("$ref", "#/components/schemas/"+name) }

func arrayOf(items *value.Map) *value.Map { return object("type", "array", "items", items) }

func anyObject() *value.Map { return object("type", "object", "additionalProperties", true) }

func anything() *value.Map { return object("nullable", true) }

func nothing() *value.Map { return object("type", "array", "items", object(), "maxItems", 0) }

func idSchema() *value.Map { return object("type", "string", "pattern", "^[0-9a-fA-F-]{32,36}$") }

func jsonContent(of *value.Map) *value.Map { return object("application/json", object("schema", of)) }

func pathParameter(name string, of *value.Map) *value.Map {
	return object("name", name, "in", "path", "required", true, "schema", of)
}

func queryParameter(name, kind, description string) *value.Map {
	return object("name", name, "in", "query", "description", description, "schema", object("type", kind))
}

func envelope(result *value.Map) *value.Map {
	count, seconds := object("type", "integer"), object("type", "string")
	return object("type", "object", "required", []string{"result"}, "properties", object("result", result,
		"result_count", count, "page_count", count, "page", count, "page_size", count,
		"query_time", seconds, "result_count_time", seconds, "serialization_time", seconds))
}

func sharedSchemas() *value.Map {
	text := object("type", "string")
	entry := object("type", "object", "properties", object("type", text, "property", text, "token", text, "detail", anything()))
	return object(
		errorSchema, object("type", "object", "required", []string{"code", "message", "errors"},
			"properties", object("code", object("type", "integer"), "message", text, "errors", arrayOf(entry))),
		referenceSchema, object("description", "A linked object. Input may give just its id.", "nullable", true,
			"anyOf", []any{object("type", "object", "additionalProperties", true, "nullable", true), idSchema()}))
}

var scalars = map[schema.Kind][2]string{
	schema.Integer: {"integer", "int32"}, schema.Long: {"integer", "int64"}, schema.Count: {"integer", "int64"},
	schema.Double: {"number", "double"}, schema.Boolean: {"boolean"}, schema.String: {"string"}, schema.Enum: {"string"},
	schema.ByteArray: {"string"}, schema.Encrypted: {"string"}, schema.IDNotion: {"string"}, schema.Password: {"string", "password"},
	// The default pattern writes the zone as +0000, which is not RFC 3339, so no format is claimed.
	schema.Date: {"string"}, schema.ZonedDateTime: {"string"},
}

func propertySchema(p *schema.Property) *value.Map {
	kind := p.Kind
	if p.Hint != nil {
		kind = p.Hint.Kind
	}
	described := anything()
	if scalar, known := scalars[kind]; known {
		described = withText(object("type", scalar[0], "nullable", !p.NotNull), "format", scalar[1])
	}
	if choices := value.List(p.Choices()); len(choices) > 0 && p.NotNull {
		described.Set("enum", choices)
	} else if len(choices) > 0 {
		described.Set("enum", append(choices, nil))
	}
	if p.Kind == schema.Link {
		described = reference(referenceSchema)
	}
	switch {
	case p.Many:
		return arrayOf(described)
	case p.Kind == schema.Link:
	case p.Secret || p.Unserialized:
		described.Set("writeOnly", true)
	case p.System || p.ReadOnly:
		described.Set("readOnly", true)
	}
	return described
}
