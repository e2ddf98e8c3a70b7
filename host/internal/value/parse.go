package value

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Limits on parsed JSON.
const (
	// MaxNesting is how deep arrays and objects may be nested.
	MaxNesting = 256
	// maxValues bounds the memory of the result, which can be fifty times that of the text. A long
	// text may hold more: one value for each bytesPerValue.
	maxValues     = 5_000_000
	bytesPerValue = 16
)

// SyntaxError says where and why JSON text cannot be read. Lines and columns start at 1.
type SyntaxError struct {
	Line, Column int
	Reason       string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("%s at line %d, column %d", e.Reason, e.Line, e.Column)
}

// Parse reads standard JSON in UTF-8. A number without a fraction or exponent that fits is an
// int64, any other a float64. The strings of the result share one copy of the text.
func Parse(text []byte) (any, error) { return (&parser{text: string(text)}).document() }

// ParseLenient is Parse, but also accepts unquoted keys, unquoted strings without spaces, single
// quotes, comments and trailing commas. An unquoted id is a string, even if it looks like a number,
// and so is a number too large for a float64, or a whole one with more digits than either type holds.
func ParseLenient(text []byte) (any, error) {
	return (&parser{text: string(text), lenient: true}).document()
}

type parser struct {
	text    string
	at      int
	depth   int
	values  int
	lenient bool
}

func (p *parser) fail(format string, args ...any) error {
	before := p.text[:min(p.at, len(p.text))]
	return &SyntaxError{
		Line:   strings.Count(before, "\n") + 1,
		Column: utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1,
		Reason: fmt.Sprintf(format, args...),
	}
}

func (p *parser) expected(what string) error {
	if p.at >= len(p.text) {
		return p.fail("expected %s but the text ends", what)
	}
	if strings.HasPrefix(p.text[p.at:], "/*") && p.lenient {
		return p.fail("a comment is not closed")
	}
	found, _ := utf8.DecodeRuneInString(p.text[p.at:])
	return p.fail("expected %s but found %q", what, found)
}

func (p *parser) document() (any, error) {
	v, err := p.value()
	if err != nil {
		return nil, err
	}
	if p.peek(); p.at < len(p.text) {
		return nil, p.expected("the end of the text")
	}
	return v, nil
}

// peek skips white space and comments, and returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	for p.at < len(p.text) {
		c := p.text[p.at]
		switch {
		case c == ' ' || c == '\n' || c == '\t' || c == '\r':
			p.at++
		case c != '/' || !p.lenient || !p.skipComment():
			return c
		}
	}
	return 0
}

func (p *parser) skipComment() bool {
	rest := p.text[p.at:]
	switch {
	case strings.HasPrefix(rest, "//"):
		if end := strings.IndexAny(rest, "\r\n"); end >= 0 {
			p.at += end
		} else {
			p.at = len(p.text)
		}
		return true
	case strings.HasPrefix(rest, "/*"):
		if end := strings.Index(rest[2:], "*/"); end >= 0 {
			p.at += end + 4
			return true
		}
	}
	return false
}

func (p *parser) value() (any, error) {
	switch c := p.peek(); {
	case c == '{':
		object := &Map{}
		return object, p.elements('}', func() error { return p.member(object) })
	case c == '[':
		list := []any{}
		err := p.elements(']', func() error {
			item, err := p.value()
			list = append(list, item)
			return err
		})
		return list, err
	case c == '"' || c == '\'' && p.lenient:
		return p.quoted(c)
	}
	start := p.at
	word := p.word(false)
	switch word {
	case "":
		return nil, p.expected("a value")
	case "null":
		return nil, nil
	case "true":
		return true, nil
	case "false":
		return false, nil
	}
	if p.lenient && len(word) == 32 && strings.Trim(word, "0123456789abcdefABCDEF") == "" {
		return word, nil
	}
	if number, ok := parseNumber(word); ok && (!p.lenient || !isLostIn(number, word)) {
		return number, nil
	}
	if !p.lenient {
		p.at = start
		return nil, p.expected("a value")
	}
	return word, nil
}

// elements reads the comma-separated content of an array or object, and both brackets.
func (p *parser) elements(closing byte, element func() error) error {
	if p.depth++; p.depth > MaxNesting {
		return p.fail("arrays and objects are nested more than %d deep", MaxNesting)
	}
	p.at++
	for first := true; p.peek() != closing || !first && !p.lenient; first = false {
		if p.values++; p.values > maxValues && p.values > len(p.text)/bytesPerValue {
			return p.fail("the text holds more than %d values", p.values-1)
		}
		if err := element(); err != nil {
			return err
		}
		next := p.peek()
		if next == closing {
			break
		}
		if next != ',' {
			return p.expected("',' or '" + string(closing) + "'")
		}
		p.at++
	}
	p.at++
	p.depth--
	return nil
}

