package graph

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"sync/atomic"
	"time"
)

// ID names a node or a link. The zero ID stands for none.
type ID [16]byte

// NewID makes a version 7 UUID. Its leading time, to a fraction of a microsecond, keeps records that
// are made together next to each other in the store. Its 62 random bits keep it unguessable.
func NewID() ID {
	var id ID
	now := uint64(time.Now().UnixNano())
	binary.BigEndian.PutUint64(id[:], now/1e6<<16|0x7000|now%1e6<<12/1e6)
	rand.Read(id[8:]) //nolint:errcheck // documented never to fail
	id[8] = id[8]&0x3f | 0x80
	return id
}

// NewLinkID is NewID with the first bit set, as a version 8 UUID. Links are read far less often than
// nodes, and this keeps them out of the nodes' blocks.
func NewLinkID() ID {
	id := NewID()
	id[0], id[6] = id[0]|0x80, id[6]&0x0f|0x80
	return id
}

// ParseID reads 32 hexadecimal digits, plain or with a UUID's dashes.
func ParseID(text string) (id ID, ok bool) {
	if len(text) == 36 && text[8] == '-' && text[13] == '-' && text[18] == '-' && text[23] == '-' {
		text = strings.ReplaceAll(text, "-", "")
	}
	if len(text) != 2*len(id) {
		return ID{}, false
	}
	if _, err := hex.Decode(id[:], []byte(text)); err != nil {
		return ID{}, false
	}
	return id, !id.IsZero()
}

// IsZero reports whether the ID stands for none.
func (id ID) IsZero() bool { return id == ID{} }

// String gives the 32 lower-case digits.
func (id ID) String() string {
	var digits [32]byte
	return string(id.Append(digits[:0]))
}

// Append appends the 32 lower-case digits.
func (id ID) Append(dst []byte) []byte { return hex.AppendEncode(dst, id[:]) }

// Seq is the moment a record was made, in nanoseconds since 1970. It orders records by age.
type Seq int64

var lastSeq atomic.Int64

// NextSeq gives the present moment, made later than any that this process gave before.
func NextSeq() Seq {
	for {
		last := lastSeq.Load()
		if next := max(time.Now().UnixNano(), last+1); lastSeq.CompareAndSwap(last, next) {
			return Seq(next)
		}
	}
}

// Time gives the moment with millisecond precision.
func (s Seq) Time() time.Time { return time.UnixMilli(int64(s) / 1e6).UTC() }

func (s Seq) append(dst []byte) []byte { return binary.BigEndian.AppendUint64(dst, uint64(s)) }
