package markup

import (
	"slices"
	"strings"
)

// Write gives the source from which Parse rebuilds the nodes.
func Write(nodes []*Node) string {
	var w writer
	hasDoctype := false
	for i, n := range nodes {
		isRoot := n.Kind == Element && strings.EqualFold(n.Tag, "html")
		if isRoot && !hasDoctype {
			w.WriteString(Doctype)
		}
		hasDoctype = hasDoctype || isRoot || n.Kind == Declaration && IsDoctype(n.Content)
		w.node(n, "", i > 0 && nodes[i-1].Kind == Text, false)
	}
	return w.String()
}

type writer struct{ strings.Builder }

// metaEscaper leaves apostrophes and angle brackets alone, since queries and conditions are full of them.
var metaEscaper = strings.NewReplacer("&&", "&&", "&", "&amp;", `"`, "&quot;")

func (w *writer) put(texts ...string) {
	for _, text := range texts {
		w.WriteString(text)
	}
}

func (w *writer) children(n *Node, typeIsOnParent bool) {
	for i, child := range n.Children {
		w.node(child, n.Tag, i > 0 && n.Children[i-1].Kind == Text, typeIsOnParent)
	}
}

func (w *writer) node(n *Node, parent string, afterText, typeIsOnParent bool) {
	switch n.Kind {
	case Element:
		w.element(n)
	case Text:
		isPlain := len(n.Children) == 0 && (len(n.Meta) == 0 || typeIsOnParent && len(n.Meta) == 1)
		switch isCode := ContextInside(parent) != InText; {
		case !isPlain || afterText || n.Content == "" || isCode && !fitsInside(n.Content, parent):
			w.special(contentTag, n, escapeLiterals(n.Content), true)
		case isCode:
			w.WriteString(closeBlocks(n.Content))
		default:
			w.WriteString(escapeLiterals(n.Content))
		}
	case Template:
		w.special(templateTag, n, closeBlocks(n.Content), fitsInside(n.Content, templateTag))
	case Comment:
		if len(n.Meta) > 0 || len(n.Children) > 0 || strings.Contains(n.Content, "-->") || holdsOnlyText(parent) {
			w.special(commentTag, n, escapeLiterals(n.Content), true)
		} else {
			w.put("<!--", n.Content, "-->")
		}
	case Declaration:
		w.put("<", n.Content, ">")
	case Component:
		w.put("<", componentTag, ` src="`, escapeLiterals(n.Content), `"`)
		w.meta(n.Meta)
		w.WriteByte('>')
		w.children(n, false)
		w.put("</", componentTag, ">")
	}
}

func (w *writer) element(n *Node) {
	w.put("<", n.Tag)
	for _, a := range n.Attributes {
		w.put(" ", a.Name, `="`, escapeLiterals(a.Value), `"`)
	}
	w.meta(n.Meta)
	contentType, shared := sharedContentType(n.Children)
	if shared {
		w.meta([]Attribute{{"contentType", contentType}})
	}
	w.WriteByte('>')
	if !IsVoid(n.Tag) {
		w.children(n, shared)
		w.put("</", n.Tag, ">")
	}
}

// special writes a <structr:...> element, with the content inside it if that reads back unchanged.
func (w *writer) special(tag string, n *Node, inner string, fits bool) {
	w.put("<", tag)
	w.meta(n.Meta)
	if fits && len(n.Children) == 0 {
		w.put(">", inner)
	} else {
		w.put(" ", metaPrefix, `content="`, escapeLiterals(n.Content), `">`)
		w.children(n, false)
	}
	w.put("</", tag, ">")
}

func (w *writer) meta(meta []Attribute) {
	for _, a := range meta {
		value := metaEscaper.Replace(a.Value)
		if decodeAttribute(value) != a.Value {
			value = EscapeHTML(a.Value)
		}
		w.put(" ", metaPrefix, Hyphenate(a.Name), `="`, value, `"`)
	}
}

// sharedContentType gives the content type that all of the text among these nodes has.
func sharedContentType(nodes []*Node) (contentType string, shared bool) {
	for _, n := range nodes {
		if n.Kind != Text {
			continue
		}
		own, ok := n.MetaValue("contentType")
		if !ok || shared && own != contentType {
			return "", false
		}
		contentType, shared = own, true
	}
	return contentType, shared
}

// fitsInside reports whether text can stand unescaped in an element without ending it.
func fitsInside(text, tag string) bool {
	return !slices.ContainsFunc(split(text), func(s span) bool {
		literal := strings.ToLower(s.text)
		return !s.isBlock && (strings.Contains(literal, "</"+strings.ToLower(tag)) || strings.Contains(literal, "<structr:"))
	})
}

func escapeLiterals(text string) string { return mapLiterals(text, EscapeHTML) }

// closeBlocks rewrites an unclosed block, which renders as literal text, in a form that Parse takes.
func closeBlocks(text string) string { return mapLiterals(text, func(s string) string { return s }) }
