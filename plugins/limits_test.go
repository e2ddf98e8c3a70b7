package plugins_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/testplugins"
)

func TestHostileGuestsEndWithTheirToken(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	for function, want := range testplugins.Hostile() {
		t.Run(function, func(t *testing.T) {
			limits := patient()
			if want == abi.TokenTimeLimit {
				limits.Timeout = 30 * time.Millisecond
			}
			s := rt.NewSession(plugins.SessionOptions{Limits: limits})
			call := method(m, function, "")
			call.Host = probeHost(s, m, false)
			_, err := s.Invoke(call)
			if token(err) != want {
				t.Errorf("got %v, want %s", err, want)
			}
			if _, again := s.Invoke(method(m, "count", "")); strings.HasSuffix(want, "_exceeded") != (again != nil) {
				t.Errorf("the next call of the session gave %v", again)
			}
			s.Close()
			if usage := rt.Usage(); usage.Memory > usage.Instances*(m.MemorySize()+1024) {
				t.Errorf("memory was not given back: %+v", usage)
			}
			expect(t, rt, method(m, "count", ""), "2")
		})
	}
}

// Go cannot preempt guest code, so a collection would wait for ever on a guest that never calls out.
func TestSpinningGuestsLetTheCollectorRun(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	ctx, cancel := context.WithCancel(t.Context())
	var guests sync.WaitGroup
	for i := range 4 * runtime.GOMAXPROCS(0) {
		guests.Go(func() {
			s := rt.NewSession(plugins.SessionOptions{Context: ctx})
			defer s.Close()
			if _, err := s.Invoke(method(m, []string{"spin", "tree"}[i%2], "")); !errors.Is(err, context.Canceled) {
				t.Errorf("got %v, want the context's error", err)
			}
		})
	}
	for range 5 {
		runtime.GC()
		expect(t, rt, method(m, "finite", ""), "1000000")
	}
	cancel()
	guests.Wait()
}

// The figure is part of the contract: it is the same on every run and engine.
func TestFuelIsExact(t *testing.T) {
	const fuel = 7_003_649
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	for range 3 {
		s := rt.NewSession(plugins.SessionOptions{Limits: plugins.Limits{Fuel: fuel}})
		if _, err := s.Invoke(method(m, "finite", "")); err != nil || s.Fuel() != fuel {
			t.Errorf("used %d fuel (%v), want %d", s.Fuel(), err, fuel)
		}
		s.Close()
	}
	for function, limit := range map[string]int64{"finite": fuel - 1, "spin": fuel, "tree": fuel, "fill": fuel} {
		if _, err := request(rt, plugins.Limits{Fuel: limit}, method(m, function, "")); token(err) != abi.TokenFuelLimit {
			t.Errorf("%s: got %v, want the fuel limit", function, err)
		}
	}
}

func TestLimitsCoverTheWholeSession(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	for _, test := range []struct {
		function, token string
		limits          plugins.Limits
	}{
		{"sleep", abi.TokenTimeLimit, plugins.Limits{Timeout: 70 * time.Millisecond}},
		{"finite", abi.TokenFuelLimit, plugins.Limits{Fuel: 25_000_000}},
		{"grow", abi.TokenMemoryLimit, plugins.Limits{Memory: 35 << 20}},
	} {
		s := rt.NewSession(plugins.SessionOptions{Limits: test.limits})
		var err error
		for _, plugin := range []string{"a", "b", "c", "d"} {
			call := method(m, test.function, "")
			call.Plugin = plugin
			_, err = s.Invoke(call)
		}
		if token(err) != test.token {
			t.Errorf("four calls of %s: got %v, want %s", test.function, err, test.token)
		}
		s.Close()
	}
}

