package engine

import (
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/graft-dev/graft/plugins/internal/meter"
)

type wazeroEngine struct{}

func (wazeroEngine) ID() string { return "wazero-1.12" }

func (wazeroEngine) UsesThreadStack() bool { return false }

func (e wazeroEngine) Compile(wasm []byte, dir string) error {
	program, err := e.Open(wasm, dir, nil)
	if err == nil {
		program.Close()
	}
	return err
}

// Open gives each program a runtime of its own, so closing one frees all that belongs to it.
func (wazeroEngine) Open(wasm []byte, dir string, imports []Import) (Program, error) {
	ctx := context.Background()
	cache, err := wazero.NewCompilationCacheWithDir(dir)
	if err != nil {
		return nil, err
	}
	config := wazero.NewRuntimeConfig().WithCompilationCache(cache).WithCoreFeatures(api.CoreFeaturesV2).WithDebugInfoEnabled(false)
	p := &wazeroProgram{cache: cache, runtime: wazero.NewRuntimeWithConfig(ctx, config)}
	if p.module, err = p.runtime.CompileModule(ctx, wasm); err == nil {
		err = p.link(ctx, imports)
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

type wazeroProgram struct {
	cache   wazero.CompilationCache
	runtime wazero.Runtime
	module  wazero.CompiledModule
}

func (p *wazeroProgram) link(ctx context.Context, imports []Import) error {
	builders := map[string]wazero.HostModuleBuilder{}
	for _, imported := range imports {
		if builders[imported.Module] == nil {
			builders[imported.Module] = p.runtime.NewHostModuleBuilder(imported.Module)
		}
		run := api.GoFunc(func(ctx context.Context, stack []uint64) {
			if !imported.Run(ctx.(*wazeroInstance).host, stack) {
				panic(errStopped)
			}
		})
		params, results, _ := strings.Cut(string(imported.Signature), ":")
		builders[imported.Module].NewFunctionBuilder().WithGoFunction(run, wazeroTypes(params), wazeroTypes(results)).Export(imported.Name)
	}
	for _, builder := range builders {
		if _, err := builder.Instantiate(ctx); err != nil {
			return err
		}
	}
	return nil
}

func wazeroTypes(letters string) []api.ValueType {
	types := make([]api.ValueType, len(letters))
	for i, letter := range letters {
		types[i] = api.ValueTypeI32
		if letter == 'I' {
			types[i] = api.ValueTypeI64
		}
	}
	return types
}

func (p *wazeroProgram) Close() {
	// Both fail only if memory cannot be unmapped, which leaves nothing to do.
	_ = p.runtime.Close(context.Background())
	_ = p.cache.Close(context.Background())
}

func (p *wazeroProgram) Instantiate(host any, maxMemory int64) (Instance, error) {
	in := &wazeroInstance{Context: context.Background(), host: host}
	ctx := in.Context
	var err error
	if in.mapping, err = reserve(maxMemory); err != nil {
		return nil, err
	}
	if in.mapping != nil {
		ctx = experimental.WithMemoryAllocator(ctx, in.mapping)
	}
	in.module, err = p.runtime.InstantiateModule(ctx, p.module, wazero.NewModuleConfig().WithName("").WithStartFunctions())
	if err != nil {
		in.mapping.release()
		return nil, &Trap{Message: err.Error()}
	}
	in.memory = in.module.ExportedMemory(meter.ExportMemory)
	return in, nil
}

// wazeroInstance is also the context of its calls, which is how host functions find it.
type wazeroInstance struct {
	context.Context
	host    any
	module  api.Module
	memory  api.Memory
	mapping *mapping
	// callers has one entry for each depth: an api.Function owns a stack, and cannot be re-entered.
	callers []wazeroCaller
	depth   int
}

type wazeroCaller struct {
	export   string
	function api.Function
	// stack is the function's own, which wazero grows to over 50 MB and has no call to ask about.
	stack reflect.Value
}

func (in *wazeroInstance) Call(export string, stack []uint64) error {
	if in.depth == len(in.callers) {
		in.callers = append(in.callers, wazeroCaller{})
	}
	caller := &in.callers[in.depth]
	if caller.function == nil || caller.export != export {
		function := in.module.ExportedFunction(export)
		*caller = wazeroCaller{export, function, reflect.ValueOf(function).Elem().FieldByName("stack")}
	}
	in.depth++
	err := caller.function.CallWithStack(in, stack)
	in.depth--
	if err != nil {
		return wazeroTrap(err)
	}
	return nil
}

// wazeroTrap takes wazero's error text apart, since it has no other form of the stack.
func wazeroTrap(err error) error {
	message, frames, _ := strings.Cut(err.Error(), "\nwasm stack trace:\n\t")
	trap := &Trap{Message: strings.TrimPrefix(message, "wasm error: "), Overflow: message == "stack overflow"}
	if trap.Message == message && !trap.Overflow && !errors.Is(err, errStopped) {
		return err // a host function panicked
	}
	for frame := range strings.SplitSeq(frames, "\n\t") {
		// A guest's frame reads ".name(params) results". Host frames start with their module.
		end := strings.LastIndexByte(frame, '(')
		if end > 0 && frame[end-1] == ' ' {
			end = strings.LastIndexByte(frame[:end], '(')
		}
		if end > 1 && frame[0] == '.' && !strings.HasPrefix(frame[1:], meter.Prefix) && len(trap.Stack) < maxFrames {
			trap.Stack = append(trap.Stack, frame[1:end])
		}
	}
	return trap
}

func (in *wazeroInstance) Memory() []byte {
	memory, _ := in.memory.Read(0, in.memory.Size())
	return memory
}

func (in *wazeroInstance) Mapped() bool { return in.mapping != nil }

func (in *wazeroInstance) Resize(bytes int) bool {
	if bytes < int(in.memory.Size()) {
		// wazero has no call to shrink a memory. Cutting its buffer one page too short and growing
		// that page back makes it tell the machine code the new size.
		buffer := reflect.ValueOf(in.memory).Elem().FieldByName("Buffer")
		if in.mapping == nil || bytes == 0 || !buffer.CanSet() {
			return false
		}
		buffer.SetLen(bytes - PageSize)
	}
	_, ok := in.memory.Grow(uint32((bytes - int(in.memory.Size())) / PageSize))
	return ok
}

func (in *wazeroInstance) StackBytes() (bytes int64) {
	for i := range in.callers {
		if stack := &in.callers[i].stack; stack.Kind() == reflect.Slice {
			bytes += int64(stack.Len())
		}
	}
	return bytes
}

func (in *wazeroInstance) Global(export string) Global {
	return in.module.ExportedGlobal(export).(api.MutableGlobal)
}

func (in *wazeroInstance) Close() {
	_ = in.module.Close(context.Background()) // fails only on open files, and a guest has none
	in.mapping.release()
}

// mapping is guest memory outside Go's heap. It never moves, and goes back to the system at once.
type mapping struct{ reserved []byte }

func (m *mapping) Allocate(_, _ uint64) experimental.LinearMemory { return m }

func (m *mapping) Reallocate(size uint64) []byte {
	if size > uint64(len(m.reserved)) {
		return nil
	}
	return m.reserved[:size:size]
}

// Free does nothing, because wazero does not call it on every path. The instance calls release.
func (m *mapping) Free() {}
