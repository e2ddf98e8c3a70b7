package scripts

import (
	"regexp"
	"slices"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/plugins/javascript"
)

// A host operation costs more than most page blocks and filters do themselves. So a node that code
// gets by name comes with the values that the source mentions after that name. A wrong guess only
// wastes a little work: what was not sent is asked for.

// maxAheadBytes is the longest text that is sent unasked.
const maxAheadBytes = 512

// mention is a name, and the properties that a source seems to read from it.
type mention struct {
	name string
	keys []string
}

var dottedPair = regexp.MustCompile(`(\w+)\.(\w+)`)

func findMentions(source string) (mentions []mention) {
	const maxPairs, maxNames = 64, 4
	for _, match := range dottedPair.FindAllStringSubmatch(source, maxPairs) {
		i := slices.IndexFunc(mentions, func(m mention) bool { return m.name == match[1] })
		if i < 0 && len(mentions) < maxNames {
			mentions = append(mentions, mention{match[1], []string{match[2]}})
		} else if i >= 0 && len(mentions[i].keys) < javascript.MaxAhead && !slices.Contains(mentions[i].keys, match[2]) {
			mentions[i].keys = append(mentions[i].keys, match[2])
		}
	}
	return mentions
}

func (c *Code) keysMentioned(name string) []string {
	for _, m := range c.mentions {
		if m.name == name {
			return m.keys
		}
	}
	return nil
}

// appendRow appends this and, if the source starts with a node of another name, that one too.
func (f *frame) appendRow(dst []byte) []byte {
	this, _ := f.constant("this")
	dst = f.appendNamed(dst, "this", this)
	for _, m := range f.code.mentions {
		if m.name == "this" {
			break
		}
		v, _ := f.constant(m.name)
		if _, isNode := v.(*objects.Object); isNode {
			return f.appendNamed(appendText(dst, m.name), m.name, v)
		}
	}
	return appendText(dst, "")
}

// appendNamed is appendValue for the value of a name.
func (f *frame) appendNamed(dst []byte, name string, v any) []byte {
	node, _ := v.(*objects.Object)
	if node == nil {
		return f.appendValue(dst, v)
	}
	dst = append(little.AppendUint32(append(dst, javascript.TagAhead), f.handles.ofNode(node)), 0)
	count := len(dst) - 1
	for _, key := range f.code.keysMentioned(name) {
		// Reading must have no effect and run no code, and the guest must get no object that it could change.
		p := node.Type().Property(key)
		if p == nil || p.Many || !p.IsStored() && !p.System {
			continue
		}
		switch v := node.Read(p).(type) {
		case string:
			if len(v) <= maxAheadBytes {
				dst = appendText(append(appendText(dst, key), javascript.TagString), v)
				dst[count]++
			}
		case nil, bool, int64, float64:
			dst = f.appendValue(appendText(dst, key), v)
			dst[count]++
		}
	}
	return dst
}
