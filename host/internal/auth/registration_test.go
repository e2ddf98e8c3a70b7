package auth_test

import (
	"io"
	"mime/quotedprintable"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/mail/mailtest"
)

var mailedLink = regexp.MustCompile(`(https?://[^/\s]+)(/[\w-]+\?key=[^\s\\"]+)`)

// loggedLink returns the path of the last link that was logged instead of mailed.
func (s site) loggedLink(t *testing.T) string {
	t.Helper()
	links := mailedLink.FindAllStringSubmatch(s.Log(), -1)
	if links == nil {
		t.Fatal("no link was logged")
	}
	return links[len(links)-1][2]
}

func newOpenSite(t *testing.T, settings ...string) site {
	return newSite(t, append([]string{"smtp.testing.only = true", "jsonrestservlet.user.autocreate = true",
		"jsonrestservlet.user.autologin = true", "registration.customuserattributes = name, password"}, settings...)...)
}

// follow reports whether a link signs somebody in.
func (s site) follow(link string) bool {
	return s.Anonymous.Do("GET", link, nil).Want(302).Cookie("JSESSIONID").Value != ""
}

func TestResetByMailWithTemplates(t *testing.T) {
	inbox := mailtest.Start(t)
	s := furnish(apptest.StartWith(t, launch.Options{Settings: inbox.Settings}, "jsonrestservlet.user.autologin = true"))
	s.Admin.Create("MailTemplate", `[{"name": "RESET_PASSWORD_SUBJECT", "text": "New password", "locale": "en"},
		{"name": "RESET_PASSWORD_SUBJECT", "text": "Neues Passwort", "locale": "de"}, {"name": "RESET_PASSWORD_TEXT_BODY", "text": "Go to ${link}"},
		{"name": "RESET_PASSWORD_SENDER_ADDRESS", "text": "help@example.org"}, {"name": "RESET_PASSWORD_TARGET_PAGE", "text": "/choose?a=1&b=2"}]`)
	s.Admin.Must("PUT", s.ann, `{"passwordAttempts": 9}`)
	s.post("~/reset-password", `{"eMail": "nobody@example.org"}`).Want(200)
	s.Anonymous.With("Host", "forged.example").With("Accept-Language", "en;q=0.5, de-AT").Must("POST", "~/reset-password", `{"eMail": " Ann@Example.org"}`)

	m := inbox.Next()
	text, err := io.ReadAll(quotedprintable.NewReader(m.Body))
	link := mailedLink.FindStringSubmatch(string(text))
	if err != nil || link == nil || link[1] != s.URL() || m.To[0] != "ann@example.org" || m.From != "help@example.org" || m.Header.Get("Subject") != "Neues Passwort" {
		t.Fatalf("got %+v with %q, %v", m, text, err)
	}
	s.Anonymous.Do("HEAD", link[2], nil).Want(200)
	opened := s.Anonymous.Do("GET", link[2], nil)
	wantHeader(t, opened, "Location", "/choose?a=1&b=2")
	s.browser(opened).Must("PUT", "~/me", `{"password": "fresh"}`)
	me(s.As("ann", "fresh")).Want(200)
	if s.follow(link[2]) {
		t.Error("the link worked twice")
	}
}

func TestLinksExpireAndDieWithTheirAccount(t *testing.T) {
	for name, spoil := range map[string]func(site){
		"time":     func(s site) { s.pass(31 * time.Minute) },
		"address":  func(s site) { s.Admin.Must("PUT", s.ann, `{"eMail": "new@example.org"}`) },
		"password": func(s site) { s.Admin.Must("PUT", s.ann, `{"password": "new"}`) },
		"block":    func(s site) { s.Admin.Must("PUT", s.ann, `{"blocked": true}`) },
	} {
		s := newOpenSite(t)
		s.post("~/reset-password", `{"eMail": "ann@example.org"}`).Want(200)
		if spoil(s); s.follow(s.loggedLink(t)) {
			t.Errorf("the link outlived: %s", name)
		}
	}
	s := newOpenSite(t)
	s.post("~/registration", `{"eMail": "cy@example.org"}`).Want(201)
	if s.pass(49 * time.Hour); s.follow(s.loggedLink(t)) {
		t.Error("a confirmation link outlived two days")
	}
}

