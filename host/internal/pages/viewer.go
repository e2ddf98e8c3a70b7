package pages

import (
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// viewer decides which pages and nodes of a site a transaction's caller sees.
type viewer struct {
	tx       *objects.Tx
	server   *server
	site     *site
	audience audience
	granted  map[graph.ID]bool
}

func newViewer(tx *objects.Tx) (*viewer, error) {
	found, _ := servers.Load(tx.App.Model())
	running, ok := found.(*server)
	if !ok {
		return nil, fault.New(http.StatusServiceUnavailable, "The server is stopping")
	}
	s, err := running.site.Get(tx)
	v := &viewer{tx: tx, server: running, site: s, audience: signedIn}
	if caller := tx.Caller(); caller.Admin {
		v.audience = admins
	} else if caller.IsAnonymous() {
		v.audience = anonymous
	}
	return v, err
}

// seesItself leaves the page's layouts aside. Unlike for data, the public flag is not enough for
// a signed-in caller.
func (v *viewer) seesItself(p *page) bool {
	if visible := p.visibleTo&v.audience != 0; visible || p.visibleTo == 0 || v.audience != signedIn {
		return visible
	}
	granted, known := v.granted[p.id]
	if !known {
		o := v.tx.Get(p.id)
		granted = o != nil && o.IsGranted(schema.Read)
		if v.granted == nil {
			v.granted = map[graph.ID]bool{}
		}
		v.granted[p.id] = granted
	}
	return granted
}

func (v *viewer) sees(p *page) bool {
	for ; p != nil; p = p.layout {
		if !v.seesItself(p) {
			return false
		}
	}
	return true
}

// seesNode reports whether a node, all above it and its page are visible.
func (v *viewer) seesNode(n *node) bool {
	for at := n; at != nil; at = at.parent {
		if at.hiddenFrom&v.audience != 0 {
			return false
		}
	}
	return n != nil && v.sees(v.site.roots[n.tree.root])
}

// gets reports whether the page is served to this request: it is visible, and on the requested host.
func (v *viewer) gets(p *page) bool {
	return v.sees(p) && (len(p.hosts) == 0 || v.tx.Request != nil && slices.ContainsFunc(p.hosts, v.asksFor))
}

func (v *viewer) getsNode(n *node) bool { return v.seesNode(n) && v.gets(v.site.roots[n.tree.root]) }

func (v *viewer) asksFor(h host) bool {
	request := v.tx.Request
	name, port, err := net.SplitHostPort(request.Host)
	if err != nil {
		if name, port = strings.Trim(request.Host, "[]"), "80"; request.Secure {
			port = "443"
		}
	}
	return strings.EqualFold(name, h.name) && (h.port == 0 || port == strconv.FormatInt(h.port, 10))
}

// first gives the first of some pages that is served to this request, or nil.
func (v *viewer) first(pages []*page) *page {
	if i := slices.IndexFunc(pages, v.gets); i >= 0 {
		return pages[i]
	}
	return nil
}
