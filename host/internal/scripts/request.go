package scripts

import (
	"cmp"
	"context"
	"mime"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

const (
	defaultLocale = "en_US"
	// Limits on the response headers that code sets.
	maxHeaders     = 200
	maxHeaderBytes = 16 << 10
)

// Context ends when the code's time is up.
func (f *frame) Context() context.Context {
	if f.deadline == nil {
		f.deadline, f.cancel = context.WithDeadline(f.tx.Context(), f.guests.Deadline())
	}
	return f.deadline
}

// Locale is the locale that code has set, else the request's.
func (f *frame) Locale() string { return cmp.Or(f.tx.Locale, defaultLocale) }

// DateFormat is the pattern of dates that have none of their own.
func (f *frame) DateFormat() *javafmt.DatePattern { return f.tx.Schema().DateFormat }

// MaxBytes is the output limit.
func (f *frame) MaxBytes() int { return int(f.guests.Limits().Output) }

// Get reads a property of a node.
func (f *frame) Get(node any, key string) (any, error) {
	o, err := f.nodeArg("get", node)
	if err != nil {
		return nil, err
	}
	found, err := f.nodeMember(o, key)
	return found.value, cmp.Or(err, f.tx.Err())
}

// ViewKeys lists the properties in a view of a node.
func (f *frame) ViewKeys(node any, view string) ([]string, error) {
	o, err := f.nodeArg("view", node)
	if err != nil {
		return nil, err
	}
	return viewKeys(o, view)
}

func viewKeys(node *objects.Object, view string) ([]string, error) {
	properties, ok := node.Type().View(view)
	if !ok {
		return nil, fault.Unprocessable("%s has no view %q", node.Type().Name, view)
	}
	keys := make([]string, len(properties))
	for i, p := range properties {
		keys[i] = p.Name
	}
	return keys, nil
}

// Outbound is the request's HTTP client. A plugin has its own, so that it never sends the headers
// that a script has added.
func (f *frame) Outbound() *outbound.Client {
	client, plugin := &f.client, (*sandbox.Plugin)(nil)
	if f.plugin != nil {
		client, plugin = &f.pluginClient, f.plugin.Plugin
	}
	if *client == nil {
		*client = &outbound.Client{Policy: f.service.sandbox.Outbound(f.tx, plugin), OnSend: f.tx.MarkExternal}
	}
	return *client
}

// requestParameters is the keyword request: the query parameters and the fields of a form posted to a page.
type requestParameters struct{ params web.Params }

func (s *session) theRequest() *requestParameters {
	if s.request == nil {
		s.request = &requestParameters{parametersOf(s.tx.Request)}
	}
	return s.request
}

func parametersOf(r *web.Request) web.Params {
	if r == nil {
		return nil
	}
	params, _ := r.Query()
	// Only pages take forms. Other bodies are JSON or CSV whatever their content type, or hold a password.
	isPage := !strings.HasPrefix(r.Path, "/structr/") || strings.HasPrefix(r.Path, "/structr/html/")
	if r.Method == http.MethodPost && isPage {
		if media, _, _ := mime.ParseMediaType(r.Header("Content-Type")); media == "application/x-www-form-urlencoded" {
			body, _ := r.Body()
			form, _ := web.ParseParams(string(body))
			params = slices.Concat(params, form)
		}
	}
	return params
}

func (r *requestParameters) Member(name string) (any, bool) {
	switch values := r.params.All(name); len(values) {
	case 0:
		return nil, false
	case 1:
		return values[0], true
	default:
		return value.List(values), true
	}
}

func (r *requestParameters) snapshot() (*value.Map, int) {
	fields := value.NewMap(0)
	for _, param := range r.params {
		if earlier := fields.Get(param.Name); earlier != nil {
			fields.Set(param.Name, append(builtins.List(earlier), param.Value))
		} else {
			fields.Set(param.Name, param.Value)
		}
	}
	return fields, value.Size(fields)
}

// requestFact gives the keyword host, port, baseurl, pathinfo or querystring.
func requestFact(tx *objects.Tx, name string) any {
	if override := auth.BaseURLOverride.Get(tx.App.Config); name == "baseurl" && override != "" && tx.App.IsDefault() {
		return override
	}
	r := tx.Request
	if r == nil {
		return nil
	}
	host, port, err := net.SplitHostPort(r.Host)
	if err != nil {
		if host, port = r.Host, "80"; r.Secure {
			port = "443"
		}
	}
	switch name {
	case "host":
		return host
	case "port":
		number, _ := strconv.ParseInt(port, 10, 32)
		return number
	case "baseurl":
		return r.BaseURL()
	case "pathinfo":
		if path, err := url.PathUnescape(r.Path); err == nil {
			return path
		}
		return r.Path
	}
	if r.RawQuery == "" {
		return nil
	}
	return r.RawQuery
}

func getRequestHeader(f *frame, args []any) (any, error) {
	name := Text(args[0])
	if f.tx.Request == nil || f.plugin != nil && slices.Contains(credentialHeaders, strings.ToLower(name)) {
		return nil, nil
	}
	if text, ok := f.tx.Request.Headers.Lookup(name); ok {
		return text, nil
	}
	return nil, nil
}

// credentialHeaders are hidden from plugins, which could use them to get past their allow list.
var credentialHeaders = []string{"authorization", "cookie", "proxy-authorization", "x-password", "x-structrsessiontoken", "refresh-token", "refresh_token"}

// framingHeaders are the server's: a wrong value would corrupt the connection.
var framingHeaders = []string{"content-length", "transfer-encoding", "connection", "upgrade", "trailer"}

func setResponseHeader(f *frame, args []any) (any, error) {
	name, text, response := Text(args[0]), Text(args[1]), f.tx.Response
	switch lower := strings.ToLower(name); {
	case !httpguts.ValidHeaderFieldName(name) || slices.Contains(framingHeaders, lower):
		return nil, fault.Unprocessable("setResponseHeader: %.60q is not a header that code can set", name)
	case response == nil:
	case len(name)+len(text) > maxHeaderBytes || len(response.Headers) >= maxHeaders:
		return nil, fault.Unprocessable("setResponseHeader: a response takes %d headers of up to %d KiB", maxHeaders, maxHeaderBytes>>10)
	case args[1] == nil:
		response.Headers.Delete(name)
	case lower == "set-cookie":
		response.Headers.Add(name, text)
	default:
		response.Headers.Set(name, text)
	}
	return nil, nil
}

func setResponseCode(f *frame, args []any) (any, error) {
	status, _ := builtins.Integer(args[0])
	if status < 200 || status > 599 {
		return nil, fault.Unprocessable("setResponseCode: %.20q is not a status from 200 to 599", Text(args[0]))
	}
	f.tx.SetStatus(int(status))
	return nil, nil
}
