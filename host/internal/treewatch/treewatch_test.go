package treewatch

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func write(t *testing.T, root string, names ...string) {
	t.Helper()
	for _, name := range names {
		file := filepath.Join(root, name)
		old, _ := os.ReadFile(file)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, append(old, 'x'), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestWaitNamesSourceChangesOnly(t *testing.T) {
	root := t.TempDir()
	write(t, root, "changed", "removed", "kept", "p/Cargo.toml")
	before := Scan(root)
	write(t, root, "changed", "new/target/a", ".git/x", "p/target/x", "p/Cargo.lock", "node_modules/x", "kept~", ".kept.swp")
	if err := os.Remove(filepath.Join(root, "removed")); err != nil {
		t.Fatal(err)
	}
	now, err := Wait(t.Context(), root, before)
	if got, want := now.Changed(before), []string{"changed", "new/target/a", "removed"}; err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
}

func TestWaitOnOneFile(t *testing.T) {
	root := t.TempDir()
	write(t, root, "a.wasm")
	file := filepath.Join(root, "a.wasm")
	before := Scan(file)
	write(t, root, "a.wasm")
	if now, err := Wait(t.Context(), file, before); err != nil || len(now.Changed(before)) != 1 {
		t.Fatalf("got %v, %v", now, err)
	}
}

func TestWaitEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Wait(ctx, t.TempDir(), State{}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
}
