package pages

import (
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/router"
	"github.com/graft-dev/graft/storage/graph"
)

var resolveProperties = config.List("htmlservlet.resolveproperties", "",
	"The properties, such as Product.name, by whose value a page's URL may name its current object.")

const htmlPrefix = "/structr/html"

// target is what a URL names: a page, a partial of it, a file, or nothing.
type target struct {
	page    *page
	partial *node
	file    *objects.Object
	match   *routeMatch
	current *objects.Object
}

func splitPath(rawPath string) ([]string, error) {
	if rawPath == htmlPrefix || strings.HasPrefix(rawPath, htmlPrefix+"/") {
		rawPath = rawPath[len(htmlPrefix):]
	}
	path, err := router.Split(rawPath)
	if err != nil {
		return nil, fault.BadRequest("The URL is malformed: %v", err)
	}
	return path, nil
}

func (v *viewer) resolve(path []string) (t target, err error) {
	if len(path) == 1 || len(path) == 2 {
		if t = v.resolveID(path[0]); t.page != nil {
			t.current = v.resolveObject(path[1:])
			return t, nil
		}
	}
	if t.page, t.match = v.matchRoute(path); t.page != nil {
		return t, nil
	}
	if len(path) == 0 {
		return target{page: v.first(v.site.startPages)}, nil
	}
	named := v.first(v.site.byName[path[0]])
	if named != nil && len(path) == 1 {
		return target{page: named}, nil
	}
	if t.file, err = files.Find(v.tx, path); t.file == nil && named != nil && len(path) == 2 {
		t.page, t.current = named, v.resolveObject(path[1:])
	}
	return t, err
}

func (v *viewer) resolveID(text string) target {
	id, isID := graph.ParseID(text)
	if !isID {
		return target{}
	}
	if n := v.site.nodes[id]; v.getsNode(n) {
		return target{page: v.site.roots[n.tree.root], partial: n}
	}
	if p := v.site.roots[id]; p != nil && p.isPage && v.gets(p) {
		return target{page: p}
	}
	return target{}
}

// resolveObject finds the object that the rest of a path names, if there is a rest.
func (v *viewer) resolveObject(rest []string) *objects.Object {
	if len(rest) == 0 {
		return nil
	}
	if o := v.tx.GetByText(rest[0]); o != nil {
		return o
	}
	for _, entry := range resolveProperties.Get(v.tx.App.Config) {
		typeName, property, _ := strings.Cut(entry, ".")
		// A type that this tenant lacks, or text that does not convert, is no hit and no error.
		o, _ := v.tx.First(query.Query{Type: typeName, Where: []query.Cond{query.Equal(property, rest[0])}, Sort: query.ByAge})
		if o != nil {
			return o
		}
	}
	return nil
}
