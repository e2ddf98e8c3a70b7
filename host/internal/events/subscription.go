package events

import (
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// subscription is what a client wants to hear of. Clients with the same one share the work.
type subscription struct {
	user graph.ID
	// types are comma-separated names, or "".
	types, view string
}

// authorize asks for the permission that a GET of each type's collection would need.
func (s subscription) authorize(k *kernel.Kernel, tx *objects.Tx) error {
	if s.types == "" {
		return nil
	}
	for name := range strings.SplitSeq(s.types, ",") {
		if s.view != "public" {
			name += "/_" + rest.Capitalized(s.view)
		}
		if err := k.Authorize(tx, http.MethodGet, name); err != nil {
			return err
		}
	}
	return nil
}

func (s subscription) appendChange(frames []byte, tx *objects.Tx, c change) []byte {
	t := tx.Schema().Type(c.Type)
	if t == nil || !slices.ContainsFunc(strings.Split(s.types, ","), t.Is) {
		return frames
	}
	var data []byte
	if c.Kind == "deleted" && c.Audience.Includes(tx) {
		data = value.AppendJSON(nil, value.MapOf("id", c.ID.String(), "type", c.Type))
	} else if o := tx.Get(c.ID); o != nil && c.Kind != "deleted" {
		_ = tx.ReadOnly(func() (err error) {
			if data, err = output.JSON(tx, s.view, o); err != nil {
				data = value.AppendJSON(nil, value.MapOf("id", c.ID.String(), "type", c.Type))
			}
			return nil
		})
	}
	if data == nil {
		return frames
	}
	return appendFrame(frames, c.Kind, string(data))
}

// appendFrame gives each line of data its own field, so that data cannot start another event.
func appendFrame(frames []byte, name, data string) []byte {
	frames = append(append(frames, "event: "...), name...)
	for line := range strings.SplitSeq(lineEnds.Replace(data), "\n") {
		frames = append(append(frames, "\ndata: "...), line...)
	}
	return append(frames, "\n\n"...)
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")
