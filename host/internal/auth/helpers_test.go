package auth_test

import (
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/objects"
)

const annsLogin = `{"name": "ann", "password": "ann-pw"}`

// site is a server with the user ann and every account endpoint open.
type site struct {
	*apptest.App
	// ann is the path of the user.
	ann string
}

func newSite(t testing.TB, settings ...string) site { return furnish(apptest.Start(t, settings...)) }

func furnish(app *apptest.App) site { return site{app, furnishAs(app.Admin)} }

func furnishAs(admin *apptest.Client) (ann string) {
	admin.Create("ResourceAccess", `[{"signature": "_login", "flags": 68}, {"signature": "_token", "flags": 68}, {"signature": "_logout", "flags": 4},
		{"signature": "_registration", "flags": 64}, {"signature": "_resetPassword", "flags": 64}, {"signature": "User", "flags": 11}]`)
	return "~/User/" + admin.Create("User", `{"name": "ann", "eMail": "ann@example.org", "password": "ann-pw"}`)
}

func (s site) post(path string, body any) *apptest.Response {
	return s.Anonymous.Do("POST", path, body)
}

// browser sends the session cookie that an answer has set.
func (s site) browser(r *apptest.Response) *apptest.Client {
	return s.Anonymous.With("Cookie", "JSESSIONID="+r.Cookie("JSESSIONID").Value)
}

func (s site) session() *apptest.Client { return s.browser(s.post("~/login", annsLogin).Want(200)) }

func (s site) bearer(token string) *apptest.Client {
	return s.Anonymous.With("Authorization", "Bearer "+token)
}

func (s site) token() *apptest.Client {
	return s.bearer(s.post("~/token", annsLogin).Want(200).Text("result.access_token"))
}

func (s site) pass(d time.Duration) { s.Run(func(tx *objects.Tx) error { return auth.Age(tx, d) }) }

func me(c *apptest.Client) *apptest.Response { return c.Do("GET", "~/me", nil) }

func wantHeader(t *testing.T, r *apptest.Response, name, want string) {
	t.Helper()
	if got := r.Header.Get(name); got != want {
		t.Errorf("%s is %q, want %q: %v", name, got, want, r)
	}
}
