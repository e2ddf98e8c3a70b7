package pages

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

func notFound() error { return fault.NotFound("Nothing is served at this path") }

func serve(c *kernel.Call) error {
	if c.Route.Path == "/*" && (c.Rest == "structr" || strings.HasPrefix(c.Rest, "structr/")) {
		c.Label = "other"
		return notFound()
	}
	c.Label = htmlPrefix
	c.App.Events.Record(eventlog.HTTP, c.Request.Method, "method", c.Request.Method, "path", c.Request.Path)
	origin := objects.Origin{Request: c.Request, Response: c.Response}
	if err := answer(c, &origin); err != nil {
		return answerWithErrorPage(c, origin, err)
	}
	return nil
}

// answer notes in origin who is calling, if it gets that far.
func answer(c *kernel.Call, origin *objects.Origin) error {
	path, form, malformed := readRequest(c.Request)
	return c.Run(func(tx *objects.Tx) error {
		origin.Caller, origin.Locale = tx.Caller(), tx.Locale
		if malformed != nil {
			return malformed // only now, since the error page depends on the caller
		}
		v, err := newViewer(tx)
		if err != nil {
			return err
		}
		switch t, err := v.resolve(path); {
		case err != nil:
			return err
		case t.file != nil:
			return files.Serve(t.file)
		case t.page == nil:
			return notFound()
		default:
			return newRenderer(v, t, form).respond(c.Response)
		}
	})
}

func readRequest(r *web.Request) (path []string, form web.Params, err error) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodPost {
		return nil, nil, fault.New(http.StatusMethodNotAllowed, "%s is not allowed here", r.Method).WithHeader("Allow", "GET, HEAD, POST")
	}
	if path, err = splitPath(r.Path); err == nil {
		form, err = readForm(r)
	}
	return path, form, err
}

// answerWithErrorPage answers a failed request with the page for its status, or else a short text.
// It leaves to the kernel the errors that have more to tell: those with tokens, and its own faults.
func answerWithErrorPage(c *kernel.Call, origin objects.Origin, cause error) error {
	failure, shown := fault.From(cause), false
	show := func(tx *objects.Tx) error {
		v, err := newViewer(tx)
		if err != nil {
			return err
		}
		p := v.first(v.site.byStatus[failure.Code])
		if shown = p != nil; !shown {
			return nil
		}
		c.Response.Status = failure.Code
		err = newRenderer(v, target{page: p}, nil).respond(c.Response)
		c.Response.Headers.Set("Cache-Control", cacheControl(v, "no-cache"))
		return err
	}
	// Not c.Run: asking again who is calling would count a wrong password twice.
	headers := slices.Clone(c.Response.Headers)
	err := c.App.Run(c.Context, origin, show)
	if err != nil {
		c.Response.Headers = headers
	}
	if shown = shown && err == nil; !shown && (len(failure.Entries) > 0 || failure.Code == http.StatusInternalServerError && failure.Cause != nil) {
		return cause
	}
	if !shown {
		c.Response.Send(failure.Code, "text/plain;charset=UTF-8", fmt.Appendf(nil, "%d %s\n%s\n", failure.Code, http.StatusText(failure.Code), failure.Message))
	} else if failure.Cause != nil && failure.Code == http.StatusInternalServerError {
		c.App.Log.Error("A request failed", "path", c.Request.Path, "error", failure.Cause)
	}
	for _, header := range failure.Headers {
		c.Response.Headers.Set(header[0], header[1])
	}
	return nil
}

func cacheControl(v *viewer, forAnonymous string) string {
	if v.audience == anonymous {
		return forAnonymous
	}
	return "private, no-store"
}

// respond renders the target as the response. Scripts may have set its status and headers meanwhile.
func (r *renderer) respond(response *web.Response) error {
	if err := r.restoreState(); err != nil {
		return err
	}
	p := r.page
	if r.partial != nil {
		p = r.site.roots[r.partial.tree.root]
	}
	response.Headers.Set("Cache-Control", cacheControl(r.viewer, cmp.Or(p.cacheControl, "no-cache")))
	// A redirect may guard its page, so it holds for the page's partials too.
	if location, err := r.location(p); err != nil || location != "" {
		response.Redirect(location)
		return err
	}
	if r.partial == nil && p.refresh != "" {
		response.Headers.Set("Refresh", p.refresh)
	}
	responseType, context := r.responseType(p)
	if err := r.render(context); err != nil {
		return err
	}
	response.Send(cmp.Or(response.Status, http.StatusOK), responseType, r.out)
	return nil
}

// responseType gives the Content-Type of a page or of its partial, and the context that it starts in.
func (r *renderer) responseType(p *page) (string, markup.Context) {
	own := cmp.Or(p.contentType, withCharset(""))
	context := markup.ContextOf(own)
	if r.partial == nil {
		return own, context
	}
	partial := withCharset(cmp.Or(r.partial.partialType(r.audience), own))
	// A script puts an element back into its page as HTML, even if a <style> in it has made it text/css.
	if context != markup.InText || r.partial.kind != markup.Element {
		context = markup.ContextOf(partial)
	}
	return partial, context
}

// errorPageName gives the name of the page that the caller is shown for a status, or "".
func errorPageName(tx *objects.Tx, status int) string {
	if v, err := newViewer(tx); err == nil {
		if p := v.first(v.site.byStatus[status]); p != nil {
			return p.name
		}
	}
	return ""
}
