package compile

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestPruneDropsItsOwnOldestEntries(t *testing.T) {
	root := t.TempDir()
	entry := func(digit string) string { return entryName("wazero-1.12", strings.Repeat(digit, 64)) }
	// The cache can be any folder that the operator names, with other things in it.
	youngestFirst := []string{entry("b"), entry("c"), entry("a"), draftPrefix + "123", "draft-letter", "photos"}
	for age, name := range youngestFirst {
		dir, used := filepath.Join(root, name), time.Now().Add(-time.Duration(age)*time.Hour)
		if err := errors.Join(os.Mkdir(dir, 0o700), writeEntry(dir, nil, make([]byte, 100_000)), os.Chtimes(dir, used, used)); err != nil {
			t.Fatal(err)
		}
	}
	prune(root, 250_000)
	left, err := filepath.Glob(filepath.Join(root, "*"))
	for i := range left {
		left[i] = filepath.Base(left[i])
	}
	if want := []string{"draft-letter", "photos", entry("b"), entry("c")}; err != nil || !slices.Equal(left, want) {
		t.Errorf("%v is left, %v", left, err)
	}
}
