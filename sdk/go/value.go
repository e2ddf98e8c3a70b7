package graft

import (
	"bytes"
	"encoding/json"
	"iter"
	"strconv"
	"time"
)

// Value is a JSON value from the host, read on demand and without reflection.
// The zero Value is null. An accessor for another kind of value returns its
// zero, so steps can be chained: c.This.Get("owner").Get("name").String().
type Value struct{ raw []byte }

// Raw wraps JSON text, which it neither copies nor validates.
func Raw(text []byte) Value { return Value{bytes.TrimSpace(text)} }

// JSON returns the value's JSON text.
func (v Value) JSON() []byte {
	if len(v.raw) == 0 {
		return []byte("null")
	}
	return v.raw
}

// MarshalJSON lets a Value be part of a result or of an operation's data.
func (v Value) MarshalJSON() ([]byte, error) { return v.JSON(), nil }

// UnmarshalJSON lets a Value be a field of an argument struct.
func (v *Value) UnmarshalJSON(text []byte) error {
	*v = Raw(bytes.Clone(text))
	return nil
}

// Decode stores the value in target, as json.Unmarshal does. Null leaves target as it is.
func (v Value) Decode(target any) error {
	if value, ok := target.(*Value); ok {
		*value = v
		return nil
	}
	if v.IsNull() {
		return nil
	}
	return json.Unmarshal(v.raw, target)
}

// IsNull reports whether the value is null or missing.
func (v Value) IsNull() bool { return len(v.raw) == 0 || v.raw[0] == 'n' }

// Bool reports whether the value is true.
func (v Value) Bool() bool { return v.startsWith('t') }

// String returns a string's text, "" for null, and the JSON text of anything else.
func (v Value) String() string {
	switch {
	case v.IsNull():
		return ""
	case v.startsWith('"'):
		return unquote(v.raw)
	}
	return string(v.raw)
}

// Float returns a number.
func (v Value) Float() float64 {
	number, err := strconv.ParseFloat(string(v.raw), 64)
	if err != nil {
		return 0
	}
	return number
}

// Int returns a number without its fraction. Whole numbers keep all 64 bits.
func (v Value) Int() int64 {
	if number, err := strconv.ParseInt(string(v.raw), 10, 64); err == nil {
		return number
	}
	return int64(v.Float())
}

// Time returns a date.
func (v Value) Time() time.Time {
	parsed, err := parseTime(v.String())
	if err != nil {
		return time.Time{}
	}
	return parsed
}

// ID returns an object's id.
func (v Value) ID() string { return v.Get("id").String() }

// Type returns an object's type.
func (v Value) Type() string { return v.Get("type").String() }

// Get returns a field of an object. Links are not fields: see [Call.Property].
func (v Value) Get(key string) Value {
	for name, value := range v.members('{') {
		switch {
		case len(name) < len(key)+2: // escapes only make a name longer
		case bytes.IndexByte(name, '\\') < 0:
			if string(name[1:len(name)-1]) == key {
				return value
			}
		case unquote(name) == key:
			return value
		}
	}
	return Value{}
}

// Fields yields an object's fields in order.
func (v Value) Fields() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		for name, value := range v.members('{') {
			if !yield(unquote(name), value) {
				return
			}
		}
	}
}

// Items returns an array's elements.
func (v Value) Items() []Value {
	var items []Value
	for _, item := range v.members('[') {
		items = append(items, item)
	}
	return items
}

func (v Value) startsWith(first byte) bool { return len(v.raw) > 0 && v.raw[0] == first }

// members yields the quoted names and the values of an object (open is '{'),
// or the values of an array ('['). It ends early on malformed text.
func (v Value) members(open byte) iter.Seq2[[]byte, Value] {
	return func(yield func([]byte, Value) bool) {
		if !v.startsWith(open) {
			return
		}
		var name, item []byte
		for rest := v.raw[1:]; ; {
			if open == '{' {
				name, rest = cutValue(rest)
			}
			if item, rest = cutValue(rest); len(item) == 0 || !yield(name, Value{item}) {
				return
			}
		}
	}
}

// cutValue skips separators and splits text after its next value, which is empty at a closing bracket.
func cutValue(text []byte) (value, rest []byte) {
	start := 0
	for start < len(text) && isSeparator(text[start]) {
		start++
	}
	depth := 0
	for at := start; at < len(text); at++ {
		switch char := text[at]; char {
		case '"':
			if at = closingQuote(text, at); depth == 0 && at < len(text) {
				return text[start : at+1], text[at+1:]
			}
		case '{', '[':
			depth++
		case '}', ']':
			if depth == 0 {
				return text[start:at], text[at:]
			}
			depth--
		default:
			if depth == 0 && isSeparator(char) {
				return text[start:at], text[at:]
			}
		}
	}
	return text[start:], nil
}

// closingQuote returns where the string that opens at start ends, or len(text).
// IndexByte is assembly, and several times as fast in WebAssembly as a loop in Go.
func closingQuote(text []byte, start int) int {
	for at := start; ; {
		distance := bytes.IndexByte(text[at+1:], '"')
		if distance < 0 {
			return len(text)
		}
		at += 1 + distance
		backslashes := 0
		for text[at-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return at
		}
	}
}

func isSeparator(char byte) bool { return char <= ' ' || char == ',' || char == ':' }

func unquote(quoted []byte) string {
	if len(quoted) >= 2 && bytes.IndexByte(quoted, '\\') < 0 {
		return string(quoted[1 : len(quoted)-1])
	}
	var text string
	if err := json.Unmarshal(quoted, &text); err != nil {
		return ""
	}
	return text
}
