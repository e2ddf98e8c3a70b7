//go:build wasmtime

package engine

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/bytecodealliance/wasmtime-go/v44"

	"github.com/graft-dev/graft/plugins/internal/meter"
)

const (
	machineCodeFile = "module.cwasm"
	// maxNativeStack is the most that Wasmtime's C interface allows.
	maxNativeStack = 2 << 20
)

type wasmtimeEngine struct{ engine *wasmtime.Engine }

var sharedWasmtime = sync.OnceValue(func() *wasmtime.Engine {
	config := wasmtime.NewConfig()
	config.SetMaxWasmStack(maxNativeStack)
	// The snapshot is mapped over the memory anyway.
	config.SetMemoryInitCOWSet(false)
	config.SetParallelCompilation(false)
	config.SetWasmMultiMemory(false)
	return wasmtime.NewEngineWithConfig(config)
})

func newWasmtime() (Engine, error) { return wasmtimeEngine{sharedWasmtime()}, nil }

func (wasmtimeEngine) ID() string { return "wasmtime-44" }

func (wasmtimeEngine) UsesThreadStack() bool { return true }

func (e wasmtimeEngine) Compile(wasm []byte, dir string) error {
	module, err := wasmtime.NewModule(e.engine, wasm)
	if err != nil {
		return errors.New(strings.Join(strings.Fields(err.Error()), " "))
	}
	defer module.Close()
	code, err := module.Serialize()
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, machineCodeFile), code, 0o600)
}

func (e wasmtimeEngine) Open(_ []byte, dir string, imports []Import) (Program, error) {
	code, err := os.ReadFile(filepath.Join(dir, machineCodeFile))
	if err != nil {
		return nil, err
	}
	module, err := wasmtime.NewModuleDeserialize(e.engine, code)
	if err != nil {
		return nil, err
	}
	p := &wasmtimeProgram{engine: e.engine, module: module}
	byName := map[[2]string]Import{}
	for _, imported := range imports {
		byName[[2]string{imported.Module, imported.Name}] = imported
	}
	for _, wanted := range module.Imports() {
		p.imports = append(p.imports, wasmtimeImport{byName[[2]string{wanted.Module(), *wanted.Name()}], wanted.Type().FuncType()})
	}
	return p, nil
}

type wasmtimeProgram struct {
	engine  *wasmtime.Engine
	module  *wasmtime.Module
	imports []wasmtimeImport
}

type wasmtimeImport struct {
	Import
	kind *wasmtime.FuncType
}

func (p *wasmtimeProgram) Close() { p.module.Close() }

func (p *wasmtimeProgram) Instantiate(host any, maxMemory int64) (Instance, error) {
	in := &wasmtimeInstance{host: host, store: wasmtime.NewStore(p.engine), functions: map[string]wasmtimeFunction{}}
	in.store.Limiter(maxMemory, -1, -1, -1, -1)
	externs := make([]wasmtime.AsExtern, len(p.imports))
	for i, imported := range p.imports {
		externs[i] = wasmtime.NewFunc(in.store, imported.kind, in.callback(imported.Import))
	}
	var err error
	if in.instance, err = wasmtime.NewInstance(in.store, p.module, externs); err != nil {
		in.Close()
		return nil, wasmtimeTrap(err)
	}
	in.memory = in.instance.GetExport(in.store, meter.ExportMemory).Memory()
	return in, nil
}

type wasmtimeInstance struct {
	host      any
	store     *wasmtime.Store
	instance  *wasmtime.Instance
	memory    *wasmtime.Memory
	functions map[string]wasmtimeFunction
	// panicked is the panic of a host function, which must not unwind through C.
	panicked error
}

type wasmtimeFunction struct {
	*wasmtime.Func
	params int
}

func (in *wasmtimeInstance) callback(imported Import) func(*wasmtime.Caller, []wasmtime.Val) ([]wasmtime.Val, *wasmtime.Trap) {
	_, result, _ := strings.Cut(string(imported.Signature), ":")
	return func(_ *wasmtime.Caller, params []wasmtime.Val) (results []wasmtime.Val, trap *wasmtime.Trap) {
		defer func() {
			if cause := recover(); cause != nil {
				in.panicked = fmt.Errorf("panic in a host function: %v\n%s", cause, debug.Stack())
				results, trap = nil, wasmtime.NewTrap(errStopped.Error())
			}
		}()
		stack := make([]uint64, max(len(params), 1))
		for i, param := range params {
			stack[i] = bitsOf(param)
		}
		switch {
		case !imported.Run(in.host, stack):
			return nil, wasmtime.NewTrap(errStopped.Error())
		case result == "i":
			return []wasmtime.Val{valueOf(wasmtime.KindI32, stack[0])}, nil
		case result == "I":
			return []wasmtime.Val{valueOf(wasmtime.KindI64, stack[0])}, nil
		}
		return nil, nil
	}
}

