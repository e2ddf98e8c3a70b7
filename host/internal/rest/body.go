package rest

import (
	"bytes"
	"mime"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/textenc"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

// Documents reads a request's body, whatever its content type, as JSON: an object or an array of
// objects. An empty body is one empty object.
func Documents(request *web.Request) ([]*value.Map, error) {
	body, err := request.Body()
	if err != nil {
		return nil, err
	}
	if body, err = decode(body, request.Header("Content-Type")); err != nil {
		return nil, fault.BadRequest("The request body cannot be read: %v", err)
	}
	if len(bytes.TrimSpace(body)) == 0 {
		return []*value.Map{value.NewMap(0)}, nil
	}
	parsed, err := value.ParseLenient(body)
	if err != nil {
		return nil, fault.BadRequest("The request body is not JSON: %v", err)
	}
	switch parsed := parsed.(type) {
	case *value.Map:
		return []*value.Map{parsed}, nil
	case []any:
		documents := make([]*value.Map, len(parsed))
		for i, item := range parsed {
			var isObject bool
			if documents[i], isObject = item.(*value.Map); !isObject {
				return nil, fault.BadRequest("Element %d of the request body is %s, not an object", i+1, value.KindOf(item))
			}
		}
		return documents, nil
	}
	return nil, fault.BadRequest("The request body is %s, not an object or an array of objects", value.KindOf(parsed))
}

// decode turns to a declared charset only for a body that is no Unicode: clients often declare one
// that they do not use.
func decode(body []byte, contentType string) ([]byte, error) {
	text, err := textenc.UTF8(body, "")
	if err != nil && strings.Contains(contentType, "=") {
		if _, parameters, _ := mime.ParseMediaType(contentType); parameters["charset"] != "" {
			return textenc.UTF8(body, parameters["charset"])
		}
	}
	return text, err
}

// Body is Documents for one object. The objects of an array are merged, later keys winning.
func Body(request *web.Request) (*value.Map, error) {
	documents, err := Documents(request)
	if err != nil {
		return nil, err
	}
	if len(documents) == 1 {
		return documents[0], nil
	}
	merged := value.NewMap(0)
	for _, document := range documents {
		for key, v := range document.All() {
			merged.Set(key, v)
		}
	}
	return merged, nil
}
