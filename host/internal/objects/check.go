package objects

import (
	"fmt"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// Census is what Check has looked at.
type Census struct{ Nodes, Links, IndexEntries int }

// Check verifies that a tenant's indexes, links and summaries agree with its objects, and calls
// report with each disagreement. It changes nothing.
func Check(tx *Tx, report func(problem string)) (Census, error) {
	var census Census
	complain := func(format string, args ...any) { report(fmt.Sprintf(format, args...)) }
	confirmed := map[graph.Index]int{}
	expect := func(record *graph.Record, field string, key []byte) {
		if tx.graph.HasEntry(field, key, record) {
			confirmed[graph.Index{Type: record.Type, Field: field}]++
		} else {
			complain("%s %s is missing or outdated in the index %q", record.Type, record.ID, field)
		}
	}
	for record := range tx.graph.Records() {
		if record.IsLink() {
			census.Links++
			if tx.graph.Get(record.Source) == nil || tx.graph.Get(record.Target) == nil {
				complain("the link %s has lost an end", record.ID)
			}
			if !tx.graph.IsConnected(record) {
				complain("the link %s is not known at both of its ends", record.ID)
			}
		} else if census.Nodes++; tx.summarize(record) != record.Summary {
			complain("%s %s disagrees with its owner, grants or visibility", record.Type, record.ID)
		}
		if record.Type != schema.Ownership && record.Type != schema.Security {
			expect(record, byAge, nil)
		}
		if c := tx.view.classes[record.Type]; c != nil {
			for _, index := range c.Indexes {
				for _, key := range indexKeys(index, record) {
					expect(record, index.Field, key)
				}
			}
		}
	}
	for index, count := range tx.graph.CountEntries() {
		if census.IndexEntries += count; count > confirmed[index] {
			complain("the index %q of %s has %d entries that match no object", index.Field, index.Type, count-confirmed[index])
		}
	}
	for edge := range tx.graph.AllEdges() {
		if tx.graph.Get(edge.Link) == nil {
			complain("%s knows a link %s that does not exist", edge.Node, edge.Link)
		}
	}
	return census, tx.Err()
}
