// Package pluginbuild makes plugin source folders and compiles them. It runs the
// author's toolchain on the author's files, so only the CLI may use it, never the server.
package pluginbuild

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// language is one way to write a plugin.
type language struct {
	name string
	// markers are patterns of which one matches a file in a folder of this language.
	markers []string
	// sdkTarget is where a new folder gets its copy of the SDK.
	sdkTarget string
	build     func(job) ([]byte, error)
}

const (
	// sdkFolder holds the SDK's copy in a plugin's folder.
	sdkFolder   = "graft-sdk"
	goSDKFolder = sdkFolder + "/sdk/go"
)

// languages is in the order of detection: most folders can also hold a package.json.
var languages = []language{
	{"go", []string{"*.go"}, goSDKFolder, buildGo},
	{"rust", []string{"Cargo.toml"}, sdkFolder, buildRust},
	{"c", []string{"*.c", "src/*.c"}, sdkFolder, buildC},
	{"assemblyscript", []string{"asconfig.json"}, sdkFolder, buildAssemblyScript},
	{"typescript", append([]string{"package.json"}, scriptEntries...), sdkFolder, buildScriptFolder},
}

// Languages lists the names that [New] takes.
func Languages() []string {
	names := make([]string, len(languages))
	for index, l := range languages {
		names[index] = l.name
	}
	return names
}

// Build returns the module for a source folder, for a JavaScript or TypeScript
// file, or for a file that already is one. Progress and warnings go to log; a
// failure's error holds the compiler's own output.
func Build(ctx context.Context, path string, log io.Writer) ([]byte, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return buildFile(job{ctx: ctx, dir: filepath.Dir(path), log: log}, filepath.Base(path))
	}
	scratch, err := os.MkdirTemp("", "graft-build-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	j := job{ctx: ctx, dir: path, output: filepath.Join(scratch, "plugin.wasm"), log: log}
	for _, l := range languages {
		if len(j.glob(l.markers...)) > 0 {
			return l.build(j)
		}
	}
	return nil, fmt.Errorf("%s holds no plugin: expected Go files, Cargo.toml, C files, asconfig.json, "+
		"package.json, index.ts or index.js (graft plugin new makes such a folder)", path)
}

func buildFile(j job, name string) ([]byte, error) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".js", ".mjs", ".cjs", ".ts", ".mts":
		return buildScript(j, name)
	case ".go", ".rs", ".c":
		return nil, fmt.Errorf("%s is a source file: name its plugin's folder instead", name)
	}
	return os.ReadFile(filepath.Join(j.dir, name))
}

// Name returns the name that the plugin at path gets by default: that of the
// folder, or of the file without its extension.
func Name(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	name := filepath.Base(path)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return name
	}
	return strings.TrimSuffix(name, filepath.Ext(name))
}
