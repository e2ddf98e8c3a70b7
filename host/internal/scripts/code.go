// Package scripts runs user code: JavaScript and StructrScript in the JavaScript guest, and the
// functions of plugins. It gives that code its host operations, and calls it for methods, lifecycle
// events, Function properties and schedules. Pages, virtual types and flows call it with [Run].
package scripts

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/structrscript"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
)

// maxSource is the largest source, in bytes.
const maxSource = 1 << 20

// Form says how a source is read. In each, { ... } is JavaScript, wasm:plugin/function is a binding,
// and other text is StructrScript.
type Form uint8

const (
	// Body gives null for JavaScript without a return, as a method does.
	Body Form = iota
	// Block gives the value of the last expression for JavaScript without a return.
	Block
	// Expression is Block, but text that is not StructrScript is a JavaScript expression.
	Expression
)

type language uint8

const (
	languageNone language = iota
	languageJavaScript
	languageStructr
	languagePlugin
)

// Code is a source that can be run. It is compiled when it first runs, and safe for concurrent use.
// It belongs to one tenant: its bytecode comes out of a guest that has run that tenant's code.
type Code struct {
	name, source string
	form         Form

	reading          sync.Once
	language         language
	translation      structrscript.Translation
	plugin, function string
	mentions         []mention
	compiled         atomic.Pointer[compiled]
}

// compiled is the outcome of compiling: bytecode, or why there is none.
type compiled struct {
	bytecode []byte
	failure  *Failure
}

// Compile prepares a source. name is what errors call it. A faulty source fails when it is run.
func Compile(name, source string, form Form) *Code {
	return &Code{name: name, source: source, form: form}
}

// Recompile is Compile, but gives previous, which may be nil, if that is the same code.
func Recompile(previous *Code, name, source string, form Form) *Code {
	if previous != nil && previous.name == name && previous.source == source && previous.form == form {
		return previous
	}
	return Compile(name, source, form)
}

// Name returns the name given to Compile.
func (c *Code) Name() string { return c.name }

// IsEmpty reports whether the source is only white space. Such code gives null.
func (c *Code) IsEmpty() bool { return strings.TrimSpace(c.source) == "" }

// read decides the language, and translates StructrScript.
func (c *Code) read() {
	text := strings.TrimSpace(c.source)
	binding, isBinding := strings.CutPrefix(text, "wasm:")
	switch {
	case text == "":
	case len(c.source) > maxSource:
		c.language = languageJavaScript
		c.compiled.Store(&compiled{failure: &Failure{Name: c.name, Reason: "the source is larger than 1 MiB"}})
	case isBinding:
		c.language = languagePlugin
		c.plugin, c.function, _ = strings.Cut(binding, "/")
	case text[0] == '{' && text[len(text)-1] == '}':
		c.language, c.mentions = languageJavaScript, findMentions(text)
	default:
		c.mentions = findMentions(text)
		c.readExpression()
	}
}

func (c *Code) readExpression() {
	e, err := structrscript.Parse(c.source)
	if c.form == Expression && (err != nil || structrscript.UnknownFunction(e, isFunction) != nil || e.Find(isJavaScriptGlobal) != nil) {
		c.language = languageJavaScript
		return
	}
	c.language = languageStructr
	if err == nil {
		c.translation, err = structrscript.Translate(e, isFunction)
	}
	if bad, ok := errors.AsType[*structrscript.Error](err); ok {
		c.compiled.Store(&compiled{failure: &Failure{Name: c.name, Reason: bad.Reason, Line: bad.Line, Column: bad.Column}})
	}
}

func isFunction(name string) bool { return builtins.Lookup(name) != nil }

var javaScriptGlobals = []string{"Structr", "Math", "Date", "JSON", "Number", "String", "Object", "Array"}

func isJavaScriptGlobal(e *structrscript.Expr) bool {
	return e.Kind == structrscript.Name && slices.Contains(javaScriptGlobals, e.Name)
}

// mentionsAwait may also match in a string or comment. Code that never awaits runs the same when async.
var mentionsAwait = regexp.MustCompile(`\bawait\b`)

// strictBlock finds a directive, which has effect only when it is moved out of the source's braces.
var strictBlock = regexp.MustCompile(`^(\s*)\{(\s*(?:'use strict'|"use strict"));?`)

// compile makes sure that the frame's code has bytecode.
func (f *frame) compile() error {
	result := f.code.compiled.Load()
	if result == nil {
		var err error
		if result, err = f.compileSource(); err != nil {
			return err
		}
		f.code.compiled.Store(result)
	}
	if result.failure != nil {
		return f.scriptingError(*result.failure)
	}
	return nil
}

func (f *frame) compileSource() (*compiled, error) {
	c := f.code
	if c.language == languageStructr {
		return f.compileAs(javascript.ShapeTranslation, c.translation.Source)
	}
	source := strictBlock.ReplaceAllString(c.source, "$1$2;{")
	shape, head := javascript.ShapeProgram, "(function(){\n"
	if mentionsAwait.MatchString(c.source) {
		shape, head = javascript.ShapeAsyncProgram, "(async function(){\n"
	}
	if c.form != Body {
		// Only the engine's parser can tell whether a return is at the top level.
		result, err := f.compileAs(shape, source)
		if err != nil || result.failure == nil || !strings.HasSuffix(result.failure.Reason, "return not in a function") {
			return result, err
		}
	}
	return f.compileAs(javascript.ShapeFunction, head+source+"\n})")
}

func (f *frame) compileAs(shape javascript.Shape, text string) (*compiled, error) {
	bytecode, err := f.invokeScriptGuest(append([]byte{javascript.CommandCompile, byte(shape)}, text...))
	if thrown, ok := errors.AsType[*plugins.GuestError](err); ok {
		failure, _ := f.readException(f.exception(thrown))
		return &compiled{failure: &failure}, nil
	}
	return &compiled{bytecode: bytecode}, err
}