func TestWhoeverRegistersAnAddressFirstGainsNothing(t *testing.T) {
	for _, path := range []string{"~/registration", "~/reset-password"} {
		s := newOpenSite(t)
		s.post("~/registration", `{"eMail": "cy@example.org", "password": "squatter"}`).Want(201)
		first := s.loggedLink(t)
		s.post(path, `{"eMail": "cy@example.org"}`).Want(200)
		if !s.follow(s.loggedLink(t)) || s.follow(first) {
			t.Errorf("after %s, the new link must work and the first must not", path)
		}
		me(s.As("cy@example.org", "squatter")).Want(401)
	}
}

func TestRegistrationGivesNoRightsEvenIfListed(t *testing.T) {
	s := newOpenSite(t, "registration.customuserattributes = name, isAdmin, groups, type, locale")
	group := s.Admin.Create("Group", `{"name": "staff"}`)
	s.post("~/registration", map[string]any{"eMail": "cy@example.org", "isAdmin": true, "groups": []string{group}, "locale": "de"}).Want(201)
	s.Admin.Get("~/User/ui?eMail=cy@example.org").Expect("result.0.isAdmin", "false").Expect("result.0.groups", "[]").Expect("result.0.locale", "de")
}

func TestMailIsLimitedAndGoesToOneAddress(t *testing.T) {
	s := newOpenSite(t)
	for _, address := range []any{"a@example.org, b@example.org", "a@example.org\r\nBcc: b@example.org", "plain", 7} {
		s.post("~/registration", map[string]any{"eMail": address}).Want(422)
	}
	for _, address := range []string{"ann@example.org", "nobody@example.org"} {
		for range 10 {
			s.post("~/reset-password", map[string]string{"eMail": address}).Want(200)
		}
		s.post("~/reset-password", map[string]string{"eMail": address}).Want(429)
	}
}

func TestTenantsMailOnlyWithTheFeatureAndLinkToTheirHost(t *testing.T) {
	s := newOpenSite(t, "application.baseurl.override = https://graft.example/")
	s.Admin.Must("PUT", "/structr/tenants/shop", `{"adminPassword": "shop-pw", "hosts": ["shop.example"]}`)
	furnishAs(s.As("admin", "shop-pw").With("Host", "shop.example"))
	visitor := s.Anonymous.With("Host", "shop.example:4711")
	visitor.Do("POST", "~/reset-password", `{"eMail": "ann@example.org"}`).Want(403)
	s.Admin.Must("PUT", "/structr/tenants/shop", `{"features": ["mail"]}`)
	visitor.Must("POST", "~/reset-password", `{"eMail": "ann@example.org"}`)
	if !strings.Contains(s.Log(), "https://shop.example/reset-password?key=") || s.follow(s.loggedLink(t)) {
		t.Error("the link must lead to the tenant, and work only there")
	}
}

func TestLifecycleMethodsCanCompleteAUserWhoRegisters(t *testing.T) {
	s := newOpenSite(t, "jsonrestservlet.user.autologin = false")
	s.Admin.Create("SchemaNode", `{name: User, schemaProperties: [{name: trail, propertyType: String}], schemaMethods: [
		{name: onCreate, source: "{ $.this.trail = 'created, seeing ' + $.find('User').length; }"},
		{name: onSave, source: "{ $.this.trail += ', saved'; }"}]}`)
	s.post("~/registration", `{"eMail": "cy@example.org"}`).Want(201)
	s.post("~/registration", `{"eMail": "cy@example.org"}`).Want(200)
	s.follow(s.loggedLink(t))
	s.Admin.Get("~/User/all?eMail=cy@example.org").Expect("result.0.trail", "created, seeing 1, saved, saved")
}

func TestAResetTakesItsTimeForAnyAddress(t *testing.T) {
	s := newOpenSite(t)
	for _, address := range []string{"ann@example.org", "nobody@example.org"} {
		wantPadded(t, func() { s.post("~/reset-password", map[string]string{"eMail": address}).Want(200) })
	}
}
