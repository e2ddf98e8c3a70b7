package auth_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// oauthSite is a site with an OpenID Connect provider named idp, on loopback.
type oauthSite struct {
	site
	t        *testing.T
	provider *mockoidc.MockOIDC
}

func newOAuthSite(t *testing.T, discover bool, settings ...string) oauthSite {
	provider, err := mockoidc.Run()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = provider.Server.Close() })
	all := []string{"oauth.idp.client_id = " + provider.ClientID, "oauth.idp.client_secret = " + provider.ClientSecret, "oauth.idp.return_uri = /home"}
	if discover {
		all = append(all, "oauth.idp.issuer = "+provider.Issuer())
	} else {
		all = append(all, "oauth.idp.authorization_location = "+provider.AuthorizationEndpoint(),
			"oauth.idp.token_location = "+provider.TokenEndpoint(), "oauth.idp.user_details_resource_uri = "+provider.UserinfoEndpoint())
	}
	return oauthSite{newSite(t, append(all, settings...)...), t, provider}
}

// begin returns a browser that has started a login, and the provider's URL that it is sent to.
func (s oauthSite) begin() (*apptest.Client, string) {
	r := s.Anonymous.Do("GET", "/oauth/idp/login", nil).Want(302)
	return s.Anonymous.With("Cookie", "oauth_idp="+r.Cookie("oauth_idp").Value), r.Header.Get("Location")
}

// consent signs in at the provider, and returns the path that it sends the browser back to.
func (s oauthSite) consent(location, address string, verified bool) string {
	s.provider.QueueUser(&mockoidc.MockUser{Subject: "1", Email: address, EmailVerified: verified})
	request, err := http.NewRequest("GET", location, nil)
	if err != nil {
		s.t.Fatal(err)
	}
	r, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		s.t.Fatal(err)
	}
	back, ok := strings.CutPrefix(r.Header.Get("Location"), s.URL())
	if err := r.Body.Close(); err != nil || !ok {
		s.t.Fatalf("the provider answered %+v, %v", r, err)
	}
	return back
}

func (s oauthSite) signIn(address string, verified bool) *apptest.Response {
	browser, location := s.begin()
	return browser.Do("GET", s.consent(location, address, verified), nil).Want(302)
}

func (s oauthSite) wantRefused(r *apptest.Response) {
	s.t.Helper()
	wantHeader(s.t, r, "Location", "/error")
	me(s.browser(r)).Want(401)
}

func TestOAuthSignsInVerifiedAddressesOnly(t *testing.T) {
	for _, discover := range []bool{true, false} {
		s := newOAuthSite(t, discover)
		r := s.signIn("Ann@example.org", true)
		wantHeader(t, r, "Location", "/home")
		me(s.browser(r)).Expect("result.name", "ann")
		s.wantRefused(s.signIn("ann@example.org", false))
		s.wantRefused(s.signIn("cy@example.org", true))
		s.Admin.Must("PUT", s.ann, `{"isTwoFactorUser": true}`)
		me(s.browser(s.signIn("ann@example.org", true))).Want(401)
		s.Admin.Must("PUT", s.ann, `{"isTwoFactorUser": false, "blocked": true}`)
		s.wantRefused(s.signIn("ann@example.org", true))
	}
}

func TestOAuthCreatesUsersAndMayTrustPlainProviders(t *testing.T) {
	s := newOAuthSite(t, false, "jsonrestservlet.user.autocreate = true", "oauth.idp.scope = email", "oauth.idp.trust_email = true")
	s.browser(s.signIn("cy@example.org", false)).Get("~/me/ui").Expect("result.eMail", "cy@example.org").Expect("result.isAdmin", "false")
}

func TestOAuthStateBelongsToOneBrowserAndOneLogin(t *testing.T) {
	s := newOAuthSite(t, true)
	browser, location := s.begin()
	other, _ := s.begin()
	back := s.consent(location, "ann@example.org", true)
	s.wantRefused(other.Do("GET", back, nil))
	s.wantRefused(s.Anonymous.Do("GET", back, nil))
	wantHeader(t, browser.Do("GET", back, nil), "Location", "/home")
	s.wantRefused(browser.Do("GET", s.consent(location, "ann@example.org", true), nil))

	browser, location = s.begin()
	s.wantRefused(browser.Do("GET", s.consent(strings.Replace(location, "nonce=", "nonce=x", 1), "ann@example.org", true), nil))
}
