package plugins

import (
	"time"

	"github.com/graft-dev/graft/abi"
)

// Host runs the operations that a guest calls.
type Host interface {
	// Call runs one operation and returns its answer. It may keep op and arg. The answer must stay
	// unchanged until the guest's next operation. Call may invoke other guests.
	//
	// A [*GuestError] goes to the guest, which may handle it. Any other error stops the guest, and
	// [Session.Invoke] returns it.
	Call(op string, arg []byte) ([]byte, error)
}

// HostFunc makes a function a [Host].
type HostFunc func(op string, arg []byte) ([]byte, error)

// Call calls f.
func (f HostFunc) Call(op string, arg []byte) ([]byte, error) { return f(op, arg) }

// Call is one invocation of a guest.
type Call struct {
	Module *Module
	// Plugin names the guest in logs and errors. Within a session, calls with the same Module and
	// Plugin share an instance, and so see what earlier ones left in its memory.
	Plugin string
	// Invocation is what the guest is asked to do.
	Invocation abi.Invocation
	// Payload, if not nil, is sent in place of Invocation. It need not be JSON.
	Payload []byte
	// RawReply skips the check that the reply is JSON.
	RawReply bool
	// Reenter lets a nested call run in the instance that is waiting for it, not in a second one.
	// It is for guests that are built for that.
	Reenter bool
	// Host runs the guest's operations. With nil, each of them fails.
	Host Host
}

// Limits bound all guest work of one session together. Zero means no limit.
type Limits struct {
	// Timeout covers the time inside [Session.Invoke], with host operations, sleeping and waiting.
	Timeout time.Duration
	// Fuel is a count of guest work that is the same on every run and engine.
	Fuel int64
	// Memory is in bytes, for all instances of the session.
	Memory int64
	// Depth is the number of nested invocations.
	Depth int64
	// Reads and Writes count objects, as the host reports them.
	Reads, Writes int64
	// Output is in bytes, for one payload or reply.
	Output int64
	// Log is the number of log lines. Further ones are dropped.
	Log int64
}

// DefaultLimits returns the limits of a server that configures none.
func DefaultLimits() Limits {
	return Limits{Timeout: 5 * time.Second, Memory: 64 << 20, Depth: 64, Reads: 200_000, Writes: 50_000, Output: 16 << 20, Log: 256}
}

// Lower returns the stricter of l and other for each limit.
func (l Limits) Lower(other Limits) Limits {
	return Limits{
		Timeout: stricter(l.Timeout, other.Timeout),
		Fuel:    stricter(l.Fuel, other.Fuel),
		Memory:  stricter(l.Memory, other.Memory),
		Depth:   stricter(l.Depth, other.Depth),
		Reads:   stricter(l.Reads, other.Reads),
		Writes:  stricter(l.Writes, other.Writes),
		Output:  stricter(l.Output, other.Output),
		Log:     stricter(l.Log, other.Log),
	}
}

func stricter[T ~int64](a, b T) T {
	if a <= 0 || (b > 0 && b < a) {
		return b
	}
	return a
}
