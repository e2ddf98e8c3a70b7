package auth

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

// maxFormSize is far above a login form, and keeps anonymous callers from filling memory.
const maxFormSize = 64 << 10

// formAction does a form's work. It returns a challenge if a second factor is due.
type formAction func(c *kernel.Call, tx *objects.Tx, fields *value.Map) (*challenge, error)

// installForms adds the endpoints for plain HTML forms, which answer with redirects.
func (s *Service) installForms(k *kernel.Kernel) {
	add := func(path string, action formAction) {
		k.Handle(kernel.Route{Path: path, Methods: rest.OnlyPost, Handle: func(c *kernel.Call) error { return s.serveForm(c, action) }})
	}
	add("/structr/login", func(c *kernel.Call, tx *objects.Tx, fields *value.Map) (*challenge, error) {
		user, pending, err := identify(c, tx, fields)
		if err != nil || pending != nil {
			return pending, err
		}
		return nil, s.enter(c, user)
	})
	add("/structr/token", func(c *kernel.Call, tx *objects.Tx, fields *value.Map) (*challenge, error) {
		g, err := s.grantTokens(c, tx, fields, true)
		return g.pending, err
	})
	add("/structr/logout", func(c *kernel.Call, tx *objects.Tx, _ *value.Map) (*challenge, error) {
		return nil, s.Logout(c, tx)
	})
}

func (s *Service) serveForm(c *kernel.Call, action formAction) error {
	fields, err := formFields(c.Request)
	if err != nil {
		return err
	}
	target := c.Request.Param("target")
	if fields.Has("target") {
		target = fields.Text("target")
	}
	err = c.Run(func(tx *objects.Tx) error {
		pending, err := action(c, tx, fields)
		redirect(c, pending, web.LocalTarget(target))
		return err
	})
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Code == http.StatusUnauthorized {
		for _, header := range refusal.Headers {
			c.Response.Headers.Set(header[0], header[1])
		}
		return s.redirectToErrorPage(c)
	}
	return err
}

// redirect goes to the target, or first to the page that asks for the second factor.
func redirect(c *kernel.Call, pending *challenge, target string) {
	if pending != nil {
		parameters := url.Values{"token": {pending.token}, "target": {target}}
		if pending.qr != "" {
			parameters.Set("qrdata", pending.qr)
		}
		page, separator := twoFactorPage.Get(c.App.Config), "?"
		if strings.Contains(page, "?") {
			separator = "&"
		}
		target = page + separator + parameters.Encode()
	}
	c.Response.Redirect(target)
}

func (s *Service) redirectToErrorPage(c *kernel.Call) error {
	return c.App.Run(c.Context, objects.Origin{Request: c.Request}, func(tx *objects.Tx) error {
		target := "/"
		if s.ErrorPageName != nil {
			if name := s.ErrorPageName(tx, http.StatusUnauthorized); name != "" {
				target += url.PathEscape(name) + "?status=401"
			}
		}
		c.Response.Redirect(target)
		return nil
	})
}

// formFields reads a URL-encoded form, a multipart form or JSON. It never takes fields from the
// query, which would put passwords into proxies' logs.
func formFields(r *web.Request) (*value.Map, error) {
	r.MaxBody = min(r.MaxBody, maxFormSize)
	body, err := r.Body()
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) {
		return rest.Body(r)
	}
	var parameters web.Params
	// A malformed type is no multipart one.
	if mediaType, options, _ := mime.ParseMediaType(r.Header("Content-Type")); mediaType == "multipart/form-data" {
		parameters, err = multipartFields(multipart.NewReader(bytes.NewReader(body), options["boundary"]))
	} else {
		parameters, err = web.ParseParams(string(body))
	}
	fields := value.NewMap(len(parameters))
	for _, parameter := range parameters {
		if parameter.Value != "" && !fields.Has(parameter.Name) {
			fields.Set(parameter.Name, fromLatin1(parameter.Value))
		}
	}
	return fields, err
}

func multipartFields(form *multipart.Reader) (parameters web.Params, err error) {
	for {
		part, err := form.NextPart()
		if errors.Is(err, io.EOF) {
			return parameters, nil
		}
		var text []byte
		if err == nil {
			text, err = io.ReadAll(part)
		}
		if err != nil {
			return nil, fault.BadRequest("The form cannot be read: %v", err)
		}
		parameters = append(parameters, web.Field{Name: part.FormName(), Value: string(text)})
	}
}
