package compile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestPruneDropsWhatWasUsedLongestAgo(t *testing.T) {
	root := t.TempDir()
	for age, name := range []string{"b", "c", "a"} {
		dir, used := filepath.Join(root, name), time.Now().Add(-time.Duration(age)*time.Hour)
		if err := errors.Join(os.Mkdir(dir, 0o700), writeEntry(dir, nil, make([]byte, 100_000)), os.Chtimes(dir, used, used)); err != nil {
			t.Fatal(err)
		}
	}
	prune(root, 250_000)
	if left, err := os.ReadDir(root); err != nil || len(left) != 2 || left[0].Name() != "b" || left[1].Name() != "c" {
		t.Errorf("%v is left, %v", left, err)
	}
}
