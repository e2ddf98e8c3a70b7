// Package openapi describes a tenant's API as an OpenAPI 3.0 document.
package openapi

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

var (
	title   = config.String("openapiservlet.server.title", "Structr REST Server", "The title of the OpenAPI document.")
	version = config.String("openapiservlet.server.version", "1.0.1", "The version of the OpenAPI document.")
)

// object is short for the many literal JSON objects here.
var object = value.MapOf

// Install adds /structr/openapi, and the properties by which a virtual type is included.
func Install(k *kernel.Kernel) error {
	described := []schema.PropertyDef{{Name: "includeInOpenAPI", Type: "Boolean"}, {Name: "tags", Type: "StringArray"},
		{Name: "summary", Type: "String"}, {Name: "description", Type: "String"}}
	k.Model.DefineType(schema.TypeDef{Name: "VirtualType", Properties: described, Views: schema.Shown(objects.NamesOf(described)...)})
	k.Handle(kernel.Route{Path: "/structr/openapi/*", Methods: rest.OnlyGet, Handle: serve})
	return nil
}

func serve(c *kernel.Call) error {
	return c.Run(func(tx *objects.Tx) error {
		if err := c.Kernel.Authorize(tx, c.Request.Method, "_openapi"); err != nil {
			return err
		}
		name, err := url.PathUnescape(c.Rest)
		tag, isJSON := strings.CutSuffix(name, ".json")
		if err != nil || !isJSON || tag == "" {
			return fault.NotFound("The documents are schema.json and <tag>.json")
		}
		defer tx.Become(objects.Superuser)()
		d := &document{kernel: c.Kernel, tx: tx, paths: object(), schemas: sharedSchemas(), tags: object()}
		if tag != "schema" {
			d.only = tag
		}
		described, err := d.build()
		c.Response.Send(http.StatusOK, web.JSONType, value.AppendJSON(nil, described))
		return err
	})
}

// document collects the parts of one answer.
type document struct {
	kernel *kernel.Kernel
	tx     *objects.Tx
	// only is the tag to describe, or "" for everything.
	only                 string
	paths, schemas, tags *value.Map
}

func (d *document) build() (*value.Map, error) {
	included := map[string]bool{}
	for _, node := range d.tx.All("SchemaNode") {
		if included[node.Name()] = d.includes(node); included[node.Name()] && !node.Bool("isServiceClass") {
			d.addType(node)
		}
	}
	for _, virtual := range d.tx.All("VirtualType") {
		if d.includes(virtual) || virtual.Stored("includeInOpenAPI") == nil && included[virtual.Text("sourceType")] {
			d.addVirtualType(virtual)
		}
	}
	if err := d.addMethods(included); err != nil {
		return nil, err
	}
	if d.only == "" {
		d.addSystemPaths()
	}
	var tags []any
	for name, description := range d.tags.All() {
		tags = append(tags, withText(object("name", name), "description", description))
	}
	header := func(name string) *value.Map { return object("type", "apiKey", "in", "header", "name", name) }
	none := []any{}
	return object("openapi", "3.0.2",
		"info", object("title", title.Get(d.tx.App.Config), "version", version.Get(d.tx.App.Config)),
		"servers", []any{object("url", d.tx.Request.BaseURL()+strings.TrimSuffix(rest.Prefix, "/"))},
		"tags", tags, "paths", d.paths,
		"security", []any{object("CookieAuth", none), object("BearerAuth", none), object("XUserAuth", none, "XPassAuth", none), object()},
		"components", object("schemas", d.schemas, "securitySchemes", object(
			"CookieAuth", object("type", "apiKey", "in", "cookie", "name", "JSESSIONID"),
			"BearerAuth", object("type", "http", "scheme", "bearer", "bearerFormat", "JWT"),
			"XUserAuth", header("X-User"), "XPassAuth", header("X-Password")))), nil
}

func (d *document) includes(o *objects.Object) bool {
	return o.Bool("includeInOpenAPI") && (d.only == "" || slices.Contains(o.Texts("tags"), d.only))
}

// withText sets a key unless its text is missing.
func withText(m *value.Map, key string, text any) *value.Map {
	if text != nil && text != "" {
		m.Set(key, text)
	}
	return m
}

// operation is one verb on one path.
type operation struct {
	verb, path, tag, summary string
	description              any
	parameters               []any
	// body and result are schemas; body may be nil.
	body, result *value.Map
	// raw is true if the result comes without the envelope.
	raw    bool
	status string
}

func (d *document) add(op operation) {
	item, _ := d.paths.Get(op.path).(*value.Map)
	if item == nil {
		item = object()
		d.paths.Set(op.path, item)
	}
	if strings.Contains(op.path, "{uuid}") {
		op.parameters = append([]any{pathParameter("uuid", idSchema())}, op.parameters...)
	}
	if !d.tags.Has(op.tag) {
		d.tags.Set(op.tag, nil)
	}
	if !op.raw {
		op.result = envelope(op.result)
	}
	if op.status == "" {
		op.status = "200"
	}
	described := withText(object("tags", []string{op.tag}, "summary", op.summary), "description", op.description)
	if op.parameters != nil {
		described.Set("parameters", op.parameters)
	}
	if op.body != nil {
		described.Set("requestBody", object("content", jsonContent(op.body)))
	}
	described.Set("responses", object(op.status, object("description", "Success", "content", jsonContent(op.result)),
		"default", object("description", "An error; nothing was stored", "content", jsonContent(reference(errorSchema)))))
	item.Set(strings.ToLower(op.verb), described)
}

func (d *document) addSystemPaths() {
	text := object("type", "string")
	credentials := object("type", "object", "properties", object("name", text, "eMail", text, "password", object("type", "string", "format", "password"),
		"twoFactorToken", text, "twoFactorCode", text))
	tokens := object("type", "object", "properties", object("access_token", text, "refresh_token", text, "token_type", text, "expiration_date", text))
	d.add(operation{verb: "post", path: "/login", tag: "Authentication", summary: "Starts a session.", body: credentials, result: anyObject()})
	d.add(operation{verb: "post", path: "/token", tag: "Authentication", summary: "Gives an access token and a refresh token.", body: credentials, result: tokens})
	d.add(operation{verb: "post", path: "/logout", tag: "Authentication", summary: "Ends the session and the user's tokens.", result: nothing()})
	for _, name := range slices.Sorted(maps.Keys(d.kernel.Maintenance)) {
		d.add(operation{verb: "post", path: "/maintenance/" + name, tag: "Maintenance", summary: d.kernel.Maintenance[name].Summary,
			body: anyObject(), result: nothing()})
	}
}
