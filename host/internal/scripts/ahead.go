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

var mention = regexp.MustCompile(`(\w+)\.(\w+)`)

func findMentions(source string) map[string][]string {
	const maxMentions = 64
	mentions := map[string][]string{}
	for _, match := range mention.FindAllStringSubmatch(source, maxMentions) {
		if keys := mentions[match[1]]; len(keys) < javascript.MaxAhead && !slices.Contains(keys, match[2]) {
			mentions[match[1]] = append(keys, match[2])
		}
	}
	return mentions
}

// appendNamed is appendValue for the value of a name.
func (f *frame) appendNamed(dst []byte, name string, v any) []byte {
	node, _ := v.(*objects.Object)
	if node == nil {
		return f.appendValue(dst, v)
	}
	dst = append(little.AppendUint32(append(dst, javascript.TagAhead), f.handles.ofNode(node)), 0)
	count := len(dst) - 1
	for _, key := range f.code.mentions[name] {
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
