package markup

import "strings"

// blockMark stands for a block while a Template's markup is scanned. UTF-8 text never has this byte.
const blockMark = "\xff"

// NewTemplate prepares markup. Its literals are never escaped; the context of each block follows
// from the markup before it. If raw, no output is escaped either.
func NewTemplate(text string, raw bool) *Fragment {
	t := templateScanner{fragment: &Fragment{isRaw: raw}}
	var marked strings.Builder
	for _, s := range split(strings.ToValidUTF8(text, "\ufffd")) {
		if s.isBlock {
			t.blocks = append(t.blocks, s)
			marked.WriteString(blockMark)
		} else {
			marked.WriteString(s.text)
		}
	}
	t.source = marked.String()
	for !t.ended() {
		t.step()
	}
	t.emit(InText)
	return t.fragment
}

// templateScanner goes through markup as a browser would. Text from emitted on is not yet in the fragment.
type templateScanner struct {
	parser
	fragment *Fragment
	blocks   []span
	emitted  int
}

func (t *templateScanner) spans(marked string) []span {
	var spans []span
	for i, literal := range strings.Split(marked, blockMark) {
		if i > 0 {
			spans, t.blocks = append(spans, t.blocks[0]), t.blocks[1:]
		}
		if literal != "" {
			spans = append(spans, span{text: literal})
		}
	}
	return spans
}

// emit adds all that was read since the last call, with its blocks in this context.
func (t *templateScanner) emit(context Context) { t.emitTo(t.at, context) }

func (t *templateScanner) emitTo(end int, context Context) {
	for _, s := range t.spans(t.source[t.emitted:end]) {
		t.fragment.parts = append(t.fragment.parts, t.fragment.part(s, context, false))
	}
	t.emitted = end
}

// emitBlocks is emit if a block was read since start. Otherwise the literal goes on growing.
func (t *templateScanner) emitBlocks(start int, context Context) {
	if strings.Contains(t.source[start:t.at], blockMark) {
		t.emit(context)
	}
}

func (t *templateScanner) step() {
	start := t.at
	t.upTo("<")
	t.emitBlocks(start, InText)
	start = t.at
	switch {
	case t.take("<!--"):
		comment, _, _ := strings.Cut(t.rest(), "-->")
		t.at += len(comment)
		t.emitBlocks(start, InText)
	case !t.take("<") || t.ended():
	case isLetter(t.rest()[0]) || strings.HasPrefix(t.rest(), blockMark):
		t.startTag()
	}
}

func (t *templateScanner) startTag() {
	start := t.at
	tag := t.upTo(space + "/>")
	t.emitBlocks(start, InTag)
	for !t.ended() && !t.take(">") {
		if !t.take("/") {
			t.attribute()
		}
	}
	if holdsOnlyText(tag) {
		for start = t.at; !t.ended() && !startsEndTag(t.rest(), tag); {
			t.at++
		}
		t.emitBlocks(start, ContextInside(tag))
	}
}

func (t *templateScanner) attribute() {
	start := t.at
	t.skipSpace()
	name := t.upTo(space + "=/>")
	t.emitBlocks(start, InTag)
	afterName := t.at
	if t.skipSpace(); !t.take("=") {
		t.at = afterName
		return
	}
	t.skipSpace()
	quoteStart, ends := t.at, space+">"
	quoted := t.take(`"`) || t.take("'")
	if quoted {
		ends = t.source[quoteStart:t.at]
	}
	valueStart := t.at
	value := t.upTo(ends)
	valueEnd := t.at
	if quoted {
		t.take(ends)
	}
	if !strings.Contains(value, blockMark) {
		return
	}
	t.emitTo(max(start, t.emitted), InTag)
	open, end := t.source[t.emitted:valueStart], t.source[valueEnd:t.at]
	spans := t.spans(value)
	t.fragment.addAttribute(name, open, end, spans, false)
	t.fragment.parts[len(t.fragment.parts)-1].attribute.isUnquoted = !quoted
	t.emitted = t.at
}
