// Package testplugins holds guests for tests, well-behaved and hostile.
//
// Each .wasm file is built from the .wat file beside it, so that tests need only Go. After changing
// one, run go generate here; that needs wat2wasm, from wabt.
package testplugins

//go:generate sh -c "for file in *.wat; do wat2wasm --debug-names $DOLLAR{file}; done"

import (
	"bytes"
	"embed"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/graft-dev/graft/abi"
)

//go:embed *.wasm
var modules embed.FS

// Wasm returns the module that was built from name.wat.
func Wasm(name string) []byte {
	wasm, err := modules.ReadFile(name + ".wasm")
	if err != nil {
		panic(err)
	}
	return wasm
}

// Hello returns a plugin whose global method hello answers with five letters of the caller's choice.
func Hello(answer string) []byte {
	return bytes.Replace(Wasm("hello"), []byte("\x07\"hello\""), fmt.Appendf(nil, "\x07\"%5.5s\"", answer), 1)
}

// Hostile maps the hostile functions of probe.wat to the tokens they end with. It assumes a time
// limit, a limit on writes, a type Note, and a global method spawn that is bound to the function spawn.
func Hostile() map[string]string {
	return map[string]string{
		"spin": abi.TokenTimeLimit, "tree": abi.TokenTimeLimit, "unwind": abi.TokenTimeLimit, "fill": abi.TokenTimeLimit,
		"chase": abi.TokenTimeLimit, "calls": abi.TokenTimeLimit, "logs": abi.TokenTimeLimit, "nap": abi.TokenTimeLimit,
		"recurse": abi.TokenStackLimit, "spawn": abi.TokenStackLimit, "catch": abi.TokenStackLimit,
		"memory": abi.TokenMemoryLimit, "table": abi.TokenMemoryLimit, "references": abi.TokenMemoryLimit,
		"writes": abi.TokenDataLimit, "huge": abi.TokenOutputLimit,
		"wild": abi.TokenTrap, "outside": abi.TokenTrap, "exit": abi.TokenTrap, "trap": abi.TokenTrap,
		"garbage": abi.TokenInvalidReply, "status": abi.TokenInvalidReply,
	}
}

// Go returns the plugin in the folder gotest. It is built once for each test binary.
func Go(t testing.TB) []byte {
	t.Helper()
	wasm, err := buildGo()
	if err != nil {
		t.Fatal(err)
	}
	return wasm
}

var buildGo = sync.OnceValues(func() ([]byte, error) {
	dir, err := os.MkdirTemp("", "graft-gotest-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	file := filepath.Join(dir, "gotest.wasm")
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-buildmode=c-shared", "-o", file, "github.com/graft-dev/graft/testplugins/gotest")
	build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	if output, err := build.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building the Go guest: %w\n%s", err, output)
	}
	return os.ReadFile(file)
})

// Extism returns one of the plugins that ship with Extism's Go SDK, from the module cache.
func Extism(t testing.TB, name string) []byte {
	t.Helper()
	dir, err := extismDir()
	if err != nil {
		t.Fatal("finding Extism's Go SDK:", err)
	}
	wasm, err := os.ReadFile(filepath.Join(dir, "wasm", name+".wasm"))
	if err != nil {
		t.Fatal(err)
	}
	return wasm
}

var extismDir = sync.OnceValues(func() (string, error) {
	// Listing the package, not the module, downloads it if need be.
	output, err := exec.Command("go", "list", "-f", "{{.Dir}}", "github.com/extism/go-sdk").Output()
	return strings.TrimSpace(string(output)), err
})

// WideFrames returns a guest that recurses without end, and keeps 1,000 vectors alive in each frame
// without declaring a local.
func WideFrames() []byte {
	sized := func(content string) string { return string(binary.AppendUvarint(nil, uint64(len(content)))) + content }
	const load, xor, recurse, anyTrue = "\x20\x00\xfd\x00\x00\x00", "\xfd\x51", "\x20\x00\x10\x00\x1a", "\xfd\x53"
	body := "\x00" + strings.Repeat(load, 1000) + recurse + strings.Repeat(xor, 999) + anyTrue + "\x0b"
	return []byte("\x00asm\x01\x00\x00\x00" +
		"\x01" + sized("\x01\x60\x01\x7f\x01\x7f") +
		"\x03" + sized("\x01\x00") +
		"\x05" + sized("\x01\x00\x01") +
		"\x07" + sized("\x02"+sized(abi.ExportMemory)+"\x02\x00"+sized(abi.ExportInvoke)+"\x00\x00") +
		"\x0a" + sized("\x01"+sized(body)))
}