func bitsOf(v wasmtime.Val) uint64 {
	switch v.Kind() {
	case wasmtime.KindI32:
		return uint64(uint32(v.I32()))
	case wasmtime.KindF32:
		return uint64(math.Float32bits(v.F32()))
	case wasmtime.KindF64:
		return math.Float64bits(v.F64())
	}
	return uint64(v.I64())
}

func valueOf(kind wasmtime.ValKind, bits uint64) wasmtime.Val {
	switch kind {
	case wasmtime.KindI32:
		return wasmtime.ValI32(int32(bits))
	case wasmtime.KindF32:
		return wasmtime.ValF32(math.Float32frombits(uint32(bits)))
	case wasmtime.KindF64:
		return wasmtime.ValF64(math.Float64frombits(bits))
	}
	return wasmtime.ValI64(int64(bits))
}

func (in *wasmtimeInstance) Call(export string, stack []uint64) error {
	function, known := in.functions[export]
	if !known {
		function.Func = in.instance.GetFunc(in.store, export)
		function.params = len(function.Type(in.store).Params())
		in.functions[export] = function
	}
	args := make([]any, function.params)
	for i := range args {
		args[i] = int32(stack[i])
	}
	result, err := function.Call(in.store, args...)
	if in.panicked != nil {
		return in.panicked
	}
	if err != nil {
		return wasmtimeTrap(err)
	}
	status, _ := result.(int32)
	stack[0] = uint64(uint32(status))
	return nil
}

// wasmtimeTrap reads the error's text, which is the only form of a stack that both a trap and a
// stop by the host have. Its frames read "1: 0x1a2 - <unknown>!name", and its last line is the cause.
func wasmtimeTrap(err error) error {
	trap := &Trap{}
	for line := range strings.Lines(err.Error()) {
		line = strings.TrimSpace(line)
		if _, name, isFrame := strings.Cut(line, " - <unknown>!"); !isFrame && line != "" {
			trap.Message = line
		} else if isFrame && !strings.HasPrefix(name, meter.Prefix) && len(trap.Stack) < maxFrames {
			trap.Stack = append(trap.Stack, name)
		}
	}
	if _, cause, ok := strings.Cut(trap.Message, "wasm trap: "); ok {
		trap.Message = cause
	}
	trap.Overflow = trap.Message == "call stack exhausted"
	// Finalizers come too late to keep memory flat.
	var native interface{ Close() }
	if errors.As(err, &native) {
		native.Close()
	}
	return trap
}

func (in *wasmtimeInstance) Memory() []byte { return in.memory.UnsafeData(in.store) }

// Mapped holds because Wasmtime reserves all of a 32-bit memory's address space on 64-bit systems.
func (in *wasmtimeInstance) Mapped() bool { return runtime.GOOS == "linux" }

// Resize cannot shrink, so an instance whose memory has grown is not used again.
func (in *wasmtimeInstance) Resize(bytes int) bool {
	growth := bytes - int(in.memory.DataSize(in.store))
	if growth <= 0 {
		return growth == 0
	}
	_, err := in.memory.Grow(in.store, uint64(growth/PageSize))
	return err == nil
}

// StackBytes is 0, since guests run on the thread's stack, within maxNativeStack.
func (in *wasmtimeInstance) StackBytes() int64 { return 0 }

func (in *wasmtimeInstance) Global(export string) Global {
	global := in.instance.GetExport(in.store, export).Global()
	return wasmtimeGlobal{in.store, global, global.Get(in.store).Kind()}
}

func (in *wasmtimeInstance) Close() { in.store.Close() }

type wasmtimeGlobal struct {
	store  *wasmtime.Store
	global *wasmtime.Global
	kind   wasmtime.ValKind
}

func (g wasmtimeGlobal) Get() uint64 { return bitsOf(g.global.Get(g.store)) }

func (g wasmtimeGlobal) Set(bits uint64) {
	if err := g.global.Set(g.store, valueOf(g.kind, bits)); err != nil {
		panic(err) // the global is mutable, and the value has its type
	}
}
