package pages

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/storage/graph"
)

// tree is the compiled form of a page's nodes, or of a node without a parent and those below it.
// It depends on nothing outside them, and so lasts until its revision or the types of nodes change.
type tree struct {
	root     graph.ID
	revision string
	// label names the tree's scripts in the log.
	label string
	top   []*node
	all   []*node
	// blocks counts the script blocks in the nodes.
	blocks int
}

// maxBlocks bounds the script blocks of one tree. Each takes far more memory compiled than as source.
const maxBlocks = 50_000

// audience is a set of kinds of callers.
type audience uint8

const (
	anonymous audience = 1 << iota
	signedIn
	admins
)

type node struct {
	id         graph.ID
	kind       markup.Kind
	name       string
	tree       *tree
	parent     *node
	children   []*node
	hiddenFrom audience

	query, show, hide *scripts.Code
	dataKey           string
	// shared is the node that a component renders.
	shared graph.ID

	// text is an element's attributes, or the content of another node.
	text        *fragment
	contentType string

	tag string
	// htmlID and fieldName are an element's id and name attributes.
	htmlID, fieldName string
	isVoid, isLazy    bool
	// isDocument holds for a root html element, and for a doctype.
	isDocument bool
	// inside is the context of an element's text, when the element stands in HTML.
	inside markup.Context

	// folded is the whole markup of an element that looks the same on every request.
	folded []byte
}

// fragment is text with its blocks compiled.
type fragment struct {
	*markup.Fragment
	code []*scripts.Code
	// columns has an entry for each block, which is nil unless the block is a column.
	columns []*column
}

func compileFragment(label string, text *markup.Fragment) *fragment {
	f := &fragment{Fragment: text}
	for _, source := range text.Scripts {
		f.code = append(f.code, scripts.Compile(label, source, scripts.Block))
		f.columns = append(f.columns, columnOf(label, source))
	}
	return f
}

// compileScript compiles a query or condition. It forgives a ${} around it.
func compileScript(label, source string) *scripts.Code {
	source = strings.TrimSpace(source)
	if strings.HasPrefix(source, "${") && strings.HasSuffix(source, "}") {
		source = source[2 : len(source)-1]
	}
	if source == "" {
		return nil
	}
	return scripts.Compile(label, source, scripts.Block)
}

func compileTree(root *objects.Object, revision string) (*tree, error) {
	t := &tree{root: root.ID(), revision: revision, label: fmt.Sprintf("%s %s", root.Type().Name, cmp.Or(root.Name(), root.ID().String()))}
	top := []*objects.Object{root}
	if root.Is(pageType) {
		top = root.Many("children")
	}
	var err error
	if t.top, err = t.compileNodes(top, nil, 2); err != nil {
		return nil, err
	}
	for _, n := range t.top {
		n.isDocument = n.isDocument || strings.EqualFold(n.tag, "html")
		if n.foldParts() {
			n.fold()
		}
	}
	return t, nil
}

func (t *tree) compileNodes(list []*objects.Object, parent *node, depth int) (nodes []*node, err error) {
	for _, o := range list {
		if depth > maxLineage {
			return nil, tooDeep(t.root)
		}
		if len(t.all) == markup.MaxNodes {
			return nil, refusalOf(t.root, pageType, "children", "too_many", fmt.Sprintf("a page has at most %d nodes", markup.MaxNodes))
		}
		n, text := t.compileNode(o)
		if text != nil {
			if t.blocks += len(text.Scripts); t.blocks > maxBlocks {
				return nil, refusalOf(t.root, pageType, "children", "too_many", fmt.Sprintf("a page has at most %d script blocks", maxBlocks))
			}
			n.text = compileFragment(t.label, text)
		}
		n.parent, t.all, nodes = parent, append(t.all, n), append(nodes, n)
		if n.children, err = t.compileNodes(o.Many("children"), n, depth+1); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// compileNode leaves the node's children, and the blocks in its text, to the caller. A component has no text.
func (t *tree) compileNode(o *objects.Object) (n *node, text *markup.Fragment) {
	n = &node{id: o.ID(), kind: kindOf(o), name: o.Name(), tree: t, dataKey: o.Text("dataKey"),
		show: compileScript(t.label+" (showConditions)", o.Text("showConditions")),
		hide: compileScript(t.label+" (hideConditions)", o.Text("hideConditions"))}
	if n.dataKey != "" {
		n.query = compileScript(t.label+" (functionQuery)", o.Text("functionQuery"))
	}
	if o.Stored(objects.VisibleToPublic) == false {
		n.hiddenFrom |= anonymous
	}
	if o.Stored(objects.VisibleToAuthenticated) == false {
		n.hiddenFrom |= signedIn
	}
	if o.Bool("hidden") {
		n.hiddenFrom = anonymous | signedIn | admins
	}
	if shared := o.One("sharedComponent"); shared != nil {
		n.kind, n.shared = markup.Component, shared.ID()
		return n, nil
	}
	if own := o.Text("contentType"); own != "" && markup.MediaType(own) != "text/plain" {
		n.contentType = own
	}
	switch content := o.Text("content"); n.kind {
	case markup.Text:
		text = markup.NewText(content, n.contentType != "")
	case markup.Template:
		text = markup.NewTemplate(content, n.contentType != "")
	case markup.Comment:
		text = markup.NewText(markup.Literal("<!--"+content+"-->"), true)
	case markup.Declaration:
		text, n.isDocument = markup.NewText(markup.Literal("<"+content+">"), true), markup.IsDoctype(content)
	default:
		text = n.compileElement(o)
	}
	return n, text
}

func (n *node) compileElement(o *objects.Object) *markup.Fragment {
	n.tag = o.Text("tag")
	n.isVoid, n.inside = markup.IsVoid(n.tag), markup.ContextInside(n.tag)
	attributes := attributesOf(o)
	for _, a := range attributes {
		switch strings.ToLower(a.Name) {
		case "id":
			n.htmlID = a.Value
		case "name":
			n.fieldName = a.Value
		case "data-structr-rendering-mode":
			n.isLazy = a.Value != ""
		}
	}
	return markup.NewAttributes(attributes)
}

// foldParts reports whether the node looks the same on every request. If not, it folds the largest
// parts below it that do.
func (n *node) foldParts() bool {
	var constant []*node
	for _, child := range n.children {
		if child.foldParts() {
			constant = append(constant, child)
		}
	}
	if len(constant) == len(n.children) && n.kind != markup.Component && len(n.text.code) == 0 &&
		n.query == nil && n.show == nil && n.hide == nil && n.hiddenFrom == 0 && !n.isLazy && !n.isDocument {
		return true
	}
	for _, child := range constant {
		child.fold()
	}
	return false
}

func (n *node) fold() {
	if n.kind != markup.Element {
		return
	}
	r := renderer{viewer: &viewer{site: &site{}, audience: admins}, maxOutput: markup.MaxSourceSize}
	if r.node(n, markup.InText, nil) == nil {
		n.folded = r.out
	}
}

// partialType gives the first content type other than text/plain in and below the node, or "".
func (n *node) partialType(viewer audience) string {
	if n.hiddenFrom&viewer != 0 {
		return ""
	}
	found := n.contentType
	for i := 0; found == "" && i < len(n.children); i++ {
		found = n.children[i].partialType(viewer)
	}
	return found
}
