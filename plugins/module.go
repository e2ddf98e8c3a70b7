package plugins

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/image"
	"github.com/graft-dev/graft/plugins/internal/meter"
)

// maxIdle bounds a module's pool. There is no bound on leases, so a nested call never waits.
const maxIdle = 128

// Module is a compiled module with the snapshot that its instances start from. It is safe for
// concurrent use, and is freed when the last reference to it is released.
type Module struct {
	runtime *Runtime
	// parent owns the program of a derived module.
	parent   *Module
	hash     string
	program  engine.Program
	info     *meter.Info
	extism   bool
	codeSize int64
	setup    []Call

	image   *image.Image
	globals []uint64
	// replay says that starting changed more than a snapshot holds, such as a table. Each new
	// instance then runs the start itself before it takes on the snapshot.
	replay bool

	references atomic.Int64
	mu         sync.Mutex
	idle       []*instance // the most recently used is last
}

// IsExtism reports whether the module is an Extism plugin.
func (m *Module) IsExtism() bool { return m.extism }

// MemorySize returns the bytes of memory that an instance starts with.
func (m *Module) MemorySize() int64 { return int64(m.image.Size()) }

// Footprint estimates the bytes that the module holds without any instance.
func (m *Module) Footprint() int64 {
	// The floor stands for the open file and the mappings that even the smallest module takes.
	const machineCodeFactor, floor = 8, 1 << 20
	return max(floor, m.MemorySize()+machineCodeFactor*m.codeSize)
}

// Retain takes another reference, and reports false if the module is already freed.
func (m *Module) Retain() bool {
	for {
		n := m.references.Load()
		if n == 0 {
			return false
		}
		if m.references.CompareAndSwap(n, n+1) {
			return true
		}
	}
}

// Release gives a reference back. Sessions hold their own, so calls in progress go on.
func (m *Module) Release() {
	if m.references.Add(-1) != 0 {
		return
	}
	r := m.runtime
	r.mu.Lock()
	delete(r.modules, m)
	if l := r.loads[m.hash]; l != nil && l.module == m {
		delete(r.loads, m.hash)
	}
	r.mu.Unlock()
	m.dropIdle(0)
	m.image.Close()
	if m.parent != nil {
		m.parent.Release()
	} else {
		m.program.Close()
	}
}

// Derive runs invocations in one instance, and returns a module that starts from the state they
// leave. It shares m's machine code. The caller must release it. If a call answers with an error
// object, the result is that [*GuestError].
func (m *Module) Derive(ctx context.Context, setup ...Call) (*Module, error) {
	if !m.Retain() {
		return nil, ErrClosed
	}
	derived := &Module{runtime: m.runtime, parent: m, program: m.program, info: m.info, extism: m.extism, setup: slices.Concat(m.setup, setup)}
	if err := derived.start(ctx, setup); err != nil {
		m.Release()
		return nil, err
	}
	return derived, nil
}

// start takes the snapshot: of a new instance once it is initialised, or of the parent's after setup.
func (m *Module) start(ctx context.Context, setup []Call) error {
	r := m.runtime
	s := r.NewSession(SessionOptions{Context: ctx, Limits: r.options.Limits})
	defer s.Close()
	in, err := m.firstInstance(s, setup)
	var failure *Error
	if errors.As(err, &failure) {
		return &Error{Token: abi.TokenInvalidModule, Message: "while the module was starting, " + failure.Message, Stack: failure.Stack}
	} else if errors.As(err, new(*GuestError)) && m.parent == nil {
		return invalidModule("while the module was starting, a host operation failed: %s", err)
	} else if err != nil {
		return err
	}
	m.replay = in.tainted || (m.parent != nil && m.parent.replay)
	m.image = image.Capture(in.engine.Memory())
	for _, global := range in.globals {
		m.globals = append(m.globals, global.Get())
	}
	m.references.Store(1)
	r.mu.Lock()
	r.modules[m] = struct{}{}
	r.mu.Unlock()

	// The instance is in the snapshot's state, so it can serve the first request.
	s.forget(in)
	in.module = m
	if in.adopt() != nil {
		in.close()
	} else {
		m.put(in)
	}
	if m.parent != nil {
		m.parent.Release() // the session's reference
	}
	return nil
}

func (m *Module) firstInstance(s *Session, setup []Call) (*instance, error) {
	if m.parent == nil {
		in, err := newInstance(m)
		if err != nil {
			return nil, err
		}
		if err = s.initialise(in); err != nil {
			in.close()
		}
		return in, err
	}
	in, err := s.lease(&Call{Module: m.parent})
	if err != nil {
		return nil, err
	}
	for i := range setup {
		if _, err := s.run(in, &setup[i]); err != nil {
			return nil, err
		}
	}
	return in, nil
}

// get returns an instance in the snapshot's state.
func (m *Module) get(s *Session) (*instance, error) {
	m.mu.Lock()
	if last := len(m.idle) - 1; last >= 0 {
		in := m.idle[last]
		m.idle[last], m.idle = nil, m.idle[:last]
		m.mu.Unlock()
		return in, nil
	}
	m.mu.Unlock()

	in, err := newInstance(m)
	if err != nil {
		return nil, err
	}
	if m.replay {
		err = m.replayStart(s, in)
	}
	if err == nil {
		err = in.adopt()
	}
	if err != nil {
		in.close()
		return nil, err
	}
	return in, nil
}

// replayStart uses the time of the session that waits, but not its fuel, which must not depend on
// what the pool held.
func (m *Module) replayStart(waiting *Session, in *instance) error {
	limits := m.runtime.options.Limits.Lower(Limits{Timeout: max(1, waiting.leftAt(waiting.begin()))})
	s := m.runtime.NewSession(SessionOptions{Context: waiting.options.Context, Limits: limits, Account: waiting.options.Account})
	defer s.Close()
	defer s.forget(in)
	err := s.initialise(in)
	for i := 0; err == nil && i < len(m.setup); i++ {
		_, err = s.run(in, &m.setup[i])
	}
	if waiting.leftAt(waiting.end()) <= 0 {
		return waiting.timeIsUp()
	}
	return err
}

// put takes an instance that is in the snapshot's state.
func (m *Module) put(in *instance) {
	in.idleSince = now()
	m.mu.Lock()
	keep := len(m.idle) < maxIdle
	if keep {
		m.idle = append(m.idle, in)
	}
	m.mu.Unlock()
	if !keep {
		in.close()
	}
}

func (m *Module) dropIdle(age time.Duration) {
	limit := now() - age
	m.mu.Lock()
	n := 0
	for n < len(m.idle) && m.idle[n].idleSince <= limit {
		n++
	}
	old := slices.Clone(m.idle[:n])
	m.idle = slices.Delete(m.idle, 0, n)
	m.mu.Unlock()
	for _, in := range old {
		in.close()
	}
}