func (p *parser) member(object *Map) (err error) {
	var key string
	if c := p.peek(); c == '"' || c == '\'' && p.lenient {
		if key, err = p.quoted(c); err != nil {
			return err
		}
	} else if !p.lenient {
		return p.expected("a key")
	} else if key = p.word(true); key == "" {
		return p.expected("a key")
	}
	if p.peek() != ':' {
		return p.expected("':'")
	}
	p.at++
	if object.entries == nil {
		object.entries = make([]entry, 0, 4)
	}
	v, err := p.value()
	object.Set(key, v)
	return err
}

// word reads an unquoted token. A value may hold colons, as times and URLs do.
func (p *parser) word(isKey bool) string {
	start := p.at
	for ; p.at < len(p.text); p.at++ {
		switch c := p.text[p.at]; c {
		case ',', '{', '}', '[', ']', '"':
			return p.text[start:p.at]
		case ':':
			if isKey || p.at == start {
				return p.text[start:p.at]
			}
		case '/':
			rest, sofar := p.text[p.at:], p.text[start:p.at]
			if strings.HasPrefix(rest, "/*") || strings.HasPrefix(rest, "//") && !strings.HasSuffix(sofar, ":") {
				return sofar
			}
		default:
			if c <= ' ' {
				return p.text[start:p.at]
			}
		}
	}
	return p.text[start:]
}

func (p *parser) quoted(quote byte) (string, error) {
	opening := p.at
	p.at++
	var decoded []byte
	for start := p.at; p.at < len(p.text); {
		switch c := p.text[p.at]; {
		case c == quote:
			rest := p.text[start:p.at]
			p.at++
			if decoded == nil {
				return rest, nil
			}
			return string(append(decoded, rest...)), nil
		case c == '\\' && p.at+1 < len(p.text):
			decoded = append(decoded, p.text[start:p.at]...)
			r, err := p.escape()
			if err != nil {
				return "", err
			}
			decoded = utf8.AppendRune(decoded, r)
			start = p.at
		case c < ' ' && !p.lenient:
			return "", p.fail("a string holds a control character")
		default:
			p.at++
		}
	}
	p.at = opening
	return "", p.fail("a string is not closed")
}

func (p *parser) escape() (rune, error) {
	const letters, meanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
	c := p.text[p.at+1]
	if i := strings.IndexByte(letters, c); i >= 0 {
		p.at += 2
		return rune(meanings[i]), nil
	}
	if c == '\'' && p.lenient {
		p.at += 2
		return '\'', nil
	}
	r, ok := codeUnit(p.text[p.at:])
	if !ok {
		return 0, p.fail("a string holds an unknown escape")
	}
	p.at += 6
	if low, ok := codeUnit(p.text[p.at:]); ok {
		if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
			p.at += 6
			return pair, nil
		}
	}
	return r, nil
}

func codeUnit(text string) (rune, bool) {
	if len(text) < 6 || !strings.HasPrefix(text, `\u`) {
		return 0, false
	}
	unit, err := strconv.ParseUint(text[2:6], 16, 16)
	return rune(unit), err == nil
}

// parseNumber accepts JSON's numbers only: strconv alone would also take "0x10", "1_0" and "Inf".
func parseNumber(word string) (any, bool) {
	rest, count := skipDigits(strings.TrimPrefix(word, "-"))
	if count == 0 || count > 1 && word[len(word)-len(rest)-count] == '0' {
		return nil, false
	}
	if rest == "" {
		if whole, err := strconv.ParseInt(word, 10, 64); err == nil {
			return whole, true
		}
	}
	if fraction, ok := strings.CutPrefix(rest, "."); ok {
		if rest, count = skipDigits(fraction); count == 0 {
			return nil, false
		}
	}
	if rest != "" && rest[0]|0x20 == 'e' {
		if rest = rest[1:]; rest != "" && (rest[0] == '+' || rest[0] == '-') {
			rest = rest[1:]
		}
		if rest, count = skipDigits(rest); count == 0 {
			return nil, false
		}
	}
	if rest != "" {
		return nil, false
	}
	number, _ := strconv.ParseFloat(word, 64) // out of range gives an infinity
	return number, true
}

// isLostIn reports whether a number is an infinity, or a whole one that lacks digits of its text.
func isLostIn(number any, word string) bool {
	f, _ := number.(float64)
	return math.IsInf(f, 0) || math.Abs(f) >= 1<<63 && !strings.ContainsAny(word, ".eE") && string(AppendFloat(nil, f)) != word
}

func skipDigits(text string) (rest string, count int) {
	for count < len(text) && text[count] >= '0' && text[count] <= '9' {
		count++
	}
	return text[count:], count
}
