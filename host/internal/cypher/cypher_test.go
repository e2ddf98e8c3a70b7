package cypher

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

func script() []string {
	return slices.DeleteFunc(strings.Split(string(must(os.ReadFile("testdata/queries.txt"))), "\n"),
		func(line string) bool { return line == "" || line[0] == '#' })
}

func expectRefusal(t *testing.T, source string, err error, reason string) {
	t.Helper()
	if err == nil || fault.From(err).Code != 422 || !strings.Contains(err.Error(), reason) {
		t.Errorf("%.100s\n got the error %v\nwant a 422 with %q", source, err, reason)
	}
}

func TestQueries(t *testing.T) {
	app := smallMap(t)
	for pair := range slices.Chunk(script(), 2) {
		source, want := pair[0], pair[1]
		rows, err := ask(t, app, source, &run{parameters: document(`{n: 2, map: {k: "v"}}`)})
		if reason, refused := strings.CutPrefix(want, "! "); refused {
			expectRefusal(t, source, err, reason)
		} else if got := cmp.Or(strings.Join(rows, " "), "-"); got != want || err != nil {
			t.Errorf("%s\n got %s (%v)\nwant %s", source, got, err, want)
		}
	}
}

func pick(r *rand.Rand, choices ...string) string { return choices[r.IntN(len(choices))] }

func randomMap(t testing.TB, r *rand.Rand, towns, links int) *objects.App {
	return newMap(t, func(tx *objects.Tx) {
		var made []*objects.Object
		for range towns {
			made = append(made, must(tx.Create(pick(r, "Town", "City"), document(`{name: %s, size: %s, area: %s, port: %s, kind: %s, motto: %s, founded: %s}`,
				pick(r, `"a"`, `"ab"`, `"B"`, `"1"`, `""`, "null"), pick(r, "0", "1", "2", "-1", "null"), pick(r, "1", "1.5", "null"),
				pick(r, "true", "false", "null"), pick(r, `"old"`, `"new"`, "null"), pick(r, `"a"`, `"z"`, "null"),
				pick(r, `"1970-01-01T00:00:00+0000"`, `"1970-01-01T00:00:01+0000"`, "null")))))
		}
		for _, pair := range r.Perm(towns * towns)[:links] {
			connect(pick(r, "ROAD", "RAIL"), made[pair/towns], made[pair%towns], r.IntN(2))
		}
	})
}

func randomQuery(r *rand.Rand) (source string, ordered bool) {
	field := func() string { return pick(r, "name", "size", "area", "port", "kind", "motto", "founded", "type") }
	literal := func() string {
		return pick(r, "'a'", "'1'", "''", "'old'", "'none'", "'City'", "0", "1", "1.0", "1.5", "1000", "9999999999", "true", "false", "null")
	}
	node := func(name string) string { return "(" + name + pick(r, "", "", ":Town", ":City") + ")" }
	link := func() string {
		return pick(r, "-", "<-") + "[" + pick(r, "", ":ROAD", ":ROAD|RAIL") + pick(r, "", "", "*0..1", "*2") + pick(r, "", "", " {km: 1}") + "]" + pick(r, "-", "->")
	}
	condition := func(name string) string {
		subject, operator := name+"."+field(), pick(r, " = ", " = ", " < ", " <= ", " > ", " >= ", " <> ", " STARTS WITH ")
		return pick(r, subject+operator+literal(), literal()+operator+subject, subject+" IN ["+literal()+", "+literal()+"]", subject+operator+"x."+field())
	}
	if key := "x." + field(); r.IntN(3) == 0 {
		return fmt.Sprintf("MATCH %s %s RETURN %s%s ORDER BY %[4]s %s SKIP %d LIMIT %d", node("x"), pick(r, "", "WHERE "+condition("x")),
			pick(r, "", "DISTINCT "), key, pick(r, "ASC", "DESC"), r.IntN(3), 1+r.IntN(8)), true
	}
	return fmt.Sprintf("MATCH %s%s%s%s%s%s WHERE %s%s RETURN x, y", node("x"), pick(r, link(), link(), ", "), node("y"),
		pick(r, ", ", " MATCH ", " OPTIONAL MATCH "), node(pick(r, "x", "y", "z"))+link(), node(pick(r, "x", "y", "")),
		condition("y"), pick(r, "", " AND "+condition("x"), " OR "+condition("y"))), false
}

