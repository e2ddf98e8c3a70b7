// Package remote is the CLI's client for a running server.
package remote

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/pflag"
)

// What a first start of graft serve gives.
const (
	defaultURL      = "http://127.0.0.1:8082"
	defaultUser     = "admin"
	defaultPassword = "admin"
)

const (
	// requestTimeout leaves room for compiling a large module on a busy server.
	requestTimeout = 5 * time.Minute
	maxAnswer      = 256 << 20
)

// Client sends authenticated requests. An empty field falls back to its
// environment variable, then to the default of a local first start.
type Client struct {
	URL, User, Password, Tenant string
}

// AddFlags lets flags set the client's fields.
func (c *Client) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.URL, "url", "", "the server (GRAFT_URL, else "+defaultURL+")")
	flags.StringVar(&c.User, "user", "", "an admin's name (GRAFT_USER, else "+defaultUser+")")
	flags.StringVar(&c.Password, "password", "", "the admin's password (GRAFT_PASSWORD, else "+defaultPassword+")")
	flags.StringVar(&c.Tenant, "tenant", "", "the tenant (GRAFT_TENANT, else the one that the URL's host belongs to)")
}

// BaseURL returns the server's address, with a scheme and without a final slash.
func (c *Client) BaseURL() string {
	base := strings.TrimRight(cmp.Or(c.URL, os.Getenv("GRAFT_URL"), defaultURL), "/")
	if !strings.Contains(base, "://") {
		return "http://" + base
	}
	return base
}

// Error is an answer outside 2xx.
type Error struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	// Errors holds the entries of REST's error object.
	Errors []json.RawMessage `json:"errors"`
}

func (e *Error) Error() string {
	lines := []string{fmt.Sprintf("%s (%d)", Printable(e.Message), e.Code)}
	for _, entry := range e.Errors {
		var compact bytes.Buffer
		if json.Compact(&compact, entry) == nil {
			lines = append(lines, "  "+Printable(compact.String()))
		}
	}
	return strings.Join(lines, "\n")
}

// Printable keeps the text of a server or plugin from steering the terminal or passing for another line.
func Printable(text string) string {
	return strings.ReplaceAll(strings.Map(func(char rune) rune {
		if unicode.IsControl(char) && char != '\n' && char != '\t' {
			return unicode.ReplacementChar
		}
		return char
	}, text), "\n", "\n    ")
}

// The password travels in a header that a redirect would carry to another host.
var httpClient = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// Open sends a GET request and returns the answer's body, however long it is or takes. The caller closes it.
func (c *Client) Open(ctx context.Context, path string) (io.ReadCloser, error) {
	return c.send(ctx, http.MethodGet, path, "", nil)
}

func (c *Client) send(ctx context.Context, method, path, contentType string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.BaseURL()+path, bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("invalid server URL: %w", err)
	}
	user := cmp.Or(c.User, os.Getenv("GRAFT_USER"), defaultUser)
	request.Header.Set("X-User", user)
	request.Header.Set("X-Password", cmp.Or(c.Password, os.Getenv("GRAFT_PASSWORD"), defaultPassword))
	if tenant := cmp.Or(c.Tenant, os.Getenv("GRAFT_TENANT")); tenant != "" {
		request.Header.Set("X-Graft-Tenant", tenant)
	}
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	response, err := httpClient.Do(request)
	if err != nil {
		if wrapper, ok := errors.AsType[*url.Error](err); ok {
			err = wrapper.Err
		}
		return nil, fmt.Errorf("no answer from %s: %w\nstart a server with `graft serve`, or name one with --url or GRAFT_URL", c.BaseURL(), err)
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return response.Body, nil
	}
	answer, _ := readAll(response.Body) // the status alone still makes an error
	return nil, failure(response, answer, user)
}

func readAll(body io.ReadCloser) ([]byte, error) {
	defer func() { _ = body.Close() }()
	return io.ReadAll(io.LimitReader(body, maxAnswer))
}

// Do sends a request and decodes the answer's "result" into result, unless that is nil.
func (c *Client) Do(ctx context.Context, method, path, contentType string, body []byte, result any) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := c.send(ctx, method, path, contentType, body)
	if err != nil {
		return err
	}
	answer, err := readAll(stream)
	if err != nil {
		return err
	}
	if result == nil {
		return nil
	}
	envelope := struct {
		Result any `json:"result"`
	}{result}
	if err := json.Unmarshal(answer, &envelope); err != nil {
		return fmt.Errorf("%s did not answer as graft does: %w", c.BaseURL(), err)
	}
	return nil
}

// Get is Do for a GET request.
func (c *Client) Get(ctx context.Context, path string, result any) error {
	return c.Do(ctx, http.MethodGet, path, "", nil, result)
}

func failure(response *http.Response, answer []byte, user string) error {
	refusal := &Error{}
	if json.Unmarshal(answer, refusal) != nil || refusal.Message == "" {
		refusal.Message = http.StatusText(response.StatusCode)
	}
	refusal.Code = response.StatusCode
	if target := response.Header.Get("Location"); target != "" {
		return fmt.Errorf("%w: the server redirects to %s; use that address as --url", refusal, target)
	}
	if refusal.Code == http.StatusUnauthorized {
		return fmt.Errorf("%w\nthe server refused %q: give an admin with --user and --password, or GRAFT_USER and GRAFT_PASSWORD", refusal, user)
	}
	return refusal
}
