package bundle

import (
	"strings"
	"testing"
)

const twoFiles = `{"version":3,"sources":["src/a.ts","src/b.ts"],"mappings":";AAAA,IAAI;ECgBJ"}`

func TestRoundTrip(t *testing.T) {
	script := strings.Repeat("var é;", 100)
	decoded, ok := Decode(Encode([]byte(script), nil))
	if !ok || decoded.Script != script {
		t.Fatalf("got %v, %v", decoded, ok)
	}
}

func TestOtherFilesAreNoBundles(t *testing.T) {
	whole := string(Encode([]byte("var a"), nil))
	for name, file := range map[string]string{
		"empty":        "",
		"script":       "var a",
		"empty module": header,
		"cut short":    whole[:len(whole)-1],
		"with code":    whole + "\x01\x01\x00",
	} {
		if _, ok := Decode([]byte(file)); ok {
			t.Errorf("%s was taken for a bundle", name)
		}
	}
}

func TestMapStack(t *testing.T) {
	decoded, _ := Decode(Encode(nil, []byte(twoFiles)))
	for stack, want := range map[string]string{
		"at f (bundle.js:2:1)":            "at f (src/a.ts:1:1)",
		"at f (bundle.js:2:9)":            "at f (src/a.ts:1:5)",
		"bundle.js:3:1 and bundle.js:2":   "src/b.ts:17:1 and src/a.ts:1:1",
		"bundle.js:1:1 and bundle.js:9:1": "bundle.js:1:1 and bundle.js:9:1",
	} {
		if got := decoded.MapStack(stack); got != want {
			t.Errorf("MapStack(%q) = %q, want %q", stack, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Encode([]byte("var a"), []byte(twoFiles)))
	f.Fuzz(func(t *testing.T, file []byte) {
		if decoded, ok := Decode(file); ok && !strings.HasPrefix(decoded.MapStack("at bundle.js:2:3"), "at ") {
			t.Error("MapStack changed text outside a position")
		}
	})
}

// The text and the source map both come from the plugin's author.
func TestMapStackGrowsATextOnlySoFar(t *testing.T) {
	decoded, _ := Decode(Encode(nil, []byte(`{"sources":["`+strings.Repeat("x", 5000)+`"],"mappings":"AAAA"}`)))
	text := strings.Repeat("bundle.js:1 ", 10_000)
	if growth := len(decoded.MapStack(text)) - len(text); growth <= 0 || growth > 128<<10 {
		t.Errorf("the text grew by %d bytes", growth)
	}
}
