package permissiontest

import (
	"fmt"
	"slices"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// writer tries one write. What it changes in the model, the next reads check.
type writer struct {
	*world
	user   string
	client *apptest.Client
}

func (w *world) writeAsUser() {
	user := pick(w, append([]string{""}, w.users...))
	candidates, readable := w.nodes, w.holders(user, "read")
	if seen := slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return !readable[n] }); len(seen) > 0 && !w.oneIn(5) {
		candidates = seen
	}
	u := writer{w, user, w.clients[user]}
	pick(w, []func(*node){u.update, u.update, u.publish, u.share, u.addLink, u.clearLinks, u.delete})(pick(w, candidates))
}

// outcome is the status that the model expects of a write that needs some permissions.
func (u writer) outcome(n *node, needed ...string) int {
	if !u.can(u.user, n, "read") {
		return 404
	}
	if slices.ContainsFunc(needed, func(permission string) bool { return !u.can(u.user, n, permission) }) {
		return 403
	}
	return 200
}

func (u writer) update(n *node) {
	note, want := fmt.Sprint(u.random.Int32()), u.outcome(n, "write")
	switch u.random.IntN(3) {
	case 0:
		u.client.Do("PUT", n.path(), object{"note": note}).Want(want)
	case 1:
		u.client.Do("POST", "~/annotate", object{"kind": n.kind, "id": n.id, "note": note}).Want(want)
	default:
		u.client.Do("POST", "~/relay", fmt.Sprintf(`{"op":"update","arg":{"id":%q,"data":{"note":%q}}}`, n.id, note)).Want(want)
	}
	if stored := u.Admin.Get(n.path() + "/custom?_outputNestingDepth=0").Text("result.note"); (stored == note) != (want == 200) {
		u.t.Fatalf("after a %d the note %s is stored as %s", want, note, stored)
	}
}

func (u writer) publish(n *node) {
	if u.client.Do("PUT", n.path(), object{"visibleToPublicUsers": !n.public}).Want(u.outcome(n, "write", "accessControl")).Status == 200 {
		n.public = !n.public
	}
}

// created checks a POST of a link, for which an unreadable end is an unknown reference.
func (u writer) created(answer *apptest.Response, outcomes ...int) bool {
	if slices.Contains(outcomes, 404) {
		if answer.Status != 404 {
			answer.Want(422)
		}
		return false
	}
	if slices.Contains(outcomes, 403) {
		answer.Want(403)
		return false
	}
	answer.Want(201)
	return true
}

func (u writer) share(n *node) {
	principal, allowed := u.somePrincipal(), u.somePermissions()
	if n.grants[principal] != nil || u.user == "" {
		return
	}
	want := u.outcome(n, "accessControl")
	if answer := u.client.Do("POST", "~/Security", object{"sourceId": principal, "targetId": n.id, "allowed": allowed}); u.created(answer, want) {
		n.grants[principal] = &grant{answer.Text("result.0"), allowed}
	}
}

func (u writer) relationFrom(n *node) *relation {
	return u.relations[slices.IndexFunc(u.relations, func(r *relation) bool { return n.is(r.source) })]
}

func (u writer) addLink(source *node) {
	r := u.relationFrom(source)
	target := pick(u.world, u.nodesOf(r.target))
	if slices.Contains(r.links, [2]*node{source, target}) {
		return
	}
	outcomes := []int{u.outcome(source, "write"), u.outcome(target)}
	if r.flowsOut() {
		outcomes = append(outcomes, u.outcome(target, "accessControl"))
	}
	if r.flowsIn() {
		outcomes = append(outcomes, u.outcome(source, "accessControl"))
	}
	if u.created(u.client.Do("POST", "~/"+r.source+"TO"+r.target, object{"sourceId": source.id, "targetId": target.id}), outcomes...) {
		r.links = append(r.links, [2]*node{source, target})
	}
}

func (u writer) clearLinks(n *node) {
	r, readable := u.relationFrom(n), u.holders(u.user, "read")
	if u.client.Do("PUT", n.path(), object{r.forward: []string{}}).Want(u.outcome(n, "write")).Status == 200 {
		r.links = slices.DeleteFunc(r.links, func(link [2]*node) bool { return link[0] == n && readable[link[1]] })
	}
}

func (u writer) delete(n *node) {
	if u.client.Do("DELETE", n.path(), nil).Want(u.outcome(n, "delete")).Status == 200 {
		u.remove(n)
		u.create(n.kind)
	}
}
