package testplugins

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/internal/testkit"
)

func TestModulesMatchTheirSource(t *testing.T) {
	testkit.Need(t, "wat2wasm")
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
