package auth

import (
	"cmp"
	"html"
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/mail"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/web"
)

const templateType = "MailTemplate"

// mailKind is a mail with a link, and its default parts.
type mailKind struct{ templatePrefix, path, subject, text string }

var (
	registrationMail = mailKind{"CONFIRM_REGISTRATION_", "/confirm_registration", "Confirm your registration",
		"Open this link within two days to confirm your registration:\n\n${link}\n\nIf you did not register, ignore this mail.\n"}
	resetMail = mailKind{"RESET_PASSWORD_", "/reset-password", "Reset your password",
		"Open this link within 30 minutes to set a new password:\n\n${link}\n\nIf you did not ask for this, ignore this mail. Your password has not changed.\n"}
)

func (s *Service) installMail(k *kernel.Kernel) {
	k.Model.DefineType(schema.TypeDef{Name: templateType, AdminOnly: true, Views: schema.Shown("text", "locale"),
		Properties: []schema.PropertyDef{{Name: "text", Type: "String", Format: "multi-line"}, {Name: "locale", Type: "String"}}})
	k.Handle(s.linkRoute(registrationMail, spendConfirmationKey))
	k.Handle(s.linkRoute(resetMail, spendResetKey))
}

// baseURL never comes from a Host that the client made up, or a reset link could lead to the client.
func (s *Service) baseURL(c *kernel.Call) string {
	base := cmp.Or(BaseURLOverride.Get(c.App.Config), s.listenURL)
	parsed, err := url.Parse(base)
	if err != nil || c.App.IsDefault() || c.Request.Header("X-Graft-Tenant") != "" {
		return base
	}
	// The host name has chosen this tenant, so an operator has listed it. Its port may be made up.
	host := (&url.URL{Host: c.Request.Host}).Hostname()
	if port := parsed.Port(); port != "" {
		host = net.JoinHostPort(host, port)
	}
	parsed.Host = host
	return parsed.String()
}

// sendLink mails a key after the commit. tx must be the superuser's.
func (s *Service) sendLink(c *kernel.Call, tx *objects.Tx, kind mailKind, address, key string) (err error) {
	part := func(name string) string {
		text, findErr := templateText(tx, kind.templatePrefix+name)
		err = cmp.Or(err, findErr)
		return text
	}
	page := func(name string) string {
		path := strings.TrimSpace(part(name))
		if !strings.Contains(path, ":") && !strings.HasPrefix(path, "/") {
			path = "/" + path
		}
		return strings.ReplaceAll(url.QueryEscape(web.LocalTarget(path)), "%2F", "/")
	}
	link := s.baseURL(c) + kind.path + "?key=" + key + "&target=" + page("TARGET_PAGE") + "&onerror=" + page("ERROR_PAGE")
	message := mail.Message{
		To: address, From: part("SENDER_ADDRESS"), FromName: part("SENDER_NAME"),
		Subject: strings.ReplaceAll(cmp.Or(part("SUBJECT"), kind.subject), "${link}", link),
		Text:    strings.ReplaceAll(cmp.Or(part("TEXT_BODY"), kind.text), "${link}", link),
		HTML:    strings.ReplaceAll(part("HTML_BODY"), "${link}", html.EscapeString(link)),
	}
	tx.AfterCommit(func() { s.outbox.Send(c.App.Log, message) })
	return err
}

// templateText prefers the request's locale, then its language, then no locale, then any other.
func templateText(tx *objects.Tx, name string) (string, error) {
	templates, err := tx.Find(query.Query{Type: templateType, Where: []query.Cond{query.Equal("name", name)}, Sort: query.ByAge})
	if len(templates) == 0 {
		return "", err
	}
	locale := cmp.Or(tx.Locale, "en_US")
	language, _, _ := strings.Cut(locale, "_")
	rank := func(template *objects.Object) int {
		own := parseLocale(template.Text("locale"))
		return slices.Index([]bool{own == locale, own == language, strings.HasPrefix(own, language+"_"), own == "", true}, true)
	}
	return slices.MinFunc(templates, func(a, b *objects.Object) int { return rank(a) - rank(b) }).Text("text"), err
}
