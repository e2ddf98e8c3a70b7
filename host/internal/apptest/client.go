package apptest

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/server"
	"github.com/graft-dev/graft/host/internal/web"
)

// Client makes requests with fixed headers. It is safe for concurrent use.
type Client struct {
	app     *App
	headers web.Headers
	socket  bool
	from    netip.Addr
}

// With returns a client that also sends a header. Host works too.
func (c *Client) With(name, value string) *Client {
	other := *c
	other.headers = slices.Clone(c.headers)
	other.headers.Delete(name)
	other.headers = append(other.headers, web.Field{Name: name, Value: value})
	return &other
}

// OverSocket returns a client whose requests go through TCP and the HTTP server.
func (c *Client) OverSocket() *Client {
	other := *c
	other.socket = true
	return &other
}

// From returns a client whose requests, which use no socket, seem to come from another address.
func (c *Client) From(address string) *Client {
	other := *c
	other.socket, other.from = false, netip.MustParseAddr(address)
	return &other
}

// Do makes a request. A target that starts with ~ is below /structr/rest. body is nil, a string,
// a []byte, or a value to send as JSON. If there is no answer, the test fails and Status is 0.
func (c *Client) Do(method, target string, body any) *Response {
	c.app.t.Helper()
	if rest, ok := strings.CutPrefix(target, "~"); ok {
		target = "/structr/rest" + rest
	}
	r := &Response{t: c.app.t, request: method + " " + target, Header: http.Header{}}
	content, err := encode(body)
	switch {
	case err != nil:
	case c.socket:
		err = c.send(method, target, content, r)
	default:
		err = c.call(method, target, content, r)
	}
	if err != nil {
		c.app.t.Errorf("%s: %v", r.request, err)
	}
	return r
}

// Must is Do, and ends the test unless the status is 2xx.
func (c *Client) Must(method, target string, body any) *Response {
	c.app.t.Helper()
	r := c.Do(method, target, body)
	if r.Status/100 != 2 {
		c.app.t.Fatal(r)
	}
	return r
}

// Get is Must for a GET.
func (c *Client) Get(target string) *Response {
	c.app.t.Helper()
	return c.Must(http.MethodGet, target, nil)
}

// Create posts an object of a type and returns its id.
func (c *Client) Create(typeName string, body any) string {
	c.app.t.Helper()
	return c.Must(http.MethodPost, "~/"+typeName, body).Text("result.0")
}

func encode(body any) ([]byte, error) {
	switch body := body.(type) {
	case nil:
		return nil, nil
	case string:
		return []byte(body), nil
	case []byte:
		return body, nil
	}
	return json.Marshal(body)
}

func (c *Client) call(method, target string, content []byte, r *Response) (err error) {
	peer := cmp.Or(c.from, netip.AddrFrom4([4]byte{127, 0, 0, 1}))
	request := &web.Request{Method: method, Headers: c.headers, Peer: peer, Client: peer,
		Host:    cmp.Or(c.headers.Get("Host"), strings.TrimPrefix(c.app.URL(), "http://")),
		MaxBody: server.MaxBody.Get(c.app.Kernel.Config)}
	request.Path, request.RawQuery, _ = strings.Cut(target, "?")
	if len(content) > 0 {
		request.Content, request.ContentLength = bytes.NewReader(content), int64(len(content))
	}
	var response web.Response
	c.app.Serve(context.Background(), request, &response)
	defer response.DropBody()
	r.Status, r.Body = cmp.Or(response.Status, http.StatusOK), response.Body
	for _, field := range response.Headers {
		r.Header.Add(field.Name, field.Value)
	}
	if response.ContentType != "" {
		r.Header.Set("Content-Type", response.ContentType)
	}
	if response.Stream != nil {
		r.Body, err = io.ReadAll(response.Stream)
	}
	return err
}

func (c *Client) send(method, target string, content []byte, r *Response) error {
	request, err := http.NewRequest(method, c.app.URL()+target, bytes.NewReader(content))
	if err != nil {
		return err
	}
	for _, field := range c.headers {
		request.Header.Add(field.Name, field.Value)
	}
	request.Host = c.headers.Get("Host")
	response, err := transport.RoundTrip(request)
	if err != nil {
		return err
	}
	r.Status, r.Header = response.StatusCode, response.Header
	r.Body, err = io.ReadAll(response.Body)
	return errors.Join(err, response.Body.Close())
}

var transport = &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true}
