package plugins

import (
	"errors"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/extism"
	"github.com/graft-dev/graft/plugins/internal/image"
	"github.com/graft-dev/graft/plugins/internal/meter"
	"github.com/graft-dev/graft/plugins/internal/wasi"
)

const (
	// tableEntryBytes is what a table entry counts as against the memory limit.
	tableEntryBytes = 8
	// keptStack is the native stack that an instance may keep, and that is not counted.
	keptStack = 2 << 20
	// maxStack bounds the counted native stacks of a session. The meter can only estimate the size
	// of a frame, and a hostile module can make the real one far larger.
	maxStack = 40 << 20
)

// instance is one running copy of a module. It is in its module's pool or leased to one session.
type instance struct {
	module  *Module
	engine  engine.Instance
	view    *image.View
	gauge   engine.Global
	globals []engine.Global
	// size is what the instance counts as against the bound on all guests.
	size      int64
	idleSince time.Duration
	// operations interns the names of host operations.
	operations map[string]string
	leaseState
}

// leaseState is what a reset clears.
type leaseState struct {
	session *Session
	plugin  string
	// tainted says that the guest changed what a reset cannot restore.
	tainted bool
	// stopped is why the guest was stopped halfway. Such an instance never runs again.
	stopped error
	// stack is the native stack that has been counted.
	stack int64
	// tableGrowth counts the entries that were added to tables.
	tableGrowth int64
	// charged is what the instance counts as against its session's limit, and held against its account's.
	charged, held int64
	calls         int64
	time          time.Duration
	// active counts the invocations in progress.
	active int
	frame
	output [2][]byte // unfinished lines of stdout and stderr
	// complaint is the invocation's first line on stderr, which is where guests say why they trap.
	complaint string
	// exit is set once the guest has called proc_exit.
	exit   *wasi.Exit
	kernel *extism.Kernel
}

// frame is the state of one invocation.
type frame struct {
	host           Host
	pending, reply []byte
	// granted is the fuel that the gauge held when it was last accounted for.
	granted int64
}

func newInstance(m *Module) (*instance, error) {
	r := m.runtime
	in := &instance{module: m, size: int64(m.info.MinPages)*engine.PageSize + int64(m.info.TableEntries)*tableEntryBytes}
	if err := r.takeMemory(in.size); err != nil {
		return nil, err
	}
	var err error
	if in.engine, err = m.program.Instantiate(in, r.options.Limits.Memory); err != nil {
		r.memory.Add(-in.size)
		if errors.As(err, new(*engine.Trap)) {
			return nil, newError(abi.TokenTrap, "it trapped: %v", err)
		}
		return nil, err
	}
	r.instances.Add(1)
	in.gauge = in.engine.Global(meter.ExportGauge)
	for n := range m.info.Globals {
		in.globals = append(in.globals, in.engine.Global(meter.ExportGlobal(n)))
	}
	return in, nil
}

// adopt puts the instance into the state of its module's snapshot for the first time.
func (in *instance) adopt() error {
	m := in.module
	memory := in.engine.Memory()
	if growth := int64(m.image.Size() - len(memory)); growth > 0 {
		if err := m.runtime.takeMemory(growth); err != nil {
			return err
		}
		in.size += growth
	} else {
		clear(memory[m.image.Size():])
	}
	if !in.engine.Resize(m.image.Size()) {
		return newError(abi.TokenTrap, "the module takes a different amount of memory each time it starts")
	}
	var err error
	if in.view, err = m.image.Attach(in.engine.Memory(), in.engine.Mapped()); err != nil {
		return err
	}
	in.finishReset()
	return nil
}

// reset restores the snapshot, and reports whether it could.
func (in *instance) reset() bool {
	if in.tainted || in.stopped != nil || in.active > 0 || in.stack > 0 {
		return false
	}
	m := in.module
	memory := in.engine.Memory()
	growth := int64(len(memory) - m.image.Size())
	in.view.Restore(memory)
	if growth > 0 {
		if !in.engine.Resize(m.image.Size()) {
			return false
		}
		in.size -= growth
		m.runtime.memory.Add(-growth)
	}
	in.finishReset()
	return true
}

func (in *instance) finishReset() {
	for i, global := range in.globals {
		global.Set(in.module.globals[i])
	}
	in.dropKernel()
	in.leaseState = leaseState{}
}

func (in *instance) close() {
	in.engine.Close()
	in.module.runtime.memory.Add(-in.size)
	in.module.runtime.instances.Add(-1)
}

// Bytes returns a part of the guest's memory, or the trap for a pointer outside it.
func (in *instance) Bytes(pointer uint32, length uint64) ([]byte, error) {
	memory := in.engine.Memory()
	end := uint64(pointer) + length
	if end > uint64(len(memory)) {
		return nil, newError(abi.TokenTrap, "the guest passed %d bytes at address %d, which is outside its memory", length, pointer)
	}
	return memory[pointer:end:end], nil
}

// Work charges fuel for bytes that the host handles for the guest, and checks the limits.
func (in *instance) Work(bytes int) error {
	const bytesPerFuel = 8
	in.session.fuel += int64(bytes / bytesPerFuel)
	return in.session.Check()
}

// Sleep waits within the session's time limit.
func (in *instance) Sleep(d time.Duration) error { return in.session.Sleep(d) }

// Allocate counts memory that the guest is about to take.
func (in *instance) Allocate(bytes int64) error { return in.take(bytes, bytes) }

// countStack counts a native stack that has grown large against the bounds on guests' memory.
func (in *instance) countStack() error {
	growth := in.engine.StackBytes() - keptStack - in.stack
	if growth <= 0 {
		return nil
	}
	in.stack += growth
	if in.session.stack += growth; in.session.stack > maxStack {
		return in.session.stackIsFull()
	}
	return in.take(0, growth)
}

func (in *instance) take(charged, bytes int64) error {
	if err := in.session.takeMemory(in, charged, bytes); err != nil {
		return err
	}
	if err := in.module.runtime.takeMemory(bytes); err != nil {
		return in.session.stop(err)
	}
	in.size += bytes
	return nil
}
