package auth

import (
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

const (
	sessionHeader = "X-StructrSessionToken"
	sessionCookie = "JSESSIONID"
	accessCookie  = "access_token"
	refreshCookie = "refresh_token"
)

// claim is what a request offers to say who is calling. At most one of its secrets is set.
type claim struct {
	token, session string
	credentials
	byCookie bool
}

// claimOf takes the first that is present.
func claimOf(r *web.Request) claim {
	if scheme, token, _ := strings.Cut(r.Header("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return claim{token: strings.TrimSpace(token)}
	}
	if session := r.Header(sessionHeader); session != "" {
		return claim{session: session}
	}
	if name := r.Header("X-User"); name != "" {
		return claim{credentials: credentials{fromLatin1(name), fromLatin1(r.Header("X-Password"))}}
	}
	if token := r.Cookie(accessCookie); token != "" {
		return claim{token: token, byCookie: true}
	}
	return claim{session: r.Cookie(sessionCookie), byCookie: true}
}

func (s *Service) authenticate(c *kernel.Call, tx *objects.Tx) (objects.Caller, error) {
	user, err := s.userOf(c, tx, claimOf(c.Request))
	tx.Locale = localeOf(c.Request, user)
	if user == nil || err != nil {
		return objects.Caller{}, err
	}
	return callerOf(user), nil
}

func callerOf(user *objects.Object) objects.Caller {
	caller := objects.CallerOf(user)
	if caller.Name == "" {
		caller.Name = displayName(user)
	}
	return caller
}

// actAs makes a user the caller for the rest of the transaction. The lifecycle methods of an account
// that a stranger's request has changed could otherwise neither read nor write it.
func actAs(user *objects.Object) { user.Tx().SetCaller(callerOf(user)) }

func (s *Service) userOf(c *kernel.Call, tx *objects.Tx, claim claim) (*objects.Object, error) {
	if claim.name != "" {
		return userByHeaders(c, tx, claim.credentials)
	}
	if claim.token == "" && claim.session == "" {
		return nil, nil
	}
	if claim.byCookie {
		if count, err := s.cookiesCount(c.Request, tx); !count {
			return nil, err
		}
	}
	if claim.token != "" {
		return userByToken(tx, claim.token)
	}
	return userBySession(c, tx, claim.session)
}

// cookiesCount is false for a write that another site has made the browser send.
func (s *Service) cookiesCount(r *web.Request, tx *objects.Tx) (bool, error) {
	origin := r.Header("Origin")
	if origin == "" || r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodOptions || isOwnOrigin(r, origin) {
		return true, nil
	}
	if tx.App.IsDefault() && strings.EqualFold(origin, BaseURLOverride.Get(tx.App.Config)) {
		return true, nil
	}
	return s.cors.AllowsCredentials(tx, r.Path, origin)
}

// isOwnOrigin takes https for a request that seems plain, as it does behind a proxy that is not trusted.
func isOwnOrigin(r *web.Request, origin string) bool {
	parsed, err := url.Parse(origin)
	if err != nil || parsed.Scheme != "https" && (parsed.Scheme != "http" || r.Secure) {
		return false
	}
	usualPort := map[string]string{"http": ":80", "https": ":443"}[parsed.Scheme]
	return strings.EqualFold(strings.TrimSuffix(parsed.Host, usualPort), strings.TrimSuffix(r.Host, usualPort))
}

// refuseWrongHeaders makes wrong credentials a 401 also on routes that never ask who is calling.
// Pages always ask, and show the refusal as their own error page.
func refuseWrongHeaders(c *kernel.Call, next kernel.Handler) error {
	isPage := c.Route != nil && (c.Route.Path == "/*" || c.Route.Path == "/structr/html/*")
	if !isPage && c.Request.Header("X-User") != "" {
		given := claimOf(c.Request).credentials
		if _, known := recall(c.App, given); given.name != "" && !known {
			if err := c.Run(func(*objects.Tx) error { return nil }); err != nil {
				return err
			}
		}
	}
	return next(c)
}

// fromLatin1 reads a header or form field that is not UTF-8 as browsers, Java and Python send it.
func fromLatin1(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	runes := make([]rune, len(text))
	for i := range len(text) {
		runes[i] = rune(text[i])
	}
	return string(runes)
}
