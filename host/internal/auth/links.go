package auth

import (
	"net/http"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

// linkRoute serves the link of a mail.
func (s *Service) linkRoute(kind mailKind, spend func(*objects.Tx, string) (*objects.Object, error)) kernel.Route {
	return kernel.Route{Path: kind.path, Methods: []string{http.MethodGet}, Handle: func(c *kernel.Call) error {
		c.Response.Headers.Set("Cache-Control", "no-store")
		if c.Request.Method == http.MethodHead {
			return nil // mail scanners look before the user does
		}
		return c.Run(func(tx *objects.Tx) error {
			var user *objects.Object
			err := tx.Sudo(func() (err error) {
				user, err = spend(tx, c.Request.Param("key"))
				return err
			})
			target := web.LocalTarget(c.Request.Param("target"))
			switch {
			case err != nil:
				return err
			case user == nil:
				c.Response.Redirect(web.LocalTarget(c.Request.Param("onerror")))
			case autoLogin.Get(c.App.Config):
				return s.enterAndRedirect(c, user, target)
			default:
				actAs(user)
				c.Response.Redirect(target)
			}
			return nil
		})
	}}
}

// enterAndRedirect signs in a user who has proven their address. That stands for the password, not
// for the second factor.
func (s *Service) enterAndRedirect(c *kernel.Call, user *objects.Object, target string) error {
	if !needsSecondFactor(user) {
		c.Response.Redirect(target)
		return s.enter(c, user)
	}
	actAs(user)
	pending, err := newChallenge(user)
	if err == nil {
		pending.setHeaders(c)
		redirect(c, pending, target)
	}
	return err
}
