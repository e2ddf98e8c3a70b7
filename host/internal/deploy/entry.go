package deploy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// entry is an object as a folder describes it.
type entry struct {
	kind *kind
	id   graph.ID
	// ownID is true if the folder gives the id.
	ownID bool
	// fields is the input for the object layer, and links holds the names of linked objects.
	fields, links *value.Map
	parent        *entry
	object        *objects.Object
	// asHTML and order are a page's asHTMLKey and orderKey.
	asHTML bool
	order  int64

	at place
	// written is the object in doc, if there is one. files has the fields that come from other files.
	doc     *document
	written *value.Map
	files   map[string]string
}

// placeOf gives where a field is written, or else where the object is.
func (e *entry) placeOf(field string) place {
	if file, ok := e.files[field]; ok {
		return place{file: file}
	}
	n := 0
	for key := range e.written.All() {
		if key == field {
			return e.doc.atKey(e.written, n)
		}
		n++
	}
	return e.at
}

// top is the entry whose file this one stands in.
func (e *entry) top() *entry {
	for e.parent != nil {
		e = e.parent
	}
	return e
}

// blame puts the place of an error's property before its message.
func (e *entry) blame(err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || len(refusal.Entries) == 0 {
		return e.at.blame(err)
	}
	first := refusal.Entries[0]
	if first.Property == "targetNode" {
		first.Property = "targetType"
	}
	at := e.placeOf(first.Property)
	if detail, _ := first.Detail.(string); e.files[first.Property] != "" {
		// The field is a whole file, so a line in its text is a line of that file.
		_, _ = fmt.Sscanf(detail, "line %d", &at.line)
	}
	return at.blame(err)
}

// errLocated marks an error whose message already starts with a place.
var errLocated = errors.New("the message names the file")

// blame puts the place before the message of an error that the folder has caused.
func (p place) blame(err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || refusal.Code >= 500 || errors.Is(err, errLocated) {
		return err
	}
	reason := refusal.Message
	if reason == fault.ValidationMessage && len(refusal.Entries) > 0 {
		first := fault.Error{Entries: refusal.Entries[:1]}
		reason = strings.TrimPrefix(first.Error(), "; ")
	}
	located := p.fault(reason)
	located.Entries = refusal.Entries
	return located
}

// culprits finds the entry behind an error that shows only when the changes are checked together.
type culprits struct {
	byID map[string]*entry
	// bySchemaName has the entries of "Type" and "Type.property".
	bySchemaName map[string]*entry
}

func (c culprits) blame(err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	e := c.byID[culpritOf(refusal)]
	if e == nil && len(refusal.Entries) > 0 {
		names := refusal.Entries[0].Extra
		e = cmp.Or(c.bySchemaName[names.Text("schemaType")+"."+names.Text("schemaProperty")], c.bySchemaName[names.Text("schemaType")])
	}
	if e != nil {
		return e.blame(err)
	}
	for _, s := range slices.Concat(schemaSections, otherSections) {
		if len(refusal.Entries) > 0 && refusal.Entries[0].Type == s.kind.typeName {
			return place{file: s.path}.blame(err)
		}
	}
	return err
}

// culpritOf gives the id of the object that an error is about, or "".
func culpritOf(refusal *fault.Error) string {
	if len(refusal.Entries) > 0 {
		return cmp.Or(refusal.Entries[0].ObjectID, refusal.ObjectID)
	}
	return refusal.ObjectID
}
