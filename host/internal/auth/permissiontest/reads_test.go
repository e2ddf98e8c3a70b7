package permissiontest

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

var seeds = flag.Int("seeds", 10, "how many random worlds to check")

func TestServerAgreesWithTheModel(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			w := newWorld(t, seed)
			for range 3 {
				for _, user := range append([]string{""}, w.users...) {
					for _, r := range w.relations {
						reader{w, w.clients[user], w.holders(user, "read"), r}.check()
					}
				}
				for range 10 {
					w.changeAsAdmin()
					for range 4 {
						w.writeAsUser()
					}
				}
			}
		})
	}
}

// reader checks what one caller sees of a relation's source type and its links.
type reader struct {
	*world
	client   *apptest.Client
	readable map[*node]bool
	relation *relation
}

// visible gives the sorted names of the readable nodes for which keep, if set, is true.
func (r reader) visible(nodes []*node, keep func(*node) bool) []string {
	names := []string{}
	for _, n := range nodes {
		if r.readable[n] && (keep == nil || keep(n)) {
			names = append(names, n.name)
		}
	}
	slices.Sort(names)
	return names
}

func texts(answer *apptest.Response, path string) (list []string) {
	items, _ := answer.JSON(path).([]any)
	for _, item := range items {
		list = append(list, fmt.Sprint(item))
	}
	return list
}

func (r reader) expect(answer *apptest.Response, path string, want []string) {
	r.t.Helper()
	if got := slices.Sorted(slices.Values(texts(answer, path))); !slices.Equal(got, want) {
		r.t.Fatalf("%s is %v, want %v: %v", path, got, want, answer)
	}
}

func (r reader) expectList(target string, want []string) {
	r.t.Helper()
	r.expect(r.client.Get(target).Expect("result_count", fmt.Sprint(len(want))), "result.*.name", want)
}

func (r reader) check() {
	kind := r.relation.source
	nodes := r.nodesOf(kind)
	r.checkSearches(kind, nodes)
	r.checkPages(kind, nodes)
	r.checkNested(kind, nodes)
	r.checkByID(kind, nodes)
	r.checkCode(kind, nodes)
}

func (r reader) checkSearches(kind string, nodes []*node) {
	r.expectList("~/"+kind, r.visible(nodes, nil))
	colour, pivot := pick(r.world, colours), pick(r.world, nodes).rank
	r.expectList("~/"+kind+"?colour="+colour, r.visible(nodes, func(n *node) bool { return n.colour == colour }))
	r.expectList("~/"+kind+"?_inexact=1&colour=RE", r.visible(nodes, func(n *node) bool { return n.colour != "blue" }))
	r.expectList(fmt.Sprintf("~/%s?rank=[%d+TO+]", kind, pivot), r.visible(nodes, func(n *node) bool { return n.rank >= pivot }))

	link, targets := r.relation.forward, r.relation.targetsOf
	r.expectList("~/"+kind+"?"+link+"=", r.visible(nodes, func(n *node) bool { return len(r.visible(targets(n), nil)) == 0 }))
	target := pick(r.world, r.nodesOf(r.relation.target))
	linksToTarget := func(n *node) bool { return r.readable[target] && slices.Contains(targets(n), target) }
	r.expectList("~/"+kind+"?_inexact=1&linkNames="+target.name, r.visible(nodes, linksToTarget))
	byLink := "~/" + kind + "?" + link + "=" + target.id
	if !r.readable[target] {
		r.client.Do("GET", byLink, nil).Want(422)
		return
	}
	r.expectList(byLink+"&_inexact=1", r.visible(nodes, linksToTarget))
	r.expectList(byLink, r.visible(nodes, func(n *node) bool { return linksToTarget(n) && len(r.visible(targets(n), nil)) == 1 }))
}

