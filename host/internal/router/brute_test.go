package router

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The brute-force matcher reads the templates' text by itself and lists every way to match.

type slowWay struct {
	ranks  []int
	values map[string]string
}

func (w slowWay) then(rank int, pairs ...string) slowWay {
	next := slowWay{append(slices.Clone(w.ranks), rank), maps.Clone(w.values)}
	for i := 0; i < len(pairs); i += 2 {
		next.values[pairs[i]] = pairs[i+1]
	}
	return next
}

var (
	slowColon = regexp.MustCompile(`^:(\w+)([?*]?)(?:\((.*)\))?$`)
	slowBrace = regexp.MustCompile(`\{(\w+)\}`)
	compiled  = map[string]*regexp.Regexp{}
)

func whole(pattern string) *regexp.Regexp {
	if compiled[pattern] == nil {
		compiled[pattern] = regexp.MustCompile("^(?:" + pattern + ")$")
	}
	return compiled[pattern]
}

func allWays(template, path []string, surplus bool, w slowWay) []slowWay {
	if len(template) == 0 {
		switch {
		case len(path) == 0:
			return []slowWay{w}
		case surplus:
			return []slowWay{w.then(8)}
		}
		return nil
	}
	head, rest := template[0], template[1:]
	if m := slowColon.FindStringSubmatch(head); m != nil {
		refused := func(text string) bool { return m[3] != "" && !whole(m[3]).MatchString(text) }
		if m[2] == "*" {
			switch {
			case slices.ContainsFunc(path, refused):
				return nil
			case len(path) == 0:
				return []slowWay{w.then(6)}
			}
			return []slowWay{w.then(6, m[1], strings.Join(path, "/"))}
		}
		var ways []slowWay
		rank := 3
		if m[2] == "?" {
			ways, rank = allWays(rest, path, surplus, w.then(5)), 4
		}
		if len(path) > 0 && !refused(path[0]) {
			ways = append(ways, allWays(rest, path[1:], surplus, w.then(rank, m[1], path[0]))...)
		}
		return ways
	}
	names := slowBrace.FindAllStringSubmatch(head, -1)
	switch {
	case names == nil && len(path) > 0 && path[0] == head:
		return allWays(rest, path[1:], surplus, w.then(1))
	case names == nil:
		return nil
	case len(path) == 0:
		return allWays(rest, path, true, w.then(5))
	}
	pieces := whole(slowBrace.ReplaceAllString(head, "(.*)")).FindStringSubmatch(path[0])
	if pieces == nil {
		return allWays(rest, path[1:], true, w.then(7))
	}
	var pairs []string
	for i, name := range names {
		if pieces[i+1] != "" {
			pairs = append(pairs, name[1], pieces[i+1])
		}
	}
	rank := 2
	if names[0][0] == head {
		rank = 4
	}
	return allWays(rest, path[1:], true, w.then(rank, pairs...))
}

func TestMatchAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 1))
	pick := func(from []string, most int) (picked []string) {
		for range random.IntN(most + 1) {
			picked = append(picked, from[random.IntN(len(from))])
		}
		return picked
	}
	inner := []string{"a", "b", "1", ":x", ":y", `:n(\d+)`, ":x([a-b]*)", ":o?", ":p?", `:q?(\d)`, "{x}", "{z}", "a{m}", "{m}-{k}", "-{m}{k}-"}
	last := []string{":rest*", ":x*([ab])"}
	words := []string{"a", "b", "1", "12", "", "a-1-b", "-", "--", "ab"}
	matched := 0
	for range 1500 {
		var texts [][]string
		var templates []*Template
		for range 1 + random.IntN(8) {
			parts := append(pick(inner, 4), pick(last, random.IntN(2))...)
			texts = append(texts, parts)
			templates = append(templates, mustParse(t, strings.Join(parts, "/")))
		}
		table := NewTable(templates)
		for range 12 {
			path, excluded := pick(words, 5), random.IntN(10)
			route, want := -1, slowWay{}
			for i, parts := range texts {
				for _, w := range allWays(parts, path, false, slowWay{values: map[string]string{}}) {
					if i != excluded && (route < 0 || slices.Compare(w.ranks, want.ranks) < 0) {
						route, want = i, w
					}
				}
			}
			got := table.Match(path, func(route int) bool { return route != excluded })
			if got.Found != (route >= 0) || got.Found && (got.Route != route || !maps.Equal(valuesOf(got), want.values)) {
				t.Fatalf("%q without route %d on %q: got %+v, want route %d with %v", texts, excluded, path, got, route, want)
			}
			if got.Found {
				matched++
			}
		}
	}
	if matched < 5000 {
		t.Errorf("only %d paths matched, so the comparison says little", matched)
	}
}

func BenchmarkMatchAmong1000(b *testing.B) {
	shapes := []string{"shop%d/items", "shop%d/items/:id", "blog%d/{lang}/{title}", `user%d/:id(\d+)/:tab?`, "files%d/:path*"}
	var templates []*Template
	var texts [][]string
	for i := range 1000 {
		text := fmt.Sprintf(shapes[i%len(shapes)], i/len(shapes))
		templates = append(templates, mustParse(b, text))
		texts = append(texts, strings.Split(text, "/"))
	}
	table := NewTable(templates)
	paths := []string{"/shop150/items", "/shop7/items/42", "/blog199/en/first-post", "/user80/1234/log", "/files33/a/b/c.txt"}
	run := func(name string, match func(path []string) bool) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if path, err := Split(paths[i%len(paths)]); err != nil || !match(path) {
					b.Fatal("no match for", path, err)
				}
			}
		})
	}
	run("table", func(path []string) bool { return table.Match(path, nil).Found })
	run("scan", func(path []string) bool {
		return slices.ContainsFunc(texts, func(parts []string) bool {
			return parts[0] == path[0] && len(allWays(parts, path, false, slowWay{values: map[string]string{}})) > 0
		})
	})
}
