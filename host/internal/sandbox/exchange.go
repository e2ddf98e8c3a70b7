package sandbox

import (
	"bytes"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
)

// readJSON reads a request's body. An empty one is nil.
func readJSON(c *kernel.Call) (any, error) {
	body, err := c.Request.Body()
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return nil, err
	}
	parsed, err := value.ParseLenient(body)
	if err != nil {
		return nil, fault.BadRequest("The body is not valid JSON: %v", err)
	}
	return parsed, nil
}

// ReadObject reads a request's body, which must be a JSON object or empty.
func ReadObject(c *kernel.Call) (*value.Map, error) {
	parsed, err := readJSON(c)
	fields, ok := parsed.(*value.Map)
	if err == nil && !ok && parsed != nil {
		err = fault.BadRequest("The body must be a JSON object")
	}
	return fields, err
}

// SendResult answers in REST's envelope, and keeps the status that is set.
func SendResult(c *kernel.Call, tx *objects.Tx, began time.Time, result any) error {
	call := &kernel.RESTCall{Call: c, Tx: tx, Path: kernel.Path{View: "public"}, Method: c.Request.Method}
	return rest.Respond(call, kernel.Result{Value: result}, began)
}

// Milliseconds gives a time as the API shows it.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
