package auth_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/objects"
)

func (s site) tickets() (count int) {
	s.Run(func(tx *objects.Tx) (err error) {
		count, err = auth.CountTickets(tx)
		return err
	})
	return count
}

func TestSessionEndsOnlyWhenIdle(t *testing.T) {
	s := newSite(t)
	ann := s.session()
	for range 3 {
		s.pass(25 * time.Minute)
		ann.Do("GET", "~/Group", nil).Want(401) // a refused request is activity too
	}
	me(ann).Want(200)
	s.pass(32 * time.Minute)
	me(ann).Want(401)
	s.session()
	if n := s.tickets(); n != 1 {
		t.Errorf("%d sessions are stored, want the live one", n)
	}
}

func TestSessionsOfAUserAreBounded(t *testing.T) {
	s := newSite(t)
	first := s.session()
	s.pass(time.Minute)
	for range auth.MaxTickets {
		s.session()
	}
	me(first).Want(401)
	if n := s.tickets(); n != auth.MaxTickets {
		t.Errorf("%d sessions are stored", n)
	}
}

func TestWhatEndsSessionsAndTokens(t *testing.T) {
	for _, test := range []struct {
		setting, method, body string
		session, token        int
	}{
		{"false", "PUT", `{"password": "new"}`, 200, 200},
		{"true", "PUT", `{"password": "new"}`, 401, 401},
		{"true", "PUT", `{"locale": "de"}`, 200, 200},
		{"false", "PUT", `{"sessionIds": []}`, 401, 200},
		{"false", "PUT", `{"refreshTokens": null}`, 200, 401},
		{"false", "PUT", `{"blocked": true}`, 401, 401},
		{"false", "DELETE", "", 401, 401},
	} {
		s := newSite(t, "security.passwordpolicy.onchange.clearsessions = "+test.setting)
		session, token := s.session(), s.token()
		me(token).Want(200)
		s.Admin.Must(test.method, s.ann, test.body)
		// Neither unblocking nor a new user with the same id brings them back.
		if test.method == "DELETE" {
			s.Admin.Create("User", map[string]string{"id": s.ann[len("~/User/"):], "name": "other"})
		}
		s.Admin.Must("PUT", s.ann, `{"blocked": false}`)
		if bySession, byToken := me(session).Status, me(token).Status; bySession != test.session || byToken != test.token {
			t.Errorf("%+v: got %d and %d", test, bySession, byToken)
		}
	}
}

func TestOnlyIntactTokensAuthenticate(t *testing.T) {
	const secret = "thirty-two-characters-or-more-of-secret"
	s := newSite(t, "security.jwt.secret = "+secret)
	var claims jwt.RegisteredClaims
	_, err := jwt.ParseWithClaims(s.post("~/token", annsLogin).Text("result.access_token"), &claims, func(*jwt.Token) (any, error) { return []byte(secret), nil })
	if err != nil {
		t.Fatal(err)
	}
	expired, endless, promoted := claims, claims, claims
	expired.ExpiresAt, endless.ExpiresAt, promoted.Subject = jwt.NewNumericDate(time.Now().Add(-time.Second)), nil, me(s.Admin).Text("result.id")
	for name, test := range map[string]struct {
		method jwt.SigningMethod
		claims jwt.RegisteredClaims
		key    any
	}{
		"intact":       {jwt.SigningMethodHS256, claims, []byte(secret)},
		"expired":      {jwt.SigningMethodHS256, expired, []byte(secret)},
		"endless":      {jwt.SigningMethodHS256, endless, []byte(secret)},
		"never issued": {jwt.SigningMethodHS256, promoted, []byte(secret)},
		"another key":  {jwt.SigningMethodHS256, claims, []byte(secret + "x")},
		"HS512":        {jwt.SigningMethodHS512, claims, []byte(secret)},
		"not signed":   {jwt.SigningMethodNone, claims, jwt.UnsafeAllowNoneSignatureType},
	} {
		token, err := jwt.NewWithClaims(test.method, test.claims).SignedString(test.key)
		if r := me(s.bearer(token)); err != nil || (r.Status == 200) != (name == "intact") {
			t.Errorf("%s: %v, %v", name, r, err)
		}
	}
}

func TestRefreshTokenWorksOnceAndExpires(t *testing.T) {
	s := newSite(t)
	refresher := func() *apptest.Client {
		return s.Anonymous.With("Cookie", "refresh_token="+s.post("~/token", annsLogin).Cookie("refresh_token").Value)
	}
	client := refresher()
	client.With("Origin", "https://elsewhere.example").Do("POST", "~/token", nil).Want(401)
	var racers sync.WaitGroup
	var winners atomic.Int32
	for range 16 {
		racers.Go(func() {
			if client.Do("POST", "~/token", nil).Status == 200 {
				winners.Add(1)
			}
		})
	}
	racers.Wait()
	if winners.Load() != 1 {
		t.Errorf("the token worked %d times", winners.Load())
	}
	client = refresher()
	s.pass(25 * time.Hour)
	client.Do("POST", "~/token", nil).Want(401)
}

