package csv

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/value"
)

const maxPreviewRows = 1000

// trial is the outcome of a preview. It is an error so that the transaction rolls back.
type trial struct{ report *value.Map }

func (*trial) Error() string { return "the import was only tried" }

// try runs an import to report how the file is read and whether it would be stored.
func (t *Target) try(data []byte, options Options, wanted string) error {
	shown, err := strconv.Atoi(wanted)
	if err != nil || shown < 0 || shown > maxPreviewRows {
		return fault.Unprocessable("X-CSV-Preview is the number of rows to show, from 0 to %d", maxPreviewRows)
	}
	report := value.MapOf("separator", nil, "encoding", nil, "columns", []any{}, "rows", []any{}, "rowCount", 0, "error", nil)
	run, err := t.start(data, options)
	if err == nil {
		run.describe(report, shown)
		err = run.store()
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Code < http.StatusInternalServerError {
		report.Set("error", value.RawJSON(refusal.AppendJSON(nil)))
	} else if err != nil {
		return err
	}
	return &trial{report}
}

func (r *importRun) describe(report *value.Map, shown int) {
	columns := make([]any, len(r.table.header))
	for i, name := range r.table.header {
		described := value.MapOf("name", name, "property", nil)
		if c := r.table.columns[i]; c >= 0 {
			described.Set("property", r.columns[c].property)
		}
		columns[i] = described
	}
	rows, count := []any{}, 0
	// A row that cannot be read ends the count. Storing finds it again, and reports it.
	_ = r.table.each(r.picked, func(_ int, cells []csvtext.Cell) error {
		if count++; count <= shown {
			row := make([]any, len(cells))
			for i, cell := range cells {
				row[i] = cellText(cell)
			}
			rows = append(rows, row)
		}
		return nil
	})
	report.Set("separator", r.table.rows.Separator)
	report.Set("encoding", r.table.encoding)
	report.Set("columns", columns)
	report.Set("rows", rows)
	report.Set("rowCount", int64(count))
}
