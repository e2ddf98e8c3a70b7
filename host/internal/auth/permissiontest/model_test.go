package permissiontest

import "slices"

// The model follows docs/security.md as plainly as it can, and shares no code with the server.

var permissions = []string{"read", "write", "delete", "accessControl"}

type node struct {
	id, name, kind, colour string
	rank                   int
	public, signedIn       bool
	owner                  string
	grants                 map[string]*grant // by principal
}

// is knows that a Gem is an Item.
func (n *node) is(kind string) bool { return n.kind == kind || n.kind == "Gem" && kind == "Item" }

type grant struct {
	id      string
	allowed []string
}

type schemaGrant struct {
	principal, kind string
	allowed         []string
}

// relation is a many-to-many relationship with its links.
type relation struct {
	source, target    string
	forward, backward string // the link properties
	direction         string
	carries           []string
	links             [][2]*node
}

func (r *relation) flowsOut() bool {
	return len(r.carries) > 0 && (r.direction == "Out" || r.direction == "Both")
}

func (r *relation) flowsIn() bool {
	return len(r.carries) > 0 && (r.direction == "In" || r.direction == "Both")
}

func (r *relation) targetsOf(n *node) (targets []*node) {
	for _, link := range r.links {
		if link[0] == n {
			targets = append(targets, link[1])
		}
	}
	return targets
}

type model struct {
	users, groups []string
	members       map[string][]string
	nodes         []*node
	relations     []*relation
	schemaGrants  []schemaGrant
}

// actsAs takes "" for the anonymous caller.
func (m *model) actsAs(user, principal string) bool {
	return user != "" && (user == principal || slices.ContainsFunc(m.members[principal], func(member string) bool { return m.actsAs(user, member) }))
}

func (m *model) holdsDirectly(user string, n *node, permission string) bool {
	for principal, g := range n.grants {
		if m.actsAs(user, principal) && slices.Contains(g.allowed, permission) {
			return true
		}
	}
	return m.actsAs(user, n.owner) || slices.ContainsFunc(m.schemaGrants, func(g schemaGrant) bool {
		return n.is(g.kind) && m.actsAs(user, g.principal) && slices.Contains(g.allowed, permission)
	})
}

// holders gives the nodes on which a user has a permission.
func (m *model) holders(user, permission string) map[*node]bool {
	held := map[*node]bool{}
	for _, n := range m.nodes {
		held[n] = m.holdsDirectly(user, n, permission)
	}
	for range 5 {
		var reached []*node
		for _, r := range m.relations {
			for _, link := range r.links {
				if slices.Contains(r.carries, permission) && r.flowsOut() && held[link[0]] {
					reached = append(reached, link[1])
				}
				if slices.Contains(r.carries, permission) && r.flowsIn() && held[link[1]] {
					reached = append(reached, link[0])
				}
			}
		}
		for _, n := range reached {
			held[n] = true
		}
	}
	for _, n := range m.nodes {
		held[n] = held[n] || permission == "read" && (n.public || n.signedIn && user != "")
	}
	return held
}

func (m *model) can(user string, n *node, permission string) bool {
	return m.holders(user, permission)[n]
}

func (m *model) remove(n *node) {
	m.nodes = slices.DeleteFunc(m.nodes, func(other *node) bool { return other == n })
	for _, r := range m.relations {
		r.links = slices.DeleteFunc(r.links, func(link [2]*node) bool { return link[0] == n || link[1] == n })
	}
}
