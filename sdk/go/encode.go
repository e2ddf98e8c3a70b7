package graft

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"
)

// Data is a JSON object: the properties to write, or a method's arguments.
type Data = map[string]any

// maxPlainDepth is where appendJSON hands over to encoding/json, which detects cycles.
const maxPlainDepth = 32

// appendJSON encodes the common types directly and the rest with encoding/json.
func appendJSON(out []byte, value any) ([]byte, error) { return appendNested(out, value, 0) }

func appendNested(out []byte, value any, depth int) (_ []byte, err error) {
	switch v := value.(type) {
	case nil:
		return append(out, "null"...), nil
	case Value:
		return append(out, v.JSON()...), nil
	case string:
		return appendString(out, v), nil
	case bool:
		return strconv.AppendBool(out, v), nil
	case int:
		return strconv.AppendInt(out, int64(v), 10), nil
	case int64:
		return strconv.AppendInt(out, v, 10), nil
	case time.Time:
		value = Time{v}
	case []any:
		if depth == maxPlainDepth {
			break
		}
		out = append(out, '[')
		for index, item := range v {
			if index > 0 {
				out = append(out, ',')
			}
			if out, err = appendNested(out, item, depth+1); err != nil {
				return nil, err
			}
		}
		return append(out, ']'), nil
	case Data:
		if depth == maxPlainDepth {
			break
		}
		out = append(out, '{')
		for index, key := range slices.Sorted(maps.Keys(v)) {
			if index > 0 {
				out = append(out, ',')
			}
			if out, err = appendNested(append(appendString(out, key), ':'), v[key], depth+1); err != nil {
				return nil, err
			}
		}
		return append(out, '}'), nil
	}
	encoded, err := json.Marshal(value)
	if len(out) == 0 {
		return encoded, err
	}
	return append(out, encoded...), err
}

func appendString(out []byte, text string) []byte {
	const hex = "0123456789abcdef"
	out = append(slices.Grow(out, len(text)+2), '"')
	for _, char := range text {
		switch {
		case char == '"' || char == '\\':
			out = append(out, '\\', byte(char))
		case char < ' ':
			out = append(out, '\\', 'u', '0', '0', hex[char>>4], hex[char&15])
		default:
			out = utf8.AppendRune(out, char)
		}
	}
	return append(out, '"')
}

func init() {
	Warm[float64]()
	Warm[[]string]()
	Warm[[]Value]()
	Warm[Time]()
	// The first use fills encoding/json's pools of buffers and scanners.
	var sample any
	_ = json.Unmarshal([]byte(`{"a":[1.5,"b"]}`), &sample)
	_, _ = json.Marshal(sample)
}
