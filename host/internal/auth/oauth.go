package auth

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

const attemptLife = 10 * time.Minute

// attempt is one login at a provider: "<expiry>.<random>". It lives in a cookie, so starting a
// login stores nothing. It is the PKCE verifier, and the state and nonce are derived from it.
type attempt string

func newAttempt() attempt {
	return attempt(strconv.FormatInt(time.Now().Add(attemptLife).Unix(), 10) + "." + oauth2.GenerateVerifier())
}

func (a attempt) state() string {
	digest := sha256.Sum256([]byte("state " + a))
	return secretEncoding.EncodeToString(digest[:])
}

func (a attempt) expiry() time.Time {
	text, _, _ := strings.Cut(string(a), ".")
	seconds, _ := strconv.ParseInt(text, 10, 64) // a malformed time is long past
	return time.Unix(seconds, 0)
}

func (a attempt) matches(state string) bool {
	const clockSkew = time.Minute
	left := time.Until(a.expiry())
	return left > 0 && left <= attemptLife+clockSkew && subtle.ConstantTimeCompare([]byte(a.state()), []byte(state)) == 1
}

// spend lets an attempt succeed once, and forgets those that have expired.
func (a attempt) spend(tx *objects.Tx) error {
	prefix := graph.Key("auth.oauth")
	key := slices.Concat(prefix, encodeTime(a.expiry()), []byte(a.state()))
	if spent, err := tx.Store().Get(key); spent != nil || err != nil {
		return cmp.Or(err, errors.New("this login has been completed before"))
	}
	var err error
	expired := tx.Store().Scan(prefix, slices.Concat(prefix, encodeTime(time.Now().Add(-attemptLife))), false)
	for expired.Next() {
		err = cmp.Or(err, tx.Store().Delete(expired.Key()))
	}
	return cmp.Or(expired.Close(), err, tx.Store().Set(key, []byte{1}))
}

func (s *Service) serveOAuth(c *kernel.Call) error {
	name, step, _ := strings.Cut(c.Rest, "/")
	p := providerNamed(c.App.Config, name)
	if p == nil || step != "login" && step != "auth" {
		return fault.NotFound("No OAuth provider is configured at this path")
	}
	if err := admitClient(c); err != nil {
		return err
	}
	cookie := "oauth_" + name
	err := p.prepare(c.Context, &s.issuers, s.baseURL(c))
	if err == nil && step == "login" {
		a := newAttempt()
		setCookie(c, cookie, string(a), attemptLife)
		c.Response.Redirect(p.oauth.AuthCodeURL(a.state(), oauth2.S256ChallengeOption(string(a)), oidc.Nonce(a.state())))
		return nil
	}
	if err == nil {
		err = s.finishOAuth(c, p, attempt(c.Request.Cookie(cookie)))
	}
	clearCookies(c, cookie)
	if err != nil {
		chargeClient(c)
		c.App.Log.Warn("An OAuth login failed", "provider", name, "error", err)
		c.App.Events.Record(eventlog.Authentication, "Failed login", "provider", name, "address", c.Request.Client.String())
		c.Response.Redirect(cmp.Or(p.setting("error_uri"), "/error"))
	}
	return nil
}

func (s *Service) finishOAuth(c *kernel.Call, p *provider, a attempt) error {
	if !a.matches(c.Request.Param("state")) {
		return errors.New("this browser has not begun this login in the last 10 minutes")
	}
	code := c.Request.Param("code")
	if code == "" {
		return errors.New("the provider sent no code: " + c.Request.Param("error"))
	}
	address, err := p.verifiedAddress(c.Context, code, a)
	if err != nil {
		return err
	}
	return c.Run(func(tx *objects.Tx) error {
		var user *objects.Object
		err := tx.Sudo(func() (err error) {
			user, err = userForAddress(tx, address)
			return cmp.Or(err, a.spend(tx))
		})
		if err != nil {
			return err
		}
		return s.enterAndRedirect(c, user, cmp.Or(p.setting("return_uri"), "/"))
	})
}

// userForAddress finds or creates the user of an address that a provider has verified.
func userForAddress(tx *objects.Tx, address string) (*objects.Object, error) {
	user, err := userByAddress(tx, address)
	switch {
	case err != nil:
		return nil, err
	case user == nil && autoCreate.Get(tx.App.Config):
		return tx.Create(userType, value.MapOf("eMail", address))
	case user == nil:
		return nil, errors.New("no user has this e-mail address, and " + autoCreate.Name + " is off")
	case user.Bool("blocked"):
		return nil, errors.New("the user is blocked")
	}
	return user, confirmOtherwise(user)
}

func (s *Service) installOAuth(k *kernel.Kernel) {
	k.Handle(kernel.Route{Path: "/oauth/*", Methods: []string{http.MethodGet}, Handle: s.serveOAuth})
}
