package csvtext

import "strings"

// AppendQuoted appends a cell in double quotes, doubling those inside.
func AppendQuoted(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for {
		before, after, found := strings.Cut(text, `"`)
		if dst = append(append(dst, before...), '"'); !found {
			return dst
		}
		dst, text = append(dst, '"'), after
	}
}

// looksLikeFormula ignores leading apostrophes, so that Protect can be undone exactly.
func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "'")
	return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0
}

// Protect puts an apostrophe before text that a spreadsheet would run as a formula.
func Protect(text string) string {
	if looksLikeFormula(text) {
		return "'" + text
	}
	return text
}

// Unprotect undoes Protect.
func Unprotect(text string) string {
	if text != "" && text[0] == '\'' && looksLikeFormula(text) {
		return text[1:]
	}
	return text
}
