package deploy

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/pages"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Keys in a page's settings that are no properties.
const (
	// asHTMLKey marks a page of another content type whose file is read as a tree of nodes all the same.
	asHTMLKey = "$parseAsHtml"
	// orderKey gives a page's place by age.
	orderKey = "$order"
)

func (x *exporter) exportPage(page *objects.Object, base string, fields *value.Map) {
	text, asHTML := pages.Export(page)
	if x.folder[base+".html"] = []byte(text); asHTML {
		fields.Set(asHTMLKey, true)
	}
	if x.pageOrder != nil {
		fields.Set(orderKey, x.pageOrder[page.ID()])
	}
}

// pageOrder numbers the pages, which come oldest first. It gives nil if the order of their names will do.
func pageOrder(list []*objects.Object) map[graph.ID]int64 {
	order, needed := map[graph.ID]int64{}, false
	// Of the pages with one position or error code, the oldest wins.
	lastName := map[any]string{}
	claim := func(role any, page *objects.Object) {
		needed = needed || page.Name() < lastName[role]
		lastName[role] = page.Name()
	}
	for i, page := range list {
		order[page.ID()] = int64(i + 1)
		if position := page.Get("position"); position != nil {
			claim(position, page)
		}
		for _, code := range config.SplitList(page.Text("showOnErrorCodes")) {
			if status, err := strconv.Atoi(code); err == nil {
				claim("error "+strconv.Itoa(status), page)
			}
		}
	}
	if !needed {
		return nil
	}
	return order
}

func takePageKeys(e *entry) error {
	var ok bool
	if e.asHTML, ok = e.fields.Get(asHTMLKey).(bool); !ok && e.fields.Has(asHTMLKey) {
		return e.placeOf(asHTMLKey).errorf("%s is true or false", asHTMLKey)
	}
	if !e.fields.Has(orderKey) {
		e.order = math.MaxInt64
	} else if e.order, ok = e.fields.Get(orderKey).(int64); !ok {
		return e.placeOf(orderKey).errorf("%s is a whole number", orderKey)
	}
	e.fields = e.fields.Without(asHTMLKey, orderKey)
	return nil
}

// sortPages puts the pages, each with its members, in their order. They stand together among the entries.
func sortPages(entries []*entry) {
	inPage := func(e *entry) bool { return e.top().kind == pageKind }
	start := max(slices.IndexFunc(entries, inPage), 0)
	end := start
	for end < len(entries) && inPage(entries[end]) {
		end++
	}
	slices.SortStableFunc(entries[start:end], func(a, b *entry) int { return cmp.Compare(a.top().order, b.top().order) })
}
