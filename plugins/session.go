package plugins

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/meter"
	"github.com/graft-dev/graft/plugins/internal/turns"
	"github.com/graft-dev/graft/plugins/internal/wasi"
)

const (
	// stackSlots is the stack of all of a session's guests together, in the meter's slots.
	stackSlots = 1 << 20
	// nestedAllowance is the starting memory of a module's further instances that does not count
	// against the session's limit. Otherwise recursion would end there, and not at the depth limit.
	nestedAllowance = 8 << 20
)

// SessionOptions configures a [Session].
type SessionOptions struct {
	// Context, if set, stops guests when it ends.
	Context context.Context
	Limits  Limits
	// Account is whose turn on the processor and whose memory the session takes. It may be nil.
	Account *Account
	// Log, if set, gets the lines that guests print.
	Log func(plugin, line string)
	// Failed, if set, is told of each invocation that ends with an error.
	Failed func(call *Call, err error)
	// Used, if set, is told what each instance did when the session gives it back.
	Used func(plugin string, use Use)
}

// Use is the work of one instance in one session.
type Use struct {
	Calls int64
	// Time includes host operations, but not nested invocations or waiting for a turn or in Sleep.
	Time   time.Duration
	Memory int64
}

// Session is the guest work of one request. It is for one goroutine at a time.
type Session struct {
	runtime *Runtime
	options SessionOptions
	budget
	leases []*instance
	// running is the instance of the innermost invocation.
	running *instance
	turn    *turns.Turn
	// The first leases and the arguments of a call need no allocation.
	firstLeases [2]*instance
	arguments   [2]uint64
}

// NewSession starts a session. It is cheap until a guest is invoked. The caller must close it.
func (r *Runtime) NewSession(options SessionOptions) *Session {
	if options.Account == nil {
		options.Account = r.account
	}
	if options.Context == nil {
		options.Context = context.Background()
	}
	limits := options.Limits.Lower(Limits{Memory: r.options.Limits.Memory, Output: maxPayload})
	s := &Session{runtime: r, options: options, budget: budget{limits: limits, stated: limits}}
	s.leases = s.firstLeases[:0]
	return s
}

// Close resets the session's instances and returns them to their pools. A session may be used again
// afterwards, with clean instances and what is left of its limits, and must then be closed again.
func (s *Session) Close() {
	for len(s.leases) > 0 {
		s.release(s.leases[len(s.leases)-1])
	}
	s.endTurn()
}

// Invoke runs one invocation and returns the reply, which is "null" if the guest gave none.
//
// The error is a [*GuestError] if the guest answered with one, an [*Error] if it trapped or reached
// a limit, or what the call's Host returned. After a limit, every further call fails the same way.
func (s *Session) Invoke(call Call) ([]byte, error) {
	in, err := s.lease(&call)
	var reply []byte
	if err == nil {
		reply, err = s.run(in, &call)
		if in.stopped != nil && in.active == 0 {
			s.release(in)
		}
	}
	if err != nil {
		s.report(call, err)
	}
	return reply, err
}

func (s *Session) report(call Call, err error) {
	var failure *Error
	if errors.As(err, &failure) && failure.Plugin == "" {
		failure.Plugin = call.Plugin
	}
	if s.options.Failed != nil {
		s.options.Failed(&call, err)
	}
}

func (s *Session) lease(call *Call) (*instance, error) {
	if s.err != nil {
		return nil, s.err
	}
	m, nested := call.Module, false
	for _, in := range s.leases {
		if in.module == m && in.plugin == call.Plugin {
			if in.stopped == nil && (in.active == 0 || (call.Reenter && in == s.running)) {
				return in, nil
			}
			nested = true
		}
	}
	if !m.Retain() {
		return nil, ErrClosed
	}
	in, err := m.get(s)
	if err != nil {
		m.Release()
		return nil, err
	}
	in.session, in.plugin = s, call.Plugin
	s.leases = append(s.leases, in)
	charged := in.size
	if nested {
		charged = max(0, charged-nestedAllowance)
	}
	if err := s.takeMemory(in, charged, in.size); err != nil {
		s.release(in)
		return nil, err
	}
	return in, nil
}

func (s *Session) release(in *instance) {
	if s.options.Used != nil {
		s.options.Used(in.plugin, Use{Calls: in.calls, Time: in.time, Memory: in.size})
	}
	s.forget(in)
	m := in.module
	if in.reset() {
		m.put(in)
	} else {
		in.close()
	}
	m.Release()
}

// forget ends the session's claim on an instance.
func (s *Session) forget(in *instance) {
	s.leases = slices.DeleteFunc(s.leases, func(leased *instance) bool { return leased == in })
	s.memory -= in.charged
	s.stack -= in.stack
	s.options.Account.memory.Add(-in.held)
	in.charged, in.held = 0, 0
}

// initialise runs the start of a new instance, which stays the caller's to close.
func (s *Session) initialise(in *instance) error {
	in.session = s
	err := s.takeMemory(in, in.size, in.size)
	for _, export := range startExports(in.module) {
		if err == nil {
			_, _, err = s.enter(in, export, frame{}, 0)
		}
	}
	if err != nil {
		s.forget(in)
	}
	return err
}

