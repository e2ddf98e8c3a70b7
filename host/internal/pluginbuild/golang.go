package pluginbuild

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/graft-dev/graft/sdk"
)

func buildGo(j job) ([]byte, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return nil, missing("install Go 1.24 or later from https://go.dev/dl")
	}
	env := []string{"GOOS=wasip1", "GOARCH=wasm", "CGO_ENABLED=0"}
	// Without an id, a path or a commit in it, the same source gives the same module.
	args := []string{"build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-buildid=", "-o", j.output}
	outsideModules := j.answer("go", "env", "GOMOD") == os.DevNull
	if outsideModules {
		overlay, err := lendModule(j)
		if err != nil {
			return nil, err
		}
		args = append(args, "-overlay", overlay)
	}
	if outsideModules || exists(j.dir, sdkFolder, "go.mod") {
		env = append(env, "GOWORK=off") // a workspace around the folder does not know it
	}
	return j.compile(env, "go", append(args, ".")...)
}

// lendModule lets a folder of plain Go files build: it writes an overlay in which
// the folder has the go.mod and the SDK of a new plugin.
func lendModule(j job) (overlay string, err error) {
	scratch := filepath.Dir(j.output)
	lent := filepath.Join(scratch, "plugin")
	if err := copyTree(templates, "templates/go", lent, "lent"); err != nil {
		return "", err
	}
	if err := copyTree(sdk.Sources, "go", filepath.Join(lent, goSDKFolder), ""); err != nil {
		return "", err
	}
	replace := map[string]string{}
	for _, pattern := range []string{"go.mod", sdkFolder + "/go.mod", goSDKFolder + "/*.go"} {
		names, _ := fs.Glob(os.DirFS(lent), pattern) // the patterns are constants
		for _, name := range names {
			replace[filepath.Join(j.dir, name)] = filepath.Join(lent, name)
		}
	}
	text, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		return "", err
	}
	overlay = filepath.Join(scratch, "overlay.json")
	return overlay, os.WriteFile(overlay, text, 0o644)
}
