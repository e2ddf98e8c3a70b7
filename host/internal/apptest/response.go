package apptest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
)

// Response is a whole answer.
type Response struct {
	Status int
	Header http.Header
	Body   []byte

	t       testing.TB
	request string
}

// String describes the exchange, for a failure message.
func (r *Response) String() string {
	return fmt.Sprintf("%s gave %d %.600s", r.request, r.Status, r.Body)
}

// Want ends the test unless the answer has this status.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("want %d, but %v", status, r)
	}
	return r
}

// JSON returns the value at a path in the body, as encoding/json decodes it, or nil.
// A path is "result.0.name"; * stands for every element, and "" for the whole body.
func (r *Response) JSON(path string) any {
	r.t.Helper()
	var document any
	if err := json.Unmarshal(r.Body, &document); err != nil {
		r.t.Errorf("not JSON: %v", r)
	}
	return walk(document, strings.FieldsFunc(path, func(r rune) bool { return r == '.' }))
}

// Text is JSON as text: a string as it is, anything else as compact JSON with sorted keys.
func (r *Response) Text(path string) string {
	r.t.Helper()
	found := r.JSON(path)
	if text, ok := found.(string); ok {
		return text
	}
	text, _ := json.Marshal(found) // it came from JSON
	return string(text)
}

// Expect fails the test unless Text gives want.
func (r *Response) Expect(path, want string) *Response {
	r.t.Helper()
	if got := r.Text(path); got != want {
		r.t.Errorf("%s is %s, want %s: %v", path, got, want, r)
	}
	return r
}

// Cookie returns the cookie of a name that the answer sets, or an empty one.
func (r *Response) Cookie(name string) *http.Cookie {
	for _, line := range r.Header.Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Name == name {
			return cookie
		}
	}
	return &http.Cookie{}
}

func walk(value any, keys []string) any {
	if len(keys) == 0 {
		return value
	}
	switch value := value.(type) {
	case map[string]any:
		return walk(value[keys[0]], keys[1:])
	case []any:
		if keys[0] == "*" {
			each := make([]any, len(value))
			for i, item := range value {
				each[i] = walk(item, keys[1:])
			}
			return each
		}
		if i, err := strconv.Atoi(keys[0]); err == nil && i >= 0 && i < len(value) {
			return walk(value[i], keys[1:])
		}
	}
	return nil
}
