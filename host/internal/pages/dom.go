package pages

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

const attributePrefix = "_html_"

type (
	readers  = map[string]func(*objects.Object) any
	writers  = map[string]func(*objects.Object, any) error
	checkers = map[string]func(*objects.Object, any) (any, error)
)

func attachTreeBehaviours(m *objects.Model) {
	m.Attach(objects.Behaviour{Type: containerType, Validate: renewRevision, Deleting: dropRevision})
	m.Attach(objects.Behaviour{Type: pageType, Read: readers{"source": readSource}, Write: writers{"source": writeSource},
		Validate: linkComponents})
	m.Attach(objects.Behaviour{Type: nodeType, Readable: isNodeReadable, Read: readers{
		"pageId":                       readPageID,
		objects.VisibleToPublic:        inheritedFlag(objects.VisibleToPublic),
		objects.VisibleToAuthenticated: inheritedFlag(objects.VisibleToAuthenticated),
	}})
	m.Attach(objects.Behaviour{Type: elementType,
		Extra: &objects.Extra{Prefix: attributePrefix, Read: readAttributeKeys, Write: writeAttribute},
		Prepare: checkers{"tag": checkText("tag", "invalid_name", func(tag string) error {
			if !markup.ValidTag(tag) {
				return fmt.Errorf("a tag starts with a letter, and has %s", markup.NameRule)
			}
			return nil
		})}})
}

// lineage lists a node and all above it, whoever may see them. If it does not end at a root, because
// of a cycle or too many levels, it is longer than maxLineage.
func lineage(o *objects.Object) []*objects.Object {
	defer o.Tx().Become(objects.Superuser)()
	var line []*objects.Object
	for ; o != nil && len(line) <= maxLineage; o = parentOf(o) {
		line = append(line, o)
	}
	return line
}

// parentOf gives nil for a page, to which the schema may have given a link of that name.
func parentOf(o *objects.Object) *objects.Object {
	if !o.Is(nodeType) {
		return nil
	}
	return o.One("parent")
}

// maxLineage is a page, the deepest elements, and the text in them.
const maxLineage = markup.MaxDepth + 2

func rootOf(o *objects.Object) *objects.Object {
	line := lineage(o)
	return line[len(line)-1]
}

func readPageID(o *objects.Object) any {
	if root := rootOf(o); root.Is(pageType) {
		return root.ID().String()
	}
	return nil
}

func inheritedFlag(flag string) func(*objects.Object) any {
	return func(o *objects.Object) any {
		if own := o.Stored(flag); own != nil {
			return own
		}
		return rootOf(o).Stored(flag) == true
	}
}

// isNodeReadable is, for REST and scripts, the rule that viewer applies to compiled nodes.
func isNodeReadable(o *objects.Object, _ bool) bool {
	line, flag := lineage(o), objects.VisibleToAuthenticated
	if o.Tx().Caller().IsAnonymous() {
		flag = objects.VisibleToPublic
	}
	root := line[len(line)-1]
	hides := func(n *objects.Object) bool { return n.Bool("hidden") || n.Is(nodeType) && n.Stored(flag) == false }
	return !slices.ContainsFunc(line, hides) && (root.Stored(flag) == true || root.IsGranted(schema.Read))
}

// Each root, which is a page or a node without a parent, has a key with a random revision that any
// change below it renews. The keys list the trees, and tell which ones need compiling again.
const revisionArea = "pagetree"

func revisionKey(root graph.ID) []byte { return graph.Key(revisionArea, string(root[:])) }

func dropRevision(o *objects.Object) error { return o.Tx().Store().Delete(revisionKey(o.ID())) }

func renewRevision(c *objects.Change) error {
	o := c.Object
	if c.Created && parentOf(o) != nil && o.Many("children") == nil {
		return dropRevision(o) // Its parent has changed too, and renews the revision for both.
	}
	line := lineage(o)
	if len(line) > maxLineage {
		if slices.ContainsFunc(line[:maxLineage], func(n *objects.Object) bool { return n.ID() == line[maxLineage].ID() }) {
			return insideItself(o)
		}
		return tooDeep(o.ID())
	}
	if err := errors.Join(dropRevision(o), ensureStateKey(o.Tx())); err != nil {
		return err
	}
	return o.Tx().Store().Set(revisionKey(line[len(line)-1].ID()), []byte(rand.Text()))
}

func insideItself(o *objects.Object) error {
	return refusal(o, "parent", "circular_reference", "a node would be inside itself")
}

func tooDeep(id graph.ID) error {
	return refusalOf(id, nodeType, "children", "too_deep", fmt.Sprintf("elements nest at most %d deep", markup.MaxDepth))
}

func attributesOf(element *objects.Object) []markup.Attribute {
	text, _ := element.Stored(attributesKey).(string)
	if text == "" {
		return nil
	}
	parsed, _ := value.Parse([]byte(text))
	stored, _ := parsed.(*value.Map)
	var attributes []markup.Attribute
	for name, v := range stored.All() {
		if markup.ValidAttribute(name) {
			attributes = append(attributes, markup.Attribute{Name: name, Value: builtins.Text(v)})
		}
	}
	return attributes
}

func attributeMap(prefix string, attributes []markup.Attribute) *value.Map {
	m := value.NewMap(len(attributes))
	for _, a := range attributes {
		m.Set(prefix+a.Name, a.Value)
	}
	return m
}

func encodeAttributes(attributes []markup.Attribute) any {
	if len(attributes) == 0 {
		return nil
	}
	return string(value.AppendJSON(nil, attributeMap("", attributes)))
}

func readAttributeKeys(element *objects.Object) *value.Map {
	return attributeMap(attributePrefix, attributesOf(element))
}

func writeAttribute(element *objects.Object, key string, v any) error {
	name, attributes := key[len(attributePrefix):], attributesOf(element)
	at := slices.IndexFunc(attributes, func(a markup.Attribute) bool { return strings.EqualFold(a.Name, name) })
	switch {
	case !markup.ValidAttribute(name):
		return refusal(element, key, "invalid_name", "an attribute's name is no data-structr-meta- one, and has "+markup.NameRule)
	case v == nil && at < 0:
	case v == nil:
		attributes = slices.Delete(attributes, at, at+1)
	case at >= 0:
		attributes[at].Value = builtins.Text(v)
	case len(attributes) == markup.MaxAttributes:
		return refusal(element, key, "too_many", fmt.Sprintf("an element has at most %d attributes", markup.MaxAttributes))
	default:
		attributes = append(attributes, markup.Attribute{Name: name, Value: builtins.Text(v)})
	}
	return element.Store(attributesKey, encodeAttributes(attributes))
}
