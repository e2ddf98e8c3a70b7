package scripts

import (
	"encoding/binary"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins/javascript"
)

const (
	// maxExactInteger is the largest integer that a JavaScript number holds with all below it.
	maxExactInteger = 1<<53 - 1
	// bytesPerValue is what each value of a message counts against the output limit, at least. A
	// value can take one byte on the wire, but takes far more in the host.
	bytesPerValue = 8
)

var little = binary.LittleEndian

func appendText(dst []byte, text string) []byte {
	return append(little.AppendUint32(dst, uint32(len(text))), text...)
}

func appendFloat(dst []byte, tag byte, number float64) []byte {
	return little.AppendUint64(append(dst, tag), math.Float64bits(number))
}

// appendValue appends a value for the guest. It stops early past the output limit, which the sandbox
// then enforces.
func (f *frame) appendValue(dst []byte, v any) []byte {
	isStructr := f.code.language == languageStructr
	switch v := v.(type) {
	case nil, Func:
		return append(dst, javascript.TagNull)
	case bool:
		if v {
			return append(dst, javascript.TagTrue)
		}
		return append(dst, javascript.TagFalse)
	case int64:
		if int64(int32(v)) == v {
			return little.AppendUint32(append(dst, javascript.TagInt), uint32(v))
		}
		if isStructr && (v > maxExactInteger || v < -maxExactInteger) {
			return little.AppendUint64(append(dst, javascript.TagLong), uint64(v))
		}
		return appendFloat(dst, javascript.TagNumber, float64(v))
	case float64:
		if isStructr && v == math.Trunc(v) {
			return appendFloat(dst, javascript.TagDecimal, v)
		}
		return appendFloat(dst, javascript.TagNumber, v)
	case string:
		return appendText(append(dst, javascript.TagString), v)
	case time.Time:
		return appendFloat(dst, javascript.TagDate, float64(v.UnixMilli()))
	case *objects.Object:
		if v == nil {
			return append(dst, javascript.TagNull)
		}
		return little.AppendUint32(append(dst, javascript.TagRef), f.handles.ofNode(v))
	case []any:
		dst = little.AppendUint32(append(dst, javascript.TagList), uint32(len(v)))
		for limit := f.MaxBytes(); len(v) > 0 && len(dst) <= limit; v = v[1:] {
			dst = f.appendValue(dst, v[0])
		}
		return dst
	case *value.Map:
		dst = little.AppendUint32(append(dst, javascript.TagMap), uint32(v.Len()))
		for key, item := range v.All() {
			dst = f.appendValue(appendText(dst, key), item)
		}
		return dst
	case predicate:
		return f.appendValue(append(dst, javascript.TagPredicate), append([]any{v.name}, v.args...))
	case Object:
		return little.AppendUint32(append(dst, javascript.TagRef), f.handleOf(v))
	}
	plain, _ := value.Parse(value.AppendJSON(nil, v))
	return f.appendValue(dst, plain)
}

// reader reads a message of the guest, which is not trusted. After an error it reads as empty.
type reader struct {
	frame  *frame
	rest   []byte
	values int
	err    error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.rest = nil
}

func (r *reader) malformed() {
	if r.err == nil {
		r.fail(r.frame.guests.Fail(abi.TokenInvalidReply, "the JavaScript guest sent a malformed message"))
	}
}

var zeros [8]byte

func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.malformed()
		return zeros[:min(n, len(zeros))]
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) uint32() uint32   { return little.Uint32(r.take(4)) }
func (r *reader) float64() float64 { return math.Float64frombits(little.Uint64(r.take(8))) }

func (r *reader) text() string {
	text := string(r.take(int(r.uint32() & math.MaxInt32)))
	if !utf8.ValidString(text) { // half of a surrogate pair
		return strings.ToValidUTF8(text, "\uFFFD")
	}
	return text
}

// count reads the number of the values that follow.
func (r *reader) count() int {
	n := int(r.uint32() & math.MaxInt32)
	if n > len(r.rest) {
		r.malformed()
	} else if n > 0 {
		r.charge(n)
	}
	if r.err != nil {
		return 0
	}
	return n
}

func (r *reader) charge(values int) {
	r.values += values
	if err := r.frame.guests.CheckSize(r.values * bytesPerValue); err != nil {
		r.fail(err)
	}
}

func (r *reader) list(depth int) []any {
	list := make([]any, r.count())
	for i := range list {
		list[i] = r.value(depth + 1)
	}
	return list
}

func (r *reader) value(depth int) any {
	if depth > value.MaxNesting {
		r.malformed()
	}
	switch r.take(1)[0] {
	case javascript.TagNull:
		return nil
	case javascript.TagFalse:
		return false
	case javascript.TagTrue:
		return true
	case javascript.TagInt:
		return int64(int32(r.uint32()))
	case javascript.TagLong:
		return int64(little.Uint64(r.take(8)))
	case javascript.TagDecimal:
		return r.float64()
	case javascript.TagNumber:
		number := r.float64()
		if number == math.Trunc(number) && math.Abs(number) <= maxExactInteger {
			return int64(number)
		}
		return number
	case javascript.TagString:
		return r.text()
	case javascript.TagDate:
		millis := r.float64()
		if math.IsNaN(millis) {
			return millis // not null, which a write would take for clearing the property
		}
		return time.UnixMilli(int64(millis)).UTC()
	case javascript.TagRef:
		return r.plain(r.ref())
	case javascript.TagList:
		return r.list(depth)
	case javascript.TagMap:
		n := r.count()
		fields := value.NewMap(n)
		for range n {
			key := r.text()
			fields.Set(key, r.value(depth+1))
		}
		return fields
	case javascript.TagPredicate:
		if parts, _ := r.value(depth + 1).([]any); len(parts) > 0 {
			return predicate{Text(parts[0]), parts[1:]}
		}
	}
	r.malformed()
	return nil
}

// ref reads a handle, and gives the node or Object that it stands for, or nil for $.
func (r *reader) ref() any {
	target, ok := r.frame.handles.get(r.frame.tx, r.uint32())
	if !ok {
		r.malformed()
	}
	return target
}

// plain gives the value that a ref has when it is an argument or a result.
func (r *reader) plain(target any) any {
	switch target := target.(type) {
	case *objects.Object:
		return target
	case typeObject:
		return target.Name
	case dictionary:
		fields, size := target.snapshot()
		r.charge(size/bytesPerValue + 1)
		return fields
	}
	return nil
}
