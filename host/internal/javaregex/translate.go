package javaregex

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxNesting     = 100
	maxTranslation = 1 << 20
	// maxNamedRanges bounds the work on classes such as \p{L}, which may merge into a short translation.
	maxNamedRanges = 1 << 17

	lineBreak = `[\n\r\x{85}\x{2028}\x{2029}]`
	endOfText = `(?=(?:\r\n|` + lineBreak + `)?\z)`
)

var errTooManyClasses = errors.New("it holds too many large character classes")

// flags is the set of inline flags in force, one bit for each of flagLetters.
type flags uint8

const flagLetters = "idmsuxU"

const (
	ignoreCase flags = 1 << iota
	unixLines
	multiline
	dotAll
	unicodeCase
	comments
	unicodeClasses
)

// translator rewrites a Java pattern without flags, names or named classes.
type translator struct {
	rest   string
	out    strings.Builder
	flags  flags
	groups int
	names  map[string]int
	// namedRanges counts the ranges of the named classes so far.
	namedRanges int
}

var (
	quotedText   = regexp.MustCompile(`(?s)\\Q(.*?)(?:\\E|\z)|\\.`)
	repetition   = regexp.MustCompile(`^\{\d+(,\d*)?\}`)
	groupName    = regexp.MustCompile(`^<([a-zA-Z][a-zA-Z0-9]*)>`)
	flagSettings = regexp.MustCompile(`^([idmsuxU]*)(?:-([idmsuxU]*))?([:)])`)
)

func translate(pattern string) (*translator, error) {
	t := &translator{rest: unquote(pattern), names: map[string]int{}}
	if err := t.sequence(0); err != nil {
		return nil, err
	}
	if t.rest != "" {
		return nil, errors.New("a ) has no (")
	}
	return t, nil
}

// unquote replaces \Q...\E by escapes.
func unquote(pattern string) string {
	return quotedText.ReplaceAllStringFunc(pattern, func(found string) string {
		text, quoted := strings.CutPrefix(found, `\Q`)
		if !quoted {
			return found
		}
		var b strings.Builder
		for _, r := range strings.TrimSuffix(text, `\E`) {
			fmt.Fprintf(&b, `\x{%x}`, r)
		}
		return b.String()
	})
}

func (t *translator) has(f flags) bool { return t.flags&f != 0 }

func (t *translator) skip(text string) (found bool) {
	t.rest, found = strings.CutPrefix(t.rest, text)
	return found
}

func (t *translator) next() rune {
	r, size := utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return r
}

// take consumes what re matches at the start, and returns its groups or nil.
func (t *translator) take(re *regexp.Regexp) []string {
	m := re.FindStringSubmatch(t.rest)
	if m != nil {
		t.rest = t.rest[len(m[0]):]
	}
	return m
}

func (t *translator) skipComments() {
	for t.has(comments) {
		t.rest = strings.TrimLeft(t.rest, " \t\n\v\f\r")
		if !t.skip("#") {
			return
		}
		_, t.rest, _ = strings.Cut(t.rest, "\n")
	}
}

// sequence translates up to the next unmatched ) or the end.
func (t *translator) sequence(depth int) error {
	if depth > maxNesting {
		return fmt.Errorf("groups nest deeper than %d", maxNesting)
	}
	for t.skipComments(); t.rest != "" && t.rest[0] != ')'; t.skipComments() {
		if t.skip("|") {
			t.out.WriteByte('|')
			continue
		}
		repeatable, err := t.atom(depth)
		if err != nil {
			return err
		}
		if repeatable {
			t.quantifier()
		}
		if t.out.Len() > maxTranslation {
			return errTooManyClasses
		}
	}
	return nil
}

func (t *translator) quantifier() {
	t.skipComments()
	if m := t.take(repetition); m != nil {
		t.out.WriteString(m[0])
	} else if t.rest != "" && strings.IndexByte("*+?", t.rest[0]) >= 0 {
		t.out.WriteRune(t.next())
	} else {
		return
	}
	if t.rest != "" && (t.rest[0] == '?' || t.rest[0] == '+') {
		t.out.WriteRune(t.next())
	}
}

func (t *translator) atom(depth int) (repeatable bool, err error) {
	var set runeSet
	switch r := t.next(); r {
	case '(':
		return t.group(depth)
	case '*', '+', '?', '{':
		return false, fmt.Errorf(`%c repeats nothing; write \%c for the character`, r, r)
	case '^', '$':
		t.out.WriteString(t.anchor(r))
		return true, nil
	case '.':
		set = t.dot()
	case '[':
		set, err = t.class(depth + 1)
	case '\\':
		if text, ok, err := t.assertionOrReference(); ok || err != nil {
			t.out.WriteString(text)
			return true, err
		}
		var single bool
		if set, single, err = t.escape(); single {
			set = t.fold(set)
		}
	default:
		set = t.fold(runeSet{{r, r}})
	}
	t.out.WriteString(set.String())
	return true, err
}

