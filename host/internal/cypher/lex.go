package cypher

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/graft-dev/graft/host/internal/fault"
)

type tokenKind uint8

const (
	tokenEnd        tokenKind = iota
	tokenWord                 // a keyword or a name
	tokenQuotedName           // in backticks
	tokenParameter
	tokenNumber
	tokenString
	tokenSymbol
)

type token struct {
	kind    tokenKind
	text    string // without quotes and escapes
	at, end int
}

// syntaxError says where in the query a mistake is.
func syntaxError(source string, at int, format string, args ...any) error {
	before := source[:at]
	line := 1 + strings.Count(before, "\n")
	column := 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	return fault.Unprocessable("Cypher: %s (line %d, column %d)", fmt.Sprintf(format, args...), line, column)
}

func isNamePart(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// span is the length of the start of text that consists of accepted characters.
func span(text string, accept func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, accept))
}

func lex(source string) ([]token, error) {
	var tokens []token
	for at := 0; ; {
		at += span(source[at:], func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' })
		rest := source[at:]
		switch {
		case rest == "":
			return append(tokens, token{kind: tokenEnd, at: at, end: at}), nil
		case strings.HasPrefix(rest, "//"):
			at += span(rest, func(r rune) bool { return r != '\n' })
		case strings.HasPrefix(rest, "/*"):
			length := strings.Index(rest[2:], "*/")
			if length < 0 {
				return nil, syntaxError(source, at, "this comment never ends")
			}
			at += length + 4
		default:
			t, problem := lexToken(rest)
			if problem != "" {
				return nil, syntaxError(source, at, "%s", problem)
			}
			t.at, t.end = at, at+t.end
			tokens, at = append(tokens, t), t.end
		}
	}
}

// lexToken reads the token at the start of text.
func lexToken(text string) (t token, problem string) {
	first, length := utf8.DecodeRuneInString(text)
	kind := tokenSymbol
	switch {
	case first == '\'' || first == '"':
		return lexString(text)
	case first == '`':
		name, _, closed := strings.Cut(text[1:], "`")
		if !closed || name == "" {
			return t, "a name and a closing backtick must follow"
		}
		return token{kind: tokenQuotedName, text: name, end: len(name) + 2}, ""
	case first == '$':
		if length += span(text[1:], isNamePart); length == 1 {
			return t, "a parameter's name must follow $"
		}
		return token{kind: tokenParameter, text: text[1:length], end: length}, ""
	case isDigit(first) || startsWithFraction(text):
		kind, length = tokenNumber, numberLength(text)
	case isNamePart(first):
		kind, length = tokenWord, span(text, isNamePart)
	case len(text) > 1 && slices.Contains([]string{"<>", "<=", ">=", "..", "!=", "=~"}, text[:2]):
		length = 2
	}
	return token{kind: kind, text: text[:length], end: length}, ""
}

func startsWithFraction(text string) bool {
	return len(text) > 1 && text[0] == '.' && isDigit(rune(text[1]))
}

func numberLength(text string) int {
	length := span(text, isDigit)
	if startsWithFraction(text[length:]) {
		length += 1 + span(text[length+1:], isDigit)
	}
	if rest := text[length:]; len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') {
		marks := 1
		if rest[1] == '-' || rest[1] == '+' {
			marks++
		}
		if digits := span(rest[marks:], isDigit); digits > 0 {
			length += marks + digits
		}
	}
	return length
}

func lexString(text string) (t token, problem string) {
	const escapes, meanings = `\'"nrtbf`, "\\'\"\n\r\t\b\f"
	var content []byte
	for i := 1; i < len(text); i++ {
		switch rest := text[i:]; {
		case rest[0] == text[0]:
			return token{kind: tokenString, text: string(content), end: i + 1}, ""
		case rest[0] != '\\' || len(rest) == 1:
			content = append(content, rest[0])
		case strings.IndexByte(escapes, rest[1]) >= 0:
			content = append(content, meanings[strings.IndexByte(escapes, rest[1])])
			i++
		default:
			r, ok := unicodeEscape(rest)
			if !ok {
				return t, `this string has an unknown escape; write \\ for a backslash`
			}
			if low, ok := unicodeEscape(rest[6:]); ok && utf16.IsSurrogate(r) {
				r, i = utf16.DecodeRune(r, low), i+6
			}
			content, i = utf8.AppendRune(content, r), i+5
		}
	}
	return t, "this string never ends"
}

func unicodeEscape(text string) (rune, bool) {
	if len(text) < 6 || !strings.HasPrefix(text, `\u`) {
		return 0, false
	}
	code, err := strconv.ParseUint(text[2:6], 16, 16)
	return rune(code), err == nil
}

// shapeOf writes a query with ? for each literal, and one ? for a list of them.
func shapeOf(source string, tokens []token) string {
	var shape []byte
	for i, t := range tokens {
		isLiteral := t.kind == tokenNumber || t.kind == tokenString
		if isLiteral && bytes.HasSuffix(shape, []byte("?,")) {
			shape = shape[:len(shape)-1]
			continue
		}
		if i > 0 && t.at > tokens[i-1].end && t.kind != tokenEnd {
			shape = append(shape, ' ')
		}
		if isLiteral {
			shape = append(shape, '?')
		} else {
			shape = append(shape, source[t.at:t.end]...)
		}
	}
	return string(shape)
}
