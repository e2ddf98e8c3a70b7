package system

import (
	"cmp"
	"errors"
	"html"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/sandbox"
)

var proxyMode = config.Choice("application.proxy.mode", "disabled", "Who may use /structr/proxy: nobody, signed-in users, or everyone.",
	"disabled", "protected", "public")

var headTag = regexp.MustCompile(`(?i)<head(\s[^>]*)?>`)

func serveProxy(c *kernel.Call) error {
	mode := proxyMode.Get(c.App.Config)
	if mode == "disabled" {
		return fault.New(http.StatusServiceUnavailable, "The proxy is turned off: see the config key %s", proxyMode.Name)
	}
	var client outbound.Client
	err := c.Run(func(tx *objects.Tx) error {
		if mode == "protected" && tx.Caller().IsAnonymous() {
			return fault.New(http.StatusUnauthorized, "The proxy is for signed-in users")
		}
		client.Policy = sandbox.Of(c.Kernel).Outbound(tx, nil)
		return nil
	})
	if err != nil {
		return err
	}
	remote, err := client.Do(c.Context, outbound.Request{Method: http.MethodGet, URL: c.Request.Param("url")})
	switch {
	case errors.Is(err, outbound.ErrBadURL):
		return fault.BadRequest("The parameter url must be an http or https URL")
	case errors.Is(err, outbound.ErrNotAllowed):
		return fault.Forbidden("%v", err)
	case err != nil:
		return fault.New(http.StatusBadGateway, "The URL could not be fetched: %v", err)
	case remote.Status >= http.StatusBadRequest:
		return fault.New(http.StatusBadGateway, "The remote server answered %d", remote.Status)
	}
	body, contentType := remote.Body, cmp.Or(remote.Headers.Get("Content-Type"), "text/html")
	if head := headTag.FindIndex(body); head != nil && (strings.Contains(contentType, "html") || strings.HasPrefix(contentType, "text/plain")) {
		body = slices.Concat(body[:head[1]], []byte(`<base href="`+html.EscapeString(remote.URL)+`">`), body[head[1]:])
	}
	c.Response.Send(http.StatusOK, contentType, body)
	// A foreign page must not run with this origin's cookies.
	c.Response.Headers.Set("Content-Security-Policy", "sandbox")
	return nil
}
