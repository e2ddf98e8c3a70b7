package csv

import (
	"testing"

	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/fault"
)

func FuzzTable(f *testing.F) {
	f.Add([]byte("Title\nsep=;\n\"name\";Seats\r\na;1\nb;2\nTotal;3"), "", "1-9")
	f.Add([]byte("```\nname|x\n'a'|\xe9\n```"), "|", "")
	f.Fuzz(func(t *testing.T, data []byte, separator, rows string) {
		picked, _ := parseRanges(rows)
		table, err := openTable(data, Options{Separator: separator}, []string{"name", "seats"})
		if err == nil {
			err = table.each(picked, func(line int, cells []csvtext.Cell) error {
				if len(cells) > len(table.columns) || line < 2 {
					t.Errorf("line %d has %d cells under %d columns", line, len(cells), len(table.columns))
				}
				return nil
			})
		}
		if err != nil && fault.From(err).Code != 422 {
			t.Error(err)
		}
	})
}
