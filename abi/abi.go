// Package abi is the contract between graft and its WebAssembly guests: the names of imports,
// exports and operations, the JSON payloads, and the error tokens. Version 1 only ever grows.
//
// The package imports nothing of the server, so guests can use it too.
package abi

// Names that a guest imports.
const (
	// Module is the import module of the three host functions.
	Module = "graft_v1"
	// ImportRead is read(ptr): it copies the pending bytes to ptr.
	ImportRead = "read"
	// ImportCall is call(op_ptr, op_len, arg_ptr, arg_len) -> n: it runs a host operation. An answer
	// of n bytes is pending afterwards or, if n is negative, an error object of -n bytes.
	ImportCall = "call"
	// ImportReply is reply(ptr, len): it sets the result of the invocation.
	ImportReply = "reply"
)

// Names that a guest exports.
const (
	// ExportMemory is the guest's linear memory.
	ExportMemory = "memory"
	// ExportInvoke is graft_invoke(length) -> status: an invocation of length bytes is pending.
	ExportInvoke = "graft_invoke"
	// ExportInitialize is optional. It runs before the snapshot that every request starts from.
	ExportInitialize = "_initialize"
)

// What graft_invoke returns.
const (
	// StatusOK means that the reply is the result.
	StatusOK = 0
	// StatusError means that the reply is an [Error].
	StatusError = 1
)

// Kind says why a guest is invoked.
type Kind string

// The kinds of invocation.
const (
	KindDescribe  Kind = "describe"  // asks for a [Description]
	KindMethod    Kind = "method"    // a schema method or a global one
	KindLifecycle Kind = "lifecycle" // onCreate, onSave and their like
	KindRead      Kind = "read"      // a function property is read
	KindWrite     Kind = "write"     // a function property is written
	KindFilter    Kind = "filter"    // a virtual type's filter
	KindOutput    Kind = "output"    // a virtual property's output function
	KindInput     Kind = "input"     // a virtual property's input function
	KindPage      Kind = "page"      // an expression, query or condition in a page
	KindCall      Kind = "call"      // $.plugin in a script, or a step of a flow
)

// Kinds lists every kind of invocation.
func Kinds() []Kind {
	return []Kind{KindDescribe, KindMethod, KindLifecycle, KindRead, KindWrite, KindFilter, KindOutput, KindInput, KindPage, KindCall}
}

// The host operations.
const (
	OpGet      = "get"      // takes [GetArgs]
	OpFind     = "find"     // takes [FindArgs]
	OpCreate   = "create"   // takes [CreateArgs]
	OpUpdate   = "update"   // takes [UpdateArgs]
	OpDelete   = "delete"   // takes [DeleteArgs]
	OpInvoke   = "invoke"   // takes [InvokeArgs]
	OpFunction = "function" // takes [FunctionArgs]
	OpContext  = "context"  // takes [ContextArgs]
)

// Operations lists every host operation.
func Operations() []string {
	return []string{OpGet, OpFind, OpCreate, OpUpdate, OpDelete, OpInvoke, OpFunction, OpContext}
}

// The tokens of errors that come from running a guest. It cannot catch those of limits.
const (
	TokenTimeLimit       = "time_limit_exceeded"
	TokenFuelLimit       = "fuel_limit_exceeded"
	TokenMemoryLimit     = "memory_limit_exceeded"
	TokenStackLimit      = "stack_limit_exceeded"
	TokenDataLimit       = "data_limit_exceeded"
	TokenOutputLimit     = "output_limit_exceeded"
	TokenTrap            = "trap"
	TokenInvalidReply    = "invalid_reply"
	TokenInvalidModule   = "invalid_module"
	TokenUnknownFunction = "unknown_function"
	// TokenPluginError is given to an entry of a guest's [Error] that has no token.
	TokenPluginError = "plugin_error"
	// TokenNotAllowed means that the plugin's allow list lacks the operation, type or host.
	TokenNotAllowed = "not_allowed"
)
