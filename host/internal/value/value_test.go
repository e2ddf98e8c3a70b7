package value

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestParseLenient(t *testing.T) {
	for text, want := range map[string]string{
		`{ name: Weld, 'code': 'W "1"', done: true, }`:   `{"name":"Weld","code":"W \"1\"","done":true}`,
		"[1, /* two */ 2.5, // three\n 3e2,]":            `[1,2.5,300]`,
		`[12345678901234567890123456789012]`:             `["12345678901234567890123456789012"]`,
		`[1234567890123456789012345678e012]`:             `["1234567890123456789012345678e012"]`,
		`{at: 2024-05-06T07:08:09Z, url: http://a.b/c}`:  `{"at":"2024-05-06T07:08:09Z","url":"http://a.b/c"}`,
		`[1e999, 1e-999]`:                                `["1e999",0]`,
		`[89490200001234567891, 100000000000000000000]`:  `["89490200001234567891",100000000000000000000]`,
		`[007, 0x10, 9007199254740993, "\ud83d\udc22"]`:  `["007","0x10",9007199254740993,"🐢"]`,
		`{"a": 1, "b": "// no comment", "a": 'it\'s'}`:   `{"a":"it's","b":"// no comment"}`,
		`["\ud83d alone", "tab\there", "\u0001", null ]`: "[\"\uFFFD alone\",\"tab\\there\",\"\\u0001\",null]",
	} {
		parsed, err := ParseLenient([]byte(text))
		if got := string(AppendJSON(nil, parsed)); err != nil || got != want {
			t.Errorf("%s gave %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestSyntaxErrorsGiveLineAndColumn(t *testing.T) {
	for text, want := range map[string]string{
		"{\n  \"ä\": \"open\n}":            "a string is not closed at line 2, column 8",
		"[1,\n2\n3]":                       "expected ',' or ']' but found '3' at line 3, column 1",
		`{"a" 1}`:                          "expected ':' but found '1' at line 1, column 6",
		`{"a": 1} x`:                       "expected the end of the text but found 'x' at line 1, column 10",
		`[1 /* open`:                       "a comment is not closed at line 1, column 4",
		`["\q"]`:                           "a string holds an unknown escape at line 1, column 3",
		strings.Repeat("[", MaxNesting+10): "arrays and objects are nested more than 256 deep at line 1, column 257",
	} {
		_, err := ParseLenient([]byte(text))
		if syntax, ok := errors.AsType[*SyntaxError](err); !ok || syntax.Error() != want {
			t.Errorf("%.30q gave %v, want %s", text, err, want)
		}
	}
}

func TestTheNumberOfValuesIsLimited(t *testing.T) {
	if _, err := Parse([]byte("[" + strings.Repeat("0,", maxValues) + "0]")); err == nil || !strings.Contains(err.Error(), "more than 5000000 values") {
		t.Errorf("got %v", err)
	}
}

// FuzzParse holds the strict parser to encoding/json, and the lenient one to the strict one.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{`{"a":[1,-2.5e3,"x\u00e9",null,true]}`, `[1,]`, `{a:'b'}`, `-`, `01`, `1.e1`, `"\ud800\udc00"`, "/**/[]"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		strict, err := Parse(text)
		lenient, lenientErr := ParseLenient(text)
		if !utf8.Valid(text) || err != nil && strings.Contains(err.Error(), "nested") {
			return
		}
		if (err == nil) != json.Valid(text) {
			t.Fatalf("%q: got %v, but encoding/json says valid=%v", text, err, json.Valid(text))
		}
		if err == nil && lenientErr != nil {
			t.Fatalf("%q is strict JSON, but the lenient parser says %v", text, lenientErr)
		}
		for _, parsed := range []any{strict, lenient} {
			if written := AppendJSON(nil, parsed); !json.Valid(written) {
				t.Fatalf("%q was written as %q", text, written)
			}
		}
	})
}

func TestMapKeepsOrderPastItsIndexing(t *testing.T) {
	m := NewMap(0)
	for i := range 3 * linearLimit {
		m.Set(fmt.Sprint("k", i), int64(i))
	}
	m.Delete("k1")
	m.Set("k0", "first")
	text := string(AppendJSON(nil, m))
	if !strings.HasPrefix(text, `{"k0":"first","k2":2,`) || m.Has("k1") || m.Get("k30") != int64(30) {
		t.Errorf("got %s", text)
	}
}

func TestCompareOrdersNumbersExactly(t *testing.T) {
	ascending := []any{false, true, -1e19, int64(math.MinInt64 + 1), 2.5, int64(3), float64(1 << 53), int64(1<<53 + 1),
		int64(math.MaxInt64), float64(1 << 63), "", "Z", "a", nil}
	for i, a := range ascending {
		for j, b := range ascending {
			if got := Compare(a, b); (got < 0) != (i < j) || (got == 0) != (i == j) {
				t.Errorf("Compare(%v, %v) = %d", a, b, got)
			}
		}
	}
}
