package plugins_test

import (
	"errors"
	"os"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins"
)

// newRuntime uses the engine that GRAFT_SANDBOX_ENGINE names, and checks at the end that nothing leaked.
func newRuntime(t testing.TB, options plugins.Options) *plugins.Runtime {
	t.Helper()
	if options.Engine == "" {
		options.Engine = os.Getenv("GRAFT_SANDBOX_ENGINE")
	}
	if options.CacheDir == "" {
		options.CacheDir = plugins.DefaultCacheDir()
	}
	if options.Limits == (plugins.Limits{}) {
		options.Limits = patient()
	}
	rt, err := plugins.New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := rt.Close(); err != nil {
			t.Error(err)
		}
		if usage := rt.Usage(); usage != (plugins.Usage{}) {
			t.Errorf("the closed runtime still holds %+v", usage)
		}
	})
	return rt
}

// patient returns the default limits with time to spare on a busy machine.
func patient() plugins.Limits {
	limits := plugins.DefaultLimits()
	limits.Timeout *= 24
	return limits
}

func load(t testing.TB, rt *plugins.Runtime, wasm []byte) *plugins.Module {
	t.Helper()
	m, err := rt.Load(t.Context(), wasm)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Release)
	return m
}

func method(m *plugins.Module, function, args string) plugins.Call {
	return plugins.Call{Module: m, Plugin: "test", Invocation: abi.Invocation{Kind: abi.KindMethod, Function: function, Args: []byte(args)}}
}

// request runs one call in a session of its own.
func request(rt *plugins.Runtime, limits plugins.Limits, call plugins.Call) (string, error) {
	s := rt.NewSession(plugins.SessionOptions{Limits: limits})
	defer s.Close()
	reply, err := s.Invoke(call)
	return string(reply), err
}

func expect(t testing.TB, rt *plugins.Runtime, call plugins.Call, want string) {
	t.Helper()
	if got, err := request(rt, patient(), call); err != nil || got != want {
		t.Fatalf("%s = %.200s, %v; want %.200s", call.Invocation.Function, got, err, want)
	}
}

func token(err error) string {
	var failure *plugins.Error
	if errors.As(err, &failure) {
		return failure.Token
	}
	return ""
}

// probeHost is what testplugins.Hostile assumes. It hides every error of a nested call from the guest.
func probeHost(s *plugins.Session, m *plugins.Module, reenter bool) plugins.Host {
	var host plugins.HostFunc
	host = func(op string, _ []byte) ([]byte, error) {
		switch op {
		case abi.OpCreate:
			_ = s.Write(1)
		case abi.OpInvoke:
			call := method(m, "spawn", "")
			call.Host, call.Reenter = host, reenter
			_, _ = s.Invoke(call)
		}
		return []byte("null"), nil
	}
	return host
}
