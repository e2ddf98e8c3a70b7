package builtins

import (
	"errors"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/textenc"
	"github.com/graft-dev/graft/host/internal/value"
)

func init() {
	Register(GroupHTTP,
		Func{Signature: "GET(url[, contentType])", Run: strict(1, withoutBody(http.MethodGet)),
			Doc: "Requests the URL and gives `{status, headers, body}`, with the body as text. `contentType` is sent as `Accept`."},
		Func{Signature: "POST(url, body[, contentType])", Run: strict(1, withBody(http.MethodPost)),
			Doc: "As `GET`, with a body: text as it is, an object or list as JSON. The type is `application/json` unless given."},
		Func{Signature: "PUT(url, body[, contentType])", Doc: "As `POST`.", Run: strict(1, withBody(http.MethodPut))},
		Func{Signature: "PATCH(url, body[, contentType])", Doc: "As `POST`.", Run: strict(1, withBody(http.MethodPatch))},
		Func{Signature: "DELETE(url[, contentType])", Doc: "As `GET`.", Run: strict(1, withoutBody(http.MethodDelete))},
		Func{Signature: "addHeader(name, value)", Doc: "Sets a header for the outbound calls that follow in this request.", Run: strict(2, addHeader)},
	)
}

func addHeader(ctx Context, args []any) (any, error) {
	if err := ctx.Outbound().SetHeader(Text(args[0]), Text(args[1])); err != nil {
		return nil, badArgument("%v", err)
	}
	return nil, nil
}

func withoutBody(method string) implementation {
	return func(ctx Context, args []any) (any, error) {
		request := outbound.Request{Method: method, URL: Text(args[0])}
		if accept := Text(optional(args, 1, nil)); accept != "" {
			request.Headers = http.Header{"Accept": {accept}}
		}
		return fetch(ctx, request)
	}
}

func withBody(method string) implementation {
	return func(ctx Context, args []any) (any, error) {
		request := outbound.Request{Method: method, URL: Text(args[0])}
		switch body := args[1].(type) {
		case []any, *value.Map:
			request.Body = value.AppendJSON(nil, withNodeIDs(body))
		default:
			request.Body = AppendText(nil, body)
		}
		contentType := Text(optional(args, 2, ctx.Outbound().Header("Content-Type")))
		if contentType == "" {
			contentType = "application/json"
		}
		request.Headers = http.Header{"Content-Type": {contentType}}
		return fetch(ctx, request)
	}
}

func fetch(ctx Context, request outbound.Request) (any, error) {
	request.MaxBytes = int64(ctx.MaxBytes())
	response, err := ctx.Outbound().Do(ctx.Context(), request)
	switch {
	case errors.Is(err, outbound.ErrTooLarge):
		return nil, ErrTooLarge
	case err != nil && ctx.Context().Err() != nil:
		return nil, ctx.Context().Err()
	case err != nil:
		return nil, badArgument("%v", err)
	}
	headers := value.NewMap(len(response.Headers))
	for _, name := range slices.Sorted(maps.Keys(response.Headers)) {
		headers.Set(name, strings.Join(response.Headers[name], ", "))
	}
	return value.MapOf("status", response.Status, "headers", headers, "body", bodyText(response)), nil
}

// bodyText never fails: the request has had its effect, and the code still needs its status.
func bodyText(response *outbound.Response) string {
	_, parameters, _ := mime.ParseMediaType(response.Headers.Get("Content-Type"))
	if text, err := textenc.UTF8OrWindows1252(response.Body, parameters["charset"]); err == nil {
		return string(text)
	}
	return strings.ToValidUTF8(string(response.Body), "\uFFFD")
}
