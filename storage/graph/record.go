package graph

import (
	"encoding/binary"
	"fmt"
)

// Record is a node or a link. Records that were read or stored are never changed in place.
type Record struct {
	ID   ID
	Type string
	Seq  Seq
	// Modified is in milliseconds since 1970.
	Modified              int64
	CreatedBy, ModifiedBy ID
	// Source and Target are the ends of a link, and zero in a node.
	Source, Target ID
	Summary        Summary
	Props          Props
}

// IsLink reports whether the record is a link.
func (r *Record) IsLink() bool { return !r.Source.IsZero() }

// Summary is copied into each of a record's index entries, so that a scan can decide on most
// records without loading them. The graph gives it no meaning.
type Summary struct {
	Flags          byte
	Owner, Grantee ID
}

// appendIDs writes a byte with one bit for each ID that is set, and then those IDs.
func appendIDs(dst []byte, ids ...*ID) []byte {
	mask := len(dst)
	dst = append(dst, 0)
	for i, id := range ids {
		if !id.IsZero() {
			dst[mask] |= 1 << i
			dst = append(dst, id[:]...)
		}
	}
	return dst
}

func readIDs(data []byte, ids ...*ID) (rest []byte, ok bool) {
	if len(data) == 0 {
		return nil, false
	}
	mask, rest := data[0], data[1:]
	for i, id := range ids {
		if mask&(1<<i) != 0 {
			if len(rest) < len(id) {
				return nil, false
			}
			rest = rest[copy(id[:], rest):]
		}
	}
	return rest, true
}

func (s Summary) encode() []byte {
	return appendIDs(append(make([]byte, 0, 34), s.Flags), &s.Owner, &s.Grantee)
}

func decodeSummary(data []byte) (s Summary) {
	if len(data) > 0 {
		s.Flags = data[0]
		readIDs(data[1:], &s.Owner, &s.Grantee)
	}
	return s
}

const fixedHeader = 8 + 8 + 1

func (r *Record) encode() []byte {
	data := make([]byte, 0, fixedHeader+2+4*len(r.ID)+len(r.Type)+len(r.Props))
	data = append(binary.BigEndian.AppendUint64(r.Seq.append(data), uint64(r.Modified)), r.Summary.Flags)
	data = appendIDs(data, &r.CreatedBy, &r.ModifiedBy, &r.Source, &r.Target, &r.Summary.Owner, &r.Summary.Grantee)
	return append(appendSized(data, r.Type), r.Props...)
}

func decodeRecord(id ID, data []byte) (*Record, error) {
	if len(data) > fixedHeader {
		r := &Record{ID: id, Seq: Seq(binary.BigEndian.Uint64(data)), Modified: int64(binary.BigEndian.Uint64(data[8:]))}
		r.Summary.Flags = data[16]
		rest, ok := readIDs(data[fixedHeader:], &r.CreatedBy, &r.ModifiedBy, &r.Source, &r.Target, &r.Summary.Owner, &r.Summary.Grantee)
		if name, props := cut(rest); ok && len(name) > 0 {
			r.Type, r.Props = text(name), props
			return r, nil
		}
	}
	return nil, fmt.Errorf("the stored record %s is damaged", id)
}
