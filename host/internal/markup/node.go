// Package markup reads and writes the source text of pages, finds the script blocks in it, and
// escapes their output for the place where they stand. It runs no scripts and knows no storage.
package markup

import (
	"fmt"
	"slices"
	"strings"
)

// Limits of one page's source.
const (
	MaxSourceSize = 4 << 20
	MaxNodes      = 20000
	MaxDepth      = 256
	MaxAttributes = 256
	maxNameLength = 256
)

// NameRule says, for a message, what the name of a tag or attribute has.
const NameRule = "at most 256 bytes and no space, quote, <, >, / or ="

// Doctype precedes a root html element.
const Doctype = "<!DOCTYPE html>"

const (
	metaPrefix   = "data-structr-meta-"
	templateTag  = "structr:template"
	componentTag = "structr:component"
	contentTag   = "structr:content"
	commentTag   = "structr:comment"
	space        = " \t\n\r\f"
)

// Kind says what a Node is.
type Kind uint8

// The kinds of nodes.
const (
	Element     Kind = iota
	Text             // Content is text with script blocks
	Template         // Content is markup with script blocks
	Comment          // Content stands between <!-- and -->
	Declaration      // Content stands between < and >, as in a doctype
	Component        // Content is the name or id of the node to render
)

// Attribute is a name with a value.
type Attribute struct{ Name, Value string }

// Node is one node of a page's tree. Entities are decoded; script blocks are as written.
type Node struct {
	Kind       Kind
	Tag        string
	Content    string
	Attributes []Attribute
	// Meta holds the data-structr-meta-x-y attributes, each under the property name xY.
	Meta     []Attribute
	Children []*Node
}

// MetaValue gives the value of one of the node's Meta entries.
func (n *Node) MetaValue(name string) (string, bool) {
	return lookup(n.Meta, name)
}

func lookup(attributes []Attribute, name string) (string, bool) {
	for _, a := range attributes {
		if strings.EqualFold(a.Name, name) {
			return a.Value, true
		}
	}
	return "", false
}

func (n *Node) takeMeta(name string) (string, bool) {
	value, ok := n.MetaValue(name)
	n.Meta = slices.DeleteFunc(n.Meta, func(a Attribute) bool { return a.Name == name })
	if len(n.Meta) == 0 {
		n.Meta = nil
	}
	return value, ok
}

// SyntaxError says where and why a source cannot be read.
type SyntaxError struct {
	Line, Column int
	Reason       string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Reason)
}

func setOf(names string) map[string]bool {
	set := map[string]bool{}
	for name := range strings.FieldsSeq(names) {
		set[name] = true
	}
	return set
}

var voidTags = setOf("area base br col embed hr img input link meta param source track wbr")

// IsVoid reports whether an element has neither children nor an end tag.
func IsVoid(tag string) bool { return voidTags[strings.ToLower(tag)] }

// holdsOnlyText reports whether a browser looks for no tags inside this element.
func holdsOnlyText(tag string) bool {
	return ContextInside(tag) != InText || strings.EqualFold(tag, "textarea") || strings.EqualFold(tag, "title")
}

// ValidTag reports whether an element can have this tag.
func ValidTag(tag string) bool {
	return validName(tag) && isLetter(tag[0]) && !hasPrefixFold(tag, "structr:")
}

// ValidAttribute reports whether an element can have an attribute of this name.
func ValidAttribute(name string) bool {
	return validName(name) && !hasPrefixFold(name, metaPrefix)
}

func validName(name string) bool {
	return name != "" && len(name) <= maxNameLength && !strings.Contains(name, "${") &&
		!strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`"'<>/=`, r) })
}

// Hyphenate turns a name such as dataKey into data-key, as a browser's dataset reads it back.
func Hyphenate(name string) string {
	var b strings.Builder
	for _, r := range name {
		if r >= 'A' && r <= 'Z' {
			b.WriteByte('-')
			r += 'a' - 'A'
		}
		b.WriteRune(r)
	}
	return b.String()
}

func camelCase(name string) string {
	words := strings.Split(strings.ToLower(name), "-")
	for i := 1; i < len(words); i++ {
		if words[i] != "" && isLetter(words[i][0]) {
			words[i] = strings.ToUpper(words[i][:1]) + words[i][1:]
		}
	}
	return strings.Join(words, "")
}

func isSpace(c byte) bool  { return c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\f' }
func isLetter(c byte) bool { return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' }
func isAlnum(c byte) bool  { return isLetter(c) || c >= '0' && c <= '9' }

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}

// startsEndTag reports whether text starts with the end tag of this element.
func startsEndTag(text, tag string) bool {
	if !strings.HasPrefix(text, "</") || !hasPrefixFold(text[2:], tag) {
		return false
	}
	rest := text[2+len(tag):]
	return rest == "" || rest[0] == '>' || rest[0] == '/' || isSpace(rest[0])
}
