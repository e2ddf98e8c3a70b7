package auth_test

import (
	"fmt"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/launch"
)

func TestWrongCredentialsTellNothingAboutTheUser(t *testing.T) {
	s := newSite(t, "security.login.failuresperminute = 0")
	s.Admin.Create("User", `[{"name": "blocked", "password": "guess", "blocked": true}, {"name": "blank"},
		{"name": "unconfirmed", "password": "guess", "confirmationKey": "k"}]`)
	for attempt := range 14 {
		if attempt == 7 {
			s.pass(16 * time.Minute)
		}
		known := me(s.As("ann", "guess")).Want(401)
		if locked := known.Header.Get("reason") == "loginAttempts"; locked != (attempt%7 >= 5) {
			t.Errorf("attempt %d: locked is %v", attempt, locked)
		}
		for _, name := range []string{"nobody", "blocked", "blank", "unconfirmed"} {
			if other := me(s.As(name, "guess")).Want(401); string(other.Body) != string(known.Body) || !reflect.DeepEqual(other.Header, known.Header) {
				t.Errorf("attempt %d: for %s %v, but for ann %v", attempt, name, other, known)
			}
		}
	}
}

func TestLockHidesTheRightPasswordAndEndsAfterFifteenMinutes(t *testing.T) {
	s := newSite(t)
	ann := s.As("ann", "ann-pw")
	me(ann).Want(200)
	var guessers sync.WaitGroup
	for i := range 20 {
		guessers.Go(func() { me(s.As("ann", fmt.Sprint("guess", i))) })
	}
	guessers.Wait()
	s.Admin.Get(s.ann+"/ui").Expect("result.passwordAttempts", "20")
	s.pass(14 * time.Minute)
	if right, wrong := me(ann).Want(401), me(s.As("ann", "guess")); string(right.Body) != string(wrong.Body) {
		t.Errorf("%v differs from %v", right, wrong)
	}
	s.pass(2 * time.Minute)
	me(ann).Want(200)
	s.Admin.Get(s.ann+"/ui").Expect("result.passwordAttempts", "0")
}

func TestTenantCodeCannotStopCountingOrSigningIn(t *testing.T) {
	s := newSite(t)
	s.Admin.Create("SchemaNode", `{"name": "User", "schemaProperties": [{"name": "badge", "propertyType": "String", "notNull": true}],
		"schemaMethods": [{"name": "onSave", "source": "{ $.assert(false, 422, 'no'); }"}]}`)
	me(s.As("ann", "guess")).Want(401)
	s.Admin.Get(s.ann+"/ui").Expect("result.passwordAttempts", "1")
	me(s.session()).Want(200)
}

func TestRememberedPasswordFollowsTheUser(t *testing.T) {
	for _, change := range []string{`{"name": "anne"}`, `{"password": "other"}`, `{"password": null}`, `{"blocked": true}`,
		`{"passwordAttempts": 5}`, `{"isTwoFactorUser": true}`, `{"confirmationKey": "k"}`} {
		s := newSite(t)
		ann := s.As("ann", "ann-pw")
		me(ann).Want(200)
		s.Admin.Must("PUT", s.ann, change)
		if r := me(ann); r.Status != 401 {
			t.Errorf("after %s: %v", change, r)
		}
	}
}

func TestFailingClientIsThrottledAlone(t *testing.T) {
	s := newSite(t, "security.login.failuresperminute = 2")
	s.Admin.Create("User", `{"name": "bob", "password": "bob-pw"}`)
	me(s.As("ann", "ann-pw")).Want(200)
	for i := range 2 {
		me(s.As("nobody", "guess").From(fmt.Sprint("2001:db8::", i+1))).Want(401)
	}
	const flooder = "2001:db8::9"
	if r := me(s.As("bob", "bob-pw").From(flooder)).Want(429); r.Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	me(s.As("bob", "bob-pw").From("2001:db8:1::1")).Want(200)
	// A remembered password goes on working, but cannot be guessed at.
	me(s.As("ann", "ann-pw").From(flooder)).Want(200)
	me(s.As("ann", "guess").From(flooder)).Want(429)
	me(s.As("ann", "ann-pw").From(flooder)).Want(429)
}

