package pages

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

// forAdmins makes a handler that answers with a value in REST's envelope.
func forAdmins(compute func(tx *objects.Tx) (any, error)) kernel.Handler {
	return func(c *kernel.Call) error {
		// A stranger's body is not read at all, and a slow one holds no transaction open.
		if err := c.Run(kernel.RequireAdmin); err != nil {
			return err
		}
		if _, err := c.Request.Body(); err != nil {
			return err
		}
		var answer web.Response
		err := c.Run(func(tx *objects.Tx) error {
			started := time.Now()
			if err := kernel.RequireAdmin(tx); err != nil {
				return err
			}
			result, err := compute(tx)
			if err != nil {
				return err
			}
			call := &kernel.RESTCall{Call: c, Tx: tx, Path: kernel.Path{View: "public"}, Method: c.Request.Method}
			if err := rest.Respond(call, kernel.Result{Value: result}, started); err != nil {
				return err
			}
			answer = *c.Response
			return errOnlyLooking
		})
		if !errors.Is(err, errOnlyLooking) {
			return err
		}
		*c.Response = answer
		return nil
	}
}

// errOnlyLooking rolls back what a preview and its scripts have written.
var errOnlyLooking = errors.New("nothing is to be stored")

func (p *page) describe() any {
	if p == nil {
		return nil
	}
	return value.MapOf("id", p.id.String(), "name", p.name)
}

func (r *route) describe() *value.Map {
	return value.MapOf("id", r.id.String(), "template", r.template.String(), "page", r.page.describe())
}

func listRoutes(tx *objects.Tx) (any, error) {
	v, err := newViewer(tx)
	if err != nil {
		return nil, err
	}
	list := make([]any, len(v.site.routes))
	for i, r := range v.site.routes {
		list[i] = r.describe()
	}
	return list, nil
}

// visit makes the transaction's request one for a path or absolute URL, and gives the path's segments.
func visit(tx *objects.Tx, address string) (path []string, leave func(), err error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, nil, fault.BadRequest("The URL is malformed: %v", errors.Unwrap(err))
	}
	own := tx.Request
	visited := &web.Request{Method: "GET", Path: u.EscapedPath(), RawQuery: u.RawQuery, Host: own.Host, Secure: own.Secure, Headers: own.Headers}
	if u.Scheme != "" {
		visited.Host, visited.Secure = u.Host, u.Scheme == "https"
	} else if u.Host != "" {
		visited.Path = "//" + u.Host + visited.Path // The first segment is empty.
	}
	if path, err = splitPath(visited.Path); err != nil {
		return nil, nil, err
	}
	tx.Request = visited
	return path, func() { tx.Request = own }, nil
}

// explainURL says what a URL names, without rendering it.
func explainURL(tx *objects.Tx) (any, error) {
	if tx.Request.Param("anonymous") == "true" {
		defer tx.Become(objects.Caller{})()
	}
	path, leave, err := visit(tx, tx.Request.Param("url"))
	if err != nil {
		return nil, err
	}
	defer leave()
	v, err := newViewer(tx)
	if err != nil {
		return nil, err
	}
	t, err := v.resolve(path)
	answer := value.MapOf("kind", "none", "page", t.page.describe(), "route", nil, "parameters", value.NewMap(0))
	switch {
	case t.match != nil:
		answer.Set("kind", "route")
		answer.Set("route", t.match.route.describe())
		answer.Set("parameters", t.match.values)
	case t.partial != nil:
		answer.Set("kind", "partial")
	case t.page != nil:
		answer.Set("kind", "page")
	case t.file != nil:
		answer.Set("kind", "file")
	}
	return answer, err
}

const maxPreviewLog = 256

// preview renders a page, with another source if one is given, and with the parameters of a URL.
func preview(tx *objects.Tx) (any, error) {
	body, err := rest.Body(tx.Request)
	if err != nil {
		return nil, err
	}
	v, err := newViewer(tx)
	if err != nil {
		return nil, err
	}
	o := tx.GetByText(body.Text("page"))
	if p := v.site.pageOf(o); p == nil || !p.isPage {
		return nil, fault.NotFound("There is no page %.40q", body.Text("page"))
	}
	if source := body.Get("source"); source != nil {
		if v.site, err = compileWithSource(o, source, v.site); err != nil {
			return nil, err
		}
	}
	path, leave, err := visit(tx, body.Text("url"))
	if err != nil {
		return nil, err
	}
	defer leave()
	t, err := v.resolve(path)
	if err != nil {
		return nil, err
	}
	log := []string{}
	scripts.OnLog(tx, func(line string) {
		if len(log) < maxPreviewLog {
			log = append(log, fmt.Sprintf("%.4096s", line))
		}
	})
	r := newRenderer(v, target{page: v.site.pageOf(o), match: t.match, current: t.current}, nil)
	response, err := renderAside(r)
	if scripts.IsAssertion(err) {
		failure := fault.From(err)
		response.Send(failure.Code, "text/plain;charset=UTF-8", []byte(failure.Message))
	} else if err != nil {
		return nil, err
	}
	if location := response.Headers.Get("Location"); location != "" {
		log = append(log, "Redirects to "+location)
	}
	return value.MapOf("status", response.Status, "contentType", response.ContentType, "body", string(response.Body),
		"log", append(log, r.failures...)), nil
}

// renderAside renders into a response of its own, which is then also the one that scripts change.
func renderAside(r *renderer) (*web.Response, error) {
	defer func(own *web.Response) { r.tx.Response = own }(r.tx.Response)
	response := &web.Response{}
	r.tx.Response = response
	return response, r.respond(response)
}

func compileWithSource(page *objects.Object, source any, present *site) (*site, error) {
	tx := page.Tx()
	if err := page.Set("source", source); err != nil {
		return nil, err
	}
	if err := tx.Finish(); err != nil {
		return nil, err
	}
	defer tx.Become(objects.Superuser)()
	return compileSite(tx, present)
}
