// Package engine runs metered modules on wazero or, with the build tag wasmtime, on Wasmtime.
package engine

import (
	"errors"
	"fmt"

	"github.com/graft-dev/graft/plugins/internal/meter"
)

// PageSize is the size of a page of guest memory.
const PageSize = 64 << 10

// Engine turns modules into machine code.
type Engine interface {
	// ID names the engine and its version. Code cached under one ID is of no use to another.
	ID() string
	// Compile validates a module, and leaves its machine code in dir. It may hang or crash on a
	// hostile module, so it belongs in a process of its own.
	Compile(wasm []byte, dir string) error
	// Open loads what Compile left in dir.
	Open(wasm []byte, dir string, imports []Import) (Program, error)
	// UsesThreadStack says whether guests run on the stack of the calling thread. Nested instances
	// then need a thread each.
	UsesThreadStack() bool
}

// New returns the engine of that name. The empty name is wazero.
func New(name string) (Engine, error) {
	switch name {
	case "", "wazero":
		return wazeroEngine{}, nil
	case "wasmtime":
		return newWasmtime()
	}
	return nil, fmt.Errorf("there is no engine %q; use wazero or wasmtime", name)
}

// Import is a host function.
type Import struct {
	meter.Function
	// Run gets the host value of the calling instance. stack holds the parameters, and takes the
	// result. The upper half of an i32 is undefined. Returning false stops the guest with a [Trap].
	Run func(host any, stack []uint64) bool
}

// Program is a compiled module. It is safe for concurrent use.
type Program interface {
	// Instantiate creates an instance whose memory will not grow past maxMemory bytes. No guest code runs.
	Instantiate(host any, maxMemory int64) (Instance, error)
	// Close frees the code. All instances must be closed.
	Close()
}

// Instance is for one goroutine at a time.
type Instance interface {
	// Call runs an export whose parameters and results are i32. stack holds the parameters, and takes
	// the results. A host function may call again. The error is a [*Trap] if the guest was stopped.
	Call(export string, stack []uint64) error
	// Memory is valid until the memory is resized or the instance closed.
	Memory() []byte
	// Mapped says whether the memory is a mapping that never moves, and may be mapped over.
	Mapped() bool
	// Resize sets the size of the memory, and reports whether it could. What is cut off must be zero.
	Resize(bytes int) bool
	// StackBytes returns the memory that the engine holds for the instance's calls.
	StackBytes() int64
	Global(export string) Global
	Close()
}

// Global is a mutable global, as its bits.
type Global interface {
	Get() uint64
	Set(bits uint64)
}

// Trap says why and where a guest stopped.
type Trap struct {
	Message string
	// Stack holds function names, innermost first.
	Stack []string
	// Overflow means that the engine's own stack ran out.
	Overflow bool
}

func (t *Trap) Error() string { return t.Message }

// maxFrames bounds a trap's stack.
const maxFrames = 30

var errStopped = errors.New("stopped by the host")
