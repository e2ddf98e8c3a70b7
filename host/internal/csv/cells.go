package csv

import (
	"regexp"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// cellReader turns the text of one column's cells into input for a property. It is stricter than
// REST where a spreadsheet's habits would otherwise be stored as another value.
type cellReader struct {
	tx       *objects.Tx
	typeName string
	// property is nil if the type does not declare it.
	property *schema.Property
	// related is the type that the cells refer to, if they do, and found holds those looked up so far.
	related *schema.Type
	found   map[string]*objects.Object
}

func newCellReader(tx *objects.Tx, t *schema.Type, name string) *cellReader {
	r := &cellReader{tx: tx, typeName: t.Name, property: t.Writable(name), found: map[string]*objects.Object{}}
	switch p := r.property; {
	case p == nil:
	case p.Kind == schema.Link || p.Kind == schema.IDNotion:
		r.related = tx.Schema().Type(p.Related())
	case t.Relation != nil && name == "sourceId":
		r.related = tx.Schema().Type(t.Relation.Source)
	case t.Relation != nil && name == "targetId":
		r.related = tx.Schema().Type(t.Relation.Target)
	}
	return r
}

func (r *cellReader) refuse(token, text, advice string) error {
	return fault.Unprocessable("%.80q %s", text, advice).
		With(fault.Entry{Type: r.typeName, Property: r.property.Name, Token: token, Extra: value.MapOf("value", text)})
}

func (r *cellReader) read(text string) (any, error) {
	if r.property == nil {
		return text, nil
	}
	if !r.property.Many {
		return r.element(text)
	}
	var items any = []any{text}
	if r.property.Relation == nil || strings.HasPrefix(text, "[") {
		items, _ = value.ParseLenient([]byte(text)) // what does not parse is no list
	}
	list, isList := items.([]any)
	if !isList {
		return nil, r.refuse("must_be_array", text, `is not a list such as ["a", "b"]`)
	}
	for i, item := range list {
		var err error
		// Export writes a null element as empty text.
		if text, isText := item.(string); isText && text != "" {
			if list[i], err = r.element(text); err != nil {
				return nil, err
			}
		}
	}
	return list, nil
}

var (
	booleans = map[string]bool{"true": true, "1": true, "on": true, "yes": true, "false": false, "0": false, "off": false, "no": false}
	// grouped is a thousand and some in much of the world, but would be cut to its first digits.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}\.\d{3}$`)
)

func (r *cellReader) element(text string) (any, error) {
	if r.related != nil {
		return r.reference(text)
	}
	switch p := r.property; p.Kind {
	case schema.Integer, schema.Long, schema.Double:
		// The typographic minus looks so like the plain one that refusing it would only puzzle.
		text = strings.Replace(text, "−", "-", 1)
		number, problem := p.ConvertElement(text)
		if problem != nil && problem.Token == "must_be_numerical" {
			return nil, r.refuse(problem.Token, text, "is not a number such as -1234.5")
		}
		if p.Kind != schema.Double && strings.Contains(text, ".") && grouped.MatchString(strings.TrimSpace(text)) {
			return nil, r.refuse("must_be_numerical", text, "is ambiguous as an integer; write it without a point")
		}
		if problem == nil {
			return number, nil
		}
	case schema.Boolean:
		truth, known := booleans[strings.ToLower(strings.TrimSpace(text))]
		if !known {
			return nil, r.refuse("must_be_boolean", text, "is neither true nor false")
		}
		return truth, nil
	case schema.Date:
		return r.date(text)
	}
	return text, nil
}

// zoned is the end of a time that has a zone.
var zoned = regexp.MustCompile(`:[\d.]+(Z|[-+]\d\d(:?\d\d)?)$`)

// date also takes the ISO forms that databases and spreadsheets write, unless the instant would be a guess.
func (r *cellReader) date(text string) (any, error) {
	date, problem := r.property.ConvertElement(text)
	if problem == nil {
		return date, nil
	}
	iso, isISO := builtins.ISODate(strings.Replace(text, " ", "T", 1))
	switch {
	case !isISO:
		return nil, r.refuse(problem.Token, text, "is not a date of the form yyyy-MM-dd or "+r.property.DateFormat.String())
	case len(text) > len(time.DateOnly) && !zoned.MatchString(text):
		return nil, r.refuse(problem.Token, text, "has no time zone; add Z or +02:00, or read the column as UTC with the property's format or an inputFunction")
	}
	return iso, nil
}

// reference finds the object that a cell names by a unique value. An id is left to the object layer.
func (r *cellReader) reference(text string) (any, error) {
	if _, isID := graph.ParseID(text); isID {
		return text, nil
	}
	if o := r.found[text]; o != nil {
		return o, nil
	}
	var anyKey []query.Cond
	keys := []string{"id"}
	for _, p := range r.related.Properties {
		if p.Secret || !p.Unique && (p.Name != "name" || !r.related.Is("Principal")) {
			continue
		}
		keys = append(keys, p.Name)
		if v, problem := p.Convert(text); problem == nil && v != nil {
			anyKey = append(anyKey, query.Equal(p.Name, v))
		}
	}
	var found []*objects.Object
	for _, cond := range anyKey {
		matches, err := r.tx.Find(query.Query{Type: r.related.Name, Where: []query.Cond{cond}, Limit: 2})
		if err != nil {
			return nil, err
		}
		for _, o := range matches {
			if len(found) == 0 || o.ID() != found[0].ID() {
				found = append(found, o)
			}
		}
	}
	switch len(found) {
	case 0:
		return nil, r.refuse("object_not_found", text, "is not the "+strings.Join(keys, " or ")+" of any "+r.related.Name)
	case 1:
		r.found[text] = found[0]
		return found[0], nil
	}
	return nil, r.refuse("ambiguous_reference", text, "fits more than one "+r.related.Name+"; give the id")
}