func TestNamesakesEachSignIn(t *testing.T) {
	s := newSite(t)
	other := s.Admin.Create("User", `{"name": "ann", "password": "other-pw"}`)
	s.Admin.Create("User", `{"name": "ann@example.org", "password": "third-pw"}`)
	me(s.As("ann", "other-pw")).Expect("result.id", other)
	me(s.As("ann", "ann-pw")).Expect("result.id", strings.TrimPrefix(s.ann, "~/User/"))
	me(s.As(" Ann@Example.org", "ann-pw")).Expect("result.name", "ann")
}

func TestHeadersMayBeUTF8OrLatin1(t *testing.T) {
	s := newSite(t)
	s.Admin.Create("User", `{"name": "jörg", "password": "süß"}`)
	me(s.As("jörg", "süß").OverSocket()).Want(200)
	me(s.As("j\xf6rg", "s\xfc\xdf").OverSocket()).Want(200)
}

func TestDefaultPasswordWorksOnlyFromThisMachine(t *testing.T) {
	s := newSite(t, "security.passwordpolicy.maxfailedattempts = 0")
	for _, host := range []string{"localhost:8082", "[::1]:8082", "127.0.0.1"} {
		me(s.Admin.With("Host", host)).Want(200)
	}
	for _, client := range []*apptest.Client{s.Anonymous.From("192.0.2.1"), s.Anonymous.With("Forwarded", "for=192.0.2.1"),
		s.Anonymous.With("X-Real-IP", "192.0.2.1"), s.Anonymous.With("Host", "127.0.0.1.example")} {
		me(s.Admin).Want(200)
		me(client.With("X-User", "admin").With("X-Password", "admin")).Want(401)
		client.Do("POST", "/structr/admin/token", `{"name": "admin", "password": "admin"}`).Want(401)
	}
	s.Admin.Must("PUT", "~/me", `{"password": "chosen"}`)
	me(s.As("admin", "chosen").From("192.0.2.1")).Want(200)
}

func TestAdminPasswordReplacesOnlyTheDefault(t *testing.T) {
	data := "data = " + t.TempDir()
	for _, start := range []struct{ variable, works string }{{"", "admin"}, {"first", "first"}, {"second", "first"}} {
		app := apptest.StartWith(t, launch.Options{Environment: []string{"GRAFT_ADMIN_PASSWORD=" + start.variable}}, data)
		me(app.As("admin", start.works)).Want(200)
		if err := app.Shutdown(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEventsNameLoginsButNoSecrets(t *testing.T) {
	s := newSite(t)
	me(s.As("typed-password", "x")).Want(401)
	me(s.As("ann", "wrong-pw")).Want(401)
	login := s.post("~/login", annsLogin)
	s.browser(login).Must("POST", "~/logout", nil)
	events := s.Admin.Get("~/_runtimeEventLog?type=Authentication").
		Expect("result.*.description", `["Logout","Login","Failed login","Failed login"]`).Expect("result.*.data.name", `["ann","ann","ann",""]`)
	for _, secret := range []string{"typed-password", "wrong-pw", "ann-pw", login.Cookie("JSESSIONID").Value} {
		if strings.Contains(string(events.Body)+s.Log(), secret) {
			t.Errorf("%s was recorded", secret)
		}
	}
}

func TestSpellingsOfAnAddressShareALockWhetherOrNotItIsKnown(t *testing.T) {
	s := newSite(t)
	for _, address := range []string{"ann@example.org", "nobody@example.org"} {
		for range 5 {
			me(s.As(address, "guess")).Want(401)
		}
		wantHeader(t, me(s.As(strings.ToUpper(address), "guess")), "reason", "loginAttempts")
	}
}

// wantPadded checks only a lower bound, which a busy machine cannot break.
func wantPadded(t *testing.T, request func()) {
	t.Helper()
	started := time.Now()
	if request(); time.Since(started) < auth.BookkeepingTime {
		t.Errorf("the answer came after %v", time.Since(started))
	}
}

func TestARefusalTakesItsTimeForAnyName(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"ann", "nobody"} {
		wantPadded(t, func() { me(s.As(name, "guess")).Want(401) })
	}
}
