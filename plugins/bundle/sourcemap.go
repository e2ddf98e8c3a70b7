package bundle

import (
	"encoding/json"
	"fmt"
	"regexp"
	"sort"
	"strconv"
	"strings"
)

const (
	// maxSegments bounds the memory that an uploaded source map takes once decoded.
	maxSegments = 1 << 20
	// maxSourceName and maxPositions bound how much MapStack can grow a text.
	maxSourceName = 512
	maxPositions  = 200
)

var stackPosition = regexp.MustCompile(regexp.QuoteMeta(FileName) + `:(\d+)(?::(\d+))?`)

// MapStack rewrites each bundle.js:LINE:COLUMN in text to the place in the
// author's own files. Positions that the source map lacks stay as they are.
func (b *Bundle) MapStack(text string) string {
	b.parse.Do(func() { b.positions = parseSourceMap(b.sourceMap) })
	seen := 0
	return stackPosition.ReplaceAllStringFunc(text, func(match string) string {
		if seen++; seen > maxPositions {
			return match
		}
		parts := stackPosition.FindStringSubmatch(match)
		line, _ := strconv.Atoi(parts[1])
		column, _ := strconv.Atoi(parts[2])
		found, ok := b.positions.find(line-1, column-1)
		if !ok {
			return match
		}
		return fmt.Sprintf("%s:%d:%d", b.positions.sources[found.source], found.sourceLine+1, found.sourceColumn+1)
	})
}

// segment ties a place in the script to a place in a source. All count from 0.
type segment struct {
	line, column                     int32
	source, sourceLine, sourceColumn int32
}

type positions struct {
	sources  []string
	segments []segment // in script order
}

// find returns the line's last segment at or before column, else its first.
func (p *positions) find(line, column int) (segment, bool) {
	after := sort.Search(len(p.segments), func(index int) bool {
		s := p.segments[index]
		return int(s.line) > line || int(s.line) == line && int(s.column) > column
	})
	for _, index := range [...]int{after - 1, after} {
		if index >= 0 && index < len(p.segments) && int(p.segments[index].line) == line {
			return p.segments[index], true
		}
	}
	return segment{}, false
}

// parseSourceMap decodes a version 3 source map, as far as it is well-formed.
func parseSourceMap(text []byte) *positions {
	var file struct {
		Sources  []string `json:"sources"`
		Mappings string   `json:"mappings"`
	}
	if json.Unmarshal(text, &file) != nil {
		return &positions{}
	}
	for index, name := range file.Sources {
		file.Sources[index] = name[max(0, len(name)-maxSourceName):]
	}
	parsed := &positions{sources: file.Sources}
	var at segment
	for line := range strings.SplitSeq(file.Mappings, ";") {
		for encoded := range strings.SplitSeq(line, ",") {
			deltas, count, ok := decodeVLQ(encoded)
			if !ok || len(parsed.segments) == maxSegments {
				return parsed
			}
			at.column += deltas[0]
			at.source += deltas[1]
			at.sourceLine += deltas[2]
			at.sourceColumn += deltas[3]
			if count >= 4 && at.source >= 0 && int(at.source) < len(file.Sources) {
				parsed.segments = append(parsed.segments, at)
			}
		}
		at.line++
		at.column = 0
	}
	return parsed
}

// decodeVLQ reads the base64 variable-length numbers of one segment.
func decodeVLQ(encoded string) (numbers [5]int32, count int, ok bool) {
	const (
		alphabet     = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
		continuation = 32
	)
	var number, shift int32
	for index := range len(encoded) {
		digit := int32(strings.IndexByte(alphabet, encoded[index]))
		if digit < 0 || shift > 25 || count == len(numbers) {
			return numbers, count, false
		}
		number |= (digit &^ continuation) << shift
		if digit&continuation != 0 {
			shift += 5
			continue
		}
		numbers[count] = number >> 1
		if number&1 != 0 {
			numbers[count] = -numbers[count]
		}
		count, number, shift = count+1, 0, 0
	}
	return numbers, count, shift == 0
}
