package structrscript

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const end = -1

var numberPattern = regexp.MustCompile(`^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?`)

// parser reads from the front of rest. After its first error rest is empty, so all loops end.
type parser struct {
	rest string
	at   Position
	err  *Error
}

// Parse reads one expression. An empty source is null. The error is an [*Error].
func Parse(source string) (*Expr, error) {
	p := parser{rest: source, at: Position{1, 1}}
	if p.skipSpace() == end {
		return &Expr{Kind: Literal, Position: p.at}, nil
	}
	e := p.expr(0)
	if p.skipSpace() != end {
		p.unexpected("the end")
	}
	if p.err != nil {
		return nil, p.err
	}
	return e, nil
}

func (p *parser) peek() rune {
	if p.rest == "" {
		return end
	}
	r, _ := utf8.DecodeRuneInString(p.rest)
	return r
}

func (p *parser) next() rune {
	r := p.peek()
	_, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	p.at.Column++
	if r == '\n' {
		p.at = Position{p.at.Line + 1, 1}
	}
	return r
}

func (p *parser) takeWhile(fits func(rune) bool) string {
	start := p.rest
	for r := p.peek(); r != end && fits(r); r = p.peek() {
		p.next()
	}
	return start[:len(start)-len(p.rest)]
}

// skipSpace returns the character after any white space.
func (p *parser) skipSpace() rune {
	p.takeWhile(unicode.IsSpace)
	return p.peek()
}

func (p *parser) fail(at Position, format string, args ...any) {
	if p.err == nil {
		p.err = &Error{at, fmt.Sprintf(format, args...)}
	}
	p.rest = ""
}

func (p *parser) unexpected(wanted string) {
	switch r := p.peek(); {
	case r == end:
		p.fail(p.at, "expected %s, but the source ends", wanted)
	case r == '{':
		p.fail(p.at, "expected %s, found '{'. JavaScript must have nothing before its { or after its }", wanted)
	case strings.ContainsRune("+-*/%=<>&|?!$", r):
		p.fail(p.at, "expected %s, found %q. StructrScript has no operators: use functions such as add and eq, or write JavaScript in { }", wanted, r)
	default:
		p.fail(p.at, "expected %s, found %q", wanted, r)
	}
}

func (p *parser) expect(r rune, wanted string) {
	if p.skipSpace() != r {
		p.unexpected(wanted)
	}
	p.next()
}

func (p *parser) expr(depth int) *Expr {
	p.checkDepth(depth)
	e := p.primary(depth)
	for {
		r := p.skipSpace()
		if r != '.' && r != '[' && r != '!' {
			return e
		}
		depth++
		p.checkDepth(depth)
		e = &Expr{Position: p.at, Target: e}
		p.next()
		switch r {
		case '.':
			p.named(e, Step, Method, depth)
		case '[':
			e.Kind, e.Args = Index, []*Expr{p.expr(depth)}
			p.expect(']', `"]"`)
		default:
			e.Kind, e.Args = Default, []*Expr{{Kind: Literal, Position: p.at, Value: p.fallback()}}
			return e
		}
	}
}

func (p *parser) checkDepth(depth int) {
	if depth > maxNesting {
		p.fail(p.at, "the expression is nested more than %d deep", maxNesting)
	}
}

var words = map[string]any{"true": true, "false": false, "null": nil}

func (p *parser) primary(depth int) *Expr {
	r := p.skipSpace()
	e := &Expr{Position: p.at}
	switch {
	case r == '\'' || r == '"':
		e.Value = p.text()
	case r == '-' || '0' <= r && r <= '9':
		e.Value = p.number()
	case r == '(':
		if e.Kind, e.Args = Group, p.args(depth); len(e.Args) == 0 {
			p.fail(e.Position, "the parentheses are empty")
		}
	case startsName(r):
		p.named(e, Name, Call, depth)
		if word, ok := words[e.Name]; ok && e.Kind == Name {
			e.Kind, e.Name, e.Value = Literal, "", word
		}
	default:
		p.unexpected("a value")
	}
	return e
}

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }
func inName(r rune) bool     { return startsName(r) || r == '-' || unicode.IsDigit(r) }

// named reads a name into e, and its arguments if it has any.
func (p *parser) named(e *Expr, plain, called Kind, depth int) {
	if !startsName(p.skipSpace()) {
		p.unexpected("a name")
	}
	e.Position = p.at
	e.Kind, e.Name = plain, p.takeWhile(inName)
	if p.skipSpace() == '(' {
		e.Kind, e.Args = called, p.args(depth)
	}
}

func (p *parser) args(depth int) []*Expr {
	var args []*Expr
	p.next()
	for more := p.skipSpace() != ')'; more; {
		args = append(args, p.expr(depth+1))
		if more = p.skipSpace() == ','; more {
			p.next()
		}
	}
	p.expect(')', `"," or ")"`)
	return args
}

func (p *parser) number() float64 {
	digits := numberPattern.FindString(p.rest)
	number, err := strconv.ParseFloat(digits, 64)
	switch {
	case digits == "":
		p.unexpected("a value")
	case err != nil:
		p.fail(p.at, "the number is too large")
	}
	for range digits {
		p.next()
	}
	return number
}

// fallback reads what follows "!".
func (p *parser) fallback() any {
	if r := p.peek(); r == '\'' || r == '"' {
		return p.text()
	}
	word := p.takeWhile(func(r rune) bool { return inName(r) || strings.ContainsRune("./:#@", r) })
	if word == "" {
		p.unexpected(`a default after "!"`)
	}
	if word == "true" || word == "false" {
		return word == "true"
	}
	if integer, err := strconv.ParseInt(word, 10, 53); err == nil {
		return integer
	}
	if number, err := strconv.ParseFloat(word, 64); err == nil && numberPattern.FindString(word) == word {
		return number
	}
	return word
}

var escapes = map[rune]rune{'n': '\n', 'r': '\r', 't': '\t', 'b': '\b', 'f': '\f', '\\': '\\', '\'': '\'', '"': '"'}

func (p *parser) text() string {
	start := p.at
	quote := p.next()
	var units []uint16 // UTF-16, so that two \u escapes can make one character
	for {
		switch r := p.next(); r {
		case end:
			p.fail(start, "the string is not closed")
			return ""
		case quote:
			return string(utf16.Decode(units))
		case '\\':
			units = append(units, p.escape())
		default:
			units = utf16.AppendRune(units, r)
		}
	}
}

// escape reads what follows a backslash. Before any other character the backslash stands for
// itself, which lets '\d+' be the pattern that it looks like.
func (p *parser) escape() uint16 {
	if r, ok := escapes[p.peek()]; ok {
		p.next()
		return uint16(r)
	}
	if len(p.rest) >= 5 && p.rest[0] == 'u' {
		if unit, err := strconv.ParseUint(p.rest[1:5], 16, 16); err == nil {
			for range 5 {
				p.next()
			}
			return uint16(unit)
		}
	}
	return '\\'
}
