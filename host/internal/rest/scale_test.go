package rest_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/storage/graph"
)

var scaleSizes = flag.String("sizes", "100000,1000000", "the numbers of objects in BenchmarkScale: multiples of 10,000, from 20,000")

// Each size has the same 100,000 links, 10,000 objects for each square degree, and 50 objects for
// each group and each stripe. A group's objects were made one after another, and so share blocks
// in the store. A stripe's are spread evenly over all, so that each is in another block.
const (
	hubLinks  = 100_000
	groupSize = 50
	batchSize = 2000
)

type collection struct {
	app  *apptest.App
	hub  string
	ids  []graph.ID
	size int
}

func position(i int) (latitude, longitude float64) {
	square, inside := i/10_000, i%10_000
	return float64(square/10) + float64(inside/100)/100, float64(square%10) + float64(inside%100)/100
}

func fillCollection(b *testing.B, size int) *collection {
	app := apptest.Start(b, "data = "+b.TempDir())
	app.Admin.Create("SchemaNode", `[{name: Hub}, {name: Item, schemaProperties: [{name: group, propertyType: Integer, indexed: true},
		{name: stripe, propertyType: Integer, indexed: true}, {name: rank, propertyType: Integer, indexed: true}, {name: latitude, propertyType: Double}, {name: longitude, propertyType: Double}]}]`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Hub, targetType: Item, relationshipType: HAS, sourceMultiplicity: 1, sourceJsonName: hub, targetJsonName: items}`)
	c := &collection{app: app, hub: app.Admin.Create("Hub", `{}`), size: size}
	random := rand.New(rand.NewPCG(1, 1))
	for start := 0; start < size; start += batchSize {
		var body strings.Builder
		for i := start; i < start+batchSize; i++ {
			latitude, longitude := position(i)
			fmt.Fprintf(&body, `{name: item%d, group: %d, stripe: %d, rank: %d, latitude: %v, longitude: %v`,
				i, i/groupSize, i%(size/groupSize), random.IntN(1e9), latitude, longitude)
			if i >= size-hubLinks {
				body.WriteString(`, hub: ` + c.hub)
			}
			body.WriteString("},")
		}
		for _, text := range app.Admin.Must("POST", "~/Item", "["+body.String()+"]").JSON("result").([]any) {
			id, _ := graph.ParseID(text.(string))
			c.ids = append(c.ids, id)
		}
	}
	return c
}

// measure reads at random among the objects from position first on.
func (c *collection) measure(b *testing.B, first int) {
	random := rand.New(rand.NewPCG(2, 2))
	pick := func() int { return first + random.IntN(c.size-first) }
	for _, read := range []struct {
		name   string
		target func() string
	}{
		{"by id", func() string { return "~/Item/" + c.ids[pick()].String() }},
		{"indexed search", func() string { return fmt.Sprintf("~/Item?group=%d&_sort=rank&_pageSize=20", pick()/groupSize) }},
		// As many stripes are searched as groups, so both searches touch the same number of objects.
		// After the deletes a stripe has 10 left.
		{"scattered search", func() string { return fmt.Sprintf("~/Item?stripe=%d&_sort=rank&_pageSize=20", pick()/groupSize) }},
		{"sorted first page", func() string { return "~/Item?_sort=rank&_pageSize=20" }},
		{"distance", func() string {
			latitude, longitude := position(pick())
			return fmt.Sprintf("~/Item?_latlon=%v,%v&_distance=3", latitude, longitude)
		}},
		{"first page of links", func() string { return "~/Hub/" + c.hub + "/items?_pageSize=20" }},
	} {
		b.Run(read.name, func(b *testing.B) {
			if c.app.Admin.Get(read.target()).Text("result") == "[]" {
				b.Fatal("nothing was found")
			}
			client := c.app.Admin.OverSocket()
			for b.Loop() {
				client.Get(read.target())
			}
		})
	}
}

// BenchmarkScale runs the same reads over HTTP at two sizes: among all objects, which at the larger
// size do not fit in the caches; among the same number at both sizes; and among all that are left
// just after four fifths were deleted.
func BenchmarkScale(b *testing.B) {
	for text := range strings.SplitSeq(*scaleSizes, ",") {
		b.Run(text, func(b *testing.B) {
			size, err := strconv.Atoi(text)
			if err != nil {
				b.Fatal(err)
			}
			c := fillCollection(b, size)
			b.Run("among all", func(b *testing.B) { c.measure(b, 0) })
			b.Run("among 20000", func(b *testing.B) { c.measure(b, size-20_000) })
			b.Run("memory", func(b *testing.B) {
				b.ReportMetric(apptest.PeakMemory(b), "peak-MiB")
				b.ReportMetric(0, "ns/op")
			})
			gone := size * 4 / 5
			for start := 0; start < gone; start += batchSize {
				c.app.Admin.Must("DELETE", fmt.Sprintf("~/Item?group=[%d+TO+%d]", start/groupSize, (start+batchSize)/groupSize-1), nil)
			}
			b.Run("after deleting", func(b *testing.B) { c.measure(b, gone) })
		})
	}
}
