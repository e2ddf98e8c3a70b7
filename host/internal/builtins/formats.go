package builtins

import (
	"errors"
	"io"
	"strings"

	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/value"
)

func init() {
	Register(GroupFormats,
		Func{Signature: "fromJson(s)", Doc: "The value of a JSON text, or null if it is not JSON.", Run: strict(1, fromJSON)},
		Func{Signature: "toCsv(list, keysOrView[, separator])", Run: strict(2, toCSV),
			Doc: "A header and a line for each node or object, with the listed keys or those of a view. " +
				"Cells are written as by [CSV export](csv.md), separated by `;`, and lines end in LF."},
		Func{Signature: "fromCsv(s[, separator, quote])", Run: strict(1, fromCSV),
			Doc: "A list of objects of strings, keyed by the first line. The separator is `;` and the quote `\"` unless given."},
	)
}

func fromJSON(ctx Context, args []any) (any, error) {
	text := strings.TrimPrefix(Text(args[0]), "\uFEFF")
	if strings.Count(text, ",")+strings.Count(text, "{")+strings.Count(text, "[") > maxElements(ctx) {
		return nil, ErrTooLarge
	}
	v, err := value.Parse([]byte(text))
	return orNull(v, err == nil), nil
}

// CSVCell returns a value as the text of a CSV cell: a list as ["a", "b"], an object as JSON, and
// text that a spreadsheet would run as a formula after an apostrophe.
func CSVCell(v any) string {
	switch v := v.(type) {
	case string:
		return csvtext.Protect(v)
	case []any:
		cell := []byte{'['}
		for i, item := range v {
			if i > 0 {
				cell = append(cell, ", "...)
			}
			cell = value.AppendString(cell, cellText(item))
		}
		return string(append(cell, ']'))
	}
	return cellText(v)
}

func cellText(v any) string {
	switch v.(type) {
	case float64, []any, *value.Map:
		if text := string(value.AppendJSON(nil, withNodeIDs(v))); text != "null" {
			return text
		}
		return ""
	}
	return Text(v)
}

func csvKeys(ctx Context, rows []any, keysOrView any) ([]string, error) {
	view, isView := keysOrView.(string)
	if !isView {
		var keys []string
		for _, key := range List(keysOrView) {
			keys = append(keys, Text(key))
		}
		return keys, nil
	}
	if len(rows) == 0 {
		return nil, nil
	}
	if _, ok := rows[0].(Node); !ok {
		return nil, badArgument("only nodes have views; give a list of keys")
	}
	return ctx.ViewKeys(rows[0], view)
}

func toCSV(ctx Context, args []any) (any, error) {
	rows, separator := List(args[0]), Text(optional(args, 2, ";"))
	if err := (csvtext.Dialect{Separator: separator, Quote: `"`}).Check(); err != nil {
		return nil, badArgument("%v", err)
	}
	keys, err := csvKeys(ctx, rows, args[1])
	if err != nil || len(keys) == 0 {
		return "", err
	}
	var out []byte
	for line := range len(rows) + 1 {
		for i, key := range keys {
			var cell any = key
			if line > 0 {
				if cell, err = property(ctx, rows[line-1], key); err != nil {
					return nil, err
				}
			}
			if i > 0 {
				out = append(out, separator...)
			}
			if out = csvtext.AppendQuoted(out, CSVCell(WithDateTexts(cell, ctx.DateFormat()))); len(out) > ctx.MaxBytes() {
				return nil, ErrTooLarge
			}
		}
		out = append(out, '\n')
	}
	return string(out), nil
}

func fromCSV(ctx Context, args []any) (any, error) {
	dialect := csvtext.Dialect{Separator: Text(optional(args, 1, ";")), Quote: Text(optional(args, 2, `"`))}
	if err := dialect.Check(); err != nil {
		return nil, badArgument("%v", err)
	}
	reader := csvtext.NewReader(strings.TrimPrefix(Text(args[0]), "\uFEFF"), 1, dialect)
	var header, cells []csvtext.Cell
	rows, size := []any{}, 0
	for {
		var line int
		var err error
		switch cells, line, err = reader.Next(cells); {
		case errors.Is(err, io.EOF):
			return rows, nil
		case err != nil:
			return nil, badArgument("%v", err)
		case header == nil:
			header, cells = cells, nil
			continue
		case len(cells) > len(header):
			return nil, badArgument("line %d has %d cells, but the header has %d", line, len(cells), len(header))
		}
		row := value.NewMap(len(cells))
		for i, cell := range cells {
			row.Set(header[i].Text, csvtext.Unprotect(cell.Text))
			size += len(header[i].Text) + len(cell.Text) + len(`"":"",`)
		}
		if rows = append(rows, row); size > ctx.MaxBytes() {
			return nil, ErrTooLarge
		}
	}
}
