package plugins_test

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
	"github.com/graft-dev/graft/testplugins"
)

func helloWith(t *testing.T, old, replacement string) []byte {
	t.Helper()
	wasm := testplugins.Wasm("hello")
	if !bytes.Contains(wasm, []byte(old)) || len(old) != len(replacement) {
		t.Fatalf("cannot replace %q", old)
	}
	return bytes.Replace(wasm, []byte(old), []byte(replacement), 1)
}

func TestUnusableModulesNameTheirCause(t *testing.T) {
	limits := patient()
	limits.Fuel, limits.Memory = 10_000_000, 2<<20
	rt := newRuntime(t, plugins.Options{Limits: limits, CacheDir: t.TempDir()})
	for cause, wasm := range map[string][]byte{
		"empty":                         {},
		"not WebAssembly":               []byte("just text"),
		"wat2wasm":                      []byte(";; hello\n(module)"),
		"wasm32-wasip1":                 []byte("\x7fELF...."),
		"component":                     []byte("\x00asm\x0d\x00\x01\x00"),
		"ends too early":                testplugins.Wasm("hello")[:100],
		"missing export graft_invoke":   []byte("\x00asm\x01\x00\x00\x00"),
		"missing export memory":         helloWith(t, "memory", "mem0ry"),
		"unknown import graft_v1.reap":  helloWith(t, "read", "reap"),
		"this server has graft_v1":      helloWith(t, "graft_v1", "graft_v2"),
		"must have (i32) -> ()":         helloWith(t, "read\x00\x00", "read\x00\x01"),
		"not valid WebAssembly":         helloWith(t, "\x41\x00\x0b\x0b", "\x42\x00\x0b\x0b"),
		"starts with 6.25 MiB":          helloWith(t, "\x05\x03\x01\x00\x10", "\x05\x03\x01\x00\x64"),
		"starting, it trapped":          helloWith(t, "\x05\x03\x01\x00\x10", "\x05\x03\x01\x00\x00"),
		"starting, the guest trapped":   testplugins.Wasm("trapping-start"),
		"starting, the code used more":  testplugins.Wasm("endless-start"),
		"describing itself, the reply":  helloWith(t, `{"functions"`, `["functions"`),
		"must answer describe":          helloWith(t, `"functions"`, `"funktions"`),
		"not among the module's functi": helloWith(t, `"function":"hello"`, `"function":"other"`),
		"unusable name":                 helloWith(t, `["hello"]`, `["he/lo"]`),
	} {
		m, err := rt.Load(t.Context(), wasm)
		if err == nil {
			_, err = m.Describe(t.Context())
			m.Release()
		}
		if token(err) != abi.TokenInvalidModule || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want invalid_module with %q", err, cause)
		}
	}
}

func TestEndlessStartTimesOut(t *testing.T) {
	rt := newRuntime(t, plugins.Options{Limits: plugins.Limits{Timeout: 20 * time.Millisecond}})
	if _, err := rt.Load(t.Context(), testplugins.Wasm("endless-start")); token(err) != abi.TokenInvalidModule || !strings.Contains(err.Error(), "time limit") {
		t.Errorf("got %v", err)
	}
}

