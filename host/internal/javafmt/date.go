// Package javafmt writes and reads dates and numbers with the pattern languages
// of Java's SimpleDateFormat and DecimalFormat, which schemas and scripts use.
package javafmt

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// maxPatternLength is the longest date or number pattern, in bytes.
const maxPatternLength = 1024

const (
	dateLetters    = "GyYMLwWDdFEuaHkKhmsSzZX"
	numericLetters = "yYwWDdFuHkKhmsS"
)

// DatePattern is a compiled SimpleDateFormat pattern. It is safe for concurrent use.
type DatePattern struct {
	source string
	fields []dateField
}

// dateField is a run of one pattern letter, or literal text when letter is 0.
type dateField struct {
	letter  byte
	width   int
	literal string
}

func (f dateField) numeric() bool {
	if f.letter == 'M' || f.letter == 'L' {
		return f.width <= 2
	}
	return f.letter != 0 && strings.IndexByte(numericLetters, f.letter) >= 0
}

// CompileDate compiles a pattern such as yyyy-MM-dd'T'HH:mm:ssZ.
func CompileDate(pattern string) (*DatePattern, error) {
	if len(pattern) > maxPatternLength {
		return nil, fmt.Errorf("date pattern is longer than %d bytes", maxPatternLength)
	}
	p := &DatePattern{source: pattern}
	quoted := false
	for i := 0; i < len(pattern); {
		c := pattern[i]
		switch {
		case strings.HasPrefix(pattern[i:], "''"):
			p.addLiteral("'")
			i += 2
		case c == '\'':
			quoted = !quoted
			i++
		case quoted || c|0x20 < 'a' || c|0x20 > 'z':
			p.addLiteral(pattern[i : i+1])
			i++
		case strings.IndexByte(dateLetters, c) < 0:
			return nil, fmt.Errorf("date pattern %q has the unknown letter %c; put text in single quotes", pattern, c)
		default:
			start := i
			for i < len(pattern) && pattern[i] == c {
				i++
			}
			if c == 'X' && i-start > 3 {
				return nil, errors.New("a date pattern takes at most three X in a row")
			}
			p.fields = append(p.fields, dateField{letter: c, width: i - start})
		}
	}
	if quoted {
		return nil, fmt.Errorf("date pattern %q has an unclosed quote", pattern)
	}
	return p, nil
}

func (p *DatePattern) addLiteral(text string) {
	if last := len(p.fields) - 1; last >= 0 && p.fields[last].letter == 0 {
		p.fields[last].literal += text
		return
	}
	p.fields = append(p.fields, dateField{literal: text})
}

// String returns the pattern's source.
func (p *DatePattern) String() string { return p.source }

// Append writes t in UTC to dst. The locale (de, de_AT, de-AT) picks month and
// day names; an empty or unknown one gives English.
func (p *DatePattern) Append(dst []byte, t time.Time, locale string) []byte {
	t = t.UTC()
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	for _, f := range p.fields {
		switch f.letter {
		case 0:
			dst = append(dst, f.literal...)
		case 'y':
			dst = appendYear(dst, year, f.width)
		case 'M', 'L':
			if f.width <= 2 {
				dst = appendPadded(dst, int(month), f.width)
			} else {
				dst = append(dst, namesFor(locale).months.pick(f.width)[month-1]...)
			}
		case 'd':
			dst = appendPadded(dst, day, f.width)
		case 'H':
			dst = appendPadded(dst, hour, f.width)
		case 'm':
			dst = appendPadded(dst, minute, f.width)
		case 's':
			dst = appendPadded(dst, second, f.width)
		case 'Z':
			dst = append(dst, "+0000"...)
		case 'X':
			dst = append(dst, 'Z')
		default:
			dst = appendRareField(dst, f, t, namesFor(locale))
		}
	}
	return dst
}

func appendRareField(dst []byte, f dateField, t time.Time, names *localeNames) []byte {
	var n int
	switch f.letter {
	case 'G':
		if t.Year() <= 0 {
			return append(dst, names.eras[0]...)
		}
		return append(dst, names.eras[1]...)
	case 'E':
		return append(dst, names.days.pick(f.width)[t.Weekday()]...)
	case 'a':
		return append(dst, dayHalves[t.Hour()/12]...)
	case 'z':
		if f.width >= 4 {
			return append(dst, "Coordinated Universal Time"...)
		}
		return append(dst, "UTC"...)
	case 'Y':
		year, _ := names.week(t)
		return appendYear(dst, year, f.width)
	case 'w':
		_, n = names.week(t)
	case 'W':
		n = names.weekOfMonth(t)
	case 'D':
		n = t.YearDay()
	case 'F':
		n = (t.Day()-1)/7 + 1
	case 'u':
		n = (int(t.Weekday())+6)%7 + 1
	case 'k':
		n = (t.Hour()+23)%24 + 1
	case 'K':
		n = t.Hour() % 12
	case 'h':
		n = (t.Hour()+11)%12 + 1
	case 'S':
		n = t.Nanosecond() / 1e6
	}
	return appendPadded(dst, n, f.width)
}

func appendYear(dst []byte, year, width int) []byte {
	if year <= 0 {
		year = 1 - year // the year of the era
	}
	if width == 2 {
		year %= 100
	}
	return appendPadded(dst, year, width)
}

func appendPadded(dst []byte, n, width int) []byte {
	if width == 2 && n < 100 {
		return append(dst, byte('0'+n/10), byte('0'+n%10))
	}
	digits := 1
	for rest := n; rest >= 10; rest /= 10 {
		digits++
	}
	for ; digits < width; digits++ {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, int64(n), 10)
}
