// Package web is an HTTP request and its response, free of any server library's types.
package web

import (
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
)

// Request is one HTTP request. Its strings are its own and may be kept.
type Request struct {
	Method string
	// Path and RawQuery are as they were sent, not decoded.
	Path     string
	RawQuery string
	Headers  Headers
	// Host is the host and port that the client asked for.
	Host string
	// Peer is the other end of the connection. Client is the same, unless a trusted proxy names another.
	Peer, Client netip.Addr
	// Secure is true if the client used HTTPS.
	Secure bool
	// Content is the unread body, or nil. Handlers that do not stream call Body instead.
	Content io.Reader
	// ContentLength is the announced size of the body, or -1.
	ContentLength int64
	// MaxBody is the most that Body reads.
	MaxBody int64

	body     []byte
	bodyErr  error
	query    Params
	queryErr error
}

// Header returns the first value of a header, or "".
func (r *Request) Header(name string) string { return r.Headers.Get(name) }

// Cookie returns the value of a cookie, or "".
func (r *Request) Cookie(name string) string {
	for _, header := range r.Headers {
		if !strings.EqualFold(header.Name, "Cookie") {
			continue
		}
		for pair := range strings.SplitSeq(header.Value, ";") {
			if key, text, _ := strings.Cut(strings.TrimSpace(pair), "="); key == name {
				return strings.Trim(text, `"`)
			}
		}
	}
	return ""
}

// BaseURL is the scheme and host that the client used.
func (r *Request) BaseURL() string {
	if r.Secure {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

// Body reads the whole body. Later calls give the same answer. Past MaxBody the error is a 413.
func (r *Request) Body() ([]byte, error) {
	if content := r.Content; content != nil {
		r.Content = nil
		r.body, r.bodyErr = r.read(content)
	}
	return r.body, r.bodyErr
}

func (r *Request) read(content io.Reader) (body []byte, err error) {
	// Trusting a large announced size would let an idle connection hold that much memory.
	const trustedLength = 1 << 20
	switch {
	case r.ContentLength > r.MaxBody:
	case r.ContentLength > 0 && r.ContentLength <= trustedLength:
		body = make([]byte, r.ContentLength)
		_, err = io.ReadFull(content, body)
	default:
		body, err = io.ReadAll(io.LimitReader(content, r.MaxBody+1))
	}
	if max(r.ContentLength, int64(len(body))) > r.MaxBody {
		return nil, fault.New(http.StatusRequestEntityTooLarge, "The request body is larger than %d bytes", r.MaxBody)
	}
	if err != nil || int64(len(body)) < r.ContentLength {
		return nil, fault.BadRequest("The request body broke off before its end")
	}
	return body, nil
}

// Query returns the decoded query parameters. If an escape is malformed the error is a 400, and
// the other parameters are still returned.
func (r *Request) Query() (Params, error) {
	if r.query == nil && r.queryErr == nil && r.RawQuery != "" {
		r.query, r.queryErr = ParseParams(r.RawQuery)
	}
	return r.query, r.queryErr
}

// Param returns the first value of a query parameter, or "".
func (r *Request) Param(name string) string {
	params, _ := r.Query()
	return params.Get(name)
}

// Field is a name and a value: a header, a query parameter or a form field.
type Field struct{ Name, Value string }

// Params are query parameters or form fields, in their order.
type Params []Field

// maxParams bounds the memory of a form's fields, which can be sixteen times that of its text.
const maxParams = 100_000

// ParseParams reads a query string or a URL-encoded form. Only & separates; ; does not.
func ParseParams(raw string) (params Params, err error) {
	if strings.Count(raw, "&") >= maxParams {
		return nil, fault.BadRequest("A query or form may have at most %d fields", maxParams)
	}
	for pair := range strings.SplitSeq(raw, "&") {
		if pair == "" {
			continue
		}
		rawName, rawValue, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(rawName)
		text, valueErr := url.QueryUnescape(rawValue)
		if nameErr != nil || valueErr != nil {
			err = fault.BadRequest("The parameter %.200q has a malformed percent escape", rawName)
			continue
		}
		params = append(params, Field{name, text})
	}
	return params, err
}

// Lookup returns the first value of a name, and whether there is one.
func (p Params) Lookup(name string) (string, bool) {
	for _, field := range p {
		if field.Name == name {
			return field.Value, true
		}
	}
	return "", false
}

// Get returns the first value of a name, or "".
func (p Params) Get(name string) string {
	text, _ := p.Lookup(name)
	return text
}

// Has reports whether the name is there, with any value.
func (p Params) Has(name string) bool {
	_, ok := p.Lookup(name)
	return ok
}

// All returns every value of a name.
func (p Params) All(name string) []string {
	var values []string
	for _, field := range p {
		if field.Name == name {
			values = append(values, field.Value)
		}
	}
	return values
}
