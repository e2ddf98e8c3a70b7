package builtins

import (
	"errors"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/graft-dev/graft/host/internal/javaregex"
)

var regexes = patternCache[*javaregex.Regexp]{compile: javaregex.Compile, capacity: 64}

func init() {
	Register(GroupText,
		Func{Signature: "concat(values...)", Doc: "The values as one text. Skips nulls and spreads lists.",
			Run: func(ctx Context, args []any) (any, error) { return joinTexts(ctx, merge(args), "") }},
		Func{Signature: "join(list, separator)", Doc: "The elements as text, with the separator between them.",
			Run: strict(2, func(ctx Context, args []any) (any, error) { return joinTexts(ctx, List(args[0]), Text(args[1])) })},
		Func{Signature: "split(s[, separator])", Run: strict(1, split),
			Doc: "The parts between a literal separator, without empty ones at the end. By default it splits at runs of `,`, `;` and white space."},
		Func{Signature: "splitRegex(s, regex)", Doc: "The parts between the matches of a Java regular expression.", Run: strict(2, splitRegex)},
		Func{Signature: "upper(s)", Doc: "In upper case.",
			Run: ofText(func(s string) string { return strings.ReplaceAll(strings.ToUpper(s), "ß", "SS") })},
		Func{Signature: "lower(s)", Doc: "In lower case.", Run: ofText(strings.ToLower)},
		Func{Signature: "trim(s)", Doc: "Without white space at either end.", Run: ofText(strings.TrimSpace)},
		Func{Signature: "length(s)", Doc: "The number of characters (code points).", Run: ofText(characters)},
		Func{Signature: "capitalize(s)", Doc: "With the first letter in upper case.", Run: ofText(capitalize)},
		Func{Signature: "titleize(s[, separator])", Doc: "Splits at the separator (a space), capitalizes each part and joins them with spaces.",
			Run: strict(1, pure(titleize))},
		Func{Signature: "substring(s, start[, length])", Run: strict(2, substring),
			Doc: "The characters from `start`, counted from 0. `length` is clipped; a start out of range gives `''`."},
		Func{Signature: "indexOf(s, part)", Doc: "The position of the part, or -1.", Run: ofTexts(indexOf)},
		Func{Signature: "startsWith(s, prefix)", Doc: "Whether the text starts with the prefix.", Run: ofTexts(strings.HasPrefix)},
		Func{Signature: "endsWith(s, suffix)", Doc: "Whether the text ends with the suffix.", Run: ofTexts(strings.HasSuffix)},
		Func{Signature: "strReplace(s, regex, replacement)", Run: strict(3, strReplace),
			Doc: "Replaces every match of a Java regular expression. `$1` and `${name}` stand for groups, and `\\$` for a dollar sign."},
		Func{Signature: "abbr(s, max[, tail])", Run: strict(2, abbr),
			Doc: "A longer text is cut before the last space in its first `max` characters, and gets the tail (`…`)."},
		Func{Signature: "clean(s)", Doc: "A slug for URLs: `Größe / Café` gives `groesse-cafe`.", Run: ofText(clean)},
	)
}

func joinTexts(ctx Context, items []any, separator string) (any, error) {
	var joined []byte
	limit, dates := ctx.MaxBytes(), ctx.DateFormat()
	for i, item := range items {
		if i > 0 {
			joined = append(joined, separator...)
		}
		if joined = AppendText(joined, WithDateTexts(item, dates)); len(joined) > limit {
			return nil, ErrTooLarge
		}
	}
	return string(joined), nil
}

func split(ctx Context, args []any) (any, error) {
	text := Text(args[0])
	if separator := optional(args, 1, nil); separator != nil {
		return collectParts(ctx, strings.SplitSeq(text, Text(separator)))
	}
	return collectParts(ctx, strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }))
}

func collectParts(ctx Context, parts iter.Seq[string]) (any, error) {
	list, limit := []any{}, maxElements(ctx)
	for part := range parts {
		if list = append(list, part); len(list) > limit {
			return nil, ErrTooLarge
		}
	}
	for len(list) > 0 && list[len(list)-1] == "" {
		list = list[:len(list)-1]
	}
	return list, nil
}

func splitRegex(ctx Context, args []any) (any, error) {
	re, err := regexes.get(Text(args[1]))
	if err != nil {
		return nil, err
	}
	parts, err := re.Split(Text(args[0]))
	if err != nil {
		return nil, regexError(err)
	}
	return collectParts(ctx, slices.Values(parts))
}

func strReplace(ctx Context, args []any) (any, error) {
	re, err := regexes.get(Text(args[1]))
	if err != nil {
		return nil, err
	}
	replaced, err := re.ReplaceAll(Text(args[0]), Text(args[2]), ctx.MaxBytes())
	if err != nil {
		return nil, regexError(err)
	}
	return replaced, nil
}

func regexError(err error) error {
	if errors.Is(err, javaregex.ErrTooLarge) {
		return ErrTooLarge
	}
	return badArgument("%v", err)
}

func characters(s string) int64 { return int64(utf8.RuneCountInString(s)) }

// cutAfter splits a text after n characters, or at its end.
func cutAfter(s string, n int64) (head, tail string) {
	for i := range s {
		if n--; n < 0 {
			return s[:i], s[i:]
		}
	}
	return s, ""
}

func capitalize(s string) string {
	head, tail := cutAfter(s, 1)
	return strings.ToTitle(head) + tail
}

func titleize(args []any) string {
	var b strings.Builder
	for word := range strings.SplitSeq(Text(args[0]), Text(optional(args, 1, " "))) {
		if word != "" && b.Len() > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(capitalize(word))
	}
	return b.String()
}

func substring(_ Context, args []any) (any, error) {
	text := Text(args[0])
	start, err := integerArg(args[1])
	if err != nil {
		return nil, err
	}
	length, err := integerArg(optional(args, 2, int64(len(text))))
	if err != nil {
		return nil, err
	}
	if start < 0 || length < 0 {
		return "", nil
	}
	_, text = cutAfter(text, start)
	text, _ = cutAfter(text, length)
	return text, nil
}

func indexOf(s, part string) int64 {
	before, _, found := strings.Cut(s, part)
	if !found {
		return -1
	}
	return characters(before)
}

func abbr(_ Context, args []any) (any, error) {
	most, err := integerArg(args[1])
	if err != nil {
		return nil, err
	}
	head, tail := cutAfter(Text(args[0]), max(most, 0))
	if tail == "" {
		return head, nil
	}
	if space := strings.LastIndexByte(head, ' '); space > 0 {
		head = head[:space]
	}
	return head + Text(optional(args, 2, "…")), nil
}

// spelledOut are the letters that lose more than an accent in a slug.
var spelledOut = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d")

func clean(s string) string {
	var slug strings.Builder
	gap := false
	for _, r := range norm.NFD.String(spelledOut.Replace(strings.ToLower(norm.NFC.String(s)))) {
		switch {
		case unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || strings.ContainsRune(`_/+|\`, r):
			gap = slug.Len() > 0
		case unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) && r > lastAccent:
			if gap {
				slug.WriteByte('-')
			}
			slug.WriteRune(r)
			gap = false
		}
	}
	return norm.NFC.String(slug.String())
}

// lastAccent ends the block of combining accents. Later marks are parts of letters in their scripts.
const lastAccent = 0x36f
