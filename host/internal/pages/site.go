package pages

import (
	"cmp"
	"crypto/cipher"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

// site is all of a tenant's pages, routes and action mappings, compiled. It is immutable.
type site struct {
	// roots has each page, and each node without a parent as a nameless page that no URL leads to.
	roots map[graph.ID]*page
	// These lists hold the oldest page first, except that startPages goes by position.
	byName     map[string][]*page
	byStatus   map[int][]*page
	startPages []*page

	nodes      map[graph.ID]*node
	namedNodes map[string][]*node
	// nodeTypes holds the traits of each type of node, as the trees were compiled under them.
	nodeTypes [][]string

	routing
	marks map[*node]*mark
	// stateSeal encrypts render states.
	stateSeal cipher.AEAD
}

type page struct {
	id     graph.ID
	name   string
	isPage bool
	tree   *tree
	// visibleTo is who sees the page without a grant. It is empty if the page is hidden.
	visibleTo audience
	hosts     []host
	layout    *page
	prefix    string
	routes    []*route

	position     int64
	contentType  string
	cacheControl string
	refresh      string
	redirect     *fragment

	// source is the page's source as admins see it, once one has read it.
	source atomic.Pointer[string]
}

// host is a Site. A port of 0 stands for any.
type host struct {
	id   graph.ID
	name string
	port int64
}

func compileSite(tx *objects.Tx, previous *site) (*site, error) {
	if previous == nil {
		previous = &site{}
	}
	s := &site{roots: map[graph.ID]*page{}, byName: map[string][]*page{}, byStatus: map[int][]*page{},
		nodes: make(map[graph.ID]*node, len(previous.nodes)), namedNodes: map[string][]*node{}}
	if err := s.compileTrees(tx, previous); err != nil {
		return nil, err
	}
	if err := s.compilePages(tx); err != nil {
		return nil, err
	}
	if err := s.compileRoutes(tx, previous); err != nil {
		return nil, err
	}
	s.compileMappings(tx)
	var err error
	s.stateSeal, err = loadStateSeal(tx)
	return s, err
}

func (s *site) compileTrees(tx *objects.Tx, previous *site) error {
	// Nodes go, come back and change their kind with their types, and no revision tells of that.
	for _, t := range tx.Schema().Concrete(nodeType) {
		s.nodeTypes = append(s.nodeTypes, t.Traits)
	}
	sameTypes := slices.EqualFunc(s.nodeTypes, previous.nodeTypes, slices.Equal)
	revisions, prefix := map[graph.ID]string{}, graph.Key(revisionArea)
	keys := tx.Store().Scan(prefix, graph.After(prefix), false)
	for keys.Next() {
		revisions[graph.ID(keys.Key()[len(prefix):])] = string(keys.Value())
	}
	if err := keys.Close(); err != nil {
		return err
	}
	for id, revision := range revisions {
		o := tx.Get(id)
		if o == nil {
			continue
		}
		p := &page{id: id, visibleTo: audienceOf(o), isPage: o.Is(pageType)}
		if old := previous.roots[id]; old != nil && old.tree.revision == revision && sameTypes {
			p.tree = old.tree
		} else {
			var err error
			if p.tree, err = compileTree(o, revision); err != nil {
				return err
			}
		}
		s.roots[id] = p
		for _, n := range p.tree.all {
			if s.nodes[n.id] = n; n.name != "" {
				s.namedNodes[n.name] = append(s.namedNodes[n.name], n)
			}
		}
	}
	return nil
}

func audienceOf(root *objects.Object) audience {
	if root.Bool("hidden") {
		return 0
	}
	visibleTo := admins
	if root.Stored(objects.VisibleToPublic) == true {
		visibleTo |= anonymous
	}
	if root.Stored(objects.VisibleToAuthenticated) == true {
		visibleTo |= signedIn
	}
	return visibleTo
}

// pageOf gives the compiled form of a page object, or nil.
func (s *site) pageOf(o *objects.Object) *page {
	if o == nil {
		return nil
	}
	return s.roots[o.ID()]
}

func (s *site) compilePages(tx *objects.Tx) error {
	for _, o := range tx.All(pageType) {
		p := s.pageOf(o)
		if p == nil {
			continue
		}
		p.configure(o)
		p.layout = s.pageOf(o.One("layout"))
		if p.name != "" {
			s.byName[p.name] = append(s.byName[p.name], p)
		}
		for _, code := range config.SplitList(o.Text("showOnErrorCodes")) {
			if status, err := strconv.Atoi(code); err == nil {
				s.byStatus[status] = append(s.byStatus[status], p)
			}
		}
		if o.Get("position") != nil {
			s.startPages = append(s.startPages, p)
		}
	}
	slices.SortStableFunc(s.startPages, func(a, b *page) int { return cmp.Compare(a.position, b.position) })
	for _, p := range s.roots {
		if err := p.checkLayouts(); err != nil {
			return err
		}
	}
	return nil
}

func (p *page) configure(o *objects.Object) {
	p.name, p.prefix, p.position = o.Name(), o.Text("routePrefix"), o.Int("position")
	p.contentType, p.cacheControl = withCharset(o.Text("contentType")), "no-cache"
	if seconds, isSet := o.Get("cacheForSeconds").(int64); isSet && seconds >= 0 {
		p.cacheControl = fmt.Sprintf("max-age=%d", seconds)
	}
	if seconds := o.Int("refreshInterval"); seconds > 0 {
		p.refresh = strconv.FormatInt(seconds, 10)
	}
	if target := o.Text("redirectUrl"); target != "" {
		p.redirect = compileFragment(p.tree.label+" (redirectUrl)", markup.NewURL(target))
	}
	for _, h := range o.Many("sites") {
		p.hosts = append(p.hosts, host{h.ID(), strings.Trim(h.Text("hostname"), "[] "), h.Int("port")})
	}
}

// withCharset gives the Content-Type header for a page's or node's content type.
func withCharset(declared string) string {
	declared = cmp.Or(strings.TrimSpace(declared), "text/html")
	media := markup.MediaType(declared)
	if (strings.HasPrefix(media, "text/") || media == "application/javascript") && !strings.Contains(strings.ToLower(declared), "charset=") {
		return declared + ";charset=UTF-8"
	}
	return declared
}

func (p *page) checkLayouts() error {
	var seen []*page
	for at := p; at != nil; at = at.layout {
		if slices.Contains(seen, at) {
			return refusalOf(at.id, pageType, "layout", "layout_cycle", fmt.Sprintf("the page %q would be its own layout", at.name))
		}
		if seen = append(seen, at); len(seen) > maxNesting {
			return refusalOf(p.id, pageType, "layout", "too_deep", fmt.Sprintf("layouts nest at most %d deep", maxNesting-1))
		}
	}
	return nil
}

// withLayouts lists the page's layouts, outermost first, and then the page.
func (p *page) withLayouts() []*page {
	if p == nil {
		return nil
	}
	return append(p.layout.withLayouts(), p)
}
