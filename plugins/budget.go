package plugins

import (
	"fmt"
	"strings"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/meter"
)

// fuelSlice is the fuel between two checks of the clock: well under a millisecond of ordinary
// code, and some tens of milliseconds if every instruction misses the cache.
const fuelSlice = 1 << 20

// budget is what a session may use, and has used.
type budget struct {
	// limits are what the counts are compared with, and stated what messages say. They differ
	// inside [Session.Restrict].
	limits, stated Limits

	fuel, memory, stack, depth, reads, writes, lines int64
	// spent is the time of finished outermost invocations, and entered the start of the present one.
	spent, entered time.Duration
	// aside is the time that is no longer to be counted for an enclosing invocation.
	aside time.Duration
	// turnEnds is the time used at which the session next asks for a turn.
	turnEnds time.Duration
	// err is the limit that ended the session.
	err error
}

// Err returns the error that ended the session, if there is one.
func (s *Session) Err() error { return s.err }

// Running reports whether an invocation is in progress.
func (s *Session) Running() bool { return s.running != nil }

// Limits returns the limits that hold now.
func (s *Session) Limits() Limits { return s.stated }

// Fuel returns the fuel of the invocations that have ended.
func (s *Session) Fuel() int64 { return s.fuel }

// Fail ends the session with a limit's token, unless it has ended already, and returns what ended it.
// A running guest stops when the present host operation returns.
func (s *Session) Fail(token, message string) error {
	return s.stop(&Error{Token: token, Message: message})
}

func (s *Session) stop(err error) error {
	if s.err == nil {
		s.err = err
	}
	return s.err
}

// Restrict lowers the limits for the work from now until the returned function is called.
func (s *Session) Restrict(lower Limits) (restore func()) {
	if lower == (Limits{}) {
		return func() {}
	}
	if s.running != nil {
		s.settle(s.running, s.running.gauge.Get())
	}
	limits, stated := s.limits, s.stated
	s.stated = stated.Lower(lower)
	s.limits = limits.Lower(Limits{
		Timeout: after(s.usedAt(now()), lower.Timeout),
		Fuel:    after(s.fuel, lower.Fuel),
		Memory:  after(s.memory, lower.Memory),
		Depth:   after(s.depth, lower.Depth),
		Reads:   after(s.reads, lower.Reads),
		Writes:  after(s.writes, lower.Writes),
		Output:  lower.Output,
		Log:     after(s.lines, lower.Log),
	})
	return func() { s.limits, s.stated = limits, stated }
}

func after[T ~int64](used, limit T) T {
	if limit <= 0 {
		return 0
	}
	return used + limit
}

// Read counts objects that were read for a guest.
func (s *Session) Read(objects int) error {
	if s.reads += int64(objects); s.limits.Reads > 0 && s.reads > s.limits.Reads {
		return s.Fail(abi.TokenDataLimit, fmt.Sprintf("the code read more than %d objects", s.stated.Reads))
	}
	return s.err
}

// Write counts objects that were written for a guest.
func (s *Session) Write(objects int) error {
	if s.writes += int64(objects); s.limits.Writes > 0 && s.writes > s.limits.Writes {
		return s.Fail(abi.TokenDataLimit, fmt.Sprintf("the code wrote more than %d objects", s.stated.Writes))
	}
	return s.err
}

// CheckSize ends the session if one payload or value of that many bytes is too large.
func (s *Session) CheckSize(bytes int) error {
	if int64(bytes) > s.limits.Output {
		return s.Fail(abi.TokenOutputLimit, "a payload is larger than "+formatBytes(s.stated.Output))
	}
	return nil
}

// Log passes a line on, within the limit on lines and their length.
func (s *Session) Log(plugin, line string) {
	if s.logIsFull() {
		return
	}
	if s.lines++; s.logIsFull() {
		line = fmt.Sprintf("further log lines of this request are dropped (the limit is %d)", s.stated.Log)
	}
	if s.options.Log != nil {
		s.options.Log(plugin, strings.Clone(strings.ToValidUTF8(line[:min(len(line), maxLineBytes)], "?")))
	}
}

func (s *Session) logIsFull() bool { return s.limits.Log > 0 && s.lines > s.limits.Log }

// takeMemory counts memory of an instance against the session's limit, and against its account's.
func (s *Session) takeMemory(in *instance, charged, held int64) error {
	if s.memory+charged > s.limits.Memory {
		return s.Fail(abi.TokenMemoryLimit, "the code needs more than "+formatBytes(s.stated.Memory)+" of memory")
	}
	s.memory += charged
	in.charged += charged
	in.held += held
	if account := s.options.Account; account.memory.Add(held) > account.MaxMemory && account.MaxMemory > 0 {
		return s.stop(fmt.Errorf("%w: %s of memory", ErrShare, formatBytes(account.MaxMemory)))
	}
	return nil
}

// settle accounts for the fuel that an instance has used, and returns its free stack.
func (s *Session) settle(in *instance, gauge uint64) (freeStack int64) {
	fuel, freeStack := meter.SplitGauge(gauge)
	s.fuel += in.granted - fuel
	in.granted = fuel
	return freeStack
}

// grant returns the fuel that a guest may use before it must call the host.
func (s *Session) grant() int64 {
	if s.limits.Fuel > 0 {
		return min(fuelSlice, s.limits.Fuel-s.fuel)
	}
	return fuelSlice
}

func (s *Session) checkFuel() error {
	if s.limits.Fuel > 0 && s.fuel > s.limits.Fuel {
		return s.Fail(abi.TokenFuelLimit, fmt.Sprintf("the code used more than %d fuel", s.stated.Fuel))
	}
	return s.err
}

func (s *Session) stackIsFull() error {
	return s.Fail(abi.TokenStackLimit, "the guest's calls are nested too deeply")
}
