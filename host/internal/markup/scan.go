package markup

import (
	"fmt"
	"html"
	"regexp"
	"strings"
	"unicode/utf8"
)

// parser reads source from left to right. After the first error it stands at the end.
type parser struct {
	source string
	at     int
	err    error
	// open holds the root and the nodes whose end tag is still to come.
	open  []*Node
	nodes int
}

func newParser(source string) *parser {
	p := &parser{source: source}
	if len(source) > MaxSourceSize {
		p.fail(0, "a page's source has at most %d MiB", MaxSourceSize>>20)
	}
	return p
}

func (p *parser) rest() string { return p.source[p.at:] }
func (p *parser) ended() bool  { return p.at >= len(p.source) }

func (p *parser) fail(at int, format string, args ...any) {
	if p.err == nil {
		before := p.source[:at]
		line := before[strings.LastIndexByte(before, '\n')+1:]
		p.err = &SyntaxError{1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(line), fmt.Sprintf(format, args...)}
	}
	p.at = len(p.source)
}

// until reads up to the first place outside a script block at which stop holds, or to the end.
func (p *parser) until(stop func(rest string) bool) string {
	start := p.at
	for !p.ended() && !stop(p.rest()) {
		if !strings.HasPrefix(p.rest(), "${") {
			p.at++
		} else if end := blockEnd(p.source, p.at); end >= 0 {
			p.at = end
		} else {
			p.fail(p.at, "this script block is not closed")
		}
	}
	return p.source[start:p.at]
}

// upTo reads up to the first of these characters, or to the end, with no regard for script blocks.
func (p *parser) upTo(characters string) string {
	text := p.rest()
	if end := strings.IndexAny(text, characters); end >= 0 {
		text = text[:end]
	}
	p.at += len(text)
	return text
}

// through reads past the next mark and gives the text before it.
func (p *parser) through(mark string, start int, what string) string {
	text, _, found := strings.Cut(p.rest(), mark)
	if !found {
		p.fail(start, "this %s is not closed with %s", what, mark)
		return ""
	}
	p.at += len(text) + len(mark)
	return text
}

func (p *parser) take(prefix string) bool {
	found := strings.HasPrefix(p.rest(), prefix)
	if found {
		p.at += len(prefix)
	}
	return found
}

func (p *parser) skipSpace() {
	for !p.ended() && isSpace(p.source[p.at]) {
		p.at++
	}
}

// startTag reads a start tag into a new element, and reports whether it ends with />.
func (p *parser) startTag() (n *Node, selfClosing bool) {
	start := p.at
	p.at++
	n = &Node{Tag: p.name(space + "/>")}
	for count := 0; ; {
		p.skipSpace()
		switch {
		case p.ended():
			p.fail(start, "the tag <%.40s is not closed with >", n.Tag)
			return n, false
		case p.take("/>"):
			return n, true
		case p.take(">"):
			return n, false
		case p.take("/"):
		case count == MaxAttributes:
			p.fail(start, "an element has at most %d attributes", MaxAttributes)
		default:
			count++
			p.attribute(n)
		}
	}
}

func (p *parser) name(ends string) string {
	start := p.at
	name := p.upTo(ends)
	if strings.Contains(name, "${") {
		p.fail(start, "in a tag, a script block can only stand in an attribute's value")
	} else if len(name) > maxNameLength {
		p.fail(start, "the name of a tag or attribute has at most %d bytes", maxNameLength)
	} else if !validName(name) {
		p.fail(start, "%.40q cannot be the name of a tag or attribute; is a quote or > missing?", name)
	}
	return name
}

func (p *parser) attribute(n *Node) {
	name := p.name(space + "=/>")
	list, hasBlocks := &n.Attributes, true
	if hasPrefixFold(name, metaPrefix) {
		name = camelCase(name[len(metaPrefix):])
		list, hasBlocks = &n.Meta, name == "content"
	}
	value := ""
	if p.skipSpace(); p.take("=") {
		p.skipSpace()
		value = p.attributeValue(hasBlocks)
	}
	// As in a browser, the first of two attributes with one name counts.
	if _, repeated := lookup(*list, name); !repeated {
		*list = append(*list, Attribute{name, value})
	}
}

func (p *parser) attributeValue(hasBlocks bool) string {
	start, ends := p.at, space+">"
	quoted := p.take(`"`) || p.take("'")
	if quoted {
		ends = p.source[start:p.at]
	}
	var value string
	if hasBlocks {
		value = mapLiterals(p.until(func(rest string) bool { return strings.IndexByte(ends, rest[0]) >= 0 }), decodeAttribute)
	} else {
		value = decodeAttribute(p.upTo(ends))
	}
	if quoted && !p.take(ends) {
		p.fail(start, "this attribute value is not closed with %s", ends)
	}
	return value
}

var entitySyntax = regexp.MustCompile(`&#?[0-9A-Za-z]+[;=]?`)

// decodeAttribute decodes entities as a browser does in attributes, where ?a=1&copy=2 has none.
func decodeAttribute(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return entitySyntax.ReplaceAllStringFunc(text, func(entity string) string {
		decoded := html.UnescapeString(entity)
		// If only the start of a name was an entity, the name's last character is still there.
		last := entity[len(entity)-1]
		if entity[1] != '#' && len(decoded) > 1 && decoded[len(decoded)-1] == last {
			return entity
		}
		return decoded
	})
}
