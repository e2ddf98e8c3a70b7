package auth

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Login does what POST /structr/rest/login does, but for its check of resource access. Call it
// inside c.Run, before any write, and return its error unchanged. The user becomes tx's caller.
func (s *Service) Login(c *kernel.Call, tx *objects.Tx, fields *value.Map) (kernel.Result, error) {
	user, pending, err := identify(c, tx, fields)
	switch {
	case err != nil:
		return kernel.Result{}, err
	case pending != nil:
		return kernel.Result{Status: http.StatusAccepted}, nil
	}
	return kernel.Result{Value: user}, s.enter(c, user)
}

// identify checks a password or a two-factor code. It returns the user, or else a challenge, whose
// headers it has set.
func identify(c *kernel.Call, tx *objects.Tx, fields *value.Map) (user *objects.Object, pending *challenge, err error) {
	defer tx.Become(objects.Superuser)()
	if token := fields.Text("twoFactorToken"); token != "" {
		code := fields.Text("twoFactorCode")
		if number, isNumber := fields.Get("twoFactorCode").(int64); isNumber {
			code = fmt.Sprintf("%0*d", codeOptions(c.App.Config).Digits.Length(), number)
		}
		user, err = proveCode(c, tx, response{token, code})
		return user, nil, err
	}
	user, err = provePassword(c, tx, credentials{cmp.Or(textOf(fields, "name"), fields.Text("eMail")), textOf(fields, "password")})
	if err != nil || !needsSecondFactor(user) {
		return user, nil, err
	}
	if pending, err = newChallenge(user); err == nil {
		pending.setHeaders(c)
	}
	return nil, pending, err
}

// textOf reads a whole number as its digits, as a String property does.
func textOf(fields *value.Map, key string) string {
	if number, isNumber := fields.Get(key).(int64); isNumber {
		return strconv.FormatInt(number, 10)
	}
	return fields.Text(key)
}

// enter starts a session for a user who has proven who they are.
func (s *Service) enter(c *kernel.Call, user *objects.Object) error {
	if err := user.Tx().Sudo(func() error { return startSession(c, user) }); err != nil {
		return err
	}
	return s.welcome(c, user)
}

// welcome makes the user the caller, and records their login.
func (s *Service) welcome(c *kernel.Call, user *objects.Object) error {
	actAs(user)
	user.Tx().Locale = localeOf(c.Request, user)
	if err := user.StoreQuietly(graph.Prop{Name: "lastLoginDate", Value: time.UnixMilli(time.Now().UnixMilli()).UTC()}); err != nil {
		return err
	}
	return announce(c, user, "Login", s.OnLogin)
}

func announce(c *kernel.Call, user *objects.Object, what string, hook func(*objects.Tx, *objects.Object) error) error {
	data := []any{"id", user.ID().String(), "name", displayName(user), "address", c.Request.Client.String()}
	user.Tx().AfterCommit(func() { c.App.Events.Record(eventlog.Authentication, what, data...) })
	if hook == nil {
		return nil
	}
	return hook(user.Tx(), user)
}

// grant is the outcome of a request for tokens: a challenge, or a user and their new tokens.
type grant struct {
	pending *challenge
	user    *objects.Object
	tokens  *value.Map
}

// grantTokens takes what identify takes, or else a refresh token.
func (s *Service) grantTokens(c *kernel.Call, tx *objects.Tx, fields *value.Map, useCookie bool) (g grant, err error) {
	refresh, err := s.refreshTokenOf(c, tx, fields, useCookie)
	switch {
	case err != nil:
	case refresh != "":
		err = tx.Sudo(func() (err error) {
			if g.user, err = spendRefreshToken(tx, refresh); g.user == nil && err == nil {
				return unauthorized("The refresh token is unknown, used or expired")
			}
			return err
		})
	default:
		if g.user, g.pending, err = identify(c, tx, fields); g.user != nil && err == nil {
			err = s.welcome(c, g.user)
		}
	}
	if err != nil || g.pending != nil {
		return g, err
	}
	c.Response.Headers.Set("Cache-Control", "no-store")
	if g.tokens, err = issueTokens(g.user); err == nil && useCookie {
		setCookie(c, accessCookie, g.tokens.Text("access_token"), accessLife.Get(c.App.Config))
		setCookie(c, refreshCookie, g.tokens.Text("refresh_token"), refreshLife.Get(c.App.Config))
	}
	return g, err
}

// refreshTokenOf gives "" if the request has a password or a code: a leftover cookie must not beat those.
func (s *Service) refreshTokenOf(c *kernel.Call, tx *objects.Tx, fields *value.Map, useCookie bool) (string, error) {
	if fields.Get("password") != nil || fields.Get("twoFactorToken") != nil {
		return "", nil
	}
	r := c.Request
	if token := cmp.Or(fields.Text("refresh_token"), r.Header("Refresh-Token"), r.Header("refresh_token")); token != "" || !useCookie {
		return token, nil
	}
	if count, err := s.cookiesCount(r, tx); !count {
		return "", err
	}
	return r.Cookie(refreshCookie), nil
}

// Logout ends the request's session and all the caller's tokens. Call it inside c.Run.
func (s *Service) Logout(c *kernel.Call, tx *objects.Tx) error {
	user := tx.Me()
	if user != nil {
		if err := announce(c, user, "Logout", s.OnLogout); err != nil {
			return err
		}
		if err := revoke(tx, user.ID(), tokenTicket); err != nil {
			return err
		}
	}
	sessions := []string{c.Request.Header(sessionHeader)}
	count, err := s.cookiesCount(c.Request, tx)
	// A caller who is known by a header leaves another user's session in the same browser alone.
	inBrowser := c.Request.Cookie(sessionCookie)
	if count && (claimOf(c.Request).byCookie || user != nil && parseTicket(sessionTicket, inBrowser).user == user.ID()) {
		sessions = append(sessions, inBrowser)
		clearCookies(c, sessionCookie, accessCookie, refreshCookie)
	}
	defer tx.Become(objects.Superuser)()
	for _, secret := range sessions {
		_, spendErr := parseTicket(sessionTicket, secret).spend(tx)
		err = cmp.Or(err, spendErr)
	}
	return err
}
