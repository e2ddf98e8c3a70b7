package pages

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/graft-dev/graft/host/internal/markup"
)

// markAttributes appends what the front-end script needs to know of an element. m may be nil.
func (r *renderer) markAttributes(n *node, m *mark) error {
	if n.isLazy || m.hasID {
		r.out = append(n.id.Append(append(r.out, ` data-structr-id="`...)), '"')
	}
	if m != nil && m.action != nil {
		if err := r.fragment(m.action.attributes, n, markup.InText); err != nil {
			return err
		}
	}
	if !n.isLazy && !m.isTarget {
		return nil
	}
	if r.current != nil {
		r.out = append(r.current.ID().Append(append(r.out, ` data-current-object-id="`...)), '"')
	}
	if r.queryAttributes == nil {
		r.queryAttributes = r.describeQuery()
	}
	r.out = append(r.out, r.queryAttributes...)
	return r.appendState(n)
}

var attributeSafe = regexp.MustCompile(`^[A-Za-z0-9_.-]+$`)

// describeQuery gives a data-request- attribute for each query parameter. If those cannot carry every
// name and value, it adds the whole query too.
func (r *renderer) describeQuery() []byte {
	attributes, seen, complete := []byte{}, map[string]bool{}, true
	var whole []string
	for _, field := range r.query() {
		if field.Name == stateParameter {
			continue
		}
		whole = append(whole, url.QueryEscape(field.Name)+"="+url.QueryEscape(field.Value))
		name := markup.Hyphenate(field.Name)
		if seen[name] || !attributeSafe.MatchString(name) {
			complete = false
			continue
		}
		seen[name], complete = true, complete && datasetKey(name) == field.Name
		attributes = fmt.Appendf(attributes, ` data-request-%s="%s"`, name, markup.EscapeHTML(field.Value))
	}
	if !complete {
		attributes = fmt.Appendf(attributes, ` data-structr-query="%s"`, markup.EscapeHTML(strings.Join(whole, "&")))
	}
	return attributes
}
