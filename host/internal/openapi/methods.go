package openapi

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

// methodOperation gives a method's place, or false for a lifecycle method, which has no URL.
func methodOperation(typeName, name, verb string, static bool) (operation, bool) {
	op := operation{verb: verb, path: "/" + name, tag: cmp.Or(typeName, "Functions"), result: anything()}
	switch {
	case typeName == "":
	case scripts.IsLifecycleName(name):
		return op, false
	case static:
		op.path = "/" + typeName + op.path
	default:
		op.path = "/" + typeName + "/{uuid}" + op.path
	}
	return op, true
}

func takesBody(verb string) bool { return verb != http.MethodGet && verb != http.MethodDelete }

// addMethods adds the chosen SchemaMethods, and the methods that plugins declare on included types.
// A plugin's name serves as the tag of all its methods.
func (d *document) addMethods(included map[string]bool) error {
	defined := map[[2]string]bool{}
	for _, method := range d.tx.All("SchemaMethod") {
		typeName, static := method.Text("staticSchemaNodeName"), method.Bool("isStatic")
		if node := method.One("schemaNode"); node != nil {
			typeName, static = node.Name(), static || node.Bool("isServiceClass")
		}
		defined[[2]string{typeName, method.Name()}] = true
		if op, ok := methodOperation(typeName, method.Name(), method.Text("httpVerb"), static); ok && d.includes(method) && !method.Bool("isPrivate") {
			op.summary, op.description = cmp.Or(method.Text("summary"), "Calls "+method.Name()+"."), method.Get("description")
			op.raw = method.Bool("returnRawResult")
			d.add(withParameters(op, method.Many("parameters")))
		}
	}
	plugins, err := sandbox.Of(d.kernel).Plugins(d.tx)
	if err != nil {
		return err
	}
	for _, method := range plugins.Methods() {
		wanted := included[method.Type] || d.only == method.Plugin || d.only == "" && method.Type == ""
		op, ok := methodOperation(method.Type, method.Name, cmp.Or(method.HTTPVerb, http.MethodPost), method.IsStatic)
		if ok && wanted && !defined[[2]string{method.Type, method.Name}] {
			op.summary = "Calls " + method.Function + " of the plugin " + method.Plugin + "."
			d.add(withParameters(op, nil))
		}
	}
	return nil
}

func withParameters(op operation, parameters []*objects.Object) operation {
	slices.SortStableFunc(parameters, func(a, b *objects.Object) int { return value.Compare(a.Get("index"), b.Get("index")) })
	properties := object()
	for _, parameter := range parameters {
		name := parameter.Name()
		described := withText(parameterSchema(parameter.Text("parameterType")), "description", parameter.Get("description"))
		if !takesBody(op.verb) && !properties.Has(name) && name != "uuid" {
			op.path, op.parameters = op.path+"/{"+name+"}", append(op.parameters, pathParameter(name, described))
		}
		properties.Set(name, described)
	}
	if takesBody(op.verb) {
		op.body = object("type", "object", "properties", properties)
	}
	return op
}

func parameterSchema(parameterType string) *value.Map {
	switch strings.ToLower(parameterType) {
	case "integer", "int", "long":
		return object("type", "integer")
	case "double", "float":
		return object("type", "number")
	case "boolean":
		return object("type", "boolean")
	case "string":
		return object("type", "string")
	case "date":
		return object("type", "string", "format", "date-time")
	}
	return anything()
}
