package meter

import (
	"encoding/binary"
	"unicode/utf8"
)

// Value types.
const (
	typeI32       = 0x7f
	typeI64       = 0x7e
	typeF32       = 0x7d
	typeF64       = 0x7c
	typeV128      = 0x7b
	typeFuncref   = 0x70
	typeExternref = 0x6f
	blockEmpty    = 0x40
)

var typeLetters = [256]byte{typeI32: 'i', typeI64: 'I', typeF32: 'f', typeF64: 'F', typeV128: 'v', typeFuncref: 'r', typeExternref: 'x'}

// reader reads the part data[at:] of a module. data always starts at the module's first byte, so
// errors can give offsets in the file.
type reader struct {
	data []byte
	at   int
}

func (r *reader) done() bool { return r.at == len(r.data) }

func (r *reader) malformed(what string) {
	refuse("the module is malformed at byte %d: %s", r.at, what)
}

func (r *reader) peek() byte {
	if r.done() {
		r.malformed("it ends too early")
	}
	return r.data[r.at]
}

func (r *reader) byte() byte {
	b := r.peek()
	r.at++
	return b
}

func (r *reader) bytes(n uint32) []byte {
	if uint64(n) > uint64(len(r.data)-r.at) {
		r.malformed("it ends too early")
	}
	r.at += int(n)
	return r.data[r.at-int(n) : r.at]
}

// part reads a length, and returns a reader for that many bytes.
func (r *reader) part() *reader {
	n := len(r.bytes(r.u32()))
	return &reader{data: r.data[:r.at], at: r.at - n}
}

// number returns the bytes of a LEB128 number.
func (r *reader) number(maxBytes int) []byte {
	start := r.at
	for r.byte() >= 0x80 {
		if r.at-start == maxBytes {
			r.malformed("a number is too long")
		}
	}
	return r.data[start:r.at]
}

func (r *reader) u32() uint32 {
	n, _ := binary.Uvarint(r.number(5))
	if n >= 1<<32 {
		r.malformed("a number is too large")
	}
	return uint32(n)
}

// count reads the length of a list.
func (r *reader) count(limit uint32, what string) uint32 {
	n := r.u32()
	if n > limit {
		refuse("the module has %d %s; the limit is %d", n, what, limit)
	}
	return n
}

func (r *reader) index(count int, what string) uint32 {
	n := r.u32()
	if uint64(n) >= uint64(count) {
		r.malformed("it names a " + what + " that does not exist")
	}
	return n
}

func (r *reader) name() string {
	name := r.bytes(r.u32())
	if !utf8.Valid(name) {
		r.malformed("a name is not UTF-8")
	}
	return string(name)
}

func (r *reader) valueType() byte {
	t := r.byte()
	if typeLetters[t] == 0 {
		refuseFeature("typed references or garbage collection")
	}
	return t
}

func (r *reader) referenceType() byte {
	t := r.valueType()
	if t != typeFuncref && t != typeExternref {
		r.malformed("a reference type is expected")
	}
	return t
}

func (r *reader) limits() (low, high uint32) {
	switch flags := r.byte(); flags {
	case 0:
		return r.u32(), 1<<32 - 1
	case 1:
		low, high = r.u32(), r.u32()
		if low > high {
			r.malformed("a minimum size is above its maximum")
		}
	case 2, 3:
		refuseFeature("shared memory (threads)")
	default:
		refuseFeature("64-bit memory")
	}
	return low, high
}

// writer collects the bytes of a module.
type writer []byte

func (w *writer) put(bytes ...byte) { *w = append(*w, bytes...) }

func (w *writer) u32(n uint32) { *w = binary.AppendUvarint(*w, uint64(n)) }

func (w *writer) op(opcode byte, index uint32) {
	w.put(opcode)
	w.u32(index)
}

func (w *writer) s64(n int64) {
	for n < -64 || n > 63 {
		w.put(byte(n) | 0x80)
		n >>= 7
	}
	w.put(byte(n) & 0x7f)
}

func (w *writer) sized(content []byte) {
	w.u32(uint32(len(content)))
	w.put(content...)
}

// paddedBytes is the width of a number that is filled in later.
const paddedBytes = 9

// reserve makes room for a positive i64, and returns its place for fill.
func (w *writer) reserve() int {
	*w = append(*w, make([]byte, paddedBytes)...)
	return len(*w) - paddedBytes
}

func (w *writer) fill(at int, n uint64) {
	for i := range paddedBytes {
		(*w)[at+i] = byte(n>>(7*i)) | 0x80
	}
	(*w)[at+paddedBytes-1] &= 0x7f
}

// list is the content of a section: a count, and that many entries.
type list struct {
	count   uint32
	entries writer
}

// add starts an entry.
func (l *list) add() *writer {
	l.count++
	return &l.entries
}

func (l *list) encode() []byte {
	content := make(writer, 0, len(l.entries)+5)
	content.u32(l.count)
	content.put(l.entries...)
	return content
}
