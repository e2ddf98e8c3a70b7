package pages

import (
	"regexp"
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
)

// Most blocks in a repeater only read a stored value of the item, as ${item.name} does, and entering
// the guest costs more than that. Such a block is run for the coming items in one entry. It has no
// effect, so running it early shows only if something is written meanwhile; then it runs in its turn.
const (
	minRowsAhead = 4
	maxRowsAhead = 128
	// maxTextAhead keeps a column of long texts from being held all at once.
	maxTextAhead = 4 << 10
)

var (
	structrScriptColumn = regexp.MustCompile(`^\s*([A-Za-z_]\w*)\.([A-Za-z_]\w*)\s*$`)
	javaScriptColumn    = regexp.MustCompile(`^\s*\{\s*\$\.([A-Za-z_]\w*)\.([A-Za-z_]\w*)[\s;]*\}\s*$`)
)

// column is a block of the form key.property, and the same as code that reads it from `this`.
type column struct {
	key, property string
	code          *scripts.Code
}

// columnOf gives nil for any other block.
func columnOf(label, source string) *column {
	if m := structrScriptColumn.FindStringSubmatch(source); m != nil {
		return &column{m[1], m[2], scripts.Compile(label, "this."+m[2], scripts.Block)}
	}
	if m := javaScriptColumn.FindStringSubmatch(source); m != nil {
		return &column{m[1], m[2], scripts.Compile(label, "{ $.this."+m[2]+" }", scripts.Block)}
	}
	return nil
}

// rows is the items of a repeater that is being rendered.
type rows struct {
	items   []any
	current int
	ahead   map[*column]*resultsAhead
}

// resultsAhead holds a column's results for the items from first on.
type resultsAhead struct {
	first   int
	results []any
}

// fromColumn gives a block's result for the current item, or reports that the block must be run.
func (r *renderer) fromColumn(c *column) (result any, known bool) {
	if c == nil {
		return nil, false
	}
	var list *rows
	for _, b := range slices.Backward(r.keys) {
		if b.key == c.key {
			list = b.rows
			break
		}
	}
	if list == nil || len(list.items) < minRowsAhead || hasWritten(r.tx) {
		return nil, false
	}
	ahead := list.ahead[c]
	if ahead == nil || list.current >= ahead.first+len(ahead.results) {
		ahead = &resultsAhead{list.current, r.runColumn(c, list.items[list.current:])}
		if list.ahead == nil {
			list.ahead = map[*column]*resultsAhead{}
		}
		list.ahead[c] = ahead
	}
	if len(ahead.results) == 0 {
		return nil, false
	}
	return ahead.results[list.current-ahead.first], true
}

// runColumn gives the results for the first items, as far as they are objects with a short stored value.
func (r *renderer) runColumn(c *column, items []any) []any {
	var batch []*objects.Object
	for _, item := range items[:min(len(items), maxRowsAhead)] {
		o, _ := item.(*objects.Object)
		if o == nil {
			break
		}
		p := o.Type().Property(c.property)
		if p == nil || p.Many || !p.IsStored() && !p.System {
			break
		}
		if text, _ := o.Stored(c.property).(string); len(text) > maxTextAhead {
			break
		}
		batch = append(batch, o)
	}
	results := make([]any, 0, len(batch))
	scripts.RunEach(r.tx, c.code, scripts.Env{ReadOnly: true}, batch, func(i int, result any, err error) {
		if err == nil && i == len(results) {
			results = append(results, result)
		}
	})
	return results
}

func hasWritten(tx *objects.Tx) bool {
	for range tx.Changes() {
		return true
	}
	return false
}
