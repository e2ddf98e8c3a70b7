package sandbox

import (
	"bytes"
	"fmt"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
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

// SendResult answers with plain values in REST's envelope, and keeps the status that is set. Unlike
// rest.Respond, it needs no transaction.
func SendResult(c *kernel.Call, began time.Time, result any) {
	count := 1
	if list, ok := result.([]any); ok {
		count = len(list)
	}
	const none = "0.000000000"
	c.Response.Send(c.Response.Status, web.JSONType, value.AppendJSON(nil, value.MapOf(
		"result", result, "query_time", fmt.Sprintf("%.9f", time.Since(began).Seconds()), "result_count", count,
		"page_count", min(count, 1), "result_count_time", none, "serialization_time", none)))
}

// Milliseconds gives a time as the API shows it.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// ObjectOf reads JSON that the server wrote. Anything but an object gives an empty one.
func ObjectOf(text []byte) *value.Map {
	parsed, _ := value.Parse(text)
	if fields, ok := parsed.(*value.Map); ok {
		return fields
	}
	return value.NewMap(0)
}
