package javafmt

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// NumberSymbols are the marks that a locale writes in numbers.
type NumberSymbols struct{ Decimal, Group string }

// SymbolsFor returns the marks of a locale such as de or de_CH. The default is English.
func SymbolsFor(locale string) NumberSymbols {
	switch strings.ToLower(strings.ReplaceAll(locale, "-", "_")) {
	case "de_ch", "de_li", "it_ch":
		return NumberSymbols{".", "’"}
	case "es_mx", "es_us":
		return NumberSymbols{".", ","}
	}
	switch language(locale) {
	case "de", "es", "it", "nl", "pt", "da", "tr", "el", "ro", "id", "hr", "sl", "vi":
		return NumberSymbols{",", "."}
	case "fr":
		return NumberSymbols{",", "\u202f"}
	case "pl", "cs", "sk", "ru", "uk", "sv", "fi", "nb", "no", "hu", "bg":
		return NumberSymbols{",", "\u00a0"}
	}
	return NumberSymbols{".", ","}
}

// DecimalPattern is a compiled DecimalFormat pattern. It is safe for concurrent use.
type DecimalPattern struct {
	positive, negative       affixes
	minInteger, groupSize    int
	minFraction, maxFraction int
	alwaysPoint              bool
	// shift is the power of ten that % and ‰ multiply by.
	shift int
}

type affixes struct{ prefix, suffix string }

// CompileDecimal compiles a pattern such as #,##0.00 or 0.#%;(0.#%).
func CompileDecimal(pattern string) (*DecimalPattern, error) {
	if len(pattern) > maxPatternLength {
		return nil, fmt.Errorf("number pattern is longer than %d bytes", maxPatternLength)
	}
	p := &DecimalPattern{}
	var digits, rest string
	p.positive, digits, rest = p.subpattern(pattern)
	p.negative = affixes{"-" + p.positive.prefix, p.positive.suffix}
	if other, ok := strings.CutPrefix(rest, ";"); ok {
		if rest = ""; other != "" {
			p.negative, _, rest = p.subpattern(other)
		}
	}
	integer, fraction, hasPoint := strings.Cut(digits, ".")
	if rest != "" || strings.Contains(strings.ReplaceAll(integer, ",", ""), "0#") || strings.HasSuffix(integer, ",") ||
		strings.ContainsAny(fraction, ".,") || strings.Contains(fraction, "#0") {
		return nil, fmt.Errorf("number pattern %q is not of the form #,##0.0# with text around it; put other text in single quotes", pattern)
	}
	if i := strings.LastIndexByte(integer, ','); i >= 0 {
		p.groupSize = len(integer) - i - 1
	}
	p.minInteger, p.minFraction, p.maxFraction = strings.Count(integer, "0"), strings.Count(fraction, "0"), len(fraction)
	p.alwaysPoint = hasPoint && fraction == ""
	if hasPoint && integer != "" && !strings.Contains(digits, "0") {
		p.minInteger = 1 // Java reads #.## as #0.##
	}
	return p, nil
}

const digitMarks = "0#,."

func (p *DecimalPattern) subpattern(s string) (around affixes, digits, rest string) {
	around.prefix, s = p.affix(s)
	rest = strings.TrimLeft(s, digitMarks)
	digits = s[:len(s)-len(rest)]
	around.suffix, rest = p.affix(rest)
	return around, digits, rest
}

// affix reads literal text. What it leaves starts with a digit mark, a ; or an unclosed quote.
func (p *DecimalPattern) affix(s string) (text, rest string) {
	var b strings.Builder
	for quoted := false; s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case strings.HasPrefix(s, "''"):
			b.WriteByte('\'')
			size = 2
		case r == '\'':
			if quoted = !quoted; quoted && !strings.Contains(s[1:], "'") {
				return b.String(), s
			}
		case !quoted && strings.ContainsRune(digitMarks+";", r):
			return b.String(), s
		default:
			if !quoted && r == '%' {
				p.shift = 2
			} else if !quoted && r == '‰' {
				p.shift = 3
			}
			b.WriteRune(r)
		}
		s = s[size:]
	}
	return b.String(), ""
}

// Format writes x, rounding half to even.
func (p *DecimalPattern) Format(x float64, locale string) string {
	size := math.Abs(x) * math.Pow10(p.shift)
	switch {
	case math.IsNaN(x):
		return "NaN"
	case math.IsInf(size, 0):
		return p.wrap("∞", x < 0)
	}
	// The shortest digits come first, so that 0.1 does not show its binary error under 0.00000000000000000000.
	integer, fraction, _ := strings.Cut(strconv.FormatFloat(size, 'f', -1, 64), ".")
	if len(fraction) > p.maxFraction {
		integer, fraction, _ = strings.Cut(strconv.FormatFloat(size, 'f', p.maxFraction, 64), ".")
	}
	return p.wrap(p.digits(integer, fraction, SymbolsFor(locale)), x < 0)
}

// FormatInt writes n exactly.
func (p *DecimalPattern) FormatInt(n int64, locale string) string {
	integer := strings.TrimPrefix(strconv.FormatInt(n, 10), "-") + strings.Repeat("0", p.shift)
	return p.wrap(p.digits(integer, "", SymbolsFor(locale)), n < 0)
}

func (p *DecimalPattern) wrap(number string, negative bool) string {
	if negative {
		return p.negative.prefix + number + p.negative.suffix
	}
	return p.positive.prefix + number + p.positive.suffix
}

func (p *DecimalPattern) digits(integer, fraction string, symbols NumberSymbols) string {
	integer, fraction = strings.TrimLeft(integer, "0"), strings.TrimRight(fraction, "0")
	integer = strings.Repeat("0", max(p.minInteger-len(integer), 0)) + integer
	fraction += strings.Repeat("0", max(p.minFraction-len(fraction), 0))
	if integer == "" && fraction == "" {
		integer = "0"
	}
	var b strings.Builder
	for i := range len(integer) {
		if i > 0 && p.groupSize > 0 && (len(integer)-i)%p.groupSize == 0 {
			b.WriteString(symbols.Group)
		}
		b.WriteByte(integer[i])
	}
	if fraction != "" || p.alwaysPoint {
		b.WriteString(symbols.Decimal + fraction)
	}
	return b.String()
}
