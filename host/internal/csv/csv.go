// Package csv serves /structr/csv, which mirrors the REST API: it exports what a GET finds, and
// imports rows as objects.
package csv

import (
	"errors"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/virtual"
	"github.com/graft-dev/graft/host/internal/web"
)

// Install adds the route.
func Install(k *kernel.Kernel) error {
	k.Handle(kernel.Route{Path: "/structr/csv/*", Methods: []string{http.MethodGet, http.MethodPost}, Handle: serve})
	return nil
}

func serve(c *kernel.Call) error {
	body, err := readBody(c)
	if err != nil {
		return err
	}
	var user string
	err = c.Run(func(tx *objects.Tx) error {
		if user = tx.Caller().Name; c.Request.Method == http.MethodPost {
			return serveImport(c, tx, body)
		}
		r, resource, err := rest.Open(c, tx, c.Rest)
		if resource == nil {
			return err
		}
		return export(r, resource)
	})
	c.App.Events.Record(eventlog.CSV, c.Request.Method, "method", c.Request.Method, "path", c.Request.Path, "user", user)
	if tried, ok := errors.AsType[*trial](err); ok {
		c.Response.Send(http.StatusOK, web.JSONType, value.AppendJSON(nil, value.MapOf("result", tried.report, "result_count", 1, "page_count", 1)))
		return nil
	}
	return err
}

// readBody comes before the transaction, so that a slow sender holds none open. For a large body
// access is checked first, so that a stranger cannot fill the memory.
func readBody(c *kernel.Call) ([]byte, error) {
	const uncheckedBody = 1 << 20
	if r := c.Request; r.Content != nil && (r.ContentLength < 0 || r.ContentLength > uncheckedBody) {
		err := c.Run(func(tx *objects.Tx) (err error) {
			if r.Method == http.MethodPost {
				_, _, err = openTarget(c, tx)
			} else {
				_, _, err = rest.Open(c, tx, c.Rest)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return c.Request.Body()
}

func serveImport(c *kernel.Call, tx *objects.Tx, body []byte) error {
	started := time.Now()
	r, target, err := openTarget(c, tx)
	if err != nil {
		return err
	}
	if rows := c.Request.Header("X-CSV-Preview"); rows != "" {
		return target.try(body, optionsOf(c.Request), rows)
	}
	ids, err := target.Import(body, optionsOf(c.Request))
	if err != nil {
		return err
	}
	created := make([]any, len(ids))
	for i, id := range ids {
		created[i] = id.String()
	}
	return rest.Respond(r, kernel.Result{Status: http.StatusCreated, Value: created}, started)
}

// openTarget finds what a POST names, and checks the caller's access to it.
func openTarget(c *kernel.Call, tx *objects.Tx) (*kernel.RESTCall, *Target, error) {
	path, err := rest.ParsePath(tx, c.Rest)
	if err != nil {
		return nil, nil, err
	}
	// A virtual type takes a POST only here, so its REST resource cannot be asked.
	if t := virtual.Of(c.Kernel).Lookup(tx, path.Segments[0]); t != nil && len(path.Segments) == 1 {
		c.Label = strings.TrimSuffix(c.Route.Path, "*") + t.Name
		if err := c.Kernel.Authorize(tx, http.MethodPost, t.Name); err != nil {
			return nil, nil, err
		}
		target, err := IntoVirtualType(tx, t)
		return &kernel.RESTCall{Call: c, Tx: tx, Path: path, Method: http.MethodPost}, target, err
	}
	r, resource, err := rest.Open(c, tx, c.Rest)
	if err != nil {
		return nil, nil, err
	}
	if resource.Create == nil {
		return nil, nil, fault.New(http.StatusMethodNotAllowed, "CSV can be imported only into a collection").WithHeader("Allow", "GET, HEAD, OPTIONS")
	}
	target := IntoType(tx, resource.Type)
	target.create = func(data *value.Map) (*objects.Object, error) { return resource.Create(r, data) }
	return r, target, nil
}

func optionsOf(request *web.Request) Options {
	_, parameters, _ := mime.ParseMediaType(request.Header("Content-Type"))
	options := Options{Separator: request.Header("X-CSV-Field-Separator"), Quote: request.Header("X-CSV-Quote-Character"),
		Charset: parameters["charset"], Rows: request.Header("X-CSV-Range")}
	// HTTP drops a tab that is all of a header's value.
	if options.Separator == `\t` || strings.EqualFold(options.Separator, "tab") {
		options.Separator = "\t"
	}
	return options
}
