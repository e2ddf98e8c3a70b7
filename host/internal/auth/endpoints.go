package auth

import (
	"net/http"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

func (s *Service) installEndpoints(k *kernel.Kernel) {
	post := func(signature string, handle func(*kernel.Call, *objects.Tx, *value.Map) (kernel.Result, error)) *kernel.Resource {
		return &kernel.Resource{Signature: signature, Methods: rest.OnlyPost, Handle: func(r *kernel.RESTCall) (kernel.Result, error) {
			fields, err := rest.Body(r.Request)
			if err != nil {
				return kernel.Result{}, err
			}
			return handle(r.Call, r.Tx, fields)
		}}
	}
	s.resources = map[string]*kernel.Resource{
		"login":          post("_login", s.Login),
		"token":          post("_token", s.serveToken),
		"registration":   post("_registration", s.register),
		"reset-password": post("_resetPassword", s.requestReset),
		"logout": {Signature: "_logout", Methods: rest.OnlyPost, Handle: func(r *kernel.RESTCall) (kernel.Result, error) {
			return kernel.Result{}, s.Logout(r.Call, r.Tx)
		}},
		"me": {Signature: userType, Open: true, Methods: []string{http.MethodGet, http.MethodPut, http.MethodDelete}, Handle: s.serveMe},
	}
	k.Resolve(func(_ *objects.Tx, path kernel.Path) *kernel.Resource {
		if len(path.Segments) != 1 {
			return nil
		}
		return s.resources[path.Segments[0]]
	})
	k.Handle(kernel.Route{Path: "/structr/admin/token", Methods: rest.OnlyPost, Handle: s.serveAdminToken})
}

func (s *Service) serveToken(c *kernel.Call, tx *objects.Tx, fields *value.Map) (kernel.Result, error) {
	g, err := s.grantTokens(c, tx, fields, true)
	if g.pending != nil {
		return kernel.Result{Status: http.StatusAccepted}, err
	}
	return kernel.Result{Value: g.tokens}, err
}

// serveMe takes the signature User with any view, and also that of the view.
func (s *Service) serveMe(r *kernel.RESTCall) (kernel.Result, error) {
	signatures := []string{userType}
	if r.Path.HasView {
		signatures = append(signatures, userType+"/_"+rest.Capitalized(r.Path.View))
	}
	if err := s.authorize(r.Tx, r.Request.Method, signatures...); err != nil {
		return kernel.Result{}, err
	}
	me := r.Tx.Me()
	if me == nil {
		return kernel.Result{}, fault.Forbidden("Nobody is signed in")
	}
	return rest.ServeObject(r, me)
}

// serveAdminToken is the admin UI's login. It needs no resource access permission, and uses no
// cookies, so that the application's pages, which share its origin, never act as the admin.
func (s *Service) serveAdminToken(c *kernel.Call) error {
	c.Request.MaxBody = min(c.Request.MaxBody, maxFormSize)
	fields, err := rest.Body(c.Request)
	if err != nil {
		return err
	}
	var tokens *value.Map
	var hash string
	err = c.Run(func(tx *objects.Tx) error {
		g, err := s.grantTokens(c, tx, fields, false)
		if tokens = g.tokens; err != nil || g.pending != nil {
			return err
		}
		if !g.user.Bool("isAdmin") {
			return fault.Forbidden("Only admins may sign in here")
		}
		hash = passwordHash(g.user)
		tokens.Set("user", value.MapOf("id", g.user.ID().String(), "name", displayName(g.user)))
		return nil
	})
	if err != nil {
		return err
	}
	if tokens == nil {
		c.Response.Send(http.StatusAccepted, web.JSONType, []byte(`{"result":[]}`))
		return nil
	}
	isDefault := fields.Text("password") == defaultPassword
	if fields.Get("password") == nil {
		// The tokens are stored by now, so a busy hasher costs only this hint.
		isDefault, _ = hasDefaultPassword(c.Context, c.App, hash)
	}
	tokens.Set("defaultPassword", isDefault)
	tokens.Set("operator", c.App.IsDefault())
	c.Response.Send(http.StatusOK, web.JSONType, value.AppendJSON(nil, value.MapOf("result", tokens)))
	return nil
}
