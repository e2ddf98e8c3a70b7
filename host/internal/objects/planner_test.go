package objects_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

var propertyTypes = []string{"String", "Integer", "Long", "Double", "Boolean", "Date", "ZonedDateTime", "StringArray", "IntegerArray", "Encrypted"}

// world is a random schema with random data. Its values come from small sets, so that they collide.
type world struct {
	*rand.Rand
	t      *testing.T
	app    *objects.App
	kinds  map[string]string
	keys   []string
	user   objects.Caller
	things []graph.ID
	tags   []graph.ID
}

func pick[T any](w *world, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w *world) scalar(propertyType string) any {
	switch strings.TrimSuffix(propertyType, "Array") {
	case "Integer", "Long":
		return int64(w.IntN(7) - 3)
	case "Double":
		return float64(w.IntN(9)-4) / 2
	case "Boolean":
		return w.IntN(2) == 0
	case "Date":
		return time.UnixMilli(int64(w.IntN(5)-2) * 1e9)
	case "ZonedDateTime":
		return fmt.Sprintf("2024-01-01T0%d:00:00+0%d:00", w.IntN(4), w.IntN(3))
	}
	long := strings.Repeat("x", graph.MaxIndexedText)
	return pick(w, "", "a", "A", "ab", "a\x00", "b", "2", long, long+"a", long+"b")
}

func (w *world) data() *value.Map {
	data := value.NewMap(0)
	for _, key := range w.keys {
		kind := w.kinds[key]
		switch {
		case w.IntN(4) == 0 || key == "createdDate":
		case w.IntN(10) == 0:
			data.Set(key, nil)
		case strings.HasSuffix(kind, "Array"):
			data.Set(key, []any{w.scalar(kind), w.scalar(kind), w.scalar(kind)}[:w.IntN(4)])
		default:
			data.Set(key, w.scalar(kind))
		}
	}
	if w.IntN(5) > 0 {
		data.Set("latitude", pick(w, 0, 48, 89.5, -89.9)+w.Float64()/10)
		data.Set("longitude", pick(w, -180, 11, 179.9)+w.Float64()/10)
	}
	data.Set("home", pick[any](w, nil, pick(w, w.tags...).String()))
	data.Set("tags", []any{pick(w, w.tags...).String(), pick(w, w.tags...).String()}[:w.IntN(3)])
	data.Set(objects.VisibleToPublic, w.IntN(3) == 0)
	if w.IntN(4) == 0 {
		data.Set("owner", w.user.ID.String())
	}
	return data
}

func (w *world) property(key string) *value.Map {
	kind := pick(w, propertyTypes...)
	w.kinds[key] = kind
	def := value.MapOf("name", key, "propertyType", kind, "indexed", w.IntN(4) > 0, "defaultValue", nil)
	if w.IntN(4) == 0 && (kind == "String" || kind == "Integer" || kind == "Double") {
		def.Set("defaultValue", "2")
	}
	return def
}

func newWorld(t *testing.T, seed uint64, size int) *world {
	w := &world{Rand: rand.New(rand.NewPCG(seed, 0)), t: t, app: newApp(t), keys: []string{"name", "city", "createdDate", "p0", "p1", "p2", "p3"},
		kinds: map[string]string{"name": "String", "city": "String", "createdDate": "Date"}}
	run(t, w.app, func(tx *objects.Tx) {
		_, err := tx.Create("SchemaNode", value.MapOf("name", "Thing", "inheritedTraits", []string{"Location"},
			"schemaProperties", []any{w.property("p0"), w.property("p1"), w.property("p2"), w.property("p3")}))
		must(t, err)
		create(t, tx, "SchemaNode", `{name: Part, inheritedTraits: [Thing]}`)
		create(t, tx, "SchemaNode", `{name: Tag}`)
		create(t, tx, "SchemaRelationshipNode", `{sourceType: Thing, targetType: Tag, relationshipType: HAS, targetJsonName: tags}`)
		create(t, tx, "SchemaRelationshipNode", `{sourceType: Tag, targetType: Thing, relationshipType: HOLDS, sourceJsonName: home, sourceMultiplicity: 1}`)
		w.user = objects.CallerOf(create(t, tx, "User", `{name: ann}`))
	})
	run(t, w.app, func(tx *objects.Tx) {
		for range 4 {
			w.tags = append(w.tags, create(t, tx, "Tag", `{visibleToPublicUsers: true}`).ID())
		}
		for range size {
			o, err := tx.Create(pick(w, "Thing", "Part"), w.data())
			must(t, err)
			w.things = append(w.things, o.ID())
		}
	})
	return w
}

