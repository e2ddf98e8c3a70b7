package query

import "testing"

func TestParseFilter(t *testing.T) {
	for text, want := range map[string]string{
		"a": "T WHERE k = ?", "": "T WHERE k IS EMPTY", "[]": "T WHERE NOT k IS EMPTY", "a;b;c": "T WHERE (k = ?)",
		"a;": "T WHERE (k = ? OR k IS EMPTY)", "[a,b TO c]": "T WHERE k BETWEEN ? AND ?",
		"[1 TO 2];7": "T WHERE (k BETWEEN ? AND ? OR k = ?)", "a,b;c": "", "[1TO2]": "",
	} {
		cond, err := ParseFilter("k", text, false)
		q := Query{Type: "T", Where: []Cond{cond}}
		if (err != nil) != (want == "") || err == nil && q.Shape() != want {
			t.Errorf("%q gave %q, %v; want %q", text, q.Shape(), err, want)
		}
	}
}

func TestLikeIgnoresCaseInAllScripts(t *testing.T) {
	for actual, part := range map[string]string{"Größe": "GRÖ", "ΟΔΟΣ": "οδος", "οδος": "ΟΣ", "a.*b": ".*"} {
		if cond := Like("k", part); !cond.Holds(actual) || cond.Holds("other") {
			t.Errorf("%q in %q", part, actual)
		}
	}
}

func FuzzParseFilter(f *testing.F) {
	f.Add("[a TO b];[];c", true)
	f.Fuzz(func(t *testing.T, text string, inexact bool) {
		cond, err := ParseFilter("k", text, inexact)
		if q := (Query{Type: "T", Where: []Cond{cond}}); err == nil && len(q.Shape()) <= len("T WHERE ()") {
			t.Fatalf("%q gave no condition", text)
		}
	})
}
