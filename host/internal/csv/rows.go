package csv

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/fault"
)

// cellText is a cell's value. Quotes keep text exactly. Without them, spaces around it go and
// accents are composed, which is how it looks on the screen.
func cellText(cell csvtext.Cell) string {
	if cell.Quoted {
		return csvtext.Unprotect(cell.Text)
	}
	return csvtext.Unprotect(norm.NFC.String(strings.TrimSpace(cell.Text)))
}

// each calls visit for the data rows that are picked. The cells are reused for the next row.
func (t *table) each(picked rowRanges, visit func(line int, cells []csvtext.Cell) error) error {
	reader := t.rows
	var buffer []csvtext.Cell
	for row := 1; ; row++ {
		cells, line, err := reader.Next(buffer)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fault.Unprocessable("CSV %v", err)
		}
		if buffer = cells; !picked.has(row) {
			continue
		}
		if len(cells) > len(t.header) {
			return fault.Unprocessable("CSV line %d, column %d: the row has %d cells, but the header has %d; put a cell that holds %q in quotes",
				line, len(t.header)+1, len(cells), len(t.header), t.rows.Separator)
		}
		if picked == nil && t.isTotals(cells, reader, row) {
			return fault.Unprocessable("CSV line %d, column 1: this row totals the others; send X-CSV-Range: 1-%d to leave it out, or 1-%d to import it",
				line, row-1, row)
		}
		if err := visit(line, cells); err != nil {
			return err
		}
	}
}

var totalLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt"}

// isTotals recognises the last row of a spreadsheet by its label and by a sum that adds up.
func (t *table) isTotals(cells []csvtext.Cell, after csvtext.Reader, row int) bool {
	label := strings.Trim(cells[0].Text, " :")
	if row < 3 || !slices.ContainsFunc(totalLabels, func(known string) bool { return strings.EqualFold(known, label) }) {
		return false
	}
	if _, _, err := after.Next(nil); !errors.Is(err, io.EOF) {
		return false
	}
	number := func(cell csvtext.Cell) float64 {
		f, _ := strconv.ParseFloat(strings.TrimSpace(cell.Text), 64) // text counts as 0
		return f
	}
	sums, reader := make([]float64, len(cells)), t.rows
	var above []csvtext.Cell
	for range row - 1 {
		above, _, _ = reader.Next(above) // these rows have been read once already
		for i := range min(len(above), len(sums)) {
			sums[i] += number(above[i])
		}
	}
	for i, sum := range sums {
		if sum != 0 && math.Abs(number(cells[i])-sum) <= math.Abs(sum)*1e-6+0.005 {
			return true
		}
	}
	return false
}

// rowRanges picks data rows. Without any range it picks all.
type rowRanges [][2]int

func parseRanges(text string) (rowRanges, error) {
	const maxRanges = 1000
	var ranges rowRanges
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		first, last, isRange := strings.Cut(part, "-")
		if !isRange {
			last = first
		}
		from, fromErr := strconv.Atoi(strings.TrimSpace(first))
		to, toErr := strconv.Atoi(strings.TrimSpace(last))
		if fromErr != nil || toErr != nil || from < 1 || to < from || len(ranges) == maxRanges {
			return nil, fault.Unprocessable("X-CSV-Range takes up to %d rows and ranges, counted from 1, such as 1,3-4; not %.40q", maxRanges, part)
		}
		ranges = append(ranges, [2]int{from, to})
	}
	return ranges, nil
}

func (r rowRanges) has(row int) bool {
	return r == nil || slices.ContainsFunc(r, func(span [2]int) bool { return span[0] <= row && row <= span[1] })
}
