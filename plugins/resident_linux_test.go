package plugins_test

import (
	"fmt"
	"os"
	"runtime/debug"
	"testing"

	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/testplugins"
)

// resident counts what is outside Go's heap too, which is where guests and Wasmtime keep their memory.
func resident(t *testing.T) int64 {
	t.Helper()
	debug.FreeOSMemory()
	var size, pages int64
	text, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(text), &size, &pages); err != nil {
		t.Skip("the system does not show a process's memory:", err)
	}
	return pages * int64(os.Getpagesize())
}

func TestTheSystemGetsItsMemoryBack(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	work := func() {
		for range 50_000 {
			expect(t, rt, method(m, "count", ""), "2")
		}
		// Eight instances at once take 10 MiB each, and go back to the pool.
		for range 8 {
			s := rt.NewSession(plugins.SessionOptions{})
			defer s.Close()
			if _, err := s.Invoke(method(m, "grow", "")); err != nil {
				t.Fatal(err)
			}
		}
	}
	before := resident(t)
	work()
	work()
	if growth := resident(t) - before; growth > 40<<20 {
		t.Errorf("the process has grown by %d MiB", growth>>20)
	}
}
