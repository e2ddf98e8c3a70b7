package openapi

import (
	"cmp"
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
)

func searchParameters(keys []string) []any {
	parameters := []any{
		queryParameter("_page", "integer", "The page, from 1."),
		queryParameter("_pageSize", "integer", "The size of a page."),
		queryParameter("_sort", "string", "The key to sort by."),
		queryParameter("_order", "string", "asc or desc."),
	}
	return append(parameters, filterParameters(keys)...)
}

func filterParameters(keys []string) []any {
	parameters := []any{queryParameter("_inexact", "boolean", "Search for parts of texts, ignoring case.")}
	for _, key := range keys {
		parameters = append(parameters, queryParameter(key, "string", "A value, a;b for either, or a range [a TO b]."))
	}
	return parameters
}

func (d *document) addType(node *objects.Object) {
	name := node.Name()
	t := d.tx.Schema().Type(name)
	public, _ := t.View("public")
	properties := object()
	var keys []string
	for _, p := range t.Properties {
		if !p.Dynamic && !slices.Contains(public, p) {
			continue
		}
		properties.Set(p.Name, propertySchema(p))
		if !p.Secret && (p.Kind != schema.Function || p.Hint != nil) {
			keys = append(keys, p.Name)
		}
	}
	about := cmp.Or(node.Text("description"), node.Text("summary"))
	d.schemas.Set(name, withText(withText(object("type", "object", "properties", properties), "title", node.Get("summary")), "description", about))
	d.tags.Set(name, about)

	one, all, single := reference(name), "/"+name, "/"+name+"/{uuid}"
	for _, op := range []operation{
		{verb: "get", path: all, summary: "Lists objects of the type " + name + ".", description: about, parameters: searchParameters(keys), result: arrayOf(one)},
		{verb: "post", path: all, summary: "Creates one object, or one for each element of an array.", status: "201",
			body: object("oneOf", []any{one, arrayOf(one)}), result: arrayOf(idSchema())},
		{verb: "patch", path: all, summary: "Updates objects by their ids, and creates those without one.", body: arrayOf(anyObject()), result: nothing()},
		{verb: "delete", path: all, summary: "Deletes all objects that the filters match.", parameters: filterParameters(keys), result: nothing()},
		{verb: "get", path: single, summary: "Reads one object.", result: one},
		{verb: "put", path: single, summary: "Sets the given keys of one object.", body: one, result: nothing()},
		{verb: "delete", path: single, summary: "Deletes one object.", result: nothing()},
	} {
		op.tag = name
		d.add(op)
	}
}

func (d *document) addVirtualType(virtual *objects.Object) {
	name, source := virtual.Name(), d.tx.Schema().Type(virtual.Text("sourceType"))
	properties := object("id", idSchema(), "type", object("type", "string"))
	var keys []string
	for _, p := range virtual.Many("properties") {
		key, described := cmp.Or(p.Text("targetName"), p.Text("sourceName")), anything()
		if source != nil && source.Property(p.Text("sourceName")) != nil && p.Text("outputFunction") == "" {
			described = propertySchema(source.Property(p.Text("sourceName")))
		}
		if !properties.Has(key) {
			keys = append(keys, key)
		}
		properties.Set(key, described)
	}
	about := cmp.Or(virtual.Text("description"), virtual.Text("summary"))
	d.schemas.Set(name, withText(object("type", "object", "properties", properties), "description", about))
	d.tags.Set(name, about)
	d.add(operation{verb: "get", path: "/" + name, tag: name, summary: "Lists the rows of the virtual type " + name + ".",
		parameters: searchParameters(keys), result: arrayOf(reference(name))})
	d.add(operation{verb: "get", path: "/" + name + "/{uuid}", tag: name, summary: "Reads one row.", result: reference(name)})
}
