// Package router matches URL paths against route templates, and builds paths from them.
//
// A template mixes Structr's {name} segments with Vaadin Flow's :name, :name? and :name*, each of
// the latter with an optional regex. The package knows neither HTTP nor storage.
package router

import (
	"errors"
	"fmt"
	"strings"

	"github.com/graft-dev/graft/host/internal/javaregex"
)

// Limits of one full template.
const (
	maxSegments       = 32
	maxTemplateLength = 4096
)

// reservedSegment starts the server's own URLs.
const reservedSegment = "structr"

type kind uint8

const (
	static    kind = iota // shop
	mandatory             // :id
	optional              // :id?
	wildcard              // :rest*
	brace                 // {id}
	mixed                 // v{major}_{minor}
)

// segment is one part of a template. For v{major}_{minor}, names is [major minor] and literals is
// ["v" "_" ""]: the text before, between and after the parameters.
type segment struct {
	text     string
	kind     kind
	names    []string
	literals []string
	pattern  string
	regex    *javaregex.Regexp
}

// Template is a parsed route template. It is immutable.
type Template struct {
	text           string
	segments       []segment
	ignoresSurplus bool
	namesPage      bool
}

// Join makes a full template of prefixes and a name, ignoring the outer slashes of each part.
func Join(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part = strings.Trim(part, "/"); part != "" {
			kept = append(kept, part)
		}
	}
	return "/" + strings.Join(kept, "/")
}

// Parse reads a full template. The error says what is wrong with it.
func Parse(text string) (*Template, error) {
	t, err := parse(text)
	if err != nil {
		return nil, err
	}
	if len(t.segments) > 0 && t.segments[0].text == reservedSegment {
		return nil, errors.New("paths below /structr belong to the server")
	}
	return t, nil
}

// CheckPart reports what is wrong with a prefix or name, wherever in a full template it may stand.
func CheckPart(text string) error {
	_, err := parse(text)
	return err
}

func parse(text string) (*Template, error) {
	if len(text) > maxTemplateLength {
		return nil, fmt.Errorf("a template has at most %d bytes", maxTemplateLength)
	}
	t := &Template{text: Join(text)}
	if t.text == "/" {
		return t, nil
	}
	parts := strings.Split(t.text[1:], "/")
	if len(parts) > maxSegments {
		return nil, fmt.Errorf("a template has at most %d segments", maxSegments)
	}
	hasStatic := false
	for i, part := range parts {
		s, err := parseSegment(part)
		if err != nil {
			return nil, fmt.Errorf("segment %d (%q): %w", i+1, part, err)
		}
		if s.kind == wildcard && i < len(parts)-1 {
			return nil, fmt.Errorf("the wildcard %q must be the last segment", part)
		}
		hasStatic = hasStatic || s.kind == static
		t.ignoresSurplus = t.ignoresSurplus || s.kind == brace || s.kind == mixed
		t.segments = append(t.segments, s)
	}
	t.namesPage = t.segments[0].kind == brace && !hasStatic
	return t, nil
}

var errBadName = errors.New("a parameter name starts with a letter or _ and goes on with letters, digits or _")

func parseSegment(text string) (segment, error) {
	switch {
	case text == "":
		return segment{}, errors.New("a segment cannot be empty")
	case text[0] == ':':
		return parseColon(text)
	case strings.ContainsAny(text, "{}"):
		return parseBraces(text)
	}
	return segment{text: text, kind: static}, nil
}

func parseColon(text string) (segment, error) {
	end := 1 + nameLength(text[1:])
	if end == 1 {
		return segment{}, errBadName
	}
	s := segment{text: text, kind: mandatory, names: []string{text[1:end]}}
	rest := text[end:]
	if after, ok := strings.CutPrefix(rest, "?"); ok {
		s.kind, rest = optional, after
	} else if after, ok := strings.CutPrefix(rest, "*"); ok {
		s.kind, rest = wildcard, after
	}
	switch {
	case rest == "":
		return s, nil
	case rest[0] != '(':
		return segment{}, errBadName
	case !strings.HasSuffix(rest, ")"):
		return segment{}, errors.New("a regex ends with ) and cannot hold /")
	}
	s.pattern = rest[1 : len(rest)-1]
	var err error
	if s.regex, err = javaregex.Compile(s.pattern); err != nil {
		return segment{}, fmt.Errorf("the regex does not compile: %w", err)
	}
	return s, nil
}

func parseBraces(text string) (segment, error) {
	s := segment{text: text, kind: mixed}
	for rest := text; ; {
		literal, after, opened := strings.Cut(rest, "{")
		name, next, closed := strings.Cut(after, "}")
		if strings.Contains(literal, "}") || opened != closed || strings.Contains(name, "{") {
			return segment{}, errors.New("its braces are not balanced")
		}
		s.literals = append(s.literals, literal)
		if !opened {
			break
		}
		if name == "" || nameLength(name) != len(name) {
			return segment{}, errBadName
		}
		s.names = append(s.names, name)
		rest = next
	}
	if len(s.names) == 1 && s.literals[0] == "" && s.literals[1] == "" {
		s.kind = brace
	}
	return s, nil
}

// nameLength is the length of the parameter name that text starts with.
func nameLength(text string) int {
	for i := range len(text) {
		c := text[i]
		if c != '_' && !isLetter(c) && (i == 0 || !isDigit(c)) {
			return i
		}
	}
	return len(text)
}

func isLetter(c byte) bool { return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' }
func isDigit(c byte) bool  { return c >= '0' && c <= '9' }

// String gives the template with one leading slash.
func (t *Template) String() string { return t.text }

// Len is the number of segments.
func (t *Template) Len() int { return len(t.segments) }

// NamesPage reports whether the template starts with a plain {x} and has no static segment. The
// first segment of a URL must then be the name of a page, which is for the caller to check.
func (t *Template) NamesPage() bool { return t.namesPage }

// Names lists the parameters from left to right. A name that occurs twice is listed twice.
func (t *Template) Names() []string {
	var names []string
	for i := range t.segments {
		names = append(names, t.segments[i].names...)
	}
	return names
}

// fit reports whether text fits a mixed segment, and if pieces is not nil, stores the value of each
// parameter in it. Greedy parameters push every literal as far right as it goes, so placing the
// literals from the right needs no backtracking.
func (s *segment) fit(text string, pieces []string) bool {
	last := len(s.names)
	text, hasPrefix := strings.CutPrefix(text, s.literals[0])
	text, hasSuffix := strings.CutSuffix(text, s.literals[last])
	if !hasPrefix || !hasSuffix {
		return false
	}
	for i := last - 1; i > 0; i-- {
		at := strings.LastIndex(text, s.literals[i])
		if at < 0 {
			return false
		}
		if pieces != nil {
			pieces[i] = text[at+len(s.literals[i]):]
		}
		text = text[:at]
	}
	if pieces != nil {
		pieces[0] = text
	}
	return true
}
