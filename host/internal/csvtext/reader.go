// Package csvtext reads and writes the syntax of CSV. It knows nothing of types or objects.
package csvtext

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// maxColumns is the most cells in one row.
const maxColumns = 16384

// Dialect is the two characters in which CSV files differ.
type Dialect struct{ Separator, Quote string }

// Check refuses a dialect that cannot be read unambiguously.
func (d Dialect) Check() error {
	for _, mark := range [][2]string{{"separator", d.Separator}, {"quote", d.Quote}} {
		if utf8.RuneCountInString(mark[1]) != 1 || strings.ContainsAny(mark[1], "\r\n") {
			return fmt.Errorf("the %s must be one character and no line break, not %.20q", mark[0], mark[1])
		}
	}
	if d.Separator == d.Quote {
		return fmt.Errorf("the separator and the quote are both %q", d.Quote)
	}
	return nil
}

// SyntaxError is a row that cannot be read. Lines, and columns of cells, count from 1.
type SyntaxError struct {
	Line, Column int
	Reason       string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Reason)
}

// Cell is one field of a row.
type Cell struct {
	Text   string
	Quoted bool
}

// Reader yields the rows of a text. Lines end in LF, CRLF or CR. A copy of a
// Reader goes on from the same place by itself.
type Reader struct {
	Dialect
	rest string
	line int
}

// NewReader reads text, whose first line has the given number, in a checked dialect.
func NewReader(text string, firstLine int, dialect Dialect) Reader {
	return Reader{Dialect: dialect, rest: text, line: firstLine}
}

// Next reads the next row that holds any text into cells[:0], and returns the
// line that it starts on. At the end the error is io.EOF.
func (r *Reader) Next(cells []Cell) (row []Cell, line int, err error) {
	for r.rest != "" {
		line = r.line
		if cells, err = r.Row(cells[:0]); err != nil {
			return nil, line, err
		}
		for _, cell := range cells {
			if strings.TrimSpace(cell.Text) != "" || cell.Quoted && cell.Text != "" {
				return cells, line, nil
			}
		}
	}
	return nil, r.line, io.EOF
}

// Row appends the cells of the very next row, blank or not.
func (r *Reader) Row(cells []Cell) ([]Cell, error) {
	for {
		if len(cells) == maxColumns {
			return nil, &SyntaxError{r.line, maxColumns + 1, fmt.Sprintf("a row has at most %d cells", maxColumns)}
		}
		cell, err := r.cell(len(cells) + 1)
		if err != nil {
			return nil, err
		}
		cells = append(cells, cell)
		if strings.HasPrefix(r.rest, r.Separator) {
			r.rest = r.rest[len(r.Separator):]
			continue
		}
		line, rest := CutLine(r.rest)
		if line != "" {
			return nil, &SyntaxError{r.line, len(cells), fmt.Sprintf(
				"text follows the closing quote; inside a quoted cell, write a quote as %s%[1]s", r.Quote)}
		}
		r.rest = rest
		r.line++
		return cells, nil
	}
}

// withoutPadding drops the spaces that people type around quoted cells.
func (r *Reader) withoutPadding(s string) string {
	for s != "" && s[0] == ' ' && r.Separator != " " {
		s = s[1:]
	}
	return s
}

func (r *Reader) cell(column int) (Cell, error) {
	if inside, quoted := strings.CutPrefix(r.withoutPadding(r.rest), r.Quote); quoted {
		return r.quotedCell(inside, column)
	}
	end := 0
	for ; end < len(r.rest); end++ {
		if c := r.rest[end]; c == '\n' || c == '\r' || c == r.Separator[0] && strings.HasPrefix(r.rest[end:], r.Separator) {
			break
		}
	}
	cell := Cell{Text: r.rest[:end]}
	r.rest = r.rest[end:]
	return cell, nil
}

func (r *Reader) quotedCell(inside string, column int) (Cell, error) {
	end, doubled := 0, false
	for {
		i := strings.Index(inside[end:], r.Quote)
		if i < 0 {
			return Cell{}, &SyntaxError{r.line, column, "a quote is not closed"}
		}
		if end += i; !strings.HasPrefix(inside[end+len(r.Quote):], r.Quote) {
			break
		}
		end, doubled = end+2*len(r.Quote), true
	}
	text := inside[:end]
	r.rest = r.withoutPadding(inside[end+len(r.Quote):])
	r.line += strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
	if doubled {
		text = strings.ReplaceAll(text, r.Quote+r.Quote, r.Quote)
	}
	return Cell{Text: text, Quoted: true}, nil
}

// CutLine splits text after its first line, and drops the line break.
func CutLine(text string) (line, rest string) {
	for i := range len(text) {
		switch text[i] {
		case '\n':
			return text[:i], text[i+1:]
		case '\r':
			return text[:i], strings.TrimPrefix(text[i+1:], "\n")
		}
	}
	return text, ""
}