func (t *translator) dot() runeSet {
	switch {
	case t.has(dotAll):
		return runeSet{{0, unicode.MaxRune}}
	case t.has(unixLines):
		return spans("\n\n").negated()
	}
	return spans("\n\n\r\r\u0085\u0085\u2028\u2029").negated()
}

func (t *translator) anchor(r rune) string {
	switch {
	case !t.has(multiline) && r == '^':
		return `\A`
	case !t.has(multiline) && t.has(unixLines):
		return `(?=\n?\z)`
	case !t.has(multiline):
		return endOfText
	case t.has(unixLines) && r == '^':
		return `(?:(?<![^\n])(?!\z))`
	case t.has(unixLines):
		return `(?![^\n])`
	case r == '^':
		return `(?:(?:\A|(?<=` + lineBreak + `))(?!(?<=\r)\n|\z))`
	}
	return `(?:(?=` + lineBreak + `|\z)(?!(?<=\r)\n))`
}

func (t *translator) fold(set runeSet) runeSet {
	switch {
	case !t.has(ignoreCase):
		return set
	case t.has(unicodeCase | unicodeClasses):
		return set.folded(unicode.MaxRune)
	}
	return set.folded(unicode.MaxASCII)
}

func (t *translator) group(depth int) (repeatable bool, err error) {
	outer := t.flags
	opening, err := t.groupOpening()
	if opening == "" {
		return false, err // only flags, which last to the end of the enclosing group
	}
	t.out.WriteString(opening)
	if err := t.sequence(depth + 1); err != nil {
		return false, err
	}
	if !t.skip(")") {
		return false, errors.New("a ( is not closed")
	}
	t.out.WriteByte(')')
	t.flags = outer
	return true, nil
}

func (t *translator) groupOpening() (string, error) {
	if !t.skip("?") {
		t.groups++
		return "(", nil
	}
	for _, kind := range []string{"=", "!", "<=", "<!", ">"} {
		if t.skip(kind) {
			return "(?" + kind, nil
		}
	}
	if m := t.take(groupName); m != nil {
		if t.names[m[1]] != 0 {
			return "", fmt.Errorf("two groups are named %s", m[1])
		}
		t.groups++
		t.names[m[1]] = t.groups
		return "(", nil
	}
	m := t.take(flagSettings)
	if m == nil {
		return "", errors.New("unknown kind of group after (?")
	}
	for _, letter := range m[1] {
		t.flags |= 1 << strings.IndexRune(flagLetters, letter)
	}
	for _, letter := range m[2] {
		t.flags &^= 1 << strings.IndexRune(flagLetters, letter)
	}
	if m[3] == ":" {
		return "(?:", nil
	}
	return "", nil
}

// assertionOrReference translates the escapes that are not a set of characters.
func (t *translator) assertionOrReference() (text string, ok bool, err error) {
	if t.rest == "" {
		return "", false, nil
	}
	switch c := t.rest[0]; {
	case c == 'Z':
		t.next()
		return endOfText, true, nil
	case c == 'b' || c == 'B':
		t.next()
		word, _ := namedClass("Word", t.has(unicodeClasses))
		form := `(?:(?<=w)(?!w)|(?<!w)(?=w))`
		if c == 'B' {
			form = `(?:(?<=w)(?=w)|(?<!w)(?!w))`
		}
		return strings.ReplaceAll(form, "w", word.String()), true, nil
	case strings.IndexByte("AzGRX", c) >= 0:
		return `\` + string(t.next()), true, nil
	case c == 'k':
		t.next()
		m := t.take(groupName)
		if m == nil || t.names[m[1]] == 0 {
			return "", false, errors.New(`\k needs the <name> of an earlier group`)
		}
		return t.backreference(t.names[m[1]]), true, nil
	case c >= '1' && c <= '9':
		group := int(t.next() - '0')
		for t.rest != "" && t.rest[0]-'0' <= 9 && group*10+int(t.rest[0]-'0') <= t.groups {
			group = group*10 + int(t.next()-'0')
		}
		return t.backreference(group), true, nil
	}
	return "", false, nil
}

func (t *translator) backreference(group int) string {
	if t.has(ignoreCase) {
		return `(?i:\k<` + strconv.Itoa(group) + `>)`
	}
	return `\k<` + strconv.Itoa(group) + `>`
}
