package outbound

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

const (
	// defaultMaxBytes bounds an answer's body when the request names no limit.
	defaultMaxBytes = 16 << 20
	// Timeout bounds a request with its redirects, unless the context ends sooner.
	Timeout = 60 * time.Second

	maxRedirects   = 10
	maxHeaderBytes = 64 << 10
)

// ErrTooLarge means that the answer's body, decompressed, is over the limit.
var ErrTooLarge = errors.New("the answer is too large")

// Client makes requests for one transaction. It is not safe for concurrent use.
type Client struct {
	Policy Policy
	// OnSend, if set, is called when an allowed request is about to leave. From then on the
	// transaction must not be run again, as the remote side would see the request twice.
	OnSend func()

	headers http.Header
}

// Request is one outbound request.
type Request struct {
	Method, URL string
	Headers     http.Header
	Body        []byte
	// MaxBytes bounds the answer's body; 0 means 16 MiB.
	MaxBytes int64
}

// Response is a complete answer, of any status.
type Response struct {
	Status  int
	Headers http.Header
	Body    []byte
	// URL is where the last redirect led.
	URL string
}

// SetHeader sets a header for all later requests of this client.
func (c *Client) SetHeader(name, text string) error {
	if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(text) {
		return fmt.Errorf("the header %.80q has a character that HTTP does not allow in its name or value", name)
	}
	size := len(name) + len(text)
	for other, values := range c.headers {
		if !strings.EqualFold(other, name) {
			size += len(other) + len(values[0])
		}
	}
	if size > maxHeaderBytes {
		return fmt.Errorf("the added headers are larger than %d bytes", maxHeaderBytes)
	}
	if c.headers == nil {
		c.headers = http.Header{}
	}
	c.headers.Set(name, text)
	return nil
}

// Header returns what SetHeader set, or "".
func (c *Client) Header(name string) string { return c.headers.Get(name) }

// Do sends a request and follows its redirects. An error that is not ErrBadURL, ErrNotAllowed or
// ErrTooLarge means that the remote side could not be reached or read.
func (c *Client) Do(ctx context.Context, request Request) (*Response, error) {
	target, err := url.Parse(strings.TrimSpace(request.URL))
	if err != nil || len(request.URL) > maxURLLength {
		return nil, fmt.Errorf("%.80q is %w", request.URL, ErrBadURL)
	}
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	request.Headers = c.headersFor(request)
	for range maxRedirects + 1 {
		if target, err = normalize(target); err != nil {
			return nil, err
		}
		answer, err := c.send(ctx, request, target)
		if err != nil {
			return nil, err
		}
		next, err := answer.Location()
		if err != nil || !isRedirect(answer.StatusCode) {
			return read(answer, cmp.Or(request.MaxBytes, defaultMaxBytes))
		}
		_ = answer.Body.Close() // a redirect's body is of no use
		request.redirect(answer.StatusCode, next.Scheme == target.Scheme && strings.EqualFold(next.Host, target.Host))
		target = next
	}
	return nil, fmt.Errorf("%s: more than %d redirects", describe(target), maxRedirects)
}

func (c *Client) headersFor(request Request) http.Header {
	headers := http.Header{"User-Agent": {"graft"}}
	for _, source := range []http.Header{c.headers, request.Headers} {
		for name, values := range source {
			headers[http.CanonicalHeaderKey(name)] = values
		}
	}
	// These belong to the connection, which other requests share.
	for _, name := range []string{"Host", "Connection", "Upgrade", "Content-Length", "Transfer-Encoding", "Accept-Encoding"} {
		headers.Del(name)
	}
	return headers
}

func isRedirect(status int) bool {
	return status >= http.StatusMovedPermanently && status <= http.StatusSeeOther ||
		status == http.StatusTemporaryRedirect || status == http.StatusPermanentRedirect
}

// redirect changes the request as a browser would. Any header may hold a key, so
// another origin gets only those that describe the content.
func (r *Request) redirect(status int, sameOrigin bool) {
	if status == http.StatusSeeOther && r.Method != http.MethodHead || status < http.StatusSeeOther && r.Method == http.MethodPost {
		r.Method, r.Body = http.MethodGet, nil
		r.Headers.Del("Content-Type")
	}
	for name := range r.Headers {
		if !sameOrigin && name != "Accept" && name != "Content-Type" && name != "User-Agent" {
			delete(r.Headers, name)
		}
	}
}

func (c *Client) send(ctx context.Context, request Request, target *url.URL) (*http.Response, error) {
	transport, err := c.Policy.route(target)
	if err != nil {
		return nil, err
	}
	outgoing, err := http.NewRequestWithContext(ctx, request.Method, target.String(), bytes.NewReader(request.Body))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", describe(target), err)
	}
	outgoing.Header = request.Headers.Clone()
	if c.OnSend != nil {
		c.OnSend()
	}
	answer, err := transport.RoundTrip(outgoing)
	if errors.Is(err, ErrNotAllowed) {
		return nil, fmt.Errorf("%s is %w: its address is not public, and no pattern of the allow-list spells it out", describe(target), ErrNotAllowed)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", describe(target), err)
	}
	return answer, nil
}

func read(answer *http.Response, limit int64) (*Response, error) {
	defer func() { _ = answer.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(answer.Body, limit+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", describe(answer.Request.URL), err)
	}
	if int64(len(body)) > limit {
		return nil, fmt.Errorf("%s: %w (over %d bytes)", describe(answer.Request.URL), ErrTooLarge, limit)
	}
	return &Response{Status: answer.StatusCode, Headers: answer.Header, Body: body, URL: answer.Request.URL.String()}, nil
}