func TestCompilingIsBounded(t *testing.T) {
	for cause, options := range map[string]plugins.Options{
		"takes longer than":         {CompileTimeout: 30 * time.Millisecond},
		"more than 1 MiB of memory": {CompileMemory: 1 << 20},
	} {
		options.CacheDir = t.TempDir()
		_, err := newRuntime(t, options).Load(t.Context(), javascript.Wasm())
		if token(err) != abi.TokenInvalidModule || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestEqualModulesAreLoadedOnce(t *testing.T) {
	rt := newRuntime(t, plugins.Options{CacheDir: t.TempDir()})
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := rt.Load(cancelled, testplugins.Wasm("hello")); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled load gave %v", err)
	}
	modules := make([]*plugins.Module, 8)
	var loads sync.WaitGroup
	for i := range modules {
		loads.Go(func() { modules[i] = load(t, rt, testplugins.Wasm("hello")) })
	}
	loads.Wait()
	if distinct := slices.Compact(slices.Clone(modules)); len(distinct) != 1 {
		t.Errorf("got %d modules", len(distinct))
	}
	description, err := modules[0].Describe(t.Context())
	if err != nil || !slices.Equal(description.Methods, []abi.Method{{Name: "hello", Function: "hello"}}) {
		t.Errorf("got %+v, %v", description, err)
	}
}

// impatient is cancelled as soon as something waits on it.
type impatient struct {
	context.Context
	cancel context.CancelFunc
}

func (c impatient) Done() <-chan struct{} {
	c.cancel()
	return c.Context.Done()
}

func TestAbandonedLoadHoldsNothing(t *testing.T) {
	wasm := testplugins.Wasm("hello")
	abandon := func(t *testing.T, rt *plugins.Runtime) {
		t.Helper()
		ctx, cancel := context.WithCancel(t.Context())
		if m, err := rt.Load(impatient{ctx, cancel}, wasm); err == nil {
			m.Release() // the load was quicker
		} else if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
	t.Run("beside a caller who waits", func(t *testing.T) {
		rt := newRuntime(t, plugins.Options{})
		for range 50 {
			abandon(t, rt)
			m, err := rt.Load(t.Context(), wasm)
			if err != nil {
				t.Fatal(err)
			}
			m.Release()
			if usage := rt.Usage(); usage != (plugins.Usage{}) {
				t.Fatalf("after the last release the runtime holds %+v", usage)
			}
		}
	})
	// The runtime's cleanup checks what is left.
	for pause := range 20 {
		t.Run("alone", func(t *testing.T) {
			abandon(t, newRuntime(t, plugins.Options{}))
			time.Sleep(time.Duration(pause) * 200 * time.Microsecond)
		})
	}
}

func TestCallOutlivesItsModule(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m, err := rt.Load(t.Context(), testplugins.Wasm("probe"))
	if err != nil {
		t.Fatal(err)
	}
	call := method(m, "spawn", "")
	call.Host = plugins.HostFunc(func(string, []byte) ([]byte, error) {
		m.Release()
		return []byte("7"), nil
	})
	expect(t, rt, call, "7")
	if _, err := request(rt, patient(), call); !errors.Is(err, plugins.ErrClosed) {
		t.Errorf("a freed module gave %v", err)
	}
}

func TestCacheIsUsedAndSurvivesDamage(t *testing.T) {
	dir := t.TempDir()
	start := func(compileTimeout time.Duration) {
		t.Helper()
		rt := newRuntime(t, plugins.Options{CacheDir: dir, CompileTimeout: compileTimeout})
		expect(t, rt, method(load(t, rt, testplugins.Wasm("hello")), "hello", ""), `"hello"`)
	}
	start(0)
	start(time.Nanosecond) // too short to compile anything
	var files []string
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	})
	if err != nil || len(files) < 3 {
		t.Fatalf("the cache holds %v, %v", files, err)
	}
	for _, file := range files {
		if err := os.Truncate(file, 40); err != nil {
			t.Fatal(err)
		}
		start(0)
	}
	dir = filepath.Join(files[0], "no folder")
	start(0)
}

func TestInspect(t *testing.T) {
	info, err := plugins.Inspect(helloWith(t, "read", "reap"))
	if token(err) != abi.TokenInvalidModule || !slices.Equal(info.Imports, []string{"graft_v1.reap", "graft_v1.reply"}) ||
		!slices.Equal(info.Exports, []string{"graft_invoke"}) || info.MemoryBytes != 1<<20 {
		t.Errorf("got %+v, %v", info, err)
	}
}

// The sweep for idle instances holds a reference to each module, also to one whose load is just ending.
func TestSweepsDoNotFreeAModuleThatIsBeingLoaded(t *testing.T) {
	rt := newRuntime(t, plugins.Options{IdleTime: 2 * time.Nanosecond})
	wasm := testplugins.Wasm("hello")
	for range 500 {
		m, err := rt.Load(t.Context(), wasm)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, rt, method(m, "hello", ""), `"hello"`)
		m.Release()
	}
}

func TestADescriptionIsBounded(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	// The guest's memory is zero beyond its texts, so only the reply's length is changed: to 300,000.
	wasm := helloWith(t, "\x41\x00\x41\xc7\x00\x10\x01\x05\x41\x80\x01\x41\x07", "\x41\x00\x41\xe0\xa7\x12\x10\x01\x05\x41\x00\x41\x07")
	if _, err := load(t, rt, wasm).Describe(t.Context()); token(err) != abi.TokenInvalidModule || !strings.Contains(err.Error(), "256 KiB") {
		t.Errorf("got %v", err)
	}
}
