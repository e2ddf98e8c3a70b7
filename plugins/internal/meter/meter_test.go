package meter

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/graft-dev/graft/testplugins"
)

const testStack = 100_000

// run calls the export run(n) of a module without imports, metered or not. A metered one gets
// little fuel at a time, so that every check is taken.
func run(wasm []byte, n uint64) (result uint64, freeStack int64, err error) {
	ctx := context.Background()
	runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfigInterpreter().WithMemoryLimitPages(16))
	defer func() { _ = runtime.Close(ctx) }()
	ticks := 0
	_, err = runtime.NewHostModuleBuilder(ImportModule).
		NewFunctionBuilder().WithFunc(func(gauge uint64) uint64 {
		_, stack := SplitGauge(gauge)
		if ticks++; stack < 0 || ticks > 20_000 {
			panic("stopped")
		}
		return Gauge(50, stack)
	}).Export(ImportTick).
		NewFunctionBuilder().WithFunc(func(_, _ uint32) {}).Export(ImportNotify).Instantiate(ctx)
	if err != nil {
		return 0, 0, err
	}
	module, err := runtime.InstantiateWithConfig(ctx, wasm, wazero.NewModuleConfig().WithStartFunctions())
	if err != nil || module.ExportedFunction("run") == nil {
		return 0, 0, fmt.Errorf("nothing to run: %w", err)
	}
	gauge, metered := module.ExportedGlobal(ExportGauge).(api.MutableGlobal)
	if metered {
		gauge.Set(Gauge(0, testStack))
	}
	results, err := module.ExportedFunction("run").Call(ctx, n)
	if err != nil || len(results) == 0 {
		return 0, 0, fmt.Errorf("no result: %w", err)
	}
	if freeStack = testStack; metered {
		_, freeStack = SplitGauge(gauge.Get())
	}
	return results[0], freeStack, nil
}

func TestMeteredModuleComputesTheSame(t *testing.T) {
	original := testplugins.Wasm("instructions")
	metered, _, err := Rewrite(original)
	if err != nil {
		t.Fatal(err)
	}
	for n := range uint64(12) {
		want, _, err := run(original, n)
		if err != nil {
			t.Fatal(err)
		}
		if got, stack, err := run(metered, n); got != want || stack != testStack {
			t.Errorf("run(%d) = %d with %d stack left, %v; want %d", n, got, stack, err, want)
		}
	}
}

// Cached code is found by Version, so output that changes under the same Version would run stale.
func TestVersionCoversTheOutput(t *testing.T) {
	metered, _, _ := Rewrite(testplugins.Wasm("instructions"))
	if got := fmt.Sprintf("%d %.8x", Version, sha256.Sum256(metered)); got != "2 0cf8e9e0b9d2b55e" {
		t.Errorf("got %q; if the pass has changed, raise Version and put the new value here", got)
	}
}

func TestGaugeRoundTrips(t *testing.T) {
	const maxStack = 1<<(stackBits-1) - 1
	for _, fuel := range []int64{-1 << 32, -1, 0, 1, 1 << 30} {
		for _, stack := range []int64{-maxStack, -1, 0, 1, maxStack} {
			gauge := Gauge(fuel, stack)
			if f, s := SplitGauge(gauge); f != fuel || s != stack || (int64(gauge)&exhausted != 0) != (fuel < 0 || stack < 0) {
				t.Errorf("%d, %d came back as %d, %d from %x", fuel, stack, f, s, gauge)
			}
		}
	}
}

func section(id byte, content string) string {
	w := writer{id}
	w.sized([]byte(content))
	return string(w)
}

// withBody is a module of one function, whose locals and code are given.
func withBody(body string) string {
	var code writer
	code.sized([]byte(body))
	return header + section(sectionType, "\x01\x60\x00\x00") + section(sectionFunction, "\x01\x00") +
		section(sectionMemory, "\x01\x00\x01") + section(sectionCode, "\x01"+string(code))
}

// manyLoops is a module of 3 MB whose metered form would have 50 MB.
func manyLoops() string {
	const functions = 10
	var code writer
	code.sized([]byte("\x00" + strings.Repeat("\x03\x40\x0b", 100_000) + "\x0b"))
	return header + section(sectionType, "\x01\x60\x00\x00") + section(sectionFunction, "\x0a"+strings.Repeat("\x00", functions)) +
		section(sectionCode, "\x0a"+strings.Repeat(string(code), functions))
}

