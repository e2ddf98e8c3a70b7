package router

import (
	"net/url"
	"slices"
	"strings"
)

// Build gives the path that the template has with these parameters, percent-encoded. A wildcard
// takes a parameter's Segments, or else its Text split at the slashes. Build fails unless the template
// uses every parameter, has a value for each mandatory one, and its regexes accept the values.
func (t *Template) Build(params []Param) (string, bool) {
	names := t.Names()
	given := make(map[string]*Param, len(params))
	for i := range params {
		if !slices.Contains(names, params[i].Name) {
			return "", false
		}
		given[params[i].Name] = &params[i]
	}
	var path []string
	var regexes regexClock
	hasText := false
	for i := range t.segments {
		s := &t.segments[i]
		texts, ok := s.fill(given)
		if !ok || !regexes.allows(s, texts) {
			return "", false
		}
		for _, text := range texts {
			// After an empty first segment, a browser would read the value as a host name.
			asHost := len(path) > 0 && !hasText && s.kind != static && text != ""
			hasText = hasText || text != ""
			switch {
			case asHost || checkSegment(text) != nil:
				return "", false
			case s.kind == static:
				path = append(path, url.PathEscape(text))
			default:
				path = append(path, Escape(text))
			}
		}
	}
	return "/" + strings.TrimRight(strings.Join(path, "/"), "/"), true
}

// fill gives the decoded URL segments that stand for s.
func (s *segment) fill(given map[string]*Param) ([]string, bool) {
	switch s.kind {
	case static:
		return []string{s.text}, true
	case brace, mixed:
		text := s.literals[0]
		for i, name := range s.names {
			if p := given[name]; p != nil {
				text += p.Text
			}
			text += s.literals[i+1]
		}
		return []string{text}, true
	}
	switch p := given[s.names[0]]; {
	case p == nil:
		return nil, s.kind != mandatory
	case s.kind != wildcard:
		return []string{p.Text}, true
	case p.Segments != nil || p.Text == "":
		return p.Segments, true
	default:
		return strings.Split(p.Text, "/"), true
	}
}
