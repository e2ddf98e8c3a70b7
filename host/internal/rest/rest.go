// Package rest serves /structr/rest: it finds the resource that a URL names, checks access to it,
// and writes its result in the envelope. The resources for data and the schema are here too.
package rest

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
)

// Prefix is where the API is served.
const Prefix = "/structr/rest/"

// maxSegments is above what a method with parameters in its URL needs.
const maxSegments = 64

// Install adds the REST API. It goes last: other features' resources win over the data's.
func Install(k *kernel.Kernel) error {
	k.Handle(kernel.Route{Path: Prefix + "*", Handle: serve})
	k.Resolve(resolveSchema)
	k.Resolve(resolveData)
	return nil
}

func serve(c *kernel.Call) error {
	// The body is read first, so that a slow sender holds no transaction open.
	if _, err := c.Request.Body(); err != nil {
		return err
	}
	var user string
	err := c.Run(func(tx *objects.Tx) error {
		started := time.Now()
		user = tx.Caller().Name
		r, resource, err := Open(c, tx, c.Rest)
		if resource == nil {
			return err
		}
		result, err := resource.Handle(r)
		if err != nil {
			return err
		}
		return Respond(r, result, started)
	})
	c.App.Events.Record(eventlog.Rest, c.Request.Method, "method", c.Request.Method, "path", c.Request.Path, "user", user)
	return err
}

// ParsePath splits a path below the prefix, decodes each segment, and takes off the view.
func ParsePath(tx *objects.Tx, raw string) (kernel.Path, error) {
	if strings.Count(raw, "/") >= maxSegments {
		return kernel.Path{}, unknownPath()
	}
	path := kernel.Path{Segments: strings.Split(raw, "/"), View: "public"}
	for i, segment := range path.Segments {
		if segment == "" {
			return path, unknownPath()
		}
		var err error
		if path.Segments[i], err = url.PathUnescape(segment); err != nil {
			return path, fault.BadRequest("The path has a malformed percent escape")
		}
	}
	if last := len(path.Segments) - 1; last > 0 && tx.Schema().HasView(path.Segments[last]) {
		path.Segments, path.View, path.HasView = path.Segments[:last], path.Segments[last], true
	}
	return path, nil
}

func unknownPath() error { return fault.NotFound("No type, object, view or method is at this path") }

// Open finds the resource at a path below the prefix, and checks the verb and the caller's access.
// If the resource is nil the request is answered: by the error, or for OPTIONS by the response.
func Open(c *kernel.Call, tx *objects.Tx, rawPath string) (*kernel.RESTCall, *kernel.Resource, error) {
	path, err := ParsePath(tx, rawPath)
	if err != nil {
		return nil, nil, err
	}
	resource := c.Kernel.Resource(tx, path)
	if resource == nil {
		return nil, nil, unknownPath()
	}
	r := &kernel.RESTCall{Call: c, Tx: tx, Path: path, Method: c.Request.Method}
	c.Label = strings.TrimSuffix(c.Route.Path, "*") + resource.Signature
	if r.Method != http.MethodOptions && !tx.Caller().Admin {
		if err := authorize(r, resource); err != nil {
			return nil, nil, err
		}
	}
	if resource.Methods != nil {
		if allowed, err := c.AllowMethods(resource.Methods); !allowed {
			return nil, nil, err
		}
	}
	if r.Method == http.MethodHead {
		r.Method = http.MethodGet
	}
	tx.Input.MergeNested = strings.EqualFold(c.Request.Header("Structr-Force-Merge-Of-Nested-Properties"), "enabled")
	tx.Input.NoCascade = strings.EqualFold(c.Request.Header("Structr-Cascading-Delete"), "disabled")
	return r, resource, nil
}

func authorize(r *kernel.RESTCall, resource *kernel.Resource) error {
	if !resource.Open {
		signatures := append([]string{resource.Signature}, resource.Aliases...)
		for i := 0; r.Path.HasView && i < len(signatures); i++ {
			signatures[i] += "/_" + Capitalized(r.Path.View)
		}
		if err := r.Kernel.Authorize(r.Tx, r.Method, signatures...); err != nil {
			return err
		}
	}
	if resource.AdminOnly {
		return fault.Forbidden("Only admins may use this endpoint")
	}
	return nil
}

// Capitalized gives a view's or method's name as a signature spells it.
func Capitalized(name string) string {
	if name == "" {
		return ""
	}
	return strings.ToUpper(name[:1]) + name[1:]
}
