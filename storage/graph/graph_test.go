package graph

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"
)

func checkOrder[T cmp.Ordered](t *testing.T, next func() T) {
	t.Helper()
	for range 5000 {
		a, b := next(), next()
		keyA, keyB := AppendKey(nil, a), AppendKey(nil, b)
		if bytes.Compare(keyA, keyB) != cmp.Compare(a, b) || a != b && bytes.HasPrefix(keyA, keyB) {
			t.Fatalf("%#v and %#v have the keys %x and %x", a, b, keyA, keyB)
		}
		if bytes.Compare(keyA, AppendKey(nil, nil)) >= 0 {
			t.Fatalf("%#v does not sort before null", a)
		}
	}
}

func TestKeysSortAsTheirValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	checkOrder(t, func() int64 { return int64(random.Uint64()) >> random.IntN(64) })
	checkOrder(t, func() float64 { return math.Round(random.NormFloat64()*3) * math.Pow(10, float64(random.IntN(40)-20)) })
	checkOrder(t, func() string {
		var text strings.Builder
		for range random.IntN(4) {
			text.WriteString([]string{"\x00", "\x01", "\x02", "a", "\xff"}[random.IntN(5)])
		}
		return text.String()
	})
}

func TestIDsStartWithTheirTime(t *testing.T) {
	before := time.Now().UnixMilli()
	node, link := NewID(), NewLinkID()
	made := int64(binary.BigEndian.Uint64(node[:]) >> 16)
	if made < before || made > time.Now().UnixMilli() || node[6]>>4 != 7 || link[6]>>4 != 8 || node[0] >= 0x80 || link[0] < 0x80 {
		t.Errorf("got the node %s and the link %s", node, link)
	}
}

func TestRecordsRoundTrip(t *testing.T) {
	values := []Prop{{"text", "żółw"}, {"empty", ""}, {"whole", int64(-7)}, {"ratio", 0.5}, {"no", false}, {"at", time.UnixMilli(-5).UTC()},
		{"list", []any{int64(1), nil, "x"}}, {"none", []any{}}, {"json", JSON(`{"a":1}`)}, {"hash", Sealed("\x00\x01")}}
	record := &Record{ID: NewID(), Type: "T", Seq: NextSeq(), Modified: 5, ModifiedBy: NewID(), Source: NewID(), Target: NewID(),
		Summary: Summary{Flags: 3, Grantee: NewID()}, Props: Props(nil).With(Prop{"gone", true}, Prop{"whole", "old"})}
	record.Props = record.Props.With(append(values, Prop{"gone", nil})...)
	decoded, err := decodeRecord(record.ID, record.encode())
	if err != nil || !reflect.DeepEqual(decoded, record) {
		t.Fatalf("got %+v, %v", decoded, err)
	}
	for _, prop := range append(values, Prop{"gone", nil}) {
		if got := decoded.Props.Get(prop.Name); !reflect.DeepEqual(got, prop.Value) {
			t.Errorf("%s is %#v, want %#v", prop.Name, got, prop.Value)
		}
	}
}

func FuzzParseID(f *testing.F) {
	f.Add("019B3F0C-6d7e-7a41-b0c2-d95e1f3a8c44")
	f.Add("00000000000000000000000000000000")
	f.Fuzz(func(t *testing.T, text string) {
		if id, ok := ParseID(text); ok == id.IsZero() || ok && !strings.EqualFold(id.String(), strings.ReplaceAll(text, "-", "")) {
			t.Fatalf("%q gave %s, %v", text, id, ok)
		}
	})
}

func FuzzDecodeRecord(f *testing.F) {
	f.Add((&Record{Type: "T", Source: NewID(), Props: Props(nil).With(Prop{"a", []any{"b", 1.5}})}).encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		record, err := decodeRecord(ID{1}, data)
		if err != nil {
			return
		}
		for name := range record.Props.All() {
			if record.Props.With(Prop{name, nil}).Get(name) != nil {
				t.Fatalf("%q cannot be removed", name)
			}
		}
	})
}
