package graph

import (
	"encoding/binary"
	"iter"
	"math"
	"time"
	"unsafe"
)

// A stored value is a bool, int64, float64, string, time.Time, JSON, Sealed, or a []any of those
// and nil.
type (
	// JSON is a structured value, kept as its text.
	JSON string
	// Sealed is a hash or ciphertext. Its own type keeps it from ever being read as text.
	Sealed string
)

// The tags of stored values. They are part of the stored format.
const (
	tagNull byte = iota
	tagFalse
	tagTrue
	tagInt
	tagFloat
	tagString
	tagTime
	tagList
	tagJSON
	tagSealed
)

// Props are a record's encoded properties: pairs of a name and a value, each behind its length, so
// that one value can be read without decoding the others. Props are never changed in place.
type Props []byte

// Prop is a name and its value.
type Prop struct {
	Name  string
	Value any
}

// Get decodes one value, or gives nil.
func (p Props) Get(name string) any {
	for rest := []byte(p); len(rest) > 0; {
		var key, encoded []byte
		key, rest = cut(rest)
		encoded, rest = cut(rest)
		if string(key) == name {
			return decodeValue(encoded)
		}
	}
	return nil
}

// All yields every name and value.
func (p Props) All() iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		for rest := []byte(p); len(rest) > 0; {
			var key, encoded []byte
			key, rest = cut(rest)
			encoded, rest = cut(rest)
			if !yield(text(key), decodeValue(encoded)) {
				return
			}
		}
	}
}

// With returns a copy with some values replaced, or for nil removed. Names must not repeat.
func (p Props) With(changes ...Prop) Props {
	next := make([]byte, 0, len(p)+32*len(changes))
	var changed map[string]bool
	if len(p) > 0 {
		changed = make(map[string]bool, len(changes))
		for _, change := range changes {
			changed[change.Name] = true
		}
	}
	for rest := []byte(p); len(rest) > 0; {
		key, after := cut(rest)
		_, after = cut(after)
		if !changed[string(key)] {
			next = append(next, rest[:len(rest)-len(after)]...)
		}
		rest = after
	}
	var scratch [128]byte
	for _, change := range changes {
		if change.Value != nil {
			next = appendSized(appendSized(next, change.Name), appendValue(scratch[:0], change.Value))
		}
	}
	return next
}

func appendSized[T string | []byte](dst []byte, content T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(content))), content...)
}

// cut splits off a length-prefixed part. Damaged input gives nothing rather than a panic.
func cut(data []byte) (part, rest []byte) {
	size, n := binary.Uvarint(data)
	if n <= 0 || size > uint64(len(data)-n) {
		return nil, nil
	}
	return data[n : n+int(size)], data[n+int(size):]
}

// text shares the bytes, which is safe because stored values are never modified.
func text(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

func appendValue(dst []byte, v any) []byte {
	switch v := v.(type) {
	case bool:
		if v {
			return append(dst, tagTrue)
		}
		return append(dst, tagFalse)
	case int64:
		return binary.AppendVarint(append(dst, tagInt), v)
	case float64:
		return binary.BigEndian.AppendUint64(append(dst, tagFloat), math.Float64bits(v))
	case time.Time:
		return binary.AppendVarint(append(dst, tagTime), v.UnixMilli())
	case string:
		return append(append(dst, tagString), v...)
	case JSON:
		return append(append(dst, tagJSON), v...)
	case Sealed:
		return append(append(dst, tagSealed), v...)
	case []any:
		return appendList(dst, v)
	}
	return append(dst, tagNull)
}

func appendList(dst []byte, list []any) []byte {
	var encoded, item []byte
	for _, v := range list {
		item = appendValue(item[:0], v)
		encoded = appendSized(encoded, item)
	}
	return append(append(dst, tagList), encoded...)
}

func decodeValue(encoded []byte) any {
	if len(encoded) == 0 {
		return nil
	}
	switch tag, content := encoded[0], encoded[1:]; tag {
	case tagFalse, tagTrue:
		return tag == tagTrue
	case tagInt:
		n, _ := binary.Varint(content)
		return n
	case tagFloat:
		if len(content) == 8 {
			return math.Float64frombits(binary.BigEndian.Uint64(content))
		}
	case tagTime:
		ms, _ := binary.Varint(content)
		return time.UnixMilli(ms).UTC()
	case tagString:
		return text(content)
	case tagJSON:
		return JSON(text(content))
	case tagSealed:
		return Sealed(text(content))
	case tagList:
		list := []any{}
		for len(content) > 0 {
			var item []byte
			item, content = cut(content)
			list = append(list, decodeValue(item))
		}
		return list
	}
	return nil
}
