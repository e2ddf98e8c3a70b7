package testplugins

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestModulesMatchTheirSource(t *testing.T) {
	if _, err := exec.LookPath("wat2wasm"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("wat2wasm is not installed; it comes with wabt")
	}
	sources, _ := filepath.Glob("*.wat")
	if built, _ := modules.ReadDir("."); len(sources) != len(built) {
		t.Errorf("there are %d sources and %d modules", len(sources), len(built))
	}
	for _, source := range sources {
		// The name section, which comes last, differs between versions of wabt.
		code, err := exec.Command("wat2wasm", source, "--output=-").Output()
		if err != nil || len(code) == 0 || !bytes.HasPrefix(Wasm(strings.TrimSuffix(source, ".wat")), code) {
			t.Errorf("%s has changed (%v): run go generate", source, err)
		}
	}
}