func TestCookiesAuthenticateWritesOnlyFromTrustedOrigins(t *testing.T) {
	s := newSite(t)
	s.Admin.Create("CorsSetting", `[{"requestUri": "/structr/rest/me", "acceptedOrigins": "https://partner.example, *", "allowCredentials": "true"}]`)
	ann := s.session().With("Host", "app.example")
	for origin, want := range map[string]int{"http://app.example": 200, "https://APP.example:443": 200, "https://partner.example": 200,
		"http://app.example:81": 401, "https://app.example.org": 401, "null": 401, "*": 401} {
		me(ann.With("Origin", origin)).Want(200)
		if r := ann.With("Origin", origin).Do("PUT", "~/me", "{}"); r.Status != want {
			t.Errorf("from %s: %v", origin, r)
		}
	}
	ann.With("Origin", "https://partner.example").Do("POST", "/structr/logout", nil).Want(302)
	me(ann).Want(200)
}

func TestCookiesAreSecureOverHTTPS(t *testing.T) {
	s := newSite(t, "server.trustedproxies = 127.0.0.1")
	for scheme, want := range map[string]bool{"http": false, "https": true} {
		cookie := s.Anonymous.OverSocket().With("X-Forwarded-Proto", scheme).Must("POST", "~/login", annsLogin).Cookie("JSESSIONID")
		if cookie.Secure != want || !cookie.HttpOnly {
			t.Errorf("over %s: %v", scheme, cookie)
		}
	}
}

func TestNodesShareSessionsTokensAndLocks(t *testing.T) {
	a := newSite(t)
	b := site{apptest.StartWith(t, launch.Options{Store: a.Kernel.Store}), a.ann}
	clients := []*apptest.Client{b.browser(a.post("~/login", annsLogin)), b.bearer(a.post("~/token", annsLogin).Text("result.access_token")), b.As("ann", "ann-pw")}
	for _, client := range clients {
		me(client).Want(200)
	}
	a.Admin.Must("PUT", a.ann, `{"blocked": true}`)
	for _, client := range clients {
		me(client).Want(401)
	}
}

func TestTenantsShareNoCredentials(t *testing.T) {
	s := newSite(t, "security.jwt.secret = thirty-two-characters-or-more-of-secret")
	s.Admin.Must("PUT", "/structr/tenants/shop", `{"adminPassword": "shop-pw"}`)
	inShop := func(c *apptest.Client) *apptest.Client { return c.With("X-Graft-Tenant", "shop") }
	shopAdmin := inShop(s.As("admin", "shop-pw"))
	shopAdmin.Create("ResourceAccess", `{"signature": "User", "flags": 1}`)
	shopAdmin.Create("User", map[string]string{"id": s.ann[len("~/User/"):], "name": "ann", "password": "shop-ann"})
	for _, client := range []*apptest.Client{s.session(), s.token(), s.As("ann", "ann-pw")} {
		me(client).Want(200)
		me(inShop(client)).Want(401)
	}
	grant := inShop(s.Anonymous).Must("POST", "/structr/admin/token", `{"name": "admin", "password": "shop-pw"}`).Expect("result.operator", "false")
	me(inShop(s.bearer(grant.Text("result.access_token")))).Want(200)
	me(s.bearer(grant.Text("result.access_token"))).Want(401)
}

func TestAdminTokenNeedsNoPermissionAndSetsNoCookie(t *testing.T) {
	s := site{App: apptest.Start(t)}
	s.Admin.Create("User", annsLogin)
	s.post("/structr/admin/token", annsLogin).Want(403)
	grant := s.post("/structr/admin/token", `{"name": "admin", "password": "admin"}`).Want(200).
		Expect("result.defaultPassword", "true").Expect("result.operator", "true").Expect("result.user.name", "admin")
	wantHeader(t, grant, "Set-Cookie", "")
	refresh := func() {
		grant = s.post("/structr/admin/token", map[string]string{"refresh_token": grant.Text("result.refresh_token")}).Want(200)
	}
	refresh()
	s.bearer(grant.Expect("result.defaultPassword", "true").Text("result.access_token")).Must("PUT", "~/me", `{"password": "chosen"}`)
	refresh()
	grant.Expect("result.defaultPassword", "false")
}
