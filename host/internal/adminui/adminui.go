// Package adminui serves the admin UI at /structr/. The UI is static files, open to everyone: all it
// knows and does goes through the HTTP API. Its source is in the folder web.
package adminui

import (
	"net/http"

	"github.com/graft-dev/graft/host/internal/kernel"
)

// Install adds the UI's routes.
func Install(k *kernel.Kernel) error {
	get := func(path string, handle kernel.Handler) {
		k.Handle(kernel.Route{Path: path, Methods: []string{http.MethodGet}, Handle: handle})
	}
	get("/structr", func(c *kernel.Call) error {
		c.Response.Redirect("/structr/")
		return nil
	})
	get("/structr/", func(c *kernel.Call) error { return serveFile(c.Request, c.Response, indexFile) })
	get("/structr/admin/assets/*", func(c *kernel.Call) error { return serveFile(c.Request, c.Response, c.Rest) })
	return nil
}
