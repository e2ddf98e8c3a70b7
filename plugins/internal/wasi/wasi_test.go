package wasi

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"
)

func TestEveryFunctionOfPreview1HasItsSignature(t *testing.T) {
	runtime := wazero.NewRuntimeWithConfig(t.Context(), wazero.NewRuntimeConfigInterpreter())
	defer func() { _ = runtime.Close(t.Context()) }()
	reference, err := wasi_snapshot_preview1.NewBuilder(runtime).Compile(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	letters := func(types []api.ValueType) (text string) {
		for _, valueType := range types {
			text += map[api.ValueType]string{api.ValueTypeI32: "i", api.ValueTypeI64: "I"}[valueType]
		}
		return text
	}
	for name, definition := range reference.ExportedFunctions() {
		want := letters(definition.ParamTypes()) + ":" + letters(definition.ResultTypes())
		if function, _ := Lookup(name); function.Signature != want {
			t.Errorf("%s has the signature %q, want %q", name, function.Signature, want)
		}
	}
	if own, want := len(functions)+len(needFiles), len(reference.ExportedFunctions()); own != want {
		t.Errorf("there are %d functions, want %d", own, want)
	}
}

type fakeGuest struct {
	memory [256]byte
	slept  time.Duration
}

var errOutside = errors.New("outside the memory")

func (g *fakeGuest) Bytes(pointer uint32, length uint64) ([]byte, error) {
	if uint64(pointer)+length > uint64(len(g.memory)) {
		return nil, errOutside
	}
	return g.memory[pointer:][:length:length], nil
}

func (g *fakeGuest) Print(uint32, []byte) {}

func (g *fakeGuest) Work(int) error { return nil }

func (g *fakeGuest) Sleep(d time.Duration) error {
	g.slept += d
	return nil
}

func TestAnyArgumentsEndInAnAnswerOrATrap(t *testing.T) {
	values := []uint64{0, 1, 3, 208, 255, math.MaxUint32, 1<<32 + 1}
	for name, function := range functions {
		for n := range len(values) * len(values) * len(values) * len(values) {
			guest, params := &fakeGuest{}, make([]uint64, 4)
			for i := range params {
				params[i], n = values[n%len(values)], n/len(values)
			}
			if _, err := function.Run(guest, params); err != nil && !errors.Is(err, errOutside) && name != "proc_exit" {
				t.Fatalf("%s%v: %v", name, params, err)
			}
		}
	}
}

func TestPollWakesForTheEarliestClock(t *testing.T) {
	guest := &fakeGuest{}
	for i, wait := range []time.Duration{time.Hour, time.Second} {
		order.PutUint64(guest.memory[48*i:], uint64(70+i))
		order.PutUint64(guest.memory[48*i+24:], uint64(wait))
	}
	errno, err := poll(guest, []uint64{0, 128, 2, 200})
	if errno != errnoOK || err != nil || guest.slept != time.Second || guest.memory[128] != 71 || guest.memory[200] != 1 {
		t.Errorf("errno %d, %v, slept %v, woke %d", errno, err, guest.slept, guest.memory[128])
	}
}
