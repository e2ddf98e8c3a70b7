package deploy

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/textenc"
	"github.com/graft-dev/graft/host/internal/value"
)

// place is where something is written. Line 0 stands for the whole file.
type place struct {
	file string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.file
	}
	return fmt.Sprintf("%s:%d", p.file, p.line)
}

func (p place) errorf(format string, args ...any) error {
	return p.fault(fmt.Sprintf(format, args...))
}

func (p place) fault(reason string) *fault.Error {
	located := fault.Unprocessable("%s: %s", p, reason)
	located.Cause = errLocated
	return located
}

// document is a parsed JSON file that knows the lines of its objects and keys.
type document struct {
	file  string
	root  any
	lines map[*value.Map]*objectLines
}

type objectLines struct {
	start int
	// keys has the line of each key, in the object's order.
	keys []int
}

// decodeText gives a text file as UTF-8.
func decodeText(file string, content []byte) ([]byte, error) {
	text, err := textenc.UTF8(content, "")
	if bad, ok := errors.AsType[*textenc.Error](err); ok {
		return nil, place{file, bad.Line}.errorf("column %d is not valid %s; save the file as UTF-8", bad.Column, bad.Encoding)
	}
	return text, err
}

func parseDocument(file string, content []byte) (*document, error) {
	text, err := decodeText(file, content)
	if err != nil {
		return nil, err
	}
	root, err := value.ParseLenient(text)
	if bad, ok := errors.AsType[*value.SyntaxError](err); ok {
		return nil, place{file, bad.Line}.errorf("%s at column %d", bad.Reason, bad.Column)
	}
	if err != nil {
		return nil, place{file: file}.errorf("%v", err)
	}
	d := &document{file: file, root: root, lines: map[*value.Map]*objectLines{}}
	objects := scanObjects(text)
	return d, d.assignLines(root, &objects)
}

// scanObjects finds the objects of a text that has parsed, in the order they open.
func scanObjects(text []byte) []*objectLines {
	var all, open []*objectLines
	line, expectKey, inWord := 1, false, false
	for i := 0; i < len(text); i++ {
		c, rest := text[i], text[i:]
		end := 0 // the offset of the last byte of the token at i
		switch {
		case c <= ' ':
		case bytes.HasPrefix(rest, []byte("//")) && (!inWord || text[i-1] != ':'):
			end = indexOrEnd(rest, "\n")
		case bytes.HasPrefix(rest, []byte("/*")):
			end = 2 + indexOrEnd(rest[2:], "*/")
		case c == '{':
			all = append(all, &objectLines{start: line})
			open, expectKey = append(open, all[len(all)-1]), true
		case c == '[':
			open = append(open, nil)
		case (c == '}' || c == ']') && len(open) > 0:
			open, expectKey = open[:len(open)-1], false
		case c == ',':
			expectKey = len(open) > 0 && open[len(open)-1] != nil
		default:
			if expectKey {
				object := open[len(open)-1]
				object.keys, expectKey = append(object.keys, line), false
			}
			if c == '"' || c == '\'' && (!inWord || text[i-1] == ':') {
				end = closingQuote(rest)
			}
		}
		inWord = end == 0 && c > ' ' && !bytes.ContainsRune([]byte("{}[],"), rune(c)) && (c != ':' || inWord)
		line += bytes.Count(rest[:end+1], []byte("\n"))
		i += end
	}
	return all
}

func indexOrEnd(text []byte, mark string) int {
	if i := bytes.Index(text, []byte(mark)); i >= 0 {
		return i + len(mark) - 1
	}
	return len(text) - 1
}

func closingQuote(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[0]:
			return i
		}
	}
	return len(text) - 1
}

// assignLines pairs the parsed objects with the scanned ones. A repeated key, which the parser
// would let replace the first, shows as a difference in their lengths.
func (d *document) assignLines(v any, objects *[]*objectLines) error {
	items, _ := v.([]any)
	if object, ok := v.(*value.Map); ok && len(*objects) > 0 {
		lines := (*objects)[0]
		if len(lines.keys) > object.Len() {
			return place{d.file, lines.start}.errorf("this object has the same key twice")
		}
		d.lines[object], *objects = lines, (*objects)[1:]
		for _, item := range object.All() {
			items = append(items, item)
		}
	}
	for _, item := range items {
		if err := d.assignLines(item, objects); err != nil {
			return err
		}
	}
	return nil
}

// at gives the place of an object's start.
func (d *document) at(object *value.Map) place {
	if lines := d.lines[object]; lines != nil {
		return place{d.file, lines.start}
	}
	return place{d.file, 1}
}

// atKey gives the place of an object's nth key.
func (d *document) atKey(object *value.Map, n int) place {
	if lines := d.lines[object]; lines != nil && n < len(lines.keys) {
		return place{d.file, lines.keys[n]}
	}
	return d.at(object)
}

// lineWidth is up to where a nested object or array stays on one line.
const lineWidth = 120

// formatJSON writes a value for people and for diffs: a line for each member of the outermost
// value, and for nested ones only if they are long.
func formatJSON(v any) []byte { return append(appendIndented(nil, v, 0), '\n') }

func appendIndented(dst []byte, v any, depth int) []byte {
	keys, items, brackets := membersOf(v)
	if len(items) == 0 {
		return value.AppendJSON(dst, v)
	}
	if depth > 0 {
		start := len(dst)
		dst = appendInline(dst, v)
		if !isTable(items) && len(dst)-bytes.LastIndexByte(dst, '\n') <= lineWidth {
			return dst
		}
		dst = dst[:start]
	}
	dst = append(dst, brackets[0])
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendLineStart(dst, depth+1)
		if keys != nil {
			dst = append(value.AppendString(dst, keys[i]), ": "...)
		}
		dst = appendIndented(dst, item, depth+1)
	}
	return append(appendLineStart(dst, depth), brackets[1])
}

// isTable reports whether there are several members and one is an object, which reads best as rows.
func isTable(items []any) bool {
	return len(items) > 1 && slices.ContainsFunc(items, func(item any) bool { _, ok := item.(*value.Map); return ok })
}

func appendLineStart(dst []byte, depth int) []byte {
	return append(append(dst, '\n'), bytes.Repeat([]byte("  "), depth)...)
}

func appendInline(dst []byte, v any) []byte {
	keys, items, brackets := membersOf(v)
	if len(items) == 0 {
		return value.AppendJSON(dst, v)
	}
	dst = append(dst, brackets[0])
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ", "...)
		}
		if keys != nil {
			dst = append(value.AppendString(dst, keys[i]), ": "...)
		}
		dst = appendInline(dst, item)
	}
	return append(dst, brackets[1])
}

func membersOf(v any) (keys []string, items []any, brackets string) {
	object, ok := v.(*value.Map)
	if !ok {
		items, _ = v.([]any)
		return nil, items, "[]"
	}
	for key, item := range object.All() {
		keys, items = append(keys, key), append(items, item)
	}
	return keys, items, "{}"
}
