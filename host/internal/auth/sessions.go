package auth

import (
	"net/http"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
)

// sessionSlack is added to the idle time of a session, which then needs a write only that often.
func sessionSlack(timeout time.Duration) time.Duration { return min(timeout/20, time.Minute) }

func userBySession(c *kernel.Call, tx *objects.Tx, secret string) (*objects.Object, error) {
	session := parseTicket(sessionTicket, secret)
	expires, err := session.peek(tx)
	left := time.Until(expires)
	if err != nil || left <= 0 {
		return nil, err
	}
	// A session may also have too long left, after the timeout was lowered.
	if timeout := sessionTimeout.Get(c.App.Config); left < timeout || left > timeout+2*sessionSlack(timeout) {
		tx.Finally(func() { prolong(c, session, timeout) })
	}
	return activeUser(tx, session.user), nil
}

// prolong has its own transaction, so that it neither makes a request conflict nor fails with it.
func prolong(c *kernel.Call, session ticket, timeout time.Duration) {
	err := keepBooks(c, func(tx *objects.Tx) error {
		if expires, err := tx.Store().Get(session.key()); expires == nil {
			return err
		}
		return tx.Store().Set(session.key(), encodeTime(time.Now().Add(timeout+sessionSlack(timeout))))
	})
	if err != nil {
		c.App.Log.Warn("A session could not be prolonged", "error", err)
	}
}

// startSession replaces whatever session the browser had.
func startSession(c *kernel.Call, user *objects.Object) error {
	tx, timeout := user.Tx(), sessionTimeout.Get(c.App.Config)
	if _, err := parseTicket(sessionTicket, c.Request.Cookie(sessionCookie)).spend(tx); err != nil {
		return err
	}
	secret, err := issue(tx, user.ID(), sessionTicket, timeout+sessionSlack(timeout))
	setCookie(c, sessionCookie, secret, 0)
	// A token's cookie would take precedence over the new session.
	clearCookies(c, accessCookie, refreshCookie)
	return err
}

// setCookie with no life lasts until the browser closes; a negative one removes the cookie.
func setCookie(c *kernel.Call, name, text string, life time.Duration) {
	secure := c.Request.Secure || strings.HasPrefix(c.Request.Header("Origin"), "https://") && isOwnOrigin(c.Request, c.Request.Header("Origin"))
	c.Response.SetCookie(&http.Cookie{Name: name, Value: text, Path: "/", MaxAge: int(life / time.Second),
		HttpOnly: true, Secure: secure, SameSite: http.SameSiteLaxMode})
	c.Response.Headers.Set("Cache-Control", "no-store")
}

func clearCookies(c *kernel.Call, names ...string) {
	for _, name := range names {
		if c.Request.Cookie(name) != "" {
			setCookie(c, name, "", -time.Second)
		}
	}
}