func TestPlannedQueriesAnswerAsPlainOnesDo(t *testing.T) {
	answered := 0
	for seed := range uint64(8) {
		r := rand.New(rand.NewPCG(seed, 0))
		app := randomMap(t, r, 8, 10)
		for range 150 {
			source, ordered := randomQuery(r)
			planned, plain := must(ask(t, app, source, &run{})), must(ask(t, app, source, &run{plain: true}))
			if !ordered {
				slices.Sort(planned)
				slices.Sort(plain)
			}
			if !slices.Equal(planned, plain) {
				t.Fatalf("seed %d: %s\nplanned %v\n  plain %v", seed, source, planned, plain)
			}
			answered += min(len(plain), 1)
		}
	}
	if answered < 300 {
		t.Errorf("only %d queries had rows, which is too few to tell", answered)
	}
}

func TestIndexesAndLimitsKeepAQueryFromReadingEverything(t *testing.T) {
	app := newMap(t, func(tx *objects.Tx) {
		previous := must(tx.Create("Town", document(`{size: 0}`)))
		for i := 1; i < 1000; i++ {
			next := must(tx.Create("Town", document(`{size: %d}`, i)))
			connect("ROAD", previous, next, 1)
			previous = next
		}
	})
	for source, want := range map[string]string{
		"MATCH (t:Town)-[:ROAD]->(u:Town {size: 900}) RETURN t.size":          "899",
		"MATCH (t:Town) WHERE 997 < t.size RETURN t.size":                     "998 999",
		"MATCH (t:Town) WHERE t.size IN [950, 5000] RETURN t.size":            "950",
		"MATCH (t:Town) RETURN t.size AS n ORDER BY n DESC SKIP 1 LIMIT 2":    "998 997",
		"MATCH (t:Town {size: 7}), (u:Town {size: t.size * 2}) RETURN u.size": "14",
	} {
		read := 0
		must(0, app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
			tx.Meter = func(reads, _ int) error { read += reads; return nil }
			rows, err := (&run{tx: tx, source: source, query: must(parse(source)), timeLimit: time.Minute}).execute()
			if got := fmt.Sprint(rows); got != "["+want+"]" || read == 0 || read > 200 {
				t.Errorf("%s gave %s after reading %d objects, want %s", source, got, read, want)
			}
			return err
		}))
	}
}

func TestRunawayQueriesAreStopped(t *testing.T) {
	app := randomMap(t, rand.New(rand.NewPCG(1, 1)), 12, 100)
	const endless = "MATCH (a)-[*]-(b) RETURN count(*)"
	_, err := ask(t, app, endless, &run{timeLimit: 50 * time.Millisecond})
	expectRefusal(t, endless, err, "time_limit_exceeded")

	big := value.MapOf("s", strings.Repeat("x", 1<<20))
	for source, reason := range map[string]string{
		"MATCH (a), (b) RETURN $s":                                   "memory_limit_exceeded",
		"MATCH (a), (b) RETURN size(collect($s))":                    "memory_limit_exceeded",
		"MATCH (a) RETURN size($s" + strings.Repeat("+$s", 50) + ")": "memory_limit_exceeded",
		"MATCH (a) RETURN " + strings.Repeat("(", 100_000):           "nested at most",
		"MATCH (a) RETURN " + strings.Repeat("NOT ", 10_000):         "nested at most",
		"MATCH (a) RETURN 1" + strings.Repeat("+1", 10_000):          "nested at most",
		"MATCH (a)" + strings.Repeat("--()", 10_000):                 "at most 500",
		strings.Repeat(" ", 1<<20):                                   "at most 256 KiB",
	} {
		_, err := ask(t, app, source, &run{parameters: big})
		expectRefusal(t, source, err, reason)
	}
}

func TestTheShapeHoldsNoValues(t *testing.T) {
	got := must(parse("MATCH (t {name: 'secret'}) // also secret\n WHERE t.size IN [1, 2,3] RETURN t LIMIT $n")).shape
	if want := "MATCH (t {name: ?}) WHERE t.size IN [?] RETURN t LIMIT $n"; got != want {
		t.Errorf("the shape is %q, want %q", got, want)
	}
}

func FuzzQuery(f *testing.F) {
	app := smallMap(f)
	for pair := range slices.Chunk(script(), 2) {
		f.Add(pair[0])
	}
	f.Fuzz(func(t *testing.T, source string) {
		if _, err := ask(t, app, source, &run{timeLimit: time.Second}); err != nil {
			expectRefusal(t, source, err, "Cypher")
		}
	})
}