func TestRefusals(t *testing.T) {
	for _, test := range [][2]string{
		// What a guest would need to reach the gauge, or to leave without paying.
		{"global that does not exist", withBody("\x00\x42\x00\x24\x00\x0b")},
		{"function that does not exist", withBody("\x00\x10\x01\x0b")},
		{"function that does not exist", withBody("\x00\xd2\x01\x1a\x0b")},
		{"local that does not exist", withBody("\x00\x20\x00\x1a\x0b")},
		{"label that does not exist", withBody("\x00\x0c\x01\x0b")},
		{"type that does not exist", withBody("\x00\x02\x01\x0b\x0b")},
		{"goes on after its end", withBody("\x00\x0b\x03\x40\x0c\x00\x0b")},
		{"global that does not exist", header + section(sectionExport, "\x01\x01g\x03\x00")},
		{"are reserved", header + section(sectionExport, "\x01\x0bgraft:gauge\x03\x00")},
		{"unknown import", header + section(sectionImport, "\x01\x0bgraft:meter\x04tick\x00\x00")},
		// What would cost the engine too much.
		{"more than 20000 locals", withBody("\x01\xff\xff\xff\xff\x0f\x7f\x0b")},
		{"nests more than", withBody("\x00" + strings.Repeat("\x02\x40", maxNesting+1))},
		{"tables have more than", header + section(sectionTable, "\x01\x70\x00\xff\xff\xff\xff\x0f")},
		{"4294967295 types", header + section(sectionType, "\xff\xff\xff\xff\x0f")},
		{"4 GiB", header + section(sectionMemory, "\x01\x00\x80\x80\x04")},
		{"too many loops", manyLoops()},
		// Features.
		{"exception handling", withBody("\x00\x1f\x40\x00\x0b\x0b")},
		{"exception handling", header + section(sectionTag, "\x00")},
		{"tail calls", withBody("\x00\x12\x00\x0b")},
		{"threads", withBody("\x00\xfe\x03\x00\x0b")},
		{"threads", header + section(sectionMemory, "\x01\x03\x01\x01")},
		{"64-bit memory", header + section(sectionMemory, "\x01\x04\x01")},
		{"2 memories", header + section(sectionMemory, "\x02\x00\x01\x00\x01")},
		{"relaxed SIMD", withBody("\x00\xfd\x80\x02\x0b")},
		{"garbage collection", header + section(sectionType, "\x01\x5f\x00")},
		{"its own memory", header + section(sectionImport, "\x01\x03env\x06memory\x02\x00\x01")},
	} {
		if _, _, err := Rewrite([]byte(test[1])); err == nil || !strings.Contains(err.Error(), test[0]) {
			t.Errorf("got %v, want %q", err, test[0])
		}
	}
	if _, _, err := Rewrite([]byte(withBody("\x00\x0b") + section(sectionCustom, "\x04name\x01\x09"))); err != nil {
		t.Errorf("a broken name section gave %v", err)
	}
}

// checkRewrite holds for any bytes: the pass does not panic, and what it lets through stops by
// itself, gives its stack back, and computes what the original does.
func checkRewrite(t *testing.T, wasm []byte) (ran bool) {
	metered, info, err := Rewrite(wasm)
	if err != nil || info.HasStart {
		return false
	}
	got, stack, err := run(metered, 5)
	if err != nil {
		return false
	}
	// The original may be refused for a custom section or an overlong number, which the pass drops.
	want, _, err := run(wasm, 5)
	if stack != testStack || (err == nil && got != want) {
		t.Errorf("%x gives %d with %d stack left, want %d", wasm, got, stack, want)
	}
	return err == nil
}

func TestMutatedModules(t *testing.T) {
	random, ran := rand.New(rand.NewPCG(1, 2)), 0
	for range 4000 {
		wasm := slices.Clone(testplugins.Wasm("instructions"))
		for range 1 + random.IntN(2) {
			wasm[len(header)+random.IntN(len(wasm)-len(header))] += byte(random.IntN(9) - 4)
		}
		if checkRewrite(t, wasm) {
			ran++
		}
	}
	if ran < 400 {
		t.Errorf("only %d mutants ran", ran)
	}
}

func FuzzRewrite(f *testing.F) {
	for _, name := range []string{"instructions", "hello", "table-start"} {
		f.Add(testplugins.Wasm(name))
	}
	f.Fuzz(func(t *testing.T, wasm []byte) { checkRewrite(t, wasm) })
}
