package scripts

import (
	"context"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/storage/graph"
)

// Env is what one run of code sees. Every field is optional.
type Env struct {
	// Kind is what a plugin is told. The default is abi.KindPage.
	Kind abi.Kind
	This *objects.Object
	Args *value.Map
	// Input is the keyword input. In filters and output functions it defaults to This.
	Input any
	// Scope adds names. The methods that the code calls see them too.
	Scope Scope
	// ReadOnly makes writes fail.
	ReadOnly bool
	// Print, if set, gets printed text at once. Code that printed then gives nil, not the text.
	Print func(text string)
}

// Scope holds names that hide keywords and functions. Their values are plain values,
// *objects.Object, Func and Object, and must stay the same during a run.
type Scope interface {
	Lookup(name string) (any, bool)
}

// Vars is a Scope of fixed names.
type Vars map[string]any

// Lookup returns a name's value.
func (v Vars) Lookup(name string) (any, bool) {
	found, ok := v[name]
	return found, ok
}

// Func is a function that code can call, as a name in a Scope or a member of an Object. Its error
// should be a *fault.Error, which code can catch; any other ends the request.
type Func func(args []any) (any, error)

// Object is a value whose members are looked up when code reads them.
type Object interface {
	Member(name string) (any, bool)
}

// Text is builtins.Text.
func Text(v any) string { return builtins.Text(v) }

// IsTrue reports whether a value is true or "true".
func IsTrue(v any) bool { return builtins.IsTrue(v) }

// Run runs code with the rights of the transaction's caller, and gives a plain value that may hold
// *objects.Object. All runs of a transaction share one guest instance and one set of limits, and
// they may nest. A failure has been logged when Run returns: see also IsFatal and IsAssertion.
func Run(tx *objects.Tx, code *Code, env Env) (any, error) {
	s := sessionOf(tx)
	result, err := s.run(&frame{Env: env, code: code})
	// In a page, assert is the way to choose a status.
	if err != nil && (!IsAssertion(err) || env.Kind != "" && env.Kind != abi.KindPage) {
		s.logError(code, err)
	}
	return result, err
}

// ScopeOf gives the Scope of the code that called a built-in function, or nil.
func ScopeOf(ctx builtins.Context) Scope {
	if f, ok := ctx.(*frame); ok {
		return f.Scope
	}
	return nil
}

// TxOf gives the transaction of the code that called a built-in function.
func TxOf(ctx builtins.Context) *objects.Tx { return ctx.(*frame).Tx() }

// Tx gives the transaction to built-in functions whose package does not import this one.
func (f *frame) Tx() *objects.Tx { return f.tx }

// OnLog also hands each line that the transaction's code logs to watch.
func OnLog(tx *objects.Tx, watch func(line string)) { sessionOf(tx).onLog = watch }

// session is what the runs of one transaction share.
type session struct {
	tx       *objects.Tx
	service  *service
	guests   *plugins.Session
	engine   *plugins.Module
	methods  *methodTable
	declared *sandbox.Set
	// running is the innermost run, or nil.
	running *frame

	handles       handleTable
	slots         map[*Code]uint32
	slotted       []*Code
	templates     map[string]*Code
	templateBytes int
	// buffer holds the message that the guest reads next.
	buffer []byte
	thrown thrownErrors
	// sideBytes is the size of what all running code has given to print and error.
	sideBytes int

	// explains is true if the outermost caller may see why code failed.
	explains       bool
	loggedFailures int
	// onLog, if set, is also given the lines that code logs.
	onLog func(line string)

	// privilegedFor is the user whose code is running as superuser.
	privilegedFor    *objects.Object
	client           *outbound.Client
	request          *requestParameters
	requestStore     *requestStore
	applicationStore *applicationStore
	cachedProperties propertyCache
	ownProperties    map[*schema.Property]*functionProperty
	// formerly holds the public view of deleted objects, for afterDelete.
	formerly map[graph.ID]*value.Map
	// isAfterCommit is true in the transaction of the after methods.
	isAfterCommit bool
}

