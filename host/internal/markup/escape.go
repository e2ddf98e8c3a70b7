package markup

import (
	"bytes"
	"fmt"
	"strings"
)

// Context is a place in a response. It decides how script output is escaped.
type Context uint8

// The places that output can stand in.
const (
	InText     Context = iota // HTML text and attributes
	InXML                     // anywhere in an XML response
	InQuery                   // a URL after its ? or #
	InScript                  // a script element or an event handler
	InStyle                   // a style element
	InDocument                // an attribute that holds a document: srcdoc
	InTag                     // in a Template's tag, but not in an attribute's value
	Raw                       // no escaping
)

// ContextOf gives the context in which a response of this content type starts. Empty means HTML.
func ContextOf(contentType string) Context {
	switch media := MediaType(contentType); {
	case media == "" || media == "text/html":
		return InText
	case strings.HasSuffix(media, "/xml") || strings.HasSuffix(media, "+xml"):
		return InXML
	}
	return Raw
}

// MediaType gives a content type in lower case and without parameters.
func MediaType(contentType string) string {
	media, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// ContextInside gives the context of the text in an HTML element.
func ContextInside(tag string) Context {
	switch {
	case strings.EqualFold(tag, "script"):
		return InScript
	case strings.EqualFold(tag, "style"):
		return InStyle
	}
	return InText
}

// replacements holds, for each context, what stands for each byte; "" leaves the byte alone.
var replacements = func() (tables [Raw + 1][256]string) {
	for c, entity := range map[byte]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&#39;"} {
		tables[InText][c], tables[InXML][c] = entity, entity
		tables[InDocument][c] = "&amp;" + entity[1:]
	}
	for i := range 256 {
		c := byte(i)
		in := func(set string) bool { return strings.IndexByte(set, c) >= 0 }
		if !isAlnum(c) && !in("-._~") {
			tables[InQuery][c] = fmt.Sprintf("%%%02X", c)
		}
		if c < 0x80 && !isAlnum(c) && !in(" .,_-") {
			tables[InScript][c] = fmt.Sprintf(`\u%04x`, c)
		}
		// A line break would end a CSS string just as a quote does.
		if in("<>{};\"'\\\n\r\f") {
			tables[InStyle][c] = fmt.Sprintf(`\%x `, c)
		}
	}
	return tables
}()

var lineSeparators = strings.NewReplacer("\u2028", `\u2028`, "\u2029", `\u2029`)

// Append adds text to out, escaped for the context.
func Append(out []byte, text string, context Context) []byte {
	switch {
	case context == Raw:
		return append(out, text...)
	case context == InTag && !isHarmlessName(text):
		return append(out, "invalid"...)
	case context == InScript && strings.Contains(text, "\xe2\x80"):
		return append(out, lineSeparators.Replace(string(appendReplaced(nil, text, context)))...)
	}
	return appendReplaced(out, text, context)
}

func appendReplaced(out []byte, text string, context Context) []byte {
	table, done := &replacements[context], 0
	for i := range len(text) {
		if replacement := table[text[i]]; replacement != "" {
			out = append(append(out, text[done:i]...), replacement...)
			done = i + 1
		}
	}
	return append(out, text[done:]...)
}

// EscapeHTML escapes text for an HTML element or a quoted attribute.
func EscapeHTML(text string) string { return string(Append(nil, text, InText)) }

// isHarmlessName allows such output as "checked", but no name that would bring code or a URL.
func isHarmlessName(name string) bool {
	for i := range len(name) {
		if !isAlnum(name[i]) && name[i] != '-' && name[i] != '_' {
			return false
		}
	}
	name = strings.ToLower(name)
	return !strings.HasPrefix(name, "on") && !urlAttributes[name] && name != "srcdoc" && !holdsOnlyText(name)
}

var urlAttributes = setOf("href src action formaction xlink:href data data-structr-success-target data-structr-failure-target")

// invalidURL stands in for a computed URL that would run code.
const invalidURL = "about:invalid"

// runsCode reports whether a URL is a javascript:, vbscript: or non-image data: one.
func runsCode(url []byte) bool {
	start := make([]byte, 0, len("javascript:"))
	for _, c := range url {
		if len(start) == cap(start) {
			break
		}
		if isLetter(c) {
			start = append(start, c|0x20)
		} else if c > ' ' && c != 0x7f {
			start = append(start, c)
		}
	}
	is := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	return is("javascript:") || is("vbscript:") || is("data:") && !is("data:image/")
}
