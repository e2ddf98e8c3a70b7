package web

import (
	"bufio"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
)

// JSONType is the content type of JSON answers.
const JSONType = "application/json; charset=utf-8"

// Headers are HTTP headers. Their names ignore letter case.
type Headers []Field

// Lookup returns the first value of a header, and whether there is one.
func (h Headers) Lookup(name string) (string, bool) {
	for _, field := range h {
		if len(field.Name) == len(name) && strings.EqualFold(field.Name, name) {
			return field.Value, true
		}
	}
	return "", false
}

// Get returns the first value of a header, or "".
func (h Headers) Get(name string) string {
	text, _ := h.Lookup(name)
	return text
}

// Add appends a header. Control characters, which could start another header, become spaces.
func (h *Headers) Add(name, text string) {
	*h = append(*h, Field{withoutControls(name), withoutControls(text)})
}

// Set replaces a header.
func (h *Headers) Set(name, text string) {
	h.Delete(name)
	h.Add(name, text)
}

// Delete removes a header.
func (h *Headers) Delete(name string) {
	*h = slices.DeleteFunc(*h, func(field Field) bool { return strings.EqualFold(field.Name, name) })
}

func withoutControls(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7f {
			return ' '
		}
		return r
	}, text)
}

// Response is the answer to a request. At most one of Body, Stream and Push is set.
type Response struct {
	// Status is the HTTP status; 0 means 200.
	Status      int
	ContentType string
	Headers     Headers
	Body        []byte
	// Stream is read after the handler has returned, and then closed if it is an io.Closer.
	Stream io.Reader
	// StreamLength is the size of Stream, or -1 if that is unknown.
	StreamLength int64
	// Push writes an endless answer. It returns when a flush fails or when stop is closed,
	// which happens at shutdown.
	Push func(w *bufio.Writer, stop <-chan struct{})
}

// Send sets the status and a body.
func (r *Response) Send(status int, contentType string, body []byte) {
	r.DropBody()
	r.Status, r.ContentType, r.Body = status, contentType, body
}

// DropBody discards whatever body was set.
func (r *Response) DropBody() {
	if closer, ok := r.Stream.(io.Closer); ok {
		_ = closer.Close() // nothing was read, so there is nothing to lose
	}
	r.Body, r.Stream, r.Push = nil, nil, nil
}

// Redirect answers 302.
func (r *Response) Redirect(location string) {
	r.Send(http.StatusFound, "", nil)
	r.Headers.Set("Location", location)
}

// SetCookie adds a Set-Cookie header.
func (r *Response) SetCookie(cookie *http.Cookie) { r.Headers.Add("Set-Cookie", cookie.String()) }

// Fail answers with an error object.
func (r *Response) Fail(err *fault.Error) {
	r.Send(err.Code, JSONType, err.AppendJSON(nil))
	for _, header := range err.Headers {
		r.Headers.Set(header[0], header[1])
	}
}
