package pages

import (
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// typeOfKind is the type that a node in source has, unless it names a subtype.
var typeOfKind = [...]string{
	markup.Element: elementType, markup.Text: contentType, markup.Template: templateType,
	markup.Comment: commentType, markup.Declaration: commentType, markup.Component: elementType,
}

func kindOf(o *objects.Object) markup.Kind {
	switch {
	case o.Is(contentType):
		return markup.Text
	case o.Is(templateType):
		return markup.Template
	case o.Stored(declarationKey) == true:
		return markup.Declaration
	case o.Is(commentType):
		return markup.Comment
	}
	return markup.Element
}

func isHTML(page *objects.Object) bool {
	return markup.ContextOf(page.Text("contentType")) == markup.InText
}

// readSource remembers what admins read, since a list of routes or nodes shows their page many times.
func readSource(o *objects.Object) any {
	tx := o.Tx()
	if hasWritten(tx) {
		return sourceOf(o)
	}
	v, err := newViewer(tx)
	if err != nil || v.audience != admins || tx.Caller().Types != nil || v.site.pageOf(o) == nil {
		return sourceOf(o)
	}
	p := v.site.pageOf(o)
	if known := p.source.Load(); known != nil {
		return *known
	}
	source := sourceOf(o)
	if tx.Err() == nil {
		p.source.Store(&source)
	}
	return source
}

func sourceOf(page *objects.Object) string {
	nodes := toMarkup(page, 1, hasLastingID)
	if !isHTML(page) && len(nodes) == 1 && nodes[0].Kind == markup.Template {
		return nodes[0].Content
	}
	return markup.Write(nodes)
}

// Export gives a text from which an import rebuilds a page's whole tree. Unlike source, it has the id of
// every node that somebody has made by itself. asHTML is true if the page is not HTML, but the text must
// be written to it as if it were: the plain text of one Template would lose something.
func Export(page *objects.Object) (text string, asHTML bool) {
	nodes := toMarkup(page, 1, func(o *objects.Object) bool { return o.Get("createdBy") != nil || hasLastingID(o) })
	if isHTML(page) || len(nodes) == 0 {
		return strings.TrimLeft(markup.Write(nodes), byteOrderMark), false
	}
	if n := nodes[0]; len(nodes) == 1 && n.Kind == markup.Template && n.Meta == nil && n.Children == nil &&
		!strings.HasPrefix(n.Content, byteOrderMark) && markup.CheckBlocks(n.Content) == nil {
		return n.Content, false
	}
	return strings.TrimLeft(markup.Write(nodes), byteOrderMark), true
}

// byteOrderMark is dropped from the start of a file that is imported.
const byteOrderMark = "\uFEFF"

func hasLastingID(o *objects.Object) bool { return o.Stored(fixedIDKey) == true || isLinked(o) }

// toMarkup gives the children that the caller may see, with the ids of those that needsID picks.
func toMarkup(parent *objects.Object, depth int, needsID func(*objects.Object) bool) (nodes []*markup.Node) {
	if depth > maxLineage {
		return nil
	}
	for _, o := range parent.Many("children") {
		n := &markup.Node{Kind: kindOf(o), Tag: o.Text("tag"), Content: o.Text("content"),
			Attributes: attributesOf(o), Children: toMarkup(o, depth+1, needsID)}
		if shared := o.One("sharedComponent"); shared != nil {
			n.Kind, n.Content = markup.Component, referenceTo(shared)
		}
		n.Meta = metaOf(o, n.Kind, needsID(o))
		if n.Kind == markup.Element && n.Tag == "" {
			// Such an element renders just its children, but its conditions and flags hold for them.
			n.Meta = slices.DeleteFunc(n.Meta, func(a markup.Attribute) bool { return a.Name == "type" })
			if len(n.Meta) == 0 || n.Children == nil {
				nodes = append(nodes, n.Children...)
				continue
			}
			n.Kind, n.Content = markup.Template, "${render(children)}"
		}
		nodes = append(nodes, n)
	}
	return nodes
}

// referenceTo gives a node's name if no other node has it, else its id.
func referenceTo(node *objects.Object) string {
	defer node.Tx().Become(objects.Superuser)()
	if _, looksLikeID := graph.ParseID(node.Name()); node.Name() != "" && !looksLikeID {
		if named, _ := nodesNamed(node.Tx(), node.Name()); len(named) == 1 {
			return node.Name()
		}
	}
	return node.ID().String()
}

func nodesNamed(tx *objects.Tx, name string) ([]*objects.Object, error) {
	return tx.Find(query.Query{Type: nodeType, Where: []query.Cond{query.Equal("name", name)}, Limit: 2})
}

// isMeta reports whether source spells a property as a data-structr-meta- attribute.
func isMeta(p *schema.Property) bool {
	return p.IsStored() && !p.Secret && !p.ReadOnly && p.Name != "tag" && p.Name != "content"
}

func metaOf(o *objects.Object, kind markup.Kind, withID bool) (meta []markup.Attribute) {
	if withID {
		meta = append(meta, markup.Attribute{Name: "id", Value: o.ID().String()})
	}
	if kind != markup.Component && o.Type().Name != typeOfKind[kind] {
		meta = append(meta, markup.Attribute{Name: "type", Value: o.Type().Name})
	}
	for _, p := range o.Type().Properties {
		if !isMeta(p) || o.Stored(p.Name) == nil || kind == markup.Component && p.Name == "contentType" {
			continue
		}
		shown := p.Output(o.Read(p))
		text := builtins.Text(shown)
		if p.Many {
			text = string(value.AppendJSON(nil, shown))
		}
		meta = append(meta, markup.Attribute{Name: p.Name, Value: text})
	}
	return meta
}

// isLinked reports whether a node has a link that its page's source does not spell out.
func isLinked(o *objects.Object) bool {
	defer o.Tx().Become(objects.Superuser)()
	for direction, spelled := range map[graph.Direction][]string{
		graph.In:  {childLink, schema.Ownership, schema.Security},
		graph.Out: {childLink, componentLink},
	} {
		for link := range o.Links(direction, "") {
			if !slices.Contains(spelled, link.Type().Name) {
				return true
			}
		}
	}
	return false
}