func sessionOf(tx *objects.Tx) *session {
	s := objects.Local[session](&tx.Locals)
	if s.tx == nil {
		s.tx, s.service = tx, tx.App.Model().Functions.(*service)
	}
	return s
}

// sideResult is what code adds to its result by calling print and error.
type sideResult struct {
	printed  []byte
	didPrint bool
	problems []fault.Entry
}

// countSideBytes keeps nested runs, and the rows of a batch, within one output limit together.
func (s *session) countSideBytes(bytes int) error {
	s.sideBytes += bytes
	return s.guests.CheckSize(s.sideBytes)
}

// frame is one run of code. It is that code's host, and the context of the functions that it calls.
type frame struct {
	Env
	*session
	code *Code
	// plugin is set if the code is a function of a plugin.
	plugin *sandbox.Function
	// inherited is true if Scope is that of a caller.
	inherited bool
	// borrowed holds what a block of replace sees of the code around it.
	borrowed Vars

	// batch is set if the code runs on many rows.
	batch *batch

	sideResult
	restorers []func()
	// lastRefusal is the last error that a plugin was given.
	lastRefusal  *fault.Error
	pluginClient *outbound.Client
	deadline     context.Context
	cancel       context.CancelFunc
}

func (s *session) run(f *frame) (result any, err error) {
	f.session = s
	f.code.reading.Do(f.code.read)
	if f.code.language == languageNone {
		return nil, nil
	}
	if err := s.tx.Err(); err != nil {
		return nil, err
	}
	if s.guests == nil {
		s.guests = s.service.sandbox.Session(s.tx)
	}
	outer, input, sideBytes := s.running, s.tx.Input, s.sideBytes
	if outer == nil {
		caller := s.tx.Caller()
		s.explains = caller.Admin && !caller.ID.IsZero()
		s.handles.trim()
	}
	s.running, s.tx.Input = f, objects.InputOptions{Strict: true}
	defer func() {
		f.end()
		s.running, s.tx.Input, s.sideBytes = outer, input, sideBytes
	}()

	if f.ReadOnly {
		err = s.tx.ReadOnly(func() error {
			result, err = f.execute()
			return err
		})
	} else {
		result, err = f.execute()
	}
	if err != nil {
		return nil, f.conclude(err)
	}
	return f.resultWith(f.sideResult, result)
}

func (f *frame) resultWith(side sideResult, result any) (any, error) {
	switch {
	case side.problems != nil:
		return nil, fault.Invalid(side.problems...)
	case side.didPrint && f.Print != nil:
		return nil, nil
	case side.didPrint:
		return string(side.printed), nil
	}
	return result, nil
}

func (f *frame) execute() (any, error) {
	if f.code.language == languagePlugin {
		return f.runPlugin()
	}
	return f.runScript()
}

func (f *frame) end() {
	for len(f.restorers) > 0 {
		f.restoreCaller()
	}
	if f.cancel != nil {
		f.cancel()
	}
}

// become acts as another caller until restoreCaller, or the end of the run.
func (f *frame) become(caller objects.Caller) {
	user := f.privilegedFor
	if me := f.tx.Me(); me != nil {
		f.privilegedFor = me
	}
	back := f.tx.Become(caller)
	f.restorers = append(f.restorers, func() {
		back()
		f.privilegedFor = user
	})
}

func (f *frame) restoreCaller() {
	if last := len(f.restorers) - 1; last >= 0 {
		f.restorers[last]()
		f.restorers = f.restorers[:last]
	}
}

// input is the keyword input.
func (f *frame) input() any {
	if f.Input == nil && (f.Kind == abi.KindFilter || f.Kind == abi.KindOutput) {
		return nodeOrNil(f.This)
	}
	return f.Input
}

// nodeOrNil keeps a nil pointer from becoming a value that is not nil.
func nodeOrNil(o *objects.Object) any {
	if o == nil {
		return nil
	}
	return o
}
