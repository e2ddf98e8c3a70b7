package web

import (
	"net/url"
	"slices"
	"strings"
	"testing"
)

func TestTheFieldsOfAFormAreLimited(t *testing.T) {
	if params, err := ParseParams(strings.Repeat("a&", maxParams-1) + "a"); len(params) != maxParams {
		t.Errorf("got %d fields and %v", len(params), err)
	}
	if _, err := ParseParams(strings.Repeat("a&", maxParams) + "a"); err == nil {
		t.Error("one field too many was accepted")
	}
}

// FuzzParseParams holds the parser to net/url, which differs only in refusing semicolons.
func FuzzParseParams(f *testing.F) {
	f.Add("a=1;2&b=%3B+x&&a&=c")
	f.Add("a=%zz&b=1")
	f.Fuzz(func(t *testing.T, raw string) {
		params, err := ParseParams(raw)
		want, wantErr := url.ParseQuery(strings.ReplaceAll(raw, ";", "%3B"))
		if (err == nil) != (wantErr == nil) && strings.Count(raw, "&") < 10_000 {
			t.Fatalf("%q: got %v, want %v", raw, err, wantErr)
		}
		for name, values := range want {
			if !slices.Equal(params.All(name), values) {
				t.Fatalf("%q: %q is %q, want %q", raw, name, params.All(name), values)
			}
		}
	})
}

func FuzzLocalTarget(f *testing.F) {
	for _, seed := range []string{"/a?b=//c", "//example.org", `/\example.org`, "/\t/example.org", "https://example.org"} {
		f.Add(seed)
	}
	// Browsers read a URL as if it had these replaced.
	asBrowsers := strings.NewReplacer(`\`, "/", "\t", "", "\n", "", "\r", "")
	f.Fuzz(func(t *testing.T, target string) {
		if read := asBrowsers.Replace(LocalTarget(target)); !strings.HasPrefix(read, "/") || strings.HasPrefix(read, "//") {
			t.Fatalf("%q leads to %q", target, read)
		}
	})
}
