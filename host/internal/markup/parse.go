package markup

import (
	"html"
	"slices"
	"strings"
)

// Parse reads the HTML source of a page as it is written: it adds no elements and keeps white
// space. An end tag that HTML lets authors leave out may be left out; one that closes nothing is
// dropped. The error is a *SyntaxError.
func Parse(source string) ([]*Node, error) {
	root := &Node{}
	p := newParser(strings.TrimPrefix(source, "\ufeff"))
	p.open = []*Node{root}
	for !p.ended() {
		p.text()
		if !p.ended() {
			p.tag()
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	p.closeImplicitly(1)
	spreadContentTypes(root.Children)
	return dropImpliedDoctype(root.Children), nil
}

func (p *parser) top() *Node { return p.open[len(p.open)-1] }

func (p *parser) add(n *Node) {
	if p.nodes++; p.nodes > MaxNodes {
		p.fail(p.at, "a page has at most %d nodes", MaxNodes)
	}
	p.top().Children = append(p.top().Children, n)
}

func (p *parser) text() {
	parent := p.top().Tag
	stop := startsTag
	if holdsOnlyText(parent) {
		stop = func(rest string) bool { return startsEndTag(rest, parent) || hasPrefixFold(rest, "<structr:") }
	}
	if text := p.until(stop); text != "" {
		p.add(&Node{Kind: Text, Content: decodeText(text, parent)})
	}
}

func decodeText(text, parent string) string {
	if ContextInside(parent) != InText {
		return text
	}
	return mapLiterals(text, html.UnescapeString)
}

func startsTag(rest string) bool {
	if len(rest) < 2 || rest[0] != '<' {
		return false
	}
	return isLetter(rest[1]) || rest[1] == '!' || rest[1] == '?' || rest[1] == '/' && len(rest) > 2 && isLetter(rest[2])
}

func (p *parser) tag() {
	start := p.at
	switch rest := p.rest(); {
	case p.take("<!--"):
		p.add(&Node{Kind: Comment, Content: p.through("-->", start, "comment")})
	case p.take("</"):
		p.endTag(p.endTagName(start))
	case strings.HasPrefix(rest, "<![CDATA["):
		p.at++
		p.add(&Node{Kind: Declaration, Content: p.through("]]>", start, "section") + "]]"})
	case rest[1] == '!' || rest[1] == '?':
		p.at++
		content := p.through(">", start, "declaration")
		if strings.EqualFold("<"+content+">", Doctype) {
			content = Doctype[1 : len(Doctype)-1]
		}
		p.add(&Node{Kind: Declaration, Content: content})
	default:
		p.element()
	}
}

func (p *parser) endTagName(start int) string {
	name := p.upTo(space + "/>")
	p.through(">", start, "end tag")
	return name
}

func (p *parser) element() {
	start := p.at
	n, complete := p.startTag()
	if hasPrefixFold(n.Tag, "structr:") {
		complete = p.special(n, start, complete)
	} else {
		for len(p.open) > 1 && endedBy[strings.ToLower(p.top().Tag)][strings.ToLower(n.Tag)] {
			p.closeImplicitly(len(p.open) - 1)
		}
	}
	p.add(n)
	if complete || IsVoid(n.Tag) {
		return
	}
	if len(p.open) > MaxDepth {
		p.fail(start, "elements nest at most %d deep; is an end tag missing?", MaxDepth)
	}
	p.open = append(p.open, n)
}

var specialKinds = map[string]Kind{templateTag: Template, componentTag: Component, contentTag: Text, commentTag: Comment}

// special makes a <structr:...> element the node it stands for, and reports whether it is complete.
func (p *parser) special(n *Node, start int, selfClosing bool) bool {
	n.Tag = strings.ToLower(n.Tag)
	kind, known := specialKinds[n.Tag]
	if !known {
		p.fail(start, "<%.40s> is unknown; there are template, component, content and comment", n.Tag)
	}
	n.Kind = kind
	src, _ := lookup(n.Attributes, "src")
	n.Attributes = nil
	content, hasContent := n.takeMeta("content")
	switch {
	case kind == Component:
		if n.Content = src; src == "" {
			p.fail(start, "<%s> needs a src", componentTag)
		}
		return selfClosing
	case hasContent || selfClosing:
		n.Content = content
		return selfClosing
	}
	n.Content = p.until(func(rest string) bool { return startsEndTag(rest, n.Tag) })
	if kind != Template {
		n.Content = decodeText(n.Content, "")
	}
	if p.take("</") {
		p.endTagName(start)
	} else {
		p.fail(start, "<%s> has no end tag", n.Tag)
	}
	return true
}

// endedBy lists, for the elements whose end tag is optional, the start tags that end them.
var endedBy = map[string]map[string]bool{
	"p":        setOf("p li dt dd td th tr"),
	"li":       setOf("li"),
	"dt":       setOf("dt dd"),
	"dd":       setOf("dt dd"),
	"option":   setOf("option optgroup"),
	"optgroup": setOf("optgroup"),
	"td":       setOf("td th tr tbody tfoot"),
	"th":       setOf("td th tr tbody tfoot"),
	"tr":       setOf("tr tbody tfoot"),
	"thead":    setOf("tbody tfoot"),
	"tbody":    setOf("tbody tfoot"),
	"head":     setOf("body"),
}

var endsParagraph = setOf(`address article aside blockquote details div dl fieldset figure footer form
	h1 h2 h3 h4 h5 h6 header hr main menu nav ol pre section table ul`)

func (p *parser) endTag(name string) {
	for depth := len(p.open) - 1; depth > 0; depth-- {
		if strings.EqualFold(p.open[depth].Tag, name) {
			p.closeImplicitly(depth + 1)
			p.open = p.open[:depth]
			return
		}
	}
}

// closeImplicitly closes the open elements from this depth down, none of which had an end tag.
// Such a paragraph turns out to have ended at its first block element.
func (p *parser) closeImplicitly(depth int) {
	for len(p.open) > depth {
		n := p.top()
		p.open = p.open[:len(p.open)-1]
		if !strings.EqualFold(n.Tag, "p") {
			continue
		}
		if end := slices.IndexFunc(n.Children, func(c *Node) bool { return endsParagraph[strings.ToLower(c.Tag)] }); end >= 0 {
			p.top().Children = append(p.top().Children, n.Children[end:]...)
			n.Children = n.Children[:end:end]
		}
	}
}

// spreadContentTypes hands each element's content type down to its text, and clears the tags that
// only served to find the end of a special node.
func spreadContentTypes(nodes []*Node) {
	for _, n := range nodes {
		if n.Kind != Element {
			n.Tag = ""
		} else if contentType, ok := n.takeMeta("contentType"); ok {
			for _, child := range n.Children {
				if _, own := child.MetaValue("contentType"); child.Kind == Text && !own {
					child.Meta = append(child.Meta, Attribute{"contentType", contentType})
				}
			}
		}
		spreadContentTypes(n.Children)
	}
}

// dropImpliedDoctype removes a doctype that rendering puts back in the same place.
func dropImpliedDoctype(nodes []*Node) []*Node {
	at := slices.IndexFunc(nodes, func(n *Node) bool { return n.Kind == Declaration && IsDoctype(n.Content) })
	if at >= 0 && at+1 < len(nodes) && "<"+nodes[at].Content+">" == Doctype && strings.EqualFold(nodes[at+1].Tag, "html") {
		return slices.Delete(nodes, at, at+1)
	}
	return nodes
}

// IsDoctype reports whether the content of a Declaration is a doctype.
func IsDoctype(content string) bool { return hasPrefixFold(content, "!doctype") }
