package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

// Handler answers a request by filling in c.Response. An error becomes the error object.
type Handler func(c *Call) error

// Middleware wraps every request whose tenant is known. When next returns, the response is complete,
// an error's too, and the error is given for information.
type Middleware func(c *Call, next Handler) error

// Route is one entry point.
type Route struct {
	// Path is matched exactly against the undecoded path. One that ends in "*" matches all paths
	// that start with the rest; the longest wins, so "/*" takes what no other route does.
	Path string
	// Methods lists the verbs; HEAD goes with GET. Any other is 405, or for OPTIONS 200. Nil takes all.
	Methods []string
	Handle  Handler
}

// Handle adds a route.
func (k *Kernel) Handle(route Route) {
	if !strings.HasSuffix(route.Path, "*") {
		k.exact[route.Path] = &route
	}
	k.routes = append(k.routes, &route)
}

// Routes lists all routes.
func (k *Kernel) Routes() []*Route { return k.routes }

// Use adds middleware. The first one added is the outermost.
func (k *Kernel) Use(middleware Middleware) { k.middleware = append(k.middleware, middleware) }

func (k *Kernel) buildHandler() {
	slices.SortStableFunc(k.routes, func(a, b *Route) int { return cmp.Compare(len(b.Path), len(a.Path)) })
	k.handler = answering(dispatch)
	for _, middleware := range slices.Backward(k.middleware) {
		next := k.handler
		k.handler = answering(func(c *Call) error { return middleware(c, next) })
	}
}

func (k *Kernel) match(path string) *Route {
	if route := k.exact[path]; route != nil {
		return route
	}
	for _, route := range k.routes {
		if prefix, open := strings.CutSuffix(route.Path, "*"); open && strings.HasPrefix(path, prefix) {
			return route
		}
	}
	return nil
}

// Call is one request on its way through the server.
type Call struct {
	Context  context.Context
	Request  *web.Request
	Response *web.Response
	Kernel   *Kernel
	App      *objects.App
	// Route is nil if no route takes the path.
	Route *Route
	// Label names what was requested, for metrics. It never holds ids or unknown paths.
	Label string
	// Rest is what the route's "*" matched, undecoded.
	Rest string

	failed bool
}

// Serve answers a request. It never panics.
func (k *Kernel) Serve(ctx context.Context, request *web.Request, response *web.Response) {
	c := &Call{Context: ctx, Request: request, Response: response, Kernel: k}
	c.route()
	_ = serveTenant(c) // the response has the error
}

var serveTenant = answering(func(c *Call) (err error) {
	if c.App, err = c.Kernel.Tenant(c.Context, c.Request); err != nil {
		return err
	}
	return c.Kernel.handler(c)
})

// answering makes a handler turn its error, or its panic, into the response.
func answering(handle Handler) Handler {
	return func(c *Call) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err, c.failed = fmt.Errorf("panic: %v\n%s", cause, debug.Stack()), false
			}
			if err != nil && !c.failed {
				c.failed = true
				answer := fault.From(err)
				if answer.Code == http.StatusInternalServerError && answer.Cause != nil {
					c.Kernel.Log.Error("A request failed", "method", c.Request.Method, "path", c.Request.Path, "error", answer.Cause)
				}
				c.Response.Fail(answer)
			}
		}()
		return handle(c)
	}
}

func dispatch(c *Call) error {
	if c.Route == nil {
		return fault.NotFound("Nothing is served at this path")
	}
	if c.Route.Methods != nil {
		if allowed, err := c.AllowMethods(c.Route.Methods); !allowed {
			return err
		}
	}
	return c.Route.Handle(c)
}

// AllowMethods reports whether the request's verb is among some. If not, the request is answered:
// by the error, or for OPTIONS by the response.
func (c *Call) AllowMethods(methods []string) (bool, error) {
	method, hasGet := c.Request.Method, slices.Contains(methods, http.MethodGet)
	if slices.Contains(methods, method) || method == http.MethodHead && hasGet {
		return true, nil
	}
	allow := strings.Join(methods, ", ")
	if hasGet {
		allow += ", HEAD"
	}
	if allow += ", OPTIONS"; method == http.MethodOptions {
		c.Response.Headers.Set("Allow", allow)
		return false, nil
	}
	return false, fault.New(http.StatusMethodNotAllowed, "%s is not allowed here", method).WithHeader("Allow", allow)
}

// Detour is an error that ends a request's transaction to do slow work outside it, such as checking
// a password. Call.Run calls it and then starts again, so the work must keep it from being returned twice.
type Detour func() error

func (Detour) Error() string { return "the transaction was left for slow work" }

// Run calls fn in a transaction of the request's caller. Before each attempt, and after a failure,
// the response is put back as it was, so a request that is run again or rolled back leaves no trace.
func (c *Call) Run(fn func(tx *objects.Tx) error) error {
	status, headers := c.Response.Status, slices.Clip(c.Response.Headers)
	reset := func() {
		c.Response.Send(status, "", nil)
		c.Response.Headers = slices.Clone(headers)
	}
	for {
		err := c.App.Run(c.Context, objects.Origin{Caller: objects.Superuser, Request: c.Request, Response: c.Response}, func(tx *objects.Tx) error {
			reset()
			caller, err := c.Kernel.Authenticate(c, tx)
			if err != nil {
				return err
			}
			tx.SetCaller(caller)
			return fn(tx)
		})
		if err == nil {
			return nil
		}
		reset()
		detour, isDetour := errors.AsType[Detour](err)
		if !isDetour {
			return err
		}
		if err := detour(); err != nil {
			return err
		}
	}
}

// RequireAdmin refuses all but admins, with the 401 of a missing resource access permission.
func RequireAdmin(tx *objects.Tx) error {
	if !tx.Caller().Admin {
		return fault.New(http.StatusUnauthorized, "Forbidden")
	}
	return nil
}

// RequireOperator refuses all but the admins of the default tenant.
func RequireOperator(tx *objects.Tx) error {
	if err := RequireAdmin(tx); err != nil {
		return err
	}
	if !tx.App.IsDefault() {
		return fault.Forbidden("Only operators may do this")
	}
	return nil
}

// Forward answers the request as if it had been made for another path.
func (c *Call) Forward(path string) error {
	request := *c.Request
	request.Path = path
	forwarded := Call{Context: c.Context, Request: &request, Response: c.Response, Kernel: c.Kernel, App: c.App}
	forwarded.route()
	return dispatch(&forwarded)
}

func (c *Call) route() {
	if c.Route, c.Label = c.Kernel.match(c.Request.Path), "other"; c.Route != nil {
		c.Label = c.Route.Path
		c.Rest = c.Request.Path[len(strings.TrimSuffix(c.Route.Path, "*")):]
	}
}