func (r reader) checkPages(kind string, nodes []*node) {
	const size = 3
	ranked := slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return !r.readable[n] })
	slices.SortFunc(ranked, func(a, b *node) int { return b.rank - a.rank })
	for page := 0; page*size <= len(ranked); page++ {
		answer := r.client.Get(fmt.Sprintf("~/%s?_sort=rank&_order=desc&_pageSize=%d&_page=%d", kind, size, page+1)).
			Expect("result_count", fmt.Sprint(len(ranked)))
		if !slices.EqualFunc(texts(answer, "result.*.name"), ranked[page*size:min(len(ranked), (page+1)*size)], func(name string, n *node) bool { return name == n.name }) {
			r.t.Fatalf("the page is wrong: %v", answer)
		}
	}
}

var nodeName = regexp.MustCompile(`"(n\d\d)"`)

func (r reader) checkNested(kind string, nodes []*node) {
	answer := r.client.Get("~/" + kind + "/info?_sort=name&_outputNestingDepth=2")
	row, links := 0, 0
	for _, n := range nodes {
		if r.readable[n] {
			want := r.visible(r.relation.targetsOf(n), nil)
			r.expect(answer, fmt.Sprintf("result.%d.%s.*.name", row, r.relation.forward), want)
			r.expect(answer, fmt.Sprintf("result.%d.linkNames", row), want)
			answer.Expect(fmt.Sprintf("result.%d.linkCount", row), fmt.Sprint(len(want)))
			row, links = row+1, links+len(want)
		}
	}
	r.client.Get("~/"+kind+"TO"+r.relation.target).Expect("result_count", fmt.Sprint(links))
	all := r.visible(r.nodes, nil)
	for _, name := range nodeName.FindAllStringSubmatch(string(answer.Body), -1) {
		if !slices.Contains(all, name[1]) {
			r.t.Fatalf("%s shows at some depth: %v", name[1], answer)
		}
	}
	var exported []string
	for _, name := range nodeName.FindAllStringSubmatch(string(r.client.Get("/structr/csv/"+kind+"?_sort=name").Body), -1) {
		exported = append(exported, name[1])
	}
	if want := r.visible(nodes, nil); !slices.Equal(exported, want) {
		r.t.Fatalf("the CSV has %v, want %v", exported, want)
	}
}

func (r reader) checkByID(kind string, nodes []*node) {
	var ids []string
	for _, n := range nodes {
		ids = append(ids, n.id)
		path := "~/" + kind + "/" + n.id
		if r.readable[n] {
			r.client.Get(path).Expect("result.name", n.name)
			r.expectList(path+"/"+r.relation.forward, r.visible(r.relation.targetsOf(n), nil))
		} else {
			r.client.Do("GET", path, nil).Want(404)
			r.client.Do("GET", path+"/"+r.relation.forward, nil).Want(404)
		}
	}
	r.expect(r.client.Must("POST", "~/resolver", object{"ids": ids}), "result.*.name", r.visible(nodes, nil))
}

func (r reader) checkCode(kind string, nodes []*node) {
	var want []string
	for _, n := range nodes {
		if r.readable[n] {
			want = append(want, n.name+":"+strings.Join(r.visible(r.relation.targetsOf(n), nil), "+"))
		}
	}
	r.expect(r.client.Must("POST", "~/scripted", object{"kind": kind, "link": r.relation.forward}), "result", want)

	relay := func(operation, argument string) *apptest.Response {
		return r.client.Must("POST", "~/relay", fmt.Sprintf(`{"op":%q,"arg":%s}`, operation, argument))
	}
	r.expect(relay("find", fmt.Sprintf(`{"type":%q}`, kind)), "result.*.name", r.visible(nodes, nil))
	n := pick(r.world, nodes)
	linked := r.visible(r.relation.targetsOf(n), func(*node) bool { return r.readable[n] })
	r.expect(relay("get", fmt.Sprintf(`{"id":%q,"property":%q}`, n.id, r.relation.forward)), "result.*.name", linked)
}
