package graph

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"
)

// MaxIndexedText is how many bytes of a string an index key holds. Longer strings that start alike
// share a key.
const MaxIndexedText = 200

// The first byte of an index key's value. Null sorts last.
const (
	keyBool byte = iota + 1
	keyInt
	keyFloat
	keyTime
	keyText
	keyNull byte = 0xf0
)

// The byte after a zero in a string: its end, its end where it was cut, or a zero of its own.
const (
	textEnd byte = iota + 1
	textCut
	textZero byte = 0xff
)

// AppendKey appends a value so that, among values of one type, bytes sort as the values do and
// none is the start of another.
func AppendKey(dst []byte, v any) []byte {
	switch v := v.(type) {
	case bool:
		if v {
			return append(dst, keyBool, 1)
		}
		return append(dst, keyBool, 0)
	case int64:
		return binary.BigEndian.AppendUint64(append(dst, keyInt), uint64(v)^1<<63)
	case time.Time:
		return binary.BigEndian.AppendUint64(append(dst, keyTime), uint64(v.UnixMilli())^1<<63)
	case float64:
		bits := math.Float64bits(v)
		if v < 0 {
			bits = ^bits
		} else {
			bits |= 1 << 63 // also makes -0 the same as 0
		}
		return binary.BigEndian.AppendUint64(append(dst, keyFloat), bits)
	case string:
		if len(v) > MaxIndexedText {
			return append(AppendTextPrefix(dst, v), 0, textCut)
		}
		return append(AppendTextPrefix(dst, v), 0, textEnd)
	}
	return append(dst, keyNull)
}

// CutFloat takes a float64 off the end of a key.
func CutFloat(key []byte) (rest []byte, f float64) {
	bits := binary.BigEndian.Uint64(key[len(key)-8:])
	if bits&(1<<63) == 0 {
		bits = ^bits
	} else {
		bits &^= 1 << 63
	}
	return key[:len(key)-9], math.Float64frombits(bits)
}

// AppendTextPrefix appends what the keys of all strings that start with prefix start with.
func AppendTextPrefix(dst []byte, prefix string) []byte {
	dst = append(dst, keyText)
	for i := range min(len(prefix), MaxIndexedText) {
		if dst = append(dst, prefix[i]); prefix[i] == 0 {
			dst = append(dst, textZero)
		}
	}
	return dst
}

// IsCut reports whether a key holds only the start of its string.
func IsCut(key []byte) bool {
	return len(key) > MaxIndexedText && key[0] == keyText && bytes.HasSuffix(key, []byte{0, textCut})
}

// SeqKey is where the records made at or after a moment start in an index whose values are empty.
func SeqKey(seq Seq) []byte { return seq.append(nil) }