// change updates and deletes objects, takes some of that back, and gives a property another type and index over the old data.
func (w *world) change() {
	run(w.t, w.app, func(tx *objects.Tx) {
		for range 20 {
			_ = tx.Atomically(func() error {
				if o := tx.Get(pick(w, w.things...)); o != nil && w.IntN(4) == 0 {
					must(w.t, o.Delete())
				} else if o != nil {
					must(w.t, o.Update(w.data()))
				}
				return pick(w, nil, nil, errors.New("taken back"))
			})
		}
		changed := pick(w, tx.All("SchemaProperty")...)
		must(w.t, changed.Update(w.property(changed.Name())))
	})
}

func (w *world) operand(key string) any {
	if key == "createdDate" {
		return pick(w, time.Unix(0, 0), time.Now().Add(-time.Duration(w.IntN(300))*time.Millisecond), time.Now().AddDate(500, 0, 0))
	}
	if kind := w.kinds[key]; (kind == "Integer" || kind == "Long") && w.IntN(5) == 0 {
		return w.scalar("Double")
	}
	return w.scalar(w.kinds[key])
}

func (w *world) condition(key string) query.Cond {
	tag := func() any { return pick(w, w.tags...).String() }
	bound := func() any { return pick(w, nil, w.operand(key), w.operand(key)) }
	switch w.IntN(16) {
	case 0:
		return query.Or(w.condition(key), w.condition(pick(w, key, key, pick(w, w.keys...))))
	case 1:
		return query.Not(pick(w, query.Empty(key), w.condition(key)))
	case 2:
		return query.Empty(pick(w, key, "home", "tags"))
	case 3, 4, 5:
		return query.Range(key, bound(), bound(), w.IntN(2) == 0, w.IntN(2) == 0)
	case 6:
		return pick(w, query.Like, query.StartsWith, query.Contains)(key, w.operand(key))
	case 7:
		return pick(w, query.Like, query.Equal)(key, query.Parts{w.operand(key), w.operand(key)})
	case 8:
		link, match := pick(w, "home", "tags"), pick(w, query.Like, query.Equal)
		return pick(w, match(link, tag()), match(link, query.Parts{tag(), tag()}), query.Or(match(link, tag()), match(link, tag())))
	case 9:
		return query.Near(query.Circle{Latitude: pick(w, 0, 48.05, 90, -89.8), Longitude: pick(w, 180, -179.99, 11.05), Kilometres: math.Pow(10, w.Float64()*4.5)})
	case 10:
		return pick(w, query.Equal("type", "Part"), query.Equal("id", pick(w, w.things...).String()), query.Equal("owner", w.user.ID.String()))
	}
	return query.Equal(key, w.operand(key))
}

func (w *world) query() query.Query {
	q := query.Query{Type: pick(w, "Thing", "Thing", "Part"), CountTo: pick(w, 0, 7, math.MaxInt)}
	for range w.IntN(3) {
		q.Where = append(q.Where, w.condition(pick(w, w.keys...)))
	}
	for range w.IntN(3) {
		q.Sort = append(q.Sort, query.Order{Key: pick(w, append(w.keys, "lastModifiedDate")...), Descending: w.IntN(2) == 0})
	}
	if len(q.Sort) > 0 && w.IntN(4) > 0 {
		q.Offset, q.Limit = pick(w, 0, 0, 3, 40), 1+w.IntN(8)
	}
	return q
}

