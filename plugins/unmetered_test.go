package plugins_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
)

// unmetered runs an original module on plain wazero, with no limits and no reset.
func unmetered(t testing.TB, wasm []byte) (invoke func(payload []byte) []byte) {
	t.Helper()
	ctx := t.Context()
	runtime := wazero.NewRuntime(ctx)
	t.Cleanup(func() { _ = runtime.Close(context.Background()) })
	wasi_snapshot_preview1.MustInstantiate(ctx, runtime)
	var pending, reply []byte
	_, err := runtime.NewHostModuleBuilder(abi.Module).
		NewFunctionBuilder().WithFunc(func(_ context.Context, m api.Module, at uint32) { m.Memory().Write(at, pending) }).Export(abi.ImportRead).
		NewFunctionBuilder().WithFunc(func(_, _, _, _ uint32) uint32 { panic("no host operations here") }).Export(abi.ImportCall).
		NewFunctionBuilder().WithFunc(func(_ context.Context, m api.Module, at, n uint32) { reply, _ = m.Memory().Read(at, n) }).Export(abi.ImportReply).
		Instantiate(ctx)
	if err != nil {
		t.Fatal(err)
	}
	module, err := runtime.InstantiateWithConfig(ctx, wasm, wazero.NewModuleConfig().WithStartFunctions(abi.ExportInitialize))
	if err != nil {
		t.Fatal(err)
	}
	function := module.ExportedFunction(abi.ExportInvoke)
	return func(payload []byte) []byte {
		pending, reply = payload, nil
		if status, err := function.Call(ctx, uint64(len(payload))); err != nil || uint32(status[0]) != abi.StatusOK {
			t.Fatalf("%q, %v", reply, err)
		}
		return bytes.Clone(reply)
	}
}

const workloads = `var graftPlugin = {
	trivial: () => 1,
	sort() {
		const rows = Array.from({length: 500}, (_, i) => ({id: i, name: 'row ' + (i * 7919 % 500), score: i * 31 % 97}));
		return rows.sort((a, b) => a.score - b.score || (a.name < b.name ? -1 : 1)).slice(0, 5).map(row => row.id).join();
	},
	loop() { let sum = 0; for (let i = 0; i < 20000; i++) sum = (sum * 31 + i) % 1000003; return sum; },
	calls() { const fib = n => n < 2 ? n : fib(n - 1) + fib(n - 2); return fib(18); },
	text: () => JSON.parse(JSON.stringify('ab1 '.repeat(500).replace(/[a-z]+(\d)/g, '$1').split(' '))).join('').length + ' ' + 3n ** 100n,
	deep() { const down = n => n ? down(n - 1) + 1 : 0; return down(1000); },
}`

var workloadNames = []string{"trivial", "sort", "loop", "calls", "text", "deep"}

func workload(name string) []byte {
	const seed = 1
	message := binary.LittleEndian.AppendUint64([]byte{javascript.CommandFunction}, seed)
	message = binary.LittleEndian.AppendUint32(append(message, javascript.TagString), uint32(len(name)))
	return append(append(message, name...), javascript.TagNull, javascript.TagNull)
}

func meteredWorkloads(t testing.TB, rt *plugins.Runtime) *plugins.Module {
	var setup []plugins.Call
	for _, payload := range javascript.PluginSetup([]byte(workloads)) {
		setup = append(setup, plugins.Call{Payload: payload, RawReply: true})
	}
	m, err := load(t, rt, javascript.Wasm()).Derive(t.Context(), setup...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Release)
	return m
}

func unmeteredWorkloads(t testing.TB) func([]byte) []byte {
	invoke := unmetered(t, javascript.Wasm())
	for _, payload := range javascript.PluginSetup([]byte(workloads)) {
		invoke(payload)
	}
	return invoke
}

func TestMeteredQuickJSComputesWhatTheOriginalDoes(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m, original := meteredWorkloads(t, rt), unmeteredWorkloads(t)
	for _, name := range workloadNames {
		got, err := request(rt, patient(), plugins.Call{Module: m, Payload: workload(name), RawReply: true})
		if want := original(workload(name)); got != string(want) {
			t.Errorf("%s = %q, %v; want %q", name, got, err, want)
		}
	}
}

// BenchmarkJavaScript sets QuickJS with limits and reset beside the same module with neither.
func BenchmarkJavaScript(b *testing.B) {
	onEachEngine(b, func(b *testing.B, rt *plugins.Runtime) {
		m := meteredWorkloads(b, rt)
		for _, name := range workloadNames {
			b.Run(name, func(b *testing.B) { repeat(b, rt, plugins.Call{Module: m, Payload: workload(name), RawReply: true}) })
		}
	})
	b.Run("wazero-unmetered", func(b *testing.B) {
		invoke := unmeteredWorkloads(b)
		for _, name := range workloadNames {
			b.Run(name, func(b *testing.B) {
				for b.Loop() {
					invoke(workload(name))
				}
			})
		}
	})
}
