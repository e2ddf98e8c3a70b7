package csv

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/csvtext"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/virtual"
	"github.com/graft-dev/graft/storage/graph"
)

// Target is what the rows of an import become.
type Target struct {
	tx       *objects.Tx
	typeInfo *schema.Type
	columns  []column
	create   func(*value.Map) (*objects.Object, error)
}

// column is a name that a header may have, and the property that its cells go to.
type column struct {
	name, property string
	// input converts the cells, if it is not nil.
	input *scripts.Code
}

func newTarget(tx *objects.Tx, t *schema.Type) *Target {
	return &Target{tx: tx, typeInfo: t, create: func(data *value.Map) (*objects.Object, error) { return tx.Create(t.Name, data) }}
}

// IntoType imports the columns that are named after a type's properties.
func IntoType(tx *objects.Tx, t *schema.Type) *Target {
	target := newTarget(tx, t)
	for _, p := range t.Properties {
		// An export holds these too, but nothing can set them.
		if !p.ReadOnly || p.IsStored() && p.Dynamic {
			target.columns = append(target.columns, column{name: p.Name, property: p.Name})
		}
	}
	return target
}

// IntoVirtualType imports the columns that a virtual type maps to its source type.
func IntoVirtualType(tx *objects.Tx, t *virtual.Type) (*Target, error) {
	source, err := t.SourceType(tx)
	if err != nil {
		return nil, err
	}
	target := newTarget(tx, source)
	for _, p := range t.Properties {
		if p.Source != "" && !p.Implied {
			target.columns = append(target.columns, column{p.Name, p.Source, p.Input})
		}
	}
	if target.columns == nil {
		return nil, fault.Unprocessable("%s has no property with a sourceName, so no column can be imported", t.Name)
	}
	return target, nil
}

// Import creates an object for each row, and has them validated. It returns their ids. After an
// error, which names the line and column, the transaction must not be committed.
func (t *Target) Import(data []byte, options Options) ([]graph.ID, error) {
	run, err := t.start(data, options)
	if err != nil {
		return nil, err
	}
	err = run.store()
	return run.ids, err
}

// importRun is one file on its way into a target.
type importRun struct {
	*Target
	table  *table
	picked rowRanges
	// readers has an entry for each cell of the header: nil if its column is ignored.
	readers []*cellReader
	// ids and lines have an entry for each row stored so far.
	ids   []graph.ID
	lines []int
}

func (t *Target) start(data []byte, options Options) (run *importRun, err error) {
	run = &importRun{Target: t}
	if run.picked, err = parseRanges(options.Rows); err != nil {
		return nil, err
	}
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	if run.table, err = openTable(data, options, names); err != nil {
		return nil, err
	}
	run.readers = make([]*cellReader, len(run.table.header))
	for i, c := range run.table.columns {
		if c >= 0 {
			run.readers[i] = newCellReader(t.tx, t.typeInfo, t.columns[c].property)
		}
	}
	return run, nil
}

func (r *importRun) store() error {
	if err := r.table.each(r.picked, r.storeRow); err != nil {
		return err
	}
	return r.locate(r.tx.Finish(), 0, -1)
}

func (r *importRun) storeRow(line int, cells []csvtext.Cell) error {
	data := value.NewMap(min(len(cells), len(r.columns)))
	for i, cell := range cells {
		if r.readers[i] == nil {
			continue
		}
		c := &r.columns[r.table.columns[i]]
		v, err := r.convert(c, r.readers[i], cellText(cell))
		if err != nil {
			return r.locate(err, line, i)
		}
		if v != nil {
			data.Set(c.property, v)
		}
	}
	o, err := r.create(data)
	if err != nil {
		return r.locate(err, line, -1)
	}
	r.ids, r.lines = append(r.ids, o.ID()), append(r.lines, line)
	return nil
}

func (r *importRun) convert(c *column, reader *cellReader, text string) (any, error) {
	if text != "" && c.input != nil {
		result, err := scripts.Run(r.tx, c.input, scripts.Env{Kind: abi.KindInput, Input: text})
		var isText bool
		if text, isText = result.(string); err != nil || !isText {
			return result, err
		}
	}
	if text == "" {
		return nil, nil
	}
	return reader.read(text)
}

// cellOf gives the index of the header's cell that fills a property, or -1.
func (r *importRun) cellOf(property string) int {
	return slices.IndexFunc(r.table.columns, func(c int) bool { return c >= 0 && r.columns[c].property == property })
}

func (r *importRun) lineOf(objectID string) int {
	id, _ := graph.ParseID(objectID)
	if i := slices.Index(r.ids, id); i >= 0 {
		return r.lines[i]
	}
	return 0
}

// maxLocated bounds the entries of an error, as each takes a pass over the rows to find.
const maxLocated = 100

// locate adds the line and column to an error. Where they are not known (0 and -1), they follow
// from the objects and properties that it names.
func (r *importRun) locate(err error, line, cell int) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || refusal.Code >= http.StatusInternalServerError || refusal.Code == http.StatusTooManyRequests {
		return err
	}
	// An assertion's answer is its author's.
	if scripts.IsAssertion(err) {
		return err
	}
	located := *refusal
	located.Entries = slices.Clone(refusal.Entries[:min(len(refusal.Entries), maxLocated)])
	if located.Entries == nil {
		located.Entries = []fault.Entry{{Type: r.typeInfo.Name, Token: "row_refused"}}
	}
	where := ""
	for i := range located.Entries {
		entry := &located.Entries[i]
		if at := r.place(entry, cmp.Or(line, r.lineOf(cmp.Or(entry.ObjectID, refusal.ObjectID))), cell); i == 0 {
			where = at
		}
	}
	if where == "" {
		return &located
	}
	if located.Code == http.StatusNotFound {
		located.Code = http.StatusUnprocessableEntity
	}
	located.Message = "CSV " + where + ": " + reasonOf(refusal)
	return &located
}

// place notes in an entry where it arose, and gives that as text.
func (r *importRun) place(entry *fault.Entry, line, cell int) string {
	if line == 0 {
		return ""
	}
	if cell < 0 {
		cell = r.cellOf(entry.Property)
	}
	entry.Extra = entry.Extra.Without()
	entry.Extra.Set("csvLine", int64(line))
	if cell < 0 {
		return fmt.Sprintf("line %d", line)
	}
	entry.Extra.Set("csvColumn", int64(cell+1))
	return fmt.Sprintf("line %d, column %d (%.80s)", line, cell+1, strings.TrimSpace(r.table.header[cell]))
}

// reasonOf prefers the first entry to a message that says only that something failed.
func reasonOf(refusal *fault.Error) string {
	if len(refusal.Entries) == 0 || refusal.Message != fault.ValidationMessage && scripts.FailureOf(refusal) == nil {
		return refusal.Message
	}
	first := fault.Error{Entries: refusal.Entries[:1]}
	return strings.TrimPrefix(first.Error(), "; ")
}
