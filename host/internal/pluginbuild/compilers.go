package pluginbuild

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const rustTarget = "wasm32-unknown-unknown"

func buildRust(j job) ([]byte, error) {
	for _, rustc := range installed("rustc") {
		cargo, err := exec.LookPath(filepath.Join(filepath.Dir(rustc), "cargo"))
		libraries := j.answer(rustc, "--print", "target-libdir", "--target", rustTarget)
		if err != nil || libraries == "" || !exists(libraries) {
			continue
		}
		messages, err := j.run([]string{"RUSTC=" + rustc}, cargo,
			"build", "--quiet", "--release", "--target", rustTarget, "--message-format=json-render-diagnostics")
		if err != nil {
			return nil, err
		}
		return readCargoArtifact(messages)
	}
	return nil, missing("install Rust from https://rustup.rs and run `rustup target add " + rustTarget +
		"`, or on Debian `apt install cargo libstd-rust-dev-wasm32 lld`")
}

// readCargoArtifact returns the last module that cargo reported, which is the root package's.
func readCargoArtifact(messages []byte) ([]byte, error) {
	for _, line := range slices.Backward(bytes.Split(messages, []byte("\n"))) {
		var artifact struct {
			Filenames []string `json:"filenames"`
		}
		if json.Unmarshal(line, &artifact) != nil {
			continue
		}
		for _, name := range artifact.Filenames {
			if filepath.Ext(name) == ".wasm" {
				return os.ReadFile(name)
			}
		}
	}
	return nil, errors.New(`cargo built no module: Cargo.toml needs crate-type = ["cdylib"] under [lib]`)
}

const (
	cTarget = "--target=wasm32-wasi"
	// The stack comes first in memory, so that an overflow traps and spoils no data.
	cLinkFlags               = "-Wl,--stack-first,-z,stack-size=262144,--strip-debug"
	newestClang, oldestClang = 25, 14
)

func buildC(j job) ([]byte, error) {
	clang, sysroot := findClang(j)
	if clang == "" {
		return nil, missing("on Debian run `apt install clang-19 lld-19 wasi-libc libclang-rt-19-dev-wasm32`, " +
			"or install the WASI SDK and set WASI_SDK_PATH to its folder")
	}
	args := []string{cTarget, "--sysroot=" + sysroot, "-mexec-model=reactor", "-mbulk-memory", "-O2", "-Wall", cLinkFlags, "-o", j.output}
	for _, source := range j.glob("*.c", "src/*.c", sdkFolder+"/*.c") {
		args = append(args, "./"+source)
	}
	return j.compile(nil, clang, args...)
}

// findClang returns a clang that has the runtime library for WASI, and the root of its C library.
func findClang(j job) (clang, sysroot string) {
	for _, root := range []string{os.Getenv("WASI_SDK_PATH"), "/opt/wasi-sdk"} {
		if clang, err := exec.LookPath(filepath.Join(root, "bin", "clang")); root != "" && err == nil {
			return clang, filepath.Join(root, "share", "wasi-sysroot")
		}
	}
	names := []string{"clang"}
	for version := newestClang; version >= oldestClang; version-- {
		names = append(names, fmt.Sprintf("clang-%d", version))
	}
	for _, sysroot := range []string{"/usr", "/usr/share/wasi-sysroot"} {
		if !exists(sysroot, "lib", "wasm32-wasi", "libc.a") {
			continue
		}
		for _, clang := range installed(names...) {
			if runtime := j.answer(clang, cTarget, "-print-libgcc-file-name"); runtime != "" && exists(runtime) {
				return clang, sysroot
			}
		}
	}
	return "", ""
}

func buildAssemblyScript(j job) ([]byte, error) {
	if _, err := exec.LookPath("node"); err != nil {
		return nil, missing(installNode)
	}
	if err := installPackages(j, "dependencies", "devDependencies"); err != nil {
		return nil, err
	}
	compiler := findPackage(j.dir, "assemblyscript")
	if compiler == "" {
		return nil, missing("run `npm install --save-dev assemblyscript` in " + j.dir)
	}
	return j.compile(nil, "node", filepath.Join(compiler, "bin", "asc.js"), "--outFile", j.output)
}

const installNode = "install Node.js 20 or later, with npm, from https://nodejs.org"

// installPackages runs npm if these sections of package.json list a package that is not there yet.
func installPackages(j job, sections ...string) error {
	manifest, err := readManifest(j.dir)
	if err != nil {
		return err
	}
	var wanted []string
	for _, section := range sections {
		packages, _ := manifest[section].(map[string]any)
		for name := range packages {
			if findPackage(j.dir, name) == "" {
				wanted = append(wanted, name)
			}
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	if _, err := exec.LookPath("npm"); err != nil {
		return missing(installNode)
	}
	slices.Sort(wanted)
	_, _ = fmt.Fprintf(j.log, "installing %s with npm\n", strings.Join(wanted, ", "))
	_, err = j.run(nil, "npm", "install", "--include=dev", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier")
	return err
}

// readManifest returns the folder's package.json, or nil if it has none.
func readManifest(dir string) (map[string]any, error) {
	text, err := os.ReadFile(filepath.Join(dir, "package.json"))
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var manifest map[string]any
	if err := json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &manifest); err != nil {
		return nil, fmt.Errorf("package.json: %w", err)
	}
	return manifest, nil
}

// findPackage looks for an npm package as Node does: in dir, then in its parents.
func findPackage(dir, name string) string {
	for ; ; dir = filepath.Dir(dir) {
		if folder := filepath.Join(dir, "node_modules", name); exists(folder) {
			return folder
		}
		if filepath.Dir(dir) == dir {
			return ""
		}
	}
}