func TestRestrictCountsFromNow(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	s := rt.NewSession(plugins.SessionOptions{Limits: plugins.Limits{Reads: 100}})
	restore := s.Restrict(plugins.Limits{Reads: 1000})
	if got := s.Limits().Reads; got != 100 {
		t.Errorf("Restrict raised the limit to %d", got)
	}
	restore()
	first := s.Read(50)
	restore = s.Restrict(plugins.Limits{Reads: 10})
	second := s.Read(10)
	restore()
	if err := errors.Join(first, second, s.Read(20)); err != nil {
		t.Fatal(err)
	}
	s.Restrict(plugins.Limits{Reads: 10})
	if err := s.Read(11); token(err) != abi.TokenDataLimit || !strings.Contains(err.Error(), "more than 10 objects") {
		t.Errorf("got %v", err)
	}
}

func TestLogIsBounded(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	var lines []string
	s := rt.NewSession(plugins.SessionOptions{
		Limits: plugins.Limits{Log: 3, Fuel: 100_000},
		Log:    func(plugin, line string) { lines = append(lines, plugin+": "+line) },
	})
	defer s.Close()
	s.Log("host", strings.Repeat("x", 5000))
	_, _ = s.Invoke(method(m, "logs", ""))
	want := []string{"host: " + strings.Repeat("x", 4096), "test: a line", "test: a line", "test: further log lines of this request are dropped (the limit is 3)"}
	if !slices.Equal(lines, want) {
		t.Errorf("got %.80q", lines)
	}
}

func TestMemoryOfAllGuestsIsBounded(t *testing.T) {
	rt := newRuntime(t, plugins.Options{TotalMemory: 25 << 20})
	m := load(t, rt, testplugins.Wasm("probe"))
	small := &plugins.Account{MaxMemory: 15 << 20}
	for i, test := range []struct {
		account *plugins.Account
		want    error
	}{{small, nil}, {small, plugins.ErrShare}, {nil, nil}, {nil, plugins.ErrBusy}} {
		s := rt.NewSession(plugins.SessionOptions{Account: test.account})
		defer s.Close()
		if _, err := s.Invoke(method(m, "grow", "")); !errors.Is(err, test.want) {
			t.Errorf("session %d: got %v, want %v", i, err, test.want)
		}
	}
}

func TestIdleInstancesAreGivenBack(t *testing.T) {
	rt := newRuntime(t, plugins.Options{IdleTime: 10 * time.Millisecond})
	m := load(t, rt, testplugins.Wasm("probe"))
	expect(t, rt, method(m, "count", ""), "2")
	for deadline := time.Now().Add(time.Minute); rt.Usage().Instances > 0; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still holding %+v", rt.Usage())
		}
	}
	expect(t, rt, method(m, "count", ""), "2")
}

func TestNativeStackCountsAsMemory(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	call := method(load(t, rt, testplugins.WideFrames()), "any", "")
	if _, err := request(rt, patient(), call); token(err) != abi.TokenStackLimit {
		t.Errorf("got %v, want the stack limit", err)
	}
	// Only wazero has stacks that grow beyond a few MiB.
	rt = newRuntime(t, plugins.Options{Engine: "wazero", TotalMemory: 4 << 20})
	call.Module = load(t, rt, testplugins.WideFrames())
	if _, err := request(rt, patient(), call); !errors.Is(err, plugins.ErrBusy) {
		t.Errorf("got %v, want the bound on all guests", err)
	}
}

// A trap costs the instance, and the next one of such a module repeats the start.
func TestRepeatedStartsCountAgainstTheTimeLimit(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	slow, err := load(t, rt, testplugins.Wasm("probe")).Derive(t.Context(), method(nil, "retable", ""), method(nil, "sleep", ""))
	if err != nil {
		t.Fatal(err)
	}
	defer slow.Release()
	s := rt.NewSession(plugins.SessionOptions{Limits: plugins.Limits{Timeout: 200 * time.Millisecond}})
	defer s.Close()
	for range 20 { // of 20 ms each
		_, _ = s.Invoke(method(slow, "outside", ""))
	}
	if token(s.Err()) != abi.TokenTimeLimit {
		t.Errorf("the session ended with %v", s.Err())
	}
}
