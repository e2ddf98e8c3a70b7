// Package buildtest helps tests that compile plugins.
package buildtest

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/internal/testkit"
)

// Check ends the test if a build failed.
func Check(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, pluginbuild.ErrNoToolchain) {
		testkit.Missing(t, "a compiler: "+err.Error())
	}
	if err != nil {
		t.Fatal(err)
	}
}

// NodeModules returns the folder that npm ci fills in sdk.
func NodeModules(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		modules := filepath.Join(dir, "sdk", "node_modules")
		if _, err := os.Stat(modules); err == nil {
			return modules
		}
	}
	testkit.Missing(t, "Node.js and `npm ci --prefix sdk`")
	return ""
}

// Folder returns a path outside the checkout for a new plugin. For AssemblyScript
// the compiler is within its reach, so that the build downloads nothing.
func Folder(t testing.TB, name, language string) string {
	t.Helper()
	parent := t.TempDir()
	if language == "assemblyscript" {
		Check(t, os.Symlink(NodeModules(t), filepath.Join(parent, "node_modules")))
	}
	return filepath.Join(parent, name)
}

// Write writes files, given by slash-separated names, below dir.
func Write(t testing.TB, dir string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		file := filepath.Join(dir, filepath.FromSlash(name))
		Check(t, errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(content), 0o644)))
	}
}
