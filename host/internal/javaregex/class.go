package javaregex

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

var (
	hexEscape     = regexp.MustCompile(`^(?:x([0-9a-fA-F]{2})|x\{([0-9a-fA-F]{1,6})\}|u([0-9a-fA-F]{4}))`)
	lowSurrogate  = regexp.MustCompile(`^\\u([dD][c-fC-F][0-9a-fA-F]{2})`)
	octalEscape   = regexp.MustCompile(`^0([0-3][0-7]{2}|[0-7]{1,2})`)
	controlEscape = regexp.MustCompile(`^c([ -~])`)
	propertyName  = regexp.MustCompile(`^(?:\{([^}]*)\}|([A-Z]))`)
)

// class reads a bracketed class after its [, with nested classes and &&.
func (t *translator) class(depth int) (runeSet, error) {
	if depth > maxNesting {
		return nil, fmt.Errorf("classes nest deeper than %d", maxNesting)
	}
	negate := t.skip("^")
	result := runeSet{{0, unicode.MaxRune}}
	var members []runeSet
	closeOperand := func() {
		if members != nil {
			result, members = result.intersect(union(members...)), nil
		}
	}
	for first := true; ; first = false {
		t.skipComments()
		switch {
		case t.rest == "":
			return nil, errors.New("a [ is not closed")
		case !first && t.skip("]"):
			if closeOperand(); negate {
				return result.negated(), nil
			}
			return result, nil
		case t.skip("&&"):
			closeOperand()
		default:
			set, err := t.classMember(depth)
			if err != nil {
				return nil, err
			}
			members = append(members, set)
		}
	}
}

func (t *translator) classMember(depth int) (runeSet, error) {
	if t.skip("[") {
		return t.class(depth + 1)
	}
	from, single, err := t.classCharacter()
	if err != nil || !single {
		return from, err
	}
	if len(t.rest) < 2 || t.rest[0] != '-' || t.rest[1] == ']' || t.rest[1] == '[' {
		return t.fold(from), nil
	}
	t.next()
	to, single, err := t.classCharacter()
	if err != nil {
		return nil, err
	}
	if !single || to[0].lo < from[0].lo {
		return nil, fmt.Errorf("the range from %q has no valid end", from[0].lo)
	}
	return t.fold(runeSet{{from[0].lo, to[0].lo}}), nil
}

func (t *translator) classCharacter() (set runeSet, single bool, err error) {
	r := t.next()
	if r == '\\' {
		return t.escape()
	}
	return one(r)
}

func one(r rune) (set runeSet, single bool, err error) { return runeSet{{r, r}}, true, nil }

// escape reads what follows a backslash: a single character or a named set.
func (t *translator) escape() (set runeSet, single bool, err error) {
	if t.rest == "" {
		return nil, false, errors.New(`it ends in a \`)
	}
	if m := t.take(hexEscape); m != nil {
		r := parseRune(m[1]+m[2]+m[3], 16)
		if utf16.IsSurrogate(r) {
			if low := t.take(lowSurrogate); low != nil {
				r = utf16.DecodeRune(r, parseRune(low[1], 16))
			}
		}
		if r > unicode.MaxRune {
			return nil, false, fmt.Errorf(`\%s is no character`, m[0])
		}
		return one(r)
	}
	if m := t.take(octalEscape); m != nil {
		return one(parseRune(m[1], 8))
	}
	if m := t.take(controlEscape); m != nil {
		return one(rune(m[1][0] ^ 64))
	}
	r := t.next()
	if i := strings.IndexRune("tnrfae", r); i >= 0 {
		return one(rune("\t\n\r\f\a\x1b"[i]))
	}
	if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
		return one(r)
	}
	if set, err = t.namedEscape(r); unicode.IsUpper(r) {
		set = set.negated()
	}
	return set, false, err
}

// namedEscape returns the set of \d, \p{L} and the like, ignoring the letter's case.
func (t *translator) namedEscape(letter rune) (runeSet, error) {
	var name string
	switch unicode.ToLower(letter) {
	case 'h':
		return spans("  \t\t\u00a0\u00a0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000"), nil
	case 'v':
		return spans("\n\r\u0085\u0085\u2028\u2029"), nil
	case 'd':
		name = "Digit"
	case 's':
		name = "Space"
	case 'w':
		name = "Word"
	case 'p':
		if m := t.take(propertyName); m != nil {
			name = m[1] + m[2]
		}
	default:
		return nil, fmt.Errorf(`unknown escape \%c`, letter)
	}
	set, ok := namedClass(name, t.has(unicodeClasses))
	if !ok {
		return nil, fmt.Errorf(`unknown character class \p{%.40s}`, name)
	}
	if t.namedRanges += len(set); t.namedRanges > maxNamedRanges {
		return nil, errTooManyClasses
	}
	return t.fold(set), nil
}

// parseRune converts digits that an escape's pattern has already checked.
func parseRune(digits string, base int) rune {
	n, _ := strconv.ParseInt(digits, base, 32)
	return rune(n)
}
