package permissiontest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

type object = map[string]any

// world is a server and its model, kept alike.
type world struct {
	model
	*apptest.App
	t       *testing.T
	random  *rand.Rand
	clients map[string]*apptest.Client
	typeIDs map[string]string
	made    int
}

var colours = []string{"red", "green", "blue"}

func pick[T any](w *world, items []T) T { return items[w.random.IntN(len(items))] }

func (w *world) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func (w *world) somePermissions() []string {
	return slices.DeleteFunc(slices.Clone(permissions), func(p string) bool { return w.oneIn(2) && (p != "read" || w.oneIn(2)) })
}

func (w *world) somePrincipal() string { return pick(w, slices.Concat(w.users, w.groups)) }

func (w *world) nodesOf(kind string) []*node {
	return slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return !n.is(kind) })
}

func capitalized(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{App: apptest.Start(t, "log.level = warn"), t: t, random: rand.New(rand.NewPCG(seed, 0)), typeIDs: map[string]string{}}
	w.members, w.clients = map[string][]string{}, map[string]*apptest.Client{"": w.Anonymous}
	w.defineSchema()
	w.openURLs()
	for i := range 3 {
		name := fmt.Sprint("user", i)
		id := w.Admin.Create("User", object{"name": name, "password": "pw", "visibleToAuthenticatedUsers": true})
		w.users, w.clients[id] = append(w.users, id), w.As(name, "pw")
	}
	for i := range 3 {
		w.groups = append(w.groups, w.Admin.Create("Group", object{"name": fmt.Sprint("group", i), "visibleToAuthenticatedUsers": true}))
		w.shuffleMembers(i)
	}
	for i := range 20 {
		w.create([]string{"Box", "Item", "Item", "Gem"}[i%4])
	}
	// A chain longer than permissions travel.
	items := w.nodesOf("Item")
	for i := range 8 {
		w.link(w.relations[1], items[i], items[i+1])
	}
	for range w.random.IntN(25) {
		w.changeAsAdmin()
	}
	return w
}

func (w *world) defineSchema() {
	for _, kind := range []string{"Box", "Item"} {
		w.typeIDs[kind] = w.Admin.Create("SchemaNode", object{"name": kind, "schemaProperties": []object{
			{"name": "rank", "propertyType": "Integer", "indexed": true}, {"name": "colour", "propertyType": "String", "indexed": kind == "Item"},
			{"name": "note", "propertyType": "String"}}})
	}
	w.typeIDs["Gem"] = w.Admin.Create("SchemaNode", object{"name": "Gem", "inheritedTraits": []string{"Item"}})
	w.relations = []*relation{{source: "Box", target: "Item", forward: "items", backward: "boxes"}, {source: "Item", target: "Item", forward: "next", backward: "previous"}}
	for _, r := range w.relations {
		r.direction, r.carries = pick(w, []string{"None", "Out", "Out", "In", "Both"}), w.somePermissions()
		definition := object{"sourceType": r.source, "targetType": r.target, "relationshipType": "TO",
			"targetJsonName": r.forward, "sourceJsonName": r.backward, "permissionPropagation": r.direction}
		for _, permission := range r.carries {
			definition[permission+"Propagation"] = pick(w, []string{"Add", "Keep"})
		}
		w.Admin.Create("SchemaRelationshipNode", definition)
		holder := w.typeIDs[r.source]
		w.Admin.Create("SchemaProperty", []object{{"schemaNode": holder, "name": "linkCount", "propertyType": "Count", "format": r.forward},
			{"schemaNode": holder, "name": "linkNames", "propertyType": "Notion", "format": r.forward + ", name"}})
		w.Admin.Create("SchemaView", object{"schemaNode": holder, "name": "info", "nonGraphProperties": "name, linkCount, linkNames, " + r.forward})
	}
	w.Admin.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	w.Admin.Create("SchemaMethod", []object{{"name": "relay", "source": "wasm:probe/relay"},
		{"name": "scripted", "source": `{ return $.find($.args.kind).map(n => n.name + ':' + n[$.args.link].map(o => o.name).sort().join('+')); }`},
		{"name": "annotate", "source": `{ const n = $.find($.args.kind, $.args.id); $.assert(n != null, 404, 'unknown'); n.note = $.args.note; }`}})
}

