package objects

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// byAge is the field of the index that lists all of a type's objects. Its keys are empty.
const byAge = ""

// catalogKey lists the indexes that are built. Comparing it with the schema tells what to build and
// drop, whether the schema changed or a new release indexes a built-in type differently.
var catalogKey = graph.Key("indexes")

// put replaces a record and keeps its index entries in step. before is nil for a new record, and
// after for one that is removed.
func (tx *Tx) put(before, after *graph.Record) {
	either := after
	if after == nil {
		either = before
		tx.graph.Remove(before.ID)
	} else {
		tx.graph.Put(after)
	}
	// Every node has these two links. They are listed through their principals instead.
	if either.Type == schema.Ownership || either.Type == schema.Security {
		return
	}
	rewriteAll := before == nil || after == nil || before.Summary != after.Summary
	if after == nil {
		tx.graph.RemoveEntry(byAge, nil, before)
	} else if rewriteAll {
		tx.graph.AddEntry(byAge, nil, after)
	}
	c := tx.view.classes[either.Type]
	if c == nil {
		return
	}
	for _, index := range c.Indexes {
		old, current := indexKeys(index, before), indexKeys(index, after)
		for _, key := range old {
			if !hasKey(current, key) {
				tx.graph.RemoveEntry(index.Field, key, before)
			}
		}
		for _, key := range current {
			if rewriteAll || !hasKey(old, key) {
				tx.graph.AddEntry(index.Field, key, after)
			}
		}
	}
}

func hasKey(sorted [][]byte, key []byte) bool {
	_, found := slices.BinarySearchFunc(sorted, key, bytes.Compare)
	return found
}

// indexKeys gives a record's keys in an index, sorted and without repeats. An array has one for each element.
func indexKeys(index *schema.Index, record *graph.Record) [][]byte {
	if record == nil {
		return nil
	}
	p := index.Property
	if p.System {
		return [][]byte{indexKey(time.UnixMilli(record.Modified))}
	}
	v := p.Comparable(p.FromStored(record.Props.Get(p.DBName)))
	if index.Longitude != nil {
		latitude, hasLatitude := v.(float64)
		longitude, hasLongitude := index.Longitude.FromStored(record.Props.Get(index.Longitude.DBName)).(float64)
		if !hasLatitude || !hasLongitude || math.Abs(latitude) > 90 {
			return nil
		}
		return [][]byte{graph.AppendKey(positionKey(bandOf(latitude), math.Remainder(longitude, 360)), latitude)}
	}
	list, isList := v.([]any)
	switch {
	case len(list) > 0:
		keys := make([][]byte, len(list))
		for i, item := range list {
			keys[i] = indexKey(item)
		}
		slices.SortFunc(keys, bytes.Compare)
		return slices.CompactFunc(keys, bytes.Equal)
	case v != nil && !isList:
		return [][]byte{indexKey(v)}
	case p.Sparse:
		return nil
	}
	return [][]byte{indexKey(nil)}
}

func indexKey(v any) []byte { return graph.AppendKey(make([]byte, 0, 24), v) }

// bandsPerDegree cuts the globe into bands of latitude about 2.2 km high. The index by position is
// ordered by band, and within a band by longitude. The latitude follows, so that a search loads
// only the objects inside its circle.
const bandsPerDegree = 50

func bandOf(latitude float64) int64 { return int64(math.Floor(latitude * bandsPerDegree)) }

func positionKey(band int64, longitude float64) []byte {
	return graph.AppendKey(indexKey(band), longitude)
}

func (tx *Tx) wantedIndexes() map[graph.Index]*schema.Index {
	wanted := map[graph.Index]*schema.Index{}
	for _, t := range tx.view.schema.Types() {
		for _, index := range t.Indexes {
			wanted[graph.Index{Type: t.Name, Field: index.Field}] = index
		}
	}
	return wanted
}

// SyncIndexes builds the indexes that the schema asks for, and drops those it no longer does.
func (tx *Tx) SyncIndexes() error {
	catalog, err := tx.store.Get(catalogKey)
	if err != nil {
		return err
	}
	wanted := tx.wantedIndexes()
	missing := maps.Clone(wanted)
	for line := range strings.Lines(string(catalog)) {
		typeName, field, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		built := graph.Index{Type: typeName, Field: field}
		if delete(missing, built); wanted[built] == nil {
			tx.graph.DropIndex(built)
		}
	}
	toBuild := map[string][]*schema.Index{}
	for name, index := range missing {
		toBuild[name.Type] = append(toBuild[name.Type], index)
	}
	for typeName, indexes := range toBuild {
		tx.buildIndexes(typeName, indexes)
	}
	lines := make([]string, 0, len(wanted))
	for name := range wanted {
		lines = append(lines, name.Type+" "+name.Field+"\n")
	}
	slices.Sort(lines)
	if next := strings.Join(lines, ""); next != string(catalog) {
		tx.Abort(tx.store.Set(catalogKey, []byte(next)))
	}
	return tx.Err()
}

func (tx *Tx) buildIndexes(typeName string, indexes []*schema.Index) {
	const batchSize = 256
	ids := make([]graph.ID, 0, batchSize)
	flush := func() {
		for _, record := range tx.graph.GetMany(ids) {
			for _, index := range indexes {
				for _, key := range indexKeys(index, record) {
					tx.graph.AddEntry(index.Field, key, record)
				}
			}
		}
		ids = ids[:0]
	}
	for entry := range tx.graph.Entries([]graph.Selection{{Index: graph.Index{Type: typeName}, Spans: wholeIndex}}, false) {
		if ids = append(ids, entry.ID); len(ids) == batchSize {
			flush()
		}
	}
	flush()
}

// RebuildIndexes drops and builds again the indexes of a type and its subtypes, or for "" of all types.
func (tx *Tx) RebuildIndexes(typeName string) error {
	for _, t := range tx.view.schema.Types() {
		if typeName != "" && !t.Is(typeName) || len(t.Indexes) == 0 {
			continue
		}
		for _, index := range t.Indexes {
			tx.graph.DropIndex(graph.Index{Type: t.Name, Field: index.Field})
		}
		tx.buildIndexes(t.Name, t.Indexes)
	}
	return tx.Err()
}
