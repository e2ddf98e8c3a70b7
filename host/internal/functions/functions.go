// Package functions lists the built-in functions for editors. Its test keeps docs/functions.md current.
package functions

import (
	"net/http"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

// Install adds /structr/admin/functions.
func Install(k *kernel.Kernel) error {
	k.Handle(kernel.Route{Path: "/structr/admin/functions", Methods: []string{http.MethodGet}, Handle: list})
	return nil
}

func list(c *kernel.Call) error {
	if err := c.Run(kernel.RequireAdmin); err != nil {
		return err
	}
	var entries []any
	for _, f := range builtins.All() {
		entries = append(entries, value.MapOf("name", f.Name, "signature", f.Signature, "summary", f.Doc, "kind", string(f.Kind), "group", f.Group))
	}
	c.Response.Send(http.StatusOK, web.JSONType, value.AppendJSON(nil, value.MapOf("result", entries, "result_count", len(entries), "page_count", 1)))
	return nil
}
