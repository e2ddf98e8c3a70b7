// Package meter rewrites a WebAssembly module so that it can be stopped, counted and reset on any engine.
//
// The rewritten module keeps one i64 global, the gauge. Its upper 40 bits hold fuel and its lower 24
// bits the free stack. Function entries, loop heads and bulk instructions subtract from it, and call
// the imported function tick when either part runs out. Instructions that take memory, or that change
// state which a reset cannot restore, call the imported function notify first.
//
// Invariants:
//   - Between two checks of the gauge, a guest does no more work than it has paid for.
//   - Every index is checked against the original module, so a guest cannot name what was added.
//   - Whatever the pass does not know is refused. Type checking is left to the engine.
package meter

import "fmt"

// Version changes whenever the output of [Rewrite] does. It is part of the compile cache's key.
const Version = 2

// Names that the pass adds to a module.
const (
	// ImportModule holds tick(gauge i64) -> i64 and notify(count, event i32).
	ImportModule = "graft:meter"
	ImportTick   = "tick"
	ImportNotify = "notify"

	// Prefix starts the names of all added exports and functions.
	Prefix       = "graft:"
	ExportGauge  = Prefix + "gauge"
	ExportMemory = Prefix + "memory"
	// ExportStart is the module's start function, which no longer runs by itself.
	ExportStart = Prefix + "start"
)

// ExportGlobal names the export of the nth mutable number global.
func ExportGlobal(n int) string { return fmt.Sprintf("%sglobal%d", Prefix, n) }

// The events that notify reports.
const (
	// GrowMemory asks for count more pages.
	GrowMemory = iota
	// GrowTable asks for count more table entries or references.
	GrowTable
	// Taint announces a change to a table, a segment, or a global that is no number.
	Taint
)

const (
	stackBits = 24
	// exhausted has the sign bits of both parts of the gauge.
	exhausted = -1<<63 | 1<<(stackBits-1)
)

// Gauge packs fuel and free stack, which is in slots of about 8 bytes and below 1<<23.
func Gauge(fuel, stack int64) uint64 { return uint64(fuel<<stackBits + stack) }

// SplitGauge is the inverse of [Gauge]. Either part may be negative.
func SplitGauge(gauge uint64) (fuel, stack int64) {
	stack = int64(gauge<<(64-stackBits)) >> (64 - stackBits)
	return (int64(gauge) - stack) >> stackBits, stack
}

// Bounds on a module. They are above what compilers emit, and keep the engines' memory in check.
const (
	// MaxTableEntries bounds all tables of an instance together.
	MaxTableEntries   = 1 << 20
	maxTables         = 16
	maxTypes          = 50_000
	maxValues         = 1_000 // parameters or results of one type
	maxImports        = 1_000
	maxFunctions      = 200_000
	maxGlobals        = 20_000
	maxMutableGlobals = 256
	maxExports        = 20_000
	maxSegments       = 100_000
	maxLocals         = 20_000
	maxAllLocals      = 4 << 20
	maxBodyBytes      = 4 << 20
	maxNesting        = 20_000
	maxNameBytes      = 512
	// maxAddedBytes is how far the metered code may exceed twice the module's size. The server itself
	// runs the pass, which makes 50 bytes of an empty loop.
	maxAddedBytes = 16 << 20
)

// Signature is a function type: one letter for each parameter, a colon, and one for each result.
// The letters are i (i32), I (i64), f (f32), F (f64), v (v128), r (funcref) and x (externref).
type Signature string

// Function is an imported or exported function.
type Function struct {
	// Module is empty for an export.
	Module    string
	Name      string
	Signature Signature
}

// Info describes the original module.
type Info struct {
	Imports, Exports []Function
	// ExportsMemory says whether the memory is exported under the name "memory".
	ExportsMemory bool
	// MinPages and MaxPages bound the memory.
	MinPages, MaxPages uint32
	// TableEntries is the initial size of all tables.
	TableEntries uint32
	// Globals counts the exports named by [ExportGlobal].
	Globals  int
	HasStart bool
}

// Export returns the signature of an exported function, or "".
func (info *Info) Export(name string) Signature {
	for _, export := range info.Exports {
		if export.Name == name {
			return export.Signature
		}
	}
	return ""
}

// Rewrite returns the metered form of a module. Its error says why the module is refused.
// Time and memory are linear in the size of the module.
func Rewrite(wasm []byte) (metered []byte, info *Info, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			err = cause
		default:
			panic(cause)
		}
	}()
	m := &module{}
	m.parse(wasm)
	return m.encode(), &m.info, nil
}

// refusal is the panic that carries an error out of the parser.
type refusal string

func (r refusal) Error() string { return string(r) }

func refuse(format string, args ...any) { panic(refusal(fmt.Sprintf(format, args...))) }

func refuseFeature(feature string) {
	refuse("the module uses %s; graft runs WebAssembly 2.0 without threads, so build it without that feature", feature)
}
