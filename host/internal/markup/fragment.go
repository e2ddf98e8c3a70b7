package markup

import "strings"

// Fragment is text with script blocks, ready to be rendered many times. It is immutable.
type Fragment struct {
	// Scripts holds the inside of each block. Render refers to them by index.
	Scripts []string
	parts   []part
	isRaw   bool
}

// part is a literal, a block, or an attribute that has blocks.
type part struct {
	// text is the literal as written, and html its form in a place where entities are decoded.
	text, html string
	isBlock    bool
	script     int
	context    Context
	attribute  *computedAttribute
}

type computedAttribute struct {
	open, close string
	value       []part
	// checksURL holds if the value is a URL whose scheme the blocks may decide.
	checksURL bool
	// isUnquoted holds if a Template has the value without quotes, so that a space would end it.
	isUnquoted bool
}

// NewText prepares text, whose literals are escaped like its output. If raw, neither is.
func NewText(text string, raw bool) *Fragment {
	f := &Fragment{isRaw: raw}
	for _, s := range split(text) {
		f.parts = append(f.parts, f.part(s, InText, !raw))
	}
	return f
}

// NewAttributes prepares the attributes of a start tag, each with a space before it.
func NewAttributes(attributes []Attribute) *Fragment {
	f := &Fragment{}
	for _, a := range attributes {
		f.addAttribute(a.Name, " "+a.Name+`="`, `"`, split(a.Value), true)
	}
	return f
}

// NewURL prepares a URL that stands by itself, as in a header. It is rendered in the context InText,
// though only output after a literal ? or # is escaped.
func NewURL(url string) *Fragment {
	f := &Fragment{}
	f.addAttribute("href", "", "", split(url), false)
	for _, p := range f.parts {
		for i := 0; p.attribute != nil && i < len(p.attribute.value); i++ {
			if value := &p.attribute.value[i]; value.context == InText {
				value.context = Raw
			}
		}
	}
	return f
}

// Literal rewrites text so that a Fragment made of it runs none of it.
func Literal(text string) string { return strings.ReplaceAll(text, "${", literalDollar+"{") }

func (f *Fragment) part(s span, context Context, escapeLiteral bool) part {
	switch {
	case s.isBlock:
		f.Scripts = append(f.Scripts, s.text)
		return part{isBlock: true, script: len(f.Scripts) - 1, context: context}
	case escapeLiteral:
		return part{text: s.text, html: EscapeHTML(s.text)}
	}
	return part{text: s.text, html: s.text}
}

func (f *Fragment) addLiteral(text string) {
	if text != "" {
		f.parts = append(f.parts, part{text: text, html: text})
	}
}

func (f *Fragment) addAttribute(name, open, end string, value []span, escapeLiterals bool) {
	name = strings.ToLower(name)
	a := &computedAttribute{open: open, close: end, checksURL: urlAttributes[name]}
	context := InText
	switch {
	case strings.HasPrefix(name, "on"):
		context = InScript
	case name == "srcdoc":
		context = InDocument
	}
	hasBlock := false
	for _, s := range value {
		p := f.part(s, context, escapeLiterals)
		p.text = p.html
		a.value = append(a.value, p)
		hasBlock = hasBlock || s.isBlock
		if a.checksURL && !s.isBlock && hasQueryMark(s.text, escapeLiterals) {
			context = InQuery
		}
	}
	switch {
	case hasBlock:
		f.parts = append(f.parts, part{attribute: a})
	case len(value) == 0:
		f.addLiteral(open + end)
	default:
		f.addLiteral(open + a.value[0].html + end)
	}
}

// hasQueryMark reports whether a literal has a ? or #, other than the # of an undecoded entity.
func hasQueryMark(literal string, isDecoded bool) bool {
	if !isDecoded {
		literal = decodeAttribute(literal)
	}
	return strings.ContainsAny(literal, "?#")
}

// BlockFunc runs the script with this index and appends its output, escaped for the context, to the
// buffer being rendered. It reports whether the script gave null.
type BlockFunc func(script int, context Context) (isNull bool, err error)

// Render appends the fragment to *out, at a place whose context is around. Blocks keep their own
// context in HTML text, and take that of any other place.
func (f *Fragment) Render(out *[]byte, around Context, block BlockFunc) error {
	if f.isRaw {
		around = Raw
	}
	for i := range f.parts {
		var err error
		if p := &f.parts[i]; p.attribute != nil {
			err = p.attribute.render(out, around, block)
		} else {
			_, err = p.render(out, around, block)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *part) render(out *[]byte, around Context, block BlockFunc) (isNull bool, err error) {
	switch {
	case p.isBlock && around == InText:
		return block(p.script, p.context)
	case p.isBlock:
		return block(p.script, around)
	case around == Raw || around == InScript || around == InStyle:
		*out = append(*out, p.text...)
	default:
		*out = append(*out, p.html...)
	}
	return false, nil
}

func (a *computedAttribute) render(out *[]byte, around Context, block BlockFunc) error {
	start := len(*out)
	*out = append(*out, a.open...)
	valueStart := len(*out)
	for i := range a.value {
		isNull, err := a.value[i].render(out, around, block)
		if err != nil {
			return err
		}
		if isNull && len(a.value) == 1 && around == InText {
			*out = (*out)[:start]
			return nil
		}
	}
	if a.checksURL && around != Raw && runsCode((*out)[valueStart:]) {
		*out = append((*out)[:valueStart], invalidURL...)
	}
	if a.isUnquoted && around == InText {
		value := strings.ReplaceAll(string((*out)[valueStart:]), `"`, "&quot;")
		*out = append((*out)[:valueStart], `"`+value+`"`...)
	}
	*out = append(*out, a.close...)
	return nil
}
