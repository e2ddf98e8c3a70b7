package markup

import "strings"

// literalDollar is the one block that is not run. It lets a page hold the text "${".
const literalDollar = "${'$'}"

// span is literal text, or the inside of a script block.
type span struct {
	text    string
	isBlock bool
}

// split cuts text into literals and blocks. From an unclosed block on, all is literal.
func split(text string) []span {
	var spans []span
	var literal strings.Builder
	flush := func() {
		if literal.Len() > 0 {
			spans = append(spans, span{text: literal.String()})
			literal.Reset()
		}
	}
	for {
		start, end := nextBlock(text)
		if end < 0 {
			break
		}
		literal.WriteString(text[:start])
		if text[start:end] == literalDollar {
			literal.WriteByte('$')
		} else {
			flush()
			spans = append(spans, span{text: text[start+2 : end-1], isBlock: true})
		}
		text = text[end:]
	}
	literal.WriteString(text)
	flush()
	return spans
}

// nextBlock finds the first block. Both offsets are -1 if there is none, and end is if it is unclosed.
func nextBlock(text string) (start, end int) {
	if start = strings.Index(text, "${"); start < 0 {
		return -1, -1
	}
	return start, blockEnd(text, start)
}

// mapLiterals rewrites the text around the blocks, which stay as they are. Where the result would
// open a block that the text did not have, it gets a literalDollar.
func mapLiterals(text string, rewrite func(string) string) string {
	var b strings.Builder
	for {
		start, end := nextBlock(text)
		if end < 0 {
			start = len(text)
		}
		b.WriteString(strings.ReplaceAll(rewrite(text[:start]), "${", literalDollar+"{"))
		if end < 0 {
			return b.String()
		}
		b.WriteString(text[start:end])
		text = text[end:]
	}
}

// CheckBlocks reports what is wrong with a source that is not HTML: its size, or an unclosed block.
func CheckBlocks(text string) error {
	p := newParser(text)
	p.until(func(string) bool { return false })
	return p.err
}

// blockEnd gives the offset after the block whose "${" is at start, or -1 if it is not closed.
// Braces in strings do not count, nor those in JavaScript's comments, regexes and template literals.
func blockEnd(text string, start int) int {
	isJS := strings.HasPrefix(strings.TrimLeft(text[start+2:], space), "{")
	// open holds '{' for each open brace and '`' for each open template literal.
	open := []byte{'{'}
	lastCode, noRegexBefore := start+1, 0
	for i := start + 2; i < len(text); i++ {
		c := text[i]
		if open[len(open)-1] == '`' {
			switch {
			case c == '\\':
				i++
			case c == '`':
				open, lastCode = open[:len(open)-1], i
			case strings.HasPrefix(text[i:], "${"):
				i++
				open, lastCode = append(open, '{'), i
			}
			continue
		}
		switch {
		case isSpace(c):
			continue
		case c == '{', c == '`' && isJS:
			open = append(open, c)
		case c == '}':
			if open = open[:len(open)-1]; len(open) == 0 {
				return i + 1
			}
		case c == '"' || c == '\'':
			i = stringEnd(text, i)
		case c != '/' || !isJS:
		case strings.HasPrefix(text[i:], "//"):
			i = lastOf(text, i+2, "\n")
			continue
		case strings.HasPrefix(text[i:], "/*"):
			i = lastOf(text, i+2, "*/")
			continue
		case i >= noRegexBefore && expectsValue(text[:lastCode+1]):
			if end, closed := regexEnd(text, i); closed {
				i = end
			} else {
				noRegexBefore = end
			}
		}
		lastCode = i
	}
	return -1
}

// lastOf gives the offset of the last byte of the next mark, or len(text).
func lastOf(text string, from int, mark string) int {
	if at := strings.Index(text[from:], mark); at >= 0 {
		return from + at + len(mark) - 1
	}
	return len(text)
}

func stringEnd(text string, start int) int {
	i := start + 1
	for ; i < len(text) && text[i] != text[start]; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return i
}

// expectsValue reports whether a slash after this code starts a regex and not a division.
func expectsValue(code string) bool {
	if strings.HasSuffix(code, "++") || strings.HasSuffix(code, "--") {
		return false
	}
	if before, ok := strings.CutSuffix(code, "return"); ok {
		return strings.IndexByte(space+"{};)", before[len(before)-1]) >= 0
	}
	return strings.IndexByte("(,=:[!&|?{;+-*%>~^", code[len(code)-1]) >= 0
}

func regexEnd(text string, start int) (end int, closed bool) {
	inClass := false
	for end = start + 1; end < len(text) && text[end] != '\n'; end++ {
		switch c := text[end]; {
		case c == '\\':
			end++
		case c == '[' || c == ']':
			inClass = c == '['
		case c == '/' && !inClass:
			return end, true
		}
	}
	return end, false
}