func (w *world) openURLs() {
	signatures := strings.Fields("Security Security/_id Relay Scripted Annotate Box/_id/Item Item/_id/Item BoxTOItem ItemTOItem resolver _resolver")
	for _, kind := range []string{"Box", "Item", "Gem"} {
		signatures = append(signatures, kind, kind+"/_id", kind+"/_Info")
	}
	var all []object
	for _, signature := range signatures {
		all = append(all, object{"signature": signature, "flags": 1<<14 - 1})
	}
	w.Admin.Create("ResourceAccess", all)
}

// shuffleMembers takes only earlier groups, so there is no cycle.
func (w *world) shuffleMembers(group int) {
	members := slices.DeleteFunc(slices.Concat(w.users, w.groups[:group]), func(string) bool { return !w.oneIn(3) })
	w.members[w.groups[group]] = members
	w.Admin.Must("PUT", "~/Group/"+w.groups[group], object{"members": members})
}

// create makes a node as the admin or, now and then, as a user.
func (w *world) create(kind string) {
	w.made++
	n := &node{name: fmt.Sprintf("n%02d", w.made), kind: kind, colour: pick(w, colours), rank: w.random.IntN(1000)*100 + w.made,
		public: w.oneIn(8), signedIn: w.oneIn(8), grants: map[string]*grant{}}
	data := object{"name": n.name, "colour": n.colour, "rank": n.rank, "visibleToPublicUsers": n.public, "visibleToAuthenticatedUsers": n.signedIn}
	creator := w.Admin
	if w.oneIn(6) {
		n.owner = pick(w, w.users)
		creator = w.clients[n.owner]
	}
	n.id = creator.Create(kind, data)
	if n.owner != "" {
		n.grants[n.owner] = &grant{w.Admin.Get("~/Security?targetId=" + n.id).Text("result.0.id"), permissions}
	}
	w.nodes = append(w.nodes, n)
}

func (w *world) link(r *relation, source, target *node) {
	if !slices.Contains(r.links, [2]*node{source, target}) {
		w.Admin.Create(r.source+"TO"+r.target, object{"sourceId": source.id, "targetId": target.id})
		r.links = append(r.links, [2]*node{source, target})
	}
}

func (n *node) path() string { return "~/" + n.kind + "/" + n.id }

func (w *world) changeAsAdmin() {
	n := pick(w, w.nodes)
	switch choice := w.random.IntN(20); {
	case choice < 7:
		w.changeGrant(n, w.somePrincipal())
	case choice < 9:
		n.owner = w.somePrincipal()
		w.Admin.Must("PUT", n.path(), object{"owner": n.owner})
	case choice < 10:
		n.owner, n.public, n.signedIn = "", w.oneIn(2), w.oneIn(2)
		w.Admin.Must("PUT", n.path(), object{"owner": nil, "visibleToPublicUsers": n.public, "visibleToAuthenticatedUsers": n.signedIn})
	case choice < 12:
		w.shuffleMembers(w.random.IntN(len(w.groups)))
	case choice < 13 && w.oneIn(3):
		g := schemaGrant{w.somePrincipal(), pick(w, []string{"Box", "Item", "Gem"}), w.somePermissions()}
		data := object{"principal": g.principal, "schemaNode": w.typeIDs[g.kind]}
		for _, permission := range g.allowed {
			data["allow"+capitalized(permission)] = true
		}
		w.Admin.Create("SchemaGrant", data)
		w.schemaGrants = append(w.schemaGrants, g)
	default:
		r := pick(w, w.relations)
		w.link(r, pick(w, w.nodesOf(r.source)), pick(w, w.nodesOf(r.target)))
	}
}

func (w *world) changeGrant(n *node, principal string) {
	g, allowed := n.grants[principal], w.somePermissions()
	switch {
	case g == nil:
		n.grants[principal] = &grant{w.Admin.Create("Security", object{"sourceId": principal, "targetId": n.id, "allowed": allowed}), allowed}
	case w.oneIn(2):
		w.Admin.Must("DELETE", "~/Security/"+g.id, nil)
		delete(n.grants, principal)
	default:
		w.Admin.Must("PUT", "~/Security/"+g.id, object{"allowed": allowed})
		g.allowed = allowed
	}
}
