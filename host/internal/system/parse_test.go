package system

import (
	"slices"
	"strings"
	"testing"
)

func FuzzQuotedArgumentsStayWhole(f *testing.F) {
	f.Add(`/opt/my tools/render`, `it's`)
	f.Add("", ` "`)
	f.Fuzz(func(t *testing.T, first, second string) {
		words, err := splitCommand(`"` + first + `" -x  "` + second + `"`)
		if !strings.Contains(first+second, `"`) && (err != nil || !slices.Equal(words, []string{first, "-x", second})) {
			t.Errorf("%q and %q gave %q, %v", first, second, words, err)
		}
	})
}
