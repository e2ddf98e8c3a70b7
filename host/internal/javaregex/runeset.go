package javaregex

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type runeRange struct{ lo, hi rune }

// runeSet is a set of characters as sorted ranges that do not touch.
type runeSet []runeRange

// spans builds a set from pairs of first and last characters: "azAZ".
func spans(pairs string) runeSet {
	var set runeSet
	for r := []rune(pairs); len(r) >= 2; r = r[2:] {
		set = append(set, runeRange{r[0], r[1]})
	}
	return union(set)
}

func tables(list ...*unicode.RangeTable) runeSet {
	var set runeSet
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			set = append(set, runeRange{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			set = append(set, runeRange{r, r})
		}
	}
	for _, table := range list {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return union(set)
}

func union(sets ...runeSet) runeSet {
	all := slices.Concat(sets...)
	slices.SortFunc(all, func(a, b runeRange) int { return cmp.Compare(a.lo, b.lo) })
	merged := all[:0]
	for _, r := range all {
		if last := len(merged) - 1; last >= 0 && r.lo <= merged[last].hi+1 {
			merged[last].hi = max(merged[last].hi, r.hi)
		} else {
			merged = append(merged, r)
		}
	}
	return merged
}

func (s runeSet) negated() runeSet {
	var out runeSet
	next := rune(0)
	for _, r := range s {
		if r.lo > next {
			out = append(out, runeRange{next, r.lo - 1})
		}
		next = r.hi + 1
	}
	if next <= unicode.MaxRune {
		out = append(out, runeRange{next, unicode.MaxRune})
	}
	return out
}

func (s runeSet) intersect(other runeSet) runeSet {
	return union(s.negated(), other.negated()).negated()
}

// folded adds the other cases of the set's letters up to the character last.
func (s runeSet) folded(last rune) runeSet {
	var others runeSet
	for _, span := range s {
		for _, cased := range unicode.CaseRanges {
			for r := max(span.lo, rune(cased.Lo)); r <= min(span.hi, rune(cased.Hi), last); r++ {
				for f := unicode.SimpleFold(r); f != r; f = unicode.SimpleFold(f) {
					if f <= last {
						others = append(others, runeRange{f, f})
					}
				}
			}
		}
	}
	return union(s, others)
}

// String writes the set in the syntax that both engines share.
func (s runeSet) String() string {
	if len(s) == 0 {
		return `[^\x{0}-\x{10ffff}]`
	}
	if len(s) == 1 && s[0].lo == s[0].hi {
		return fmt.Sprintf(`\x{%x}`, s[0].lo)
	}
	var b strings.Builder
	b.WriteByte('[')
	for _, r := range s {
		fmt.Fprintf(&b, `\x{%x}`, r.lo)
		if r.hi > r.lo {
			fmt.Fprintf(&b, `-\x{%x}`, r.hi)
		}
	}
	b.WriteByte(']')
	return b.String()
}

// posixClasses are ASCII only, unless the flag U is set.
var posixClasses = map[string]string{
	"Lower": "az", "Upper": "AZ", "ASCII": "\x00\x7f", "Alpha": "azAZ", "Digit": "09", "Alnum": "azAZ09",
	"Punct": "!/:@[`{~", "Graph": "!~", "Print": " ~", "Blank": "  \t\t", "Cntrl": "\x00\x1f\x7f\x7f",
	"XDigit": "09afAF", "Space": "  \t\r", "Word": "azAZ09__",
}

// unicodeClass returns the set of a binary property, by its lower-case name.
func unicodeClass(name string) (runeSet, bool) {
	switch name {
	case "alpha", "alphabetic":
		return tables(unicode.L, unicode.Nl, unicode.Other_Alphabetic), true
	case "letter":
		return tables(unicode.L), true
	case "lower", "lowercase":
		return tables(unicode.Ll, unicode.Other_Lowercase), true
	case "upper", "uppercase":
		return tables(unicode.Lu, unicode.Other_Uppercase), true
	case "digit":
		return tables(unicode.Nd), true
	case "alnum", "letterordigit":
		return tables(unicode.L, unicode.Nd), true
	case "punct", "punctuation":
		return tables(unicode.P), true
	case "space", "whitespace", "white_space":
		return tables(unicode.White_Space), true
	case "cntrl", "control":
		return tables(unicode.Cc), true
	case "ideographic":
		return tables(unicode.Ideographic), true
	case "word":
		return tables(unicode.L, unicode.Nl, unicode.Other_Alphabetic, unicode.M, unicode.Nd, unicode.Pc, unicode.Join_Control), true
	}
	return nil, false
}

// namedClass returns the set of \p{name}.
func namedClass(name string, unicodeClasses bool) (runeSet, bool) {
	if pairs, ok := posixClasses[name]; ok {
		if set, ok := unicodeClass(strings.ToLower(name)); ok && unicodeClasses {
			return set, true
		}
		return spans(pairs), true
	}
	if table := unicode.Categories[name]; table != nil {
		return tables(table), true
	}
	for _, prefix := range []string{"Is", "java", "script=", "sc=", "general_category=", "gc="} {
		bare, ok := strings.CutPrefix(name, prefix)
		if !ok {
			continue
		}
		if table := unicode.Categories[bare]; table != nil {
			return tables(table), true
		}
		for script, table := range unicode.Scripts {
			if strings.EqualFold(script, bare) {
				return tables(table), true
			}
		}
		return unicodeClass(strings.ToLower(bare))
	}
	return nil, false
}
