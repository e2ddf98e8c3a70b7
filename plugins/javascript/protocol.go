package javascript

// The guest uses the imports and exports of ABI version 1, but apart from describe its payloads are
// binary and private to graft: JSON cannot carry dates and live nodes, and costs more than most
// scripts do. Numbers are little-endian, and bytes and texts come after their 32-bit length.

// Commands are the first byte of an invocation. When one fails, the reply is the list
// [reason, stack, serial], where serial is that of the [TagThrow] that was not caught, or 0.
const (
	// CommandCompile is followed by a shape and the source. The reply is bytecode.
	CommandCompile = 'C'
	// CommandRun is followed by a 64-bit random seed, the 32-bit slot of a script and a row: the value
	// of this, the name of another member of $ and, unless that is empty, its value. The reply is a
	// value. An instance that lacks the script asks for it with [OpCode].
	CommandRun = 'R'
	// CommandEach runs a script on many rows. It is followed by a seed, a slot, a 32-bit size and the
	// rows. The reply is each row's value, or [TagThrow] and the list of a failure. It ends early
	// once it has reached the size.
	CommandEach = 'E'
	// CommandFunction calls a function of a JavaScript plugin. It is followed by a seed and three
	// values: the name, this and the argument. The reply is a value.
	CommandFunction = 'F'

	commandPrelude = 'P'
	commandBundle  = 'B'
)

// Shape says what kind of source is compiled.
type Shape byte

// The shapes. The first line of a function is line 0, so that a wrapper moves no line of its body.
const (
	// ShapeFunction is a function expression.
	ShapeFunction Shape = iota
	// ShapeProgram is statements, and gives the value of the last.
	ShapeProgram
	// ShapeAsyncProgram is a program that may use await.
	ShapeAsyncProgram
	// ShapeTranslation is a function expression that takes the prelude's StructrScript helpers.
	ShapeTranslation
)

// ScriptFile is the file name that compiled source has in a stack.
const ScriptFile = "script"

// The guest's operations. The argument of all but OpLimit is a 32-bit handle (0 is $), the 32-bit
// row of a [CommandEach], a key, a 32-bit count and that many values.
// The answer is one value.
const (
	OpGet       = "js.get"       // reads a member
	OpSet       = "js.set"       // writes a member
	OpHas       = "js.has"       // asks whether there is a member
	OpDelete    = "js.delete"    // removes a member
	OpKeys      = "js.keys"      // lists the members
	OpCall      = "js.call"      // calls a member
	OpLink      = "js.link"      // adds the first list to a to-many property and removes the second
	OpFunction  = "js.function"  // calls the built-in function that the key names
	OpPredicate = "js.predicate" // makes the predicate that the key names
	OpReplace   = "js.replace"   // is replace, with a map of loop variables as a third value
	OpText      = "js.text"      // concatenates the values as text
	OpBecome    = "js.become"    // acts as the given user, or as superuser without one
	OpRestore   = "js.restore"   // undoes the last OpBecome
	OpCode      = "js.code"      // the handle is a slot, and the answer its bare bytecode
	OpLimit     = "js.limit"     // the argument is the token of a limit that the engine has reached
)

// Tags are the first byte of a value. Those from TagMethod on only start the answer to an operation.
const (
	TagNull      byte = iota
	TagUndefined      // no such member
	TagFalse
	TagTrue
	TagInt       // 32 bits
	TagNumber    // a float64, which is an integer if it is whole
	TagDecimal   // a float64 that stays a decimal: a boxed number in the guest
	TagLong      // 64 bits: a BigInt in the guest
	TagString    // a text
	TagDate      // epoch milliseconds as a float64
	TagRef       // a 32-bit handle
	TagList      // a 32-bit count and the values
	TagMap       // a 32-bit count and pairs of a text and a value
	TagPredicate // a list: the name and the arguments
	TagMethod    // the member is a function for OpCall
	TagBuiltin   // the member is a function for OpFunction
	TagConstant  // a member of $ that stays the same for this invocation follows
	TagLiveArray // a list follows, whose changes are written back whole
	TagLiveLinks // a list follows, whose changes go to OpLink
	TagThrow     // a map follows: message, code, errors and serial
	// TagAhead is a node with values that the guest may use until its next operation: a handle, a byte
	// count and pairs of a text and a value. It may also stand in a row.
	TagAhead
)

// MaxAhead is how many values a [TagAhead] may have.
const MaxAhead = 6
