package plugins_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/testplugins"
)

func TestInvocationReachesTheGuest(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	expect(t, rt, method(m, "echo", `{"a":"ü"}`), `{"kind":"method","function":"echo","this":null,"args":{"a":"ü"},"input":null}`)
	expect(t, rt, method(m, "print", ""), "null")
}

func TestHostOperations(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	call := method(load(t, rt, testplugins.Wasm("probe")), "relay", `{"op":"get","arg":{"id":"1"}}`)
	call.Host = plugins.HostFunc(func(op string, arg []byte) ([]byte, error) { return fmt.Appendf(nil, `[%q,%s]`, op, arg), nil })
	expect(t, rt, call, `["get",{"id":"1"}]`)

	refused := &plugins.GuestError{JSON: []byte(`{"code":409}`)}
	call.Host = plugins.HostFunc(func(string, []byte) ([]byte, error) { return nil, refused })
	var relayed *plugins.GuestError
	if _, err := request(rt, patient(), call); !errors.As(err, &relayed) || relayed == refused || relayed.Error() != refused.Error() {
		t.Errorf("an error object came back as %v", err)
	}

	fatal := errors.New("the store is gone")
	call.Host = plugins.HostFunc(func(string, []byte) ([]byte, error) { return nil, fatal })
	if _, err := request(rt, patient(), call); !errors.Is(err, fatal) {
		t.Errorf("a fatal error came back as %v", err)
	}

	call.Host = plugins.HostFunc(func(string, []byte) ([]byte, error) { panic("a bug in the host") })
	if _, err := request(rt, patient(), call); err == nil || token(err) != "" || !strings.Contains(err.Error(), "a bug in the host") {
		t.Errorf("a panic came back as %v", err)
	}
}

func TestRequestsStartFromTheSnapshot(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for i := range 100 {
				s := rt.NewSession(plugins.SessionOptions{})
				steps := [][2]string{{"count", "2"}, {"count", "4"}}
				switch i % 40 {
				case 1, 2:
					steps = append(steps, [2]string{"grow", "2"})
				case 3, 4:
					steps = append(steps, [2]string{"retable", "1"}, [2]string{"retable", "0"})
				}
				for _, step := range steps {
					if got, err := s.Invoke(method(m, step[0], "")); string(got) != step[1] {
						t.Errorf("request %d: %s = %s, %v; want %s", i, step[0], got, err, step[1])
					}
				}
				s.Close()
			}
		})
	}
	workers.Wait()

	seen := map[string]bool{}
	for range 3 {
		number, _ := request(rt, patient(), method(m, "random", ""))
		seen[number] = true
	}
	if len(seen) != 3 {
		t.Errorf("random numbers repeat: %v", seen)
	}
}

func TestStartThatChangesATableIsReplayed(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("table-start"))
	s := rt.NewSession(plugins.SessionOptions{})
	defer s.Close()
	for _, plugin := range []string{"a", "b", "c"} {
		if got, err := s.Invoke(plugins.Call{Module: m, Plugin: plugin}); string(got) != `{"functions":[]}` {
			t.Errorf("got %s, %v", got, err)
		}
	}
}

func TestNestedCalls(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	for reenter, want := range map[bool]string{false: "2", true: "4"} {
		s := rt.NewSession(plugins.SessionOptions{Limits: patient()})
		outer, inner := method(m, "spawn", ""), method(m, "count", "")
		inner.Reenter = reenter
		outer.Host = plugins.HostFunc(func(string, []byte) ([]byte, error) { return s.Invoke(inner) })
		_, _ = s.Invoke(inner)
		if got, err := s.Invoke(outer); string(got) != want {
			t.Errorf("reenter %v: got %s, %v; want %s", reenter, got, err, want)
		}

		// A trap inside must not leave the outer call running on a broken instance.
		inner.Invocation.Function = "outside"
		outer.Host = plugins.HostFunc(func(string, []byte) ([]byte, error) {
			_, _ = s.Invoke(inner)
			return []byte("1"), nil
		})
		if _, err := s.Invoke(outer); (token(err) == abi.TokenTrap) != reenter {
			t.Errorf("reenter %v: a trap inside gave %v", reenter, err)
		}

		outer.Host = probeHost(s, m, reenter)
		if _, err := s.Invoke(outer); token(err) != abi.TokenStackLimit {
			t.Errorf("reenter %v: endless nesting gave %v", reenter, err)
		}
		s.Close()
	}
}

func TestTrapNamesThePluginAndItsStack(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	_, err := request(rt, patient(), method(load(t, rt, testplugins.Wasm("probe")), "outside", ""))
	var failure *plugins.Error
	if !errors.As(err, &failure) || failure.Plugin != "test" || !strings.Contains(failure.Message, "out of bounds") || len(failure.Stack) != 2 || failure.Stack[0] != "outside" {
		t.Errorf("got %#v", err)
	}
}

func TestDerivedModuleStartsAfterItsSetup(t *testing.T) {
	rt := newRuntime(t, plugins.Options{})
	m := load(t, rt, testplugins.Wasm("probe"))
	derived, err := m.Derive(t.Context(), method(nil, "count", ""), method(nil, "grow", ""), method(nil, "retable", ""))
	if err != nil {
		t.Fatal(err)
	}
	defer derived.Release()
	for range 3 {
		expect(t, rt, method(derived, "count", ""), "4")
		expect(t, rt, method(derived, "grow", ""), "162")
		expect(t, rt, method(derived, "retable", ""), "0")
		expect(t, rt, method(m, "count", ""), "2")
	}
	if _, err := m.Derive(t.Context(), method(nil, "outside", "")); token(err) != abi.TokenInvalidModule {
		t.Errorf("a trapping setup gave %v", err)
	}
}

func TestGoGuest(t *testing.T) {
	rt := newRuntime(t, plugins.Options{CompileTimeout: 10 * time.Minute})
	m := load(t, rt, testplugins.Go(t))
	for range 100 {
		expect(t, rt, method(m, "count", "{}"), "1")
	}
	for _, size := range []int{0, 1, 70_000, 1 << 20, 10} {
		text := strconv.Quote(strings.Repeat("x", size))
		expect(t, rt, method(m, "collect", text), text)
	}

	// The guest's collector must not free a payload, however often it runs in one instance.
	s := rt.NewSession(plugins.SessionOptions{Limits: patient()})
	defer s.Close()
	for n := range 200 {
		text := strconv.Quote(strings.Repeat(strconv.Itoa(n), n*10))
		if got, err := s.Invoke(method(m, "collect", text)); string(got) != text {
			t.Fatalf("payload %d came back as %.100s, %v", n, got, err)
		}
	}

	words := make([]string, 20_000)
	for i := range words {
		words[i] = fmt.Sprint(i * 7919 % len(words))
	}
	slices.Sort(words)
	expect(t, rt, method(m, "digest", "20000"), fmt.Sprintf(`"%x"`, sha256.Sum256(fmt.Append(nil, words))))

	before := time.Now().Unix()
	reply, err := request(rt, patient(), method(m, "sleep", "{}"))
	if at, _ := strconv.ParseInt(reply, 10, 64); at < before || at > time.Now().Unix() {
		t.Errorf("the guest's clock says %s, %v", reply, err)
	}

	expect(t, rt, method(m, "descend", "10000"), "10000")
	if _, err := request(rt, patient(), method(m, "descend", "-1")); token(err) != abi.TokenStackLimit {
		t.Errorf("endless recursion gave %v", err)
	}
	expect(t, rt, method(m, "count", "{}"), "1")
}
