package pages

import (
	"fmt"

	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

func invalidSource(page *objects.Object, format string, args ...any) error {
	return refusal(page, "source", "invalid_source", fmt.Sprintf(format, args...))
}

func parseSource(page *objects.Object, source string) ([]*markup.Node, error) {
	switch {
	case isHTML(page):
		return markup.Parse(source)
	case source == "":
		return nil, nil
	}
	return []*markup.Node{{Kind: markup.Template, Content: source}}, markup.CheckBlocks(source)
}

func writeSource(page *objects.Object, v any) error {
	source, _ := v.(string)
	nodes, err := parseSource(page, source)
	if err != nil {
		return invalidSource(page, "%v", err)
	}
	tx := page.Tx()
	// Nodes take their visibility from the page, so they need no owner and no grants.
	defer tx.Become(objects.Superuser)()
	if source == sourceOf(page) {
		return nil
	}
	w := &treeWriter{page: page, old: map[graph.ID]*objects.Object{}, linkedByName: map[string]*objects.Object{}, claimed: map[string]bool{}}
	if err := w.takeApart(page); err != nil {
		return err
	}
	w.claimIDs(nodes)
	children, err := w.write(nodes)
	if err != nil {
		return err
	}
	if err := page.Set("children", children); err != nil {
		return err
	}
	// What is kept has been moved out of the old nodes by now, so the cascade cannot reach it.
	for _, o := range w.oldInOrder {
		if w.old[o.ID()] != nil {
			if err := o.Delete(); err != nil {
				return err
			}
		}
	}
	pending := objects.Local[pendingComponents](&tx.Locals)
	if pending.byPage == nil {
		pending.byPage = map[graph.ID][]componentReference{}
	}
	pending.byPage[page.ID()] = w.components
	return nil
}

// treeWriter replaces a page's tree. It keeps the nodes that the new source has again: those with the
// same id, and so that a shared component survives an edit, the linked ones with the same name.
type treeWriter struct {
	page *objects.Object
	// old holds the former nodes that have not been kept so far.
	old          map[graph.ID]*objects.Object
	oldInOrder   []*objects.Object
	linkedByName map[string]*objects.Object
	claimed      map[string]bool
	components   []componentReference
}

func (w *treeWriter) takeApart(parent *objects.Object) error {
	for _, o := range parent.Many("children") {
		if o.ID() == w.page.ID() {
			// Its type inherits from a kind of node too, and cycles are looked for only at the commit.
			return insideItself(o)
		}
		w.old[o.ID()], w.oldInOrder = o, append(w.oldInOrder, o)
		if o.Name() != "" && isLinked(o) {
			w.linkedByName[o.Name()] = o
		}
		if err := w.takeApart(o); err != nil {
			return err
		}
	}
	return nil
}

func (w *treeWriter) claimIDs(nodes []*markup.Node) {
	for _, n := range nodes {
		text, _ := n.MetaValue("id")
		if id, ok := graph.ParseID(text); ok {
			w.claimed[id.String()] = true
		}
		w.claimIDs(n.Children)
	}
}

func (w *treeWriter) write(nodes []*markup.Node) ([]any, error) {
	written := make([]any, len(nodes))
	for i, n := range nodes {
		children, err := w.write(n.Children)
		if err != nil {
			return nil, err
		}
		o, err := w.store(n, children)
		if err != nil {
			return nil, err
		}
		if written[i] = o; n.Kind == markup.Component {
			w.components = append(w.components, componentReference{o.ID(), n.Content})
		}
	}
	return written, nil
}

func (w *treeWriter) inputOf(n *markup.Node) *value.Map {
	data := value.NewMap(len(n.Meta) + 4)
	t := w.page.Tx().Schema().Type(typeOfKind[n.Kind])
	for _, meta := range n.Meta {
		data.Set(meta.Name, meta.Value)
		if p := t.Writable(meta.Name); p != nil && p.Many {
			if list, err := value.ParseLenient([]byte(meta.Value)); err == nil {
				data.Set(meta.Name, list)
			}
		}
	}
	if data.Has("id") {
		data.Set(fixedIDKey, true)
	}
	switch n.Kind {
	case markup.Element:
		data.Set("tag", n.Tag)
		data.Set(attributesKey, encodeAttributes(n.Attributes))
	case markup.Declaration:
		data.Set(declarationKey, true)
		data.Set("content", n.Content)
	case markup.Text, markup.Template, markup.Comment:
		data.Set("content", n.Content)
	}
	return data
}

func (w *treeWriter) store(n *markup.Node, children []any) (*objects.Object, error) {
	tx, data := w.page.Tx(), w.inputOf(n)
	data.Set("children", children)
	typeName := typeOfKind[n.Kind]
	if data.Has("type") {
		typeName = data.Text("type")
	}
	id, hasID := graph.ParseID(data.Text("id"))
	kept := w.old[id]
	if named := w.linkedByName[data.Text("name")]; !hasID && named != nil && !w.claimed[named.ID().String()] {
		kept = w.old[named.ID()]
	}
	switch {
	case kept == nil && hasID && tx.Get(id) != nil:
		return nil, invalidSource(w.page, "the id %s is used twice, or by an object outside this page", id)
	case kept == nil:
		return tx.Create(typeOfKind[n.Kind], data)
	}
	delete(w.old, kept.ID())
	if kept.Type().Name != typeName {
		// An object cannot change its type. Its old children may be kept further on, so they must stay.
		if err := kept.Set("children", nil); err != nil {
			return nil, err
		}
		if err := kept.Delete(); err != nil {
			return nil, err
		}
		return tx.Create(typeOfKind[n.Kind], data)
	}
	for _, p := range kept.Type().Properties {
		if (p.IsStored() && !p.ReadOnly || p.Name == "sharedComponent") && !data.Has(p.Name) {
			data.Set(p.Name, p.DefaultValue)
		}
	}
	return kept, kept.Update(data.Without("id", "type"))
}

type componentReference struct {
	node graph.ID
	src  string
}

// pendingComponents wait for the end of the transaction, in which the page they name may come later.
type pendingComponents struct {
	byPage map[graph.ID][]componentReference
}

func linkComponents(c *objects.Change) error {
	page, tx := c.Object, c.Object.Tx()
	pending := objects.Local[pendingComponents](&tx.Locals)
	references := pending.byPage[page.ID()]
	delete(pending.byPage, page.ID())
	for _, reference := range references {
		node := tx.Get(reference.node)
		if node == nil {
			continue
		}
		found, err := nodesNamed(tx, reference.src)
		if o := tx.GetByText(reference.src); o != nil && o.Is(nodeType) {
			found = []*objects.Object{o}
		}
		switch {
		case err != nil:
			return err
		case len(found) == 0:
			return invalidSource(page, "in the page %q, no node has the component's name or id %.80q", page.Name(), reference.src)
		case len(found) > 1:
			return invalidSource(page, "in the page %q, several nodes have the component's name %.80q", page.Name(), reference.src)
		}
		if err := node.Set("sharedComponent", found[0]); err != nil {
			return err
		}
	}
	return nil
}
