package csv

import (
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/textenc"
)

const (
	// maxTitleLines is how far down the header may stand.
	maxTitleLines = 1000
	// maxHeaderBytes bounds the search for the end of a line that may be the header.
	maxHeaderBytes = 256 << 10
	codeFence      = "```"
)

// Options say how a file is read. What is empty is detected.
type Options struct {
	Separator, Quote, Charset string
	// Rows picks data rows, counted from 1: "1,3-4".
	Rows string
}

// table is a file whose header has been found.
type table struct {
	// rows stands at the first data row.
	rows   csvtext.Reader
	header []string
	// columns has, for each cell of the header, the index of the name it matches, or -1.
	columns  []int
	encoding string
}

// openTable decodes a file and finds its header: the first line that holds one of the names.
func openTable(data []byte, options Options, names []string) (*table, error) {
	decoded, err := textenc.UTF8OrWindows1252(data, options.Charset)
	if err != nil {
		return nil, fault.Unprocessable("The CSV cannot be read: %v (Content-Type: text/csv; charset=...)", err)
	}
	text := string(decoded)
	dialect := csvtext.Dialect{Separator: options.Separator, Quote: options.Quote}
	if dialect.Quote == "" {
		dialect.Quote = `"`
	}
	matcher := newMatcher(names)
	for number := 1; text != "" && number <= maxTitleLines; number++ {
		line, rest := csvtext.CutLine(text)
		if separator, ok := strings.CutPrefix(strings.Trim(line, `"`), "sep="); ok && utf8.RuneCountInString(separator) == 1 && options.Separator == "" {
			dialect.Separator = separator
		} else if strings.HasPrefix(line, codeFence) {
			rest = strings.TrimSuffix(strings.TrimRight(rest, " \r\n"), codeFence)
		} else if t, err := readHeader(text, number, dialect, matcher); t != nil || err != nil {
			if t != nil {
				t.encoding = encodingName(data, decoded, options.Charset)
			}
			return t, err
		}
		text = rest
	}
	if strings.TrimSpace(string(decoded)) == "" {
		return nil, fault.Unprocessable("The CSV is empty")
	}
	return nil, fault.Unprocessable("The CSV has no header: no line names one of the columns %.500s. "+
		"If the separator is not ';', ',' or a tab, give it in X-CSV-Field-Separator", strings.Join(names, ", "))
}

func encodingName(data, decoded []byte, charset string) string {
	switch {
	case len(data) > 1 && (data[0] == 0 || data[1] == 0 || data[0] >= 0xfe && data[1] >= 0xfe):
		return "utf-16"
	case charset != "":
		return strings.ToLower(charset)
	case len(decoded) > len(data):
		return "windows-1252"
	}
	return "utf-8"
}

// readHeader returns nil if the text's first line is not the header.
func readHeader(text string, number int, dialect csvtext.Dialect, names matcher) (*table, error) {
	window := text[:min(len(text), maxHeaderBytes)]
	if dialect.Separator == "" {
		dialect.Separator = commonestSeparator(window, dialect.Quote)
	}
	if err := dialect.Check(); err != nil {
		return nil, fault.Unprocessable("The CSV cannot be read: %v", err)
	}
	trial := csvtext.NewReader(window, number, dialect)
	cells, err := trial.Row(nil)
	if err != nil || !slices.ContainsFunc(cells, func(cell csvtext.Cell) bool { return names.knows(cell.Text) }) {
		return nil, nil //nolint:nilerr // a title need not be valid CSV
	}
	t := &table{rows: csvtext.NewReader(text, number, dialect)}
	if cells, _, err = t.rows.Next(cells); err != nil {
		return nil, fault.Unprocessable("CSV %v", err)
	}
	for _, cell := range cells {
		t.header = append(t.header, csvtext.Unprotect(cell.Text))
	}
	t.columns, err = names.match(t.header, number)
	return t, err
}

// commonestSeparator counts outside quotes in the text's first row.
func commonestSeparator(text, quote string) string {
	const candidates = ";,\t"
	var counts [len(candidates)]int
	quoted := false
	for i := 0; i < len(text) && (quoted || text[i] != '\n' && text[i] != '\r'); i++ {
		candidate := strings.IndexByte(candidates, text[i])
		switch {
		// A quote opens only at the start of a cell, or as the second of a doubled one.
		case strings.HasPrefix(text[i:], quote) && (quoted || i == 0 || strings.IndexByte(candidates+" "+quote, text[i-1]) >= 0):
			quoted = !quoted
		case candidate >= 0 && !quoted:
			counts[candidate]++
		}
	}
	best := slices.Index(counts[:], slices.Max(counts[:]))
	return candidates[best : best+1]
}

// matcher finds the column that a header cell means.
type matcher struct {
	names []string
	exact map[string]int
	loose map[string][]int
}

func loosely(name string) string {
	return strings.ToLower(norm.NFC.String(strings.TrimSpace(csvtext.Unprotect(name))))
}

func newMatcher(names []string) matcher {
	m := matcher{names, map[string]int{}, map[string][]int{}}
	for i, name := range names {
		m.exact[name], m.loose[loosely(name)] = i, append(m.loose[loosely(name)], i)
	}
	return m
}

func (m matcher) knows(cell string) bool { return m.loose[loosely(cell)] != nil }

// match gives exact names their columns first. Only what is left is matched loosely.
func (m matcher) match(header []string, line int) ([]int, error) {
	columns := slices.Repeat([]int{-1}, len(header))
	exactly, takenBy := map[int]bool{}, map[int]int{}
	for _, cell := range header {
		if column, ok := m.exact[cell]; ok {
			exactly[column] = true
		}
	}
	for i, cell := range header {
		column, ok := m.exact[cell]
		if !ok {
			free := slices.DeleteFunc(slices.Clone(m.loose[loosely(cell)]), func(column int) bool { return exactly[column] })
			if len(free) > 1 {
				return nil, fault.Unprocessable("CSV line %d, column %d: %q may mean %s or %s; spell it exactly",
					line, i+1, cell, m.names[free[0]], m.names[free[1]])
			}
			if len(free) == 0 {
				continue
			}
			column = free[0]
		}
		if earlier, taken := takenBy[column]; taken {
			return nil, fault.Unprocessable("CSV line %d: columns %d and %d are both %s", line, earlier+1, i+1, m.names[column])
		}
		columns[i], takenBy[column] = column, i
	}
	return columns, nil
}
