// Package pages serves every URL outside /structr/: it finds the page, partial or file that a URL
// names, and renders pages with the caller's rights.
//
// Pages, routes and action mappings are objects. Each transaction that changes one compiles them into
// an immutable site, and is refused if that fails; the trees of unchanged pages are reused. Rendering
// walks the compiled tree in Go, and runs each script block in the request's one guest instance.
package pages

import (
	_ "embed"
	"fmt"
	"hash/crc32"
	"net/http"
	"sync"

	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
)

// server is what the package keeps for one running server.
type server struct {
	site    *objects.Part[*site]
	sandbox *sandbox.Sandbox
}

// servers maps each model to its server. Built-in functions are the same for all servers in a
// process, and have only a transaction to find theirs by.
var servers sync.Map

// Install defines the types and adds the routes. It needs the sandbox, scripts and files.
func Install(k *kernel.Kernel) error {
	defineTypes(k.Model)
	part := objects.NewPart(k.Model, objects.PartOptions[*site]{
		Name: "pages", Check: true, Build: compileSite,
		Watch: []string{containerType, pathType, pathParameterType, siteType, actionType, actionParameterType},
	})
	servers.Store(k.Model, &server{part, sandbox.Of(k)})
	k.OnStop(func() { servers.Delete(k.Model) })

	get, post := []string{http.MethodGet}, []string{http.MethodPost}
	for _, path := range []string{"/*", htmlPrefix, htmlPrefix + "/*"} {
		k.Handle(kernel.Route{Path: path, Handle: serve})
	}
	k.Handle(kernel.Route{Path: "/structr/js/frontend/frontend.js", Methods: get, Handle: serveFrontend})
	k.Handle(kernel.Route{Path: "/structr/admin/routes", Methods: get, Handle: forAdmins(listRoutes)})
	k.Handle(kernel.Route{Path: "/structr/admin/routes/match", Methods: get, Handle: forAdmins(explainURL)})
	k.Handle(kernel.Route{Path: "/structr/admin/preview", Methods: post, Handle: forAdmins(preview)})
	k.Resolve(resolveEvent)
	auth.Of(k).ErrorPageName = errorPageName
	return nil
}

//go:embed frontend/frontend.js
var frontend []byte

var frontendTag = fmt.Sprintf(`"%x"`, crc32.ChecksumIEEE(frontend))

func serveFrontend(c *kernel.Call) error {
	c.Response.Headers.Set("ETag", frontendTag)
	c.Response.Headers.Set("Cache-Control", "no-cache")
	// A module is fetched with CORS, and a page in a sandboxed frame has no origin.
	c.Response.Headers.Set("Access-Control-Allow-Origin", "*")
	if c.Request.Header("If-None-Match") == frontendTag {
		c.Response.Send(http.StatusNotModified, "", nil)
	} else {
		c.Response.Send(http.StatusOK, "text/javascript; charset=utf-8", frontend)
	}
	return nil
}