func startExports(m *Module) (exports []string) {
	if m.info.HasStart {
		exports = append(exports, meter.ExportStart)
	}
	if m.info.Export(abi.ExportInitialize) != "" {
		exports = append(exports, abi.ExportInitialize)
	}
	if m.extism {
		exports = append(exports, extismStart(m.info)...)
	}
	return exports
}

func (s *Session) run(in *instance, call *Call) ([]byte, error) {
	if in.module.extism {
		return s.runExtism(in, call)
	}
	payload := call.Payload
	if payload == nil {
		v := &call.Invocation
		payload = v.Append(make([]byte, 0, 96+len(v.Function)+len(v.This)+len(v.Args)+len(v.Input)))
	}
	if err := s.CheckSize(len(payload)); err != nil {
		return nil, err
	}
	status, reply, err := s.enter(in, abi.ExportInvoke, frame{host: call.Host, pending: payload}, uint64(len(payload)))
	switch {
	case err != nil:
		return nil, err
	case status != abi.StatusOK && status != abi.StatusError:
		return nil, newError(abi.TokenInvalidReply, "%s returned %d, which is neither 0 nor 1", abi.ExportInvoke, int32(status))
	case len(reply) == 0 && status == abi.StatusOK:
		return []byte("null"), nil
	case !call.RawReply && !json.Valid(reply):
		return nil, newError(abi.TokenInvalidReply, "the reply is not JSON: %.60q", reply)
	case status == abi.StatusError:
		return nil, &GuestError{JSON: reply}
	}
	return reply, nil
}

// enter runs an export with the session's fuel, stack and clock.
func (s *Session) enter(in *instance, export string, f frame, argument uint64) (status uint32, reply []byte, err error) {
	outer, outerFrame := s.running, in.frame
	freeStack, outerGauge := int64(stackSlots), uint64(0)
	if outer != nil {
		outerGauge = outer.gauge.Get()
		freeStack = s.settle(outer, outerGauge)
		outerFrame = in.frame
	}
	began, asideBefore := s.begin(), s.aside
	defer func() {
		own := s.end() - began - (s.aside - asideBefore)
		in.time += own
		s.aside += own
	}()
	if s.limits.Depth > 0 && s.depth > s.limits.Depth {
		return 0, nil, s.Fail(abi.TokenStackLimit, fmt.Sprintf("calls are nested more than %d deep", s.stated.Depth))
	}
	if err := s.checkAt(began, false); err != nil {
		return 0, nil, err
	}

	f.granted = s.grant()
	in.frame, in.complaint, s.running = f, "", in
	in.calls++
	in.active++
	in.gauge.Set(meter.Gauge(f.granted, freeStack))
	status, err = s.callEngine(in, export, argument, outer != nil && outer != in)
	in.active--
	s.settle(in, in.gauge.Get())
	reply = in.reply
	in.frame, s.running = outerFrame, outer
	if outer == in {
		in.gauge.Set(outerGauge)
	}
	for stream, line := range in.output {
		if len(line) > 0 {
			in.flush(uint32(stream + 1))
		}
	}
	if err != nil {
		in.stopped = s.explain(in, err)
		return 0, nil, in.stopped
	}
	if err := in.countStack(); err != nil {
		return 0, nil, err
	}
	return status, reply, s.checkFuel()
}

func (s *Session) callEngine(in *instance, export string, argument uint64, nested bool) (uint32, error) {
	// Engines read the arguments before guest code runs and write the result after it, so nested
	// calls can share the array.
	s.arguments = [2]uint64{argument}
	var err error
	if nested && s.runtime.compiler.Engine().UsesThreadStack() {
		err = onNewThread(func() error { return in.engine.Call(export, s.arguments[:]) })
	} else {
		err = in.engine.Call(export, s.arguments[:])
	}
	return uint32(s.arguments[0]), err
}

// onNewThread relies on the calling goroutine holding its thread, as it does inside a call from C.
func onNewThread(run func() error) error {
	done := make(chan error)
	go func() { done <- run() }()
	return <-done
}

// explain turns an engine's error into the reason why the guest stopped.
func (s *Session) explain(in *instance, err error) error {
	var trap *engine.Trap
	if !errors.As(err, &trap) {
		return s.stop(fmt.Errorf("running a guest: %w", err))
	}
	var exit wasi.Exit
	switch cause := in.stopped; {
	case errors.As(cause, &exit):
		in.exit = &exit
		err = in.trapped(exit.Error())
	case cause != nil:
		err = cause
	case trap.Overflow:
		err = s.stackIsFull()
	default:
		err = in.trapped(trap.Message)
	}
	var failure *Error
	if errors.As(err, &failure) && failure.Plugin == "" && failure.Stack == nil {
		failure.Plugin, failure.Stack = in.plugin, trap.Stack
	}
	return err
}

func (in *instance) trapped(why string) *Error {
	if in.complaint != "" {
		return newError(abi.TokenTrap, "the guest trapped (%s) after it printed: %.300s", why, in.complaint)
	}
	return newError(abi.TokenTrap, "the guest trapped (%s)", why)
}
