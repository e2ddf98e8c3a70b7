// Package fault is the error object that graft answers with: a status, a message and entries.
package fault

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage"
)

// ValidationMessage is the message of an error whose entries are failed constraints.
const ValidationMessage = "Unable to commit transaction, validation failed"

// Error is a failure that the client is told about.
type Error struct {
	Code    int
	Message string
	Entries []Entry
	// Headers are sent with the error, as name and value pairs.
	Headers [][2]string
	// Cause is for the log and for errors.Is. The client does not see it.
	Cause error
	// ObjectID is the object whose lifecycle event failed. It is for Go code, and not sent.
	ObjectID string
}

// Entry is one element of an error's "errors".
type Entry struct {
	Type     string
	Property string
	Token    string
	Detail   any
	// Extra holds further keys, such as "value".
	Extra *value.Map
	// ObjectID is the object that failed validation. It is for Go code, and not sent.
	ObjectID string
}

// New makes an error without entries.
func New(code int, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// BadRequest is a 400: a body or query that cannot be read.
func BadRequest(format string, args ...any) *Error {
	return New(http.StatusBadRequest, format, args...)
}

// Forbidden is a 403: a missing permission.
func Forbidden(format string, args ...any) *Error { return New(http.StatusForbidden, format, args...) }

// NotFound is a 404: an unknown path or object.
func NotFound(format string, args ...any) *Error { return New(http.StatusNotFound, format, args...) }

// Unprocessable is a 422: data that cannot be accepted.
func Unprocessable(format string, args ...any) *Error {
	return New(http.StatusUnprocessableEntity, format, args...)
}

// Invalid is the 422 for failed constraints.
func Invalid(entries ...Entry) *Error {
	return &Error{Code: http.StatusUnprocessableEntity, Message: ValidationMessage, Entries: entries}
}

// With adds an entry and returns e.
func (e *Error) With(entry Entry) *Error {
	e.Entries = append(e.Entries, entry)
	return e
}

// WithHeader adds a response header and returns e.
func (e *Error) WithHeader(name, text string) *Error {
	e.Headers = append(e.Headers, [2]string{name, text})
	return e
}

// Error gives the message and the entries in one line.
func (e *Error) Error() string {
	var text strings.Builder
	text.WriteString(e.Message)
	for _, entry := range e.Entries {
		text.WriteString("; " + strings.Trim(entry.Type+"."+entry.Property, ".") + " " + entry.Token)
		if entry.Detail != nil {
			fmt.Fprintf(&text, " (%v)", entry.Detail)
		}
	}
	return text.String()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Cause }

// AppendJSON appends the error object.
func (e *Error) AppendJSON(dst []byte) []byte {
	entries := make([]any, len(e.Entries))
	for i, entry := range e.Entries {
		fields := value.MapOf("type", entry.Type)
		if entry.Property != "" {
			fields.Set("property", entry.Property)
		}
		fields.Set("token", entry.Token)
		if entry.Detail != nil {
			fields.Set("detail", entry.Detail)
			fields.Set("details", entry.Detail)
		}
		for key, extra := range entry.Extra.All() {
			fields.Set(key, extra)
		}
		entries[i] = fields
	}
	return value.AppendJSON(dst, value.MapOf("code", e.Code, "message", e.Message, "errors", entries))
}

// From gives the error to answer with. An error of no known kind is a 500 that hides its text.
func From(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	var answer *Error
	switch {
	case errors.Is(err, storage.ErrConflict):
		answer = New(http.StatusConflict, "The request conflicts with a concurrent one and cannot be repeated safely. Nothing was stored")
	case errors.Is(err, storage.ErrFull):
		answer = New(http.StatusInsufficientStorage, "Nothing was stored: %v", err)
	case errors.Is(err, storage.ErrTooLarge):
		answer = New(http.StatusRequestEntityTooLarge, "Nothing was stored: %v. Split the work into several requests", err)
	case errors.Is(err, storage.ErrUnavailable):
		answer = New(http.StatusServiceUnavailable, "The store is unavailable").WithHeader("Retry-After", "1")
	case errors.Is(err, context.Canceled):
		answer = New(http.StatusServiceUnavailable, "The server is stopping").WithHeader("Retry-After", "1")
	default:
		answer = New(http.StatusInternalServerError, "Internal server error")
	}
	answer.Cause = err
	return answer
}
