package rest

import (
	"bufio"
	"html"
	"io"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/storage/graph"
)

const pageStyle = `:root{color-scheme:light dark}body{margin:2rem;font:15px/1.5 system-ui,sans-serif}
h1{font-size:1.1rem;overflow-wrap:anywhere}pre{font:13px/1.5 ui-monospace,monospace;white-space:pre-wrap;overflow-wrap:anywhere}
b{font-weight:400;color:light-dark(#6639ba,#d2a8ff)}q{quotes:none;color:light-dark(#116329,#7ee787)}`

// sendPage answers a browser with the JSON indented, coloured, and with its ids as links.
func sendPage(r *kernel.RESTCall, status int, w *output.Writer) {
	title := html.EscapeString(r.Request.Path)
	text, _ := w.Reader()
	r.Response.Send(status, "text/html; charset=utf-8", nil)
	r.Response.Headers.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
	r.Response.Headers.Add("Vary", "Accept")
	r.Response.StreamLength = -1
	r.Response.Stream = io.MultiReader(
		strings.NewReader(`<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">`+
			"<title>"+title+"</title><style>"+pageStyle+"</style></head><body><h1>"+title+"</h1><pre>"),
		&markup{json: bufio.NewReader(text)},
		strings.NewReader("</pre></body></html>"))
}

// markup turns compact JSON into HTML as it is read, so a large answer is never held twice.
type markup struct {
	json    *bufio.Reader
	depth   int
	pending []byte
}

func (m *markup) Read(into []byte) (int, error) {
	for len(m.pending) < len(into) {
		c, err := m.json.ReadByte()
		if err != nil && len(m.pending) == 0 {
			return 0, err
		} else if err != nil {
			break
		}
		m.token(c)
	}
	n := copy(into, m.pending)
	m.pending = m.pending[n:]
	return n, nil
}

func (m *markup) add(text string) { m.pending = append(m.pending, text...) }

func (m *markup) newLine() { m.add("\n" + strings.Repeat("  ", max(m.depth, 0))) }

// follows consumes the next byte if it is c.
func (m *markup) follows(c byte) bool {
	next, _ := m.json.Peek(1)
	if len(next) == 1 && next[0] == c {
		_, _ = m.json.Discard(1) // it was just peeked
		return true
	}
	return false
}

func (m *markup) token(c byte) {
	switch c {
	case '"':
		m.text()
	case '{', '[':
		closing := c + 2 // in ASCII, for both kinds of bracket
		if m.pending = append(m.pending, c); m.follows(closing) {
			m.pending = append(m.pending, closing)
			return
		}
		m.depth++
		m.newLine()
	case '}', ']':
		m.depth--
		m.newLine()
		m.pending = append(m.pending, c)
	case ',':
		m.add(",")
		m.newLine()
	default:
		m.add(html.EscapeString(string(rune(c))))
	}
}

func (m *markup) text() {
	var content []byte
	for {
		c, err := m.json.ReadByte()
		if err != nil || c == '"' {
			break
		}
		if content = append(content, c); c == '\\' {
			escaped, _ := m.json.ReadByte()
			content = append(content, escaped)
		}
	}
	escaped := html.EscapeString(string(content))
	if _, isID := graph.ParseID(escaped); isID {
		escaped = `<a href="` + Prefix + escaped + `">` + escaped + "</a>"
	}
	if m.follows(':') {
		m.add(`<b>"` + escaped + `"</b>: `)
	} else {
		m.add(`<q>"` + escaped + `"</q>`)
	}
}
