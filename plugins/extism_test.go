package plugins_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	extism "github.com/extism/go-sdk"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/testplugins"
)

var extismConfig = map[string]string{"thing": "hello", "greeting": "Hi", "duration": "0"}

func callWith(m *plugins.Module, function, argument string) plugins.Call {
	return plugins.Call{Module: m, Plugin: "test",
		Invocation: abi.Invocation{Kind: abi.KindCall, Function: function, Args: []byte(argument)},
		Host:       plugins.HostFunc(func(string, []byte) ([]byte, error) { return json.Marshal(extismConfig) })}
}

func inExtismSDK(t testing.TB, wasm []byte) *extism.CompiledPlugin {
	t.Helper()
	manifest := extism.Manifest{Wasm: []extism.Wasm{extism.WasmData{Data: wasm}}, Config: extismConfig}
	compiled, err := extism.NewCompiledPlugin(t.Context(), manifest, extism.PluginConfig{EnableWasi: true}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return compiled
}

func TestExtismPluginsDoWhatTheyDoInExtismsOwnHost(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	for name, function := range map[string]string{
		"count_vowels": "count_vowels", "hello": "run_test", "config": "run_test", "var": "run_test", "alloc": "run_test",
		"fail": "run_test", "log": "run_test", "println": "run_test", "input_offset": "input_offset_length", "hello_haskell": "testing",
	} {
		t.Run(name, func(t *testing.T) {
			const input = "Some input, longer than eight bytes"
			wasm := testplugins.Extism(t, name)
			reference := inExtismSDK(t, wasm)
			defer func() { _ = reference.Close(t.Context()) }()
			instance, err := reference.Instance(t.Context(), extism.PluginInstanceConfig{})
			if err != nil {
				t.Fatal(err)
			}
			instance.SetLogger(func(extism.LogLevel, string) {})
			status, want, wantErr := instance.Call(function, []byte(input))
			if len(want) == 0 {
				want = []byte("null")
			} else if !json.Valid(want) {
				want, _ = json.Marshal(string(want))
			}

			m := load(t, rt, wasm)
			if description, err := m.Describe(t.Context()); err != nil || !slices.Contains(description.Functions, function) {
				t.Errorf("the functions are %v, %v", description.Functions, err)
			}
			// Equal answers each time also show that variables do not outlive a request.
			var callers sync.WaitGroup
			for range 3 {
				callers.Go(func() {
					for range 3 {
						got, err := request(rt, patient(), callWith(m, function, strconv.Quote(input)))
						if status != 0 || wantErr != nil {
							if !errors.As(err, new(*plugins.GuestError)) || (wantErr != nil && !strings.Contains(err.Error(), wantErr.Error())) {
								t.Errorf("got %v, want a failure with %v", err, wantErr)
							}
						} else if got != string(want) {
							t.Errorf("got %s, %v; want %s", got, err, want)
						}
					}
				})
			}
			callers.Wait()
		})
	}
}

func TestExtismRequestsAreBounded(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	huge := `{"url":"http://127.0.0.1/","headers":{"a":"` + strings.Repeat("x", 1<<20) + `"}}`
	_, err := request(rt, patient(), callWith(load(t, rt, testplugins.Wasm("extism-relay")), "fetch", huge))
	if token(err) != abi.TokenTrap || !strings.Contains(err.Error(), "1 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestExtismPluginThatReadsItsConfigWhileStartingIsRefused(t *testing.T) {
	_, err := newRuntime(t, plugins.Options{}).Load(t.Context(), testplugins.Wasm("extism-start"))
	if token(err) != abi.TokenInvalidModule || !strings.Contains(err.Error(), "cannot be used while a module starts") {
		t.Errorf("got %v", err)
	}
}

func TestExtismPluginsHaveTheSameLimits(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("extism-relay"))
	limits := plugins.Limits{Fuel: 5_000_000, Memory: 4 << 20}
	for function, want := range map[string]string{
		"spin": abi.TokenFuelLimit, "hoard": abi.TokenMemoryLimit, "wild": abi.TokenTrap, "fetch": abi.TokenTrap, "missing": abi.TokenUnknownFunction,
	} {
		if _, err := request(rt, limits, callWith(m, function, "")); token(err) != want {
			t.Errorf("%s: got %v, want %s", function, err, want)
		}
		call := callWith(m, "find", `{"type":"Note"}`)
		call.Host = plugins.HostFunc(func(op string, arg []byte) ([]byte, error) { return []byte(op + " " + string(arg)), nil })
		expect(t, rt, call, `"find {\"type\":\"Note\"}"`)
	}
}
