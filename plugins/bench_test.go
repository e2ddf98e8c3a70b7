package plugins_test

import (
	"testing"
	"time"

	extism "github.com/extism/go-sdk"

	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
	"github.com/graft-dev/graft/testplugins"
)

// onEachEngine skips the engines that this build lacks.
func onEachEngine(b *testing.B, run func(b *testing.B, rt *plugins.Runtime)) {
	for _, engine := range []string{"wazero", "wasmtime"} {
		b.Run(engine, func(b *testing.B) {
			trial, err := plugins.New(plugins.Options{Engine: engine})
			if err != nil {
				b.Skip(err)
			}
			_ = trial.Close()
			run(b, newRuntime(b, plugins.Options{Engine: engine}))
		})
	}
}

func repeat(b *testing.B, rt *plugins.Runtime, call plugins.Call) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := request(rt, plugins.DefaultLimits(), call); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkCall is one request's lease, call and reset, with the default limits.
func BenchmarkCall(b *testing.B) {
	onEachEngine(b, func(b *testing.B, rt *plugins.Runtime) {
		hello, golang := load(b, rt, testplugins.Wasm("hello")), load(b, rt, testplugins.Go(b))
		b.Run("wat", func(b *testing.B) { repeat(b, rt, method(hello, "hello", "{}")) })
		b.Run("go", func(b *testing.B) { repeat(b, rt, method(golang, "count", "{}")) })
		b.Run("go-computing", func(b *testing.B) { repeat(b, rt, method(golang, "digest", "2000")) })
		b.Run("go-without-reset", func(b *testing.B) {
			s := rt.NewSession(plugins.SessionOptions{})
			defer s.Close()
			for b.Loop() {
				if _, err := s.Invoke(method(golang, "count", "{}")); err != nil {
					b.Fatal(err)
				}
			}
		})
	})
}

// BenchmarkLoad is what a start spends on the JavaScript guest when the compile cache is warm.
func BenchmarkLoad(b *testing.B) {
	onEachEngine(b, func(b *testing.B, rt *plugins.Runtime) {
		loadOnce := func() {
			m, err := rt.Load(b.Context(), javascript.Wasm())
			if err != nil {
				b.Fatal(err)
			}
			m.Release()
		}
		for loadOnce(); b.Loop(); {
			loadOnce()
		}
	})
}

// BenchmarkOverrun reports how long after its deadline the slowest hostile guest has stopped.
func BenchmarkOverrun(b *testing.B) {
	onEachEngine(b, func(b *testing.B, rt *plugins.Runtime) {
		m, limits := load(b, rt, testplugins.Wasm("probe")), plugins.DefaultLimits()
		limits.Timeout = 50 * time.Millisecond
		var worst time.Duration
		for b.Loop() {
			for function := range testplugins.Hostile() {
				began := time.Now()
				s := rt.NewSession(plugins.SessionOptions{Limits: limits})
				call := method(m, function, "")
				call.Host = probeHost(s, m, false)
				if _, err := s.Invoke(call); err == nil {
					b.Fatal(function, "did not fail")
				}
				s.Close()
				worst = max(worst, time.Since(began)-limits.Timeout)
			}
		}
		b.ReportMetric(worst.Seconds()*1000, "worst-overrun-ms")
	})
}

// BenchmarkExtism compares a call from a clean state with the same in Extism's own Go host, where
// that takes a new instance.
func BenchmarkExtism(b *testing.B) {
	wasm := testplugins.Extism(b, "count_vowels")
	onEachEngine(b, func(b *testing.B, rt *plugins.Runtime) {
		repeat(b, rt, callWith(load(b, rt, wasm), "count_vowels", `"Hello, World"`))
	})
	b.Run("extism-go-sdk", func(b *testing.B) {
		compiled := inExtismSDK(b, wasm)
		for b.Loop() {
			instance, err := compiled.Instance(b.Context(), extism.PluginInstanceConfig{})
			if err == nil {
				_, _, err = instance.Call("count_vowels", []byte("Hello, World"))
			}
			if err != nil || instance.Close(b.Context()) != nil {
				b.Fatal(err)
			}
		}
	})
}
