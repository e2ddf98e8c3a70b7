package deploy

import (
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// linksOf lists the link properties that are written with an object.
func (k *kind) linksOf(t *schema.Type) []*schema.Property {
	return slices.DeleteFunc(slices.Clone(t.Properties), func(p *schema.Property) bool {
		return p.Kind != schema.Link || !slices.Contains(k.links, p.Name) && (!k.allLinks || !holdsLink(p) || p.Name == k.parent)
	})
}

// holdsLink picks the one end at which a link among nodes of pages or flows is written: the end
// that orders the links, else one that has only one.
func holdsLink(p *schema.Property) bool {
	relation := p.Relation
	if !relation.Builtin || !slices.Contains(looseTypes, p.Related()) {
		return false
	}
	holder := graph.Out
	if relation.TargetName == schema.NoProperty || !relation.Ordered && relation.OneSource && !relation.OneTarget && relation.SourceName != schema.NoProperty {
		holder = graph.In
	}
	return p.Direction == holder
}

// label is a name that holds within the file of one page or flow, or with the zero ID everywhere.
type label struct {
	within graph.ID
	name   string
}

// labelOf gives the name by which people refer to a page, an element or a flow's node.
func labelOf(o *objects.Object) label {
	switch {
	case o.Is(pageKind.typeName):
		return label{name: o.Name()}
	case o.Is("DOMElement") && o.Text("_html_id") != "":
		page, _ := graph.ParseID(o.Text("pageId"))
		return label{page, "#" + o.Text("_html_id")}
	case o.Is(flowNodeKind.typeName) && o.One(flowNodeKind.parent) != nil:
		return label{o.One(flowNodeKind.parent).ID(), o.Name()}
	}
	return label{}
}

// references turns linked objects into names and back. An object without an unambiguous name goes by its id.
type references struct {
	tx      *objects.Tx
	indexed map[string]map[label][]*objects.Object
}

func newReferences(tx *objects.Tx) *references {
	return &references{tx, map[string]map[label][]*objects.Object{}}
}

func (r *references) labelled(typeName string, l label) []*objects.Object {
	if r.indexed[typeName] == nil {
		r.indexed[typeName] = map[label][]*objects.Object{}
		for _, o := range all(r.tx, typeName) {
			if own := labelOf(o); own.name != "" {
				r.indexed[typeName][own] = append(r.indexed[typeName][own], o)
			}
		}
	}
	return r.indexed[typeName][l]
}

// names gives a link property's value as a name or a list of names, or nil.
func (r *references) names(o *objects.Object, p *schema.Property, within graph.ID) any {
	var list []any
	for other := range o.Linked(p) {
		name := other.ID().String()
		l := labelOf(other)
		_, looksLikeID := graph.ParseID(l.name)
		if other.Is("Principal") {
			name = principalName(other)
		} else if (l.within.IsZero() || l.within == within) && !looksLikeID && len(r.labelled(p.Related(), l)) == 1 {
			name = l.name
		}
		if !p.Many {
			return name
		}
		list = append(list, name)
	}
	if list == nil {
		return nil
	}
	return list
}

// resolve undoes names.
func (r *references) resolve(given any, p *schema.Property, within graph.ID, at place) (any, error) {
	names, isList := given.([]any)
	if !isList || !p.Many {
		names = []any{given}
	}
	found := make([]any, len(names))
	for i, name := range names {
		text, ok := name.(string)
		if !ok {
			return nil, at.errorf("%s takes the name or id of a %s", p.Name, p.Related())
		}
		o, err := r.find(text, p, within, at)
		if err != nil {
			return nil, err
		}
		found[i] = o
	}
	if p.Many {
		return found, nil
	}
	return found[0], nil
}

func (r *references) find(name string, p *schema.Property, within graph.ID, at place) (*objects.Object, error) {
	if p.Related() == "Principal" {
		return findPrincipal(r.tx, name, at)
	}
	if o := r.tx.GetByText(name); o != nil {
		return o, nil
	}
	found := r.labelled(p.Related(), label{within, name})
	if found == nil {
		found = r.labelled(p.Related(), label{name: name})
	}
	switch {
	case len(found) > 1:
		return nil, at.errorf("%s: several objects are named %.80q", p.Name, name)
	case found == nil && strings.HasPrefix(name, "#"):
		return nil, at.errorf("%s: this page has no element with the id %.80q", p.Name, name[1:])
	case found == nil:
		return nil, at.errorf("%s: there is no %s %.80q", p.Name, p.Related(), name)
	}
	return found[0], nil
}
