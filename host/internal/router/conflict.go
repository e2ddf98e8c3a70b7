package router

import "strings"

// FindConflict returns two templates, by index with first < second, that have the same text or of
// which one is the other with some of its :x? segments left out. It passes over the pairs that
// mayCoexist allows.
func FindConflict(templates []*Template, mayCoexist func(first, second int) bool) (first, second int, found bool) {
	// Only templates that are equal without their optional segments can conflict.
	groups := map[string][]int{}
	for second, t := range templates {
		key := t.withoutOptionals()
		for _, first := range groups[key] {
			other := templates[first]
			if (t.shortensTo(other) || other.shortensTo(t)) && !mayCoexist(first, second) {
				return first, second, true
			}
		}
		groups[key] = append(groups[key], second)
	}
	return 0, 0, false
}

func (t *Template) withoutOptionals() string {
	var b strings.Builder
	for i := range t.segments {
		if s := &t.segments[i]; s.kind != optional {
			b.WriteString(s.text)
			b.WriteByte('/')
		}
	}
	return b.String()
}

// shortensTo reports whether leaving out none or more optional segments turns t into short.
func (t *Template) shortensTo(short *Template) bool {
	rest := short.segments
	for i := range t.segments {
		if len(rest) > 0 && rest[0].text == t.segments[i].text {
			rest = rest[1:]
		} else if t.segments[i].kind != optional {
			return false
		}
	}
	return len(rest) == 0
}