func (w *world) compare(tx *objects.Tx, q query.Query) (matches int) {
	search := func(scope objects.Scope) (ids []string, count int, err error) {
		count, err = tx.Search(scope, q, func(o *objects.Object) bool {
			ids = append(ids, o.NodeID())
			return true
		})
		if len(q.Sort) == 0 {
			slices.Sort(ids)
		}
		return ids, count, err
	}
	got, gotCount, gotErr := search(objects.Scope{})
	want, wantCount, wantErr := search(objects.Scope{PlainScan: true})
	if !slices.Equal(got, want) || gotCount != wantCount || (gotErr == nil) != (wantErr == nil) {
		w.t.Fatalf("%+v as %q with %v:\nplanned %d (count %d, %v)\nscanned %d (count %d, %v)",
			q, tx.Caller().Name, w.kinds, len(got), gotCount, gotErr, len(want), wantCount, wantErr)
	}
	return len(want)
}

// Alternatives that are nested one by one are tested one by one, and not looked up in a sorted list.
func TestAlternativesMatchAsEachWould(t *testing.T) {
	for seed := range uint64(4) {
		w := newWorld(t, seed, 40)
		run(t, w.app, func(tx *objects.Tx) {
			for _, key := range append(w.keys, "home", "tags") {
				operand := func() any {
					if w.kinds[key] == "" {
						return pick(w, w.tags...).String()
					}
					return w.operand(key)
				}
				a, b := query.Equal(key, operand()), query.Equal(key, operand())
				found := func(cond query.Cond) (ids []graph.ID) {
					_, err := tx.Search(objects.Scope{PlainScan: true}, query.Query{Type: "Thing", Where: []query.Cond{cond}}, func(o *objects.Object) bool {
						ids = append(ids, o.ID())
						return true
					})
					must(t, err)
					return ids
				}
				if got, want := found(query.Or(a, b)), found(query.Or(query.And(a), query.And(b))); !slices.Equal(got, want) {
					t.Errorf("%+v or %+v: found %d, want %d", a, b, len(got), len(want))
				}
			}
		})
	}
}

func TestASearchLoadsOnlyItsPage(t *testing.T) {
	app, hub := counterApp(t)
	run(t, app, func(tx *objects.Tx) {
		for i := range 3000 {
			_, err := tx.Get(hub).CreateLinked(tx.Get(hub).Type().Property("parts"), value.MapOf("n", i, "code", fmt.Sprint("c", i)))
			must(t, err)
		}
	})
	run(t, app, func(tx *objects.Tx) {
		parts := objects.Scope{Of: tx.Get(hub), Via: tx.Get(hub).Type().Property("parts")}
		falling := []query.Order{{Key: "n", Descending: true}}
		for name, c := range map[string]struct {
			scope objects.Scope
			q     query.Query
			first int64
		}{
			"links":  {parts, query.Query{Offset: 2500}, 2500},
			"sorted": {objects.Scope{}, query.Query{Sort: falling, Offset: 100}, 2899},
			"range":  {objects.Scope{}, query.Query{Sort: falling, Where: []query.Cond{query.Range("n", 5, 2000, true, false)}}, 1999},
		} {
			var page []int64
			loaded := 0
			tx.Meter = func(reads, _ int) error { loaded += reads; return nil }
			c.q.Type, c.q.Limit, c.q.CountTo = "Counter", 10, math.MaxInt
			count, err := tx.Search(c.scope, c.q, func(o *objects.Object) bool {
				page = append(page, o.Int("n"))
				return true
			})
			if err != nil || loaded != 10 || len(page) != 10 || page[0] != c.first || count < 1995 {
				t.Errorf("%s: loaded %d objects for the page %v of %d: %v", name, loaded, page, count, err)
			}
		}
	})
}

func TestPlannerAgreesWithPlainScan(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			// Tiny thresholds take a small world through the plans meant for large ones.
			if seed%2 == 1 {
				objects.Lower(t, objects.FewCandidates, 1)
			}
			w, matches := newWorld(t, seed, 80), 0
			for range 3 {
				run(t, w.app, func(tx *objects.Tx) {
					for range 100 {
						tx.SetCaller(pick(w, objects.Superuser, objects.Superuser, w.user, objects.Caller{}))
						matches += w.compare(tx, w.query())
					}
				})
				w.change()
				checkConsistent(t, w.app)
			}
			if matches < 300 {
				t.Errorf("the queries found only %d objects in all, so they test little", matches)
			}
		})
	}
}
