// Package graft writes graft plugins in Go, with the standard toolchain.
//
// Register handlers in an init function:
//
//	type greeting struct {
//		Name string `json:"name"`
//	}
//
//	func init() {
//		graft.Global("hello", func(_ *graft.Call, args greeting) (string, error) {
//			return "Hello, " + args.Name + "!", nil
//		})
//	}
//
//	func main() {}
//
// and build with
//
//	GOOS=wasip1 GOARCH=wasm go build -buildmode=c-shared -o plugin.wasm
//
// Every request starts from the state that the init functions left, so work
// done there is paid for once, and nothing a handler stores outlives its request.
// Package grafttest runs handlers natively.
package graft

import (
	"encoding/json"
	"fmt"
)

// Handler is a plugin function. A is decoded from the arguments (or, for a
// write, filter, output or input function, from the input) and R is encoded as
// the result, both as by encoding/json. Use [Value] for A to skip decoding.
type Handler[A, R any] func(c *Call, argument A) (R, error)

// Option adjusts a declared method.
type Option func(*method)

// Verb sets the HTTP verb that calls a method. The default is POST.
func Verb(verb string) Option { return func(m *method) { m.HTTPVerb = verb } }

// Named gives a method a name other than its function's, so that several types
// can have a method of one name.
func Named(name string) Option { return func(m *method) { m.Name = name } }

type method struct {
	Type     string `json:"type,omitempty"`
	Name     string `json:"name"`
	Function string `json:"function"`
	IsStatic bool   `json:"isStatic,omitempty"`
	HTTPVerb string `json:"httpVerb,omitempty"`
}

var (
	handlers    = map[string]func(*Call) ([]byte, error){}
	description = struct {
		Functions []string `json:"functions"`
		Methods   []method `json:"methods,omitempty"`
	}{Functions: []string{}}
)

// Function registers a function for use as wasm:<plugin>/<name> wherever graft
// takes code, and through $.plugin. It panics if the name is taken.
func Function[A, R any](name string, handler Handler[A, R]) {
	if _, taken := handlers[name]; taken {
		panic("graft: function " + name + " is registered twice")
	}
	Warm[A]()
	Warm[R]()
	description.Functions = append(description.Functions, name)
	handlers[name] = func(c *Call) ([]byte, error) {
		var argument A
		if err := c.argument().Decode(&argument); err != nil {
			return nil, fmt.Errorf("invalid argument for %s: %w", name, err)
		}
		result, err := handler(c, argument)
		if err != nil {
			return nil, err
		}
		return appendJSON(nil, result)
	}
}

// Global registers a function and declares it as the method /structr/rest/<name>.
func Global[A, R any](name string, handler Handler[A, R], options ...Option) {
	declare(method{}, name, handler, options)
}

// Method registers a function and declares it as the instance method
// /structr/rest/<typeName>/<id>/<name>.
func Method[A, R any](typeName, name string, handler Handler[A, R], options ...Option) {
	declare(method{Type: typeName}, name, handler, options)
}

// Static registers a function and declares it as the static method
// /structr/rest/<typeName>/<name>.
func Static[A, R any](typeName, name string, handler Handler[A, R], options ...Option) {
	declare(method{Type: typeName, IsStatic: true}, name, handler, options)
}

func declare[A, R any](m method, name string, handler Handler[A, R], options []Option) {
	Function(name, handler)
	m.Name, m.Function = name, name
	for _, option := range options {
		option(&m)
	}
	description.Methods = append(description.Methods, m)
}

// Warm prepares encoding/json for T. Without it, the reflection behind a type's
// first use is repeated in every request, as each starts from the state after init.
// Handlers' argument and result types are warmed when they are registered; call
// it in init for other structs that go to [Value.Decode] or a host operation.
func Warm[T any]() {
	// A nil slice builds the codec of its elements without running their marshalers.
	// The error of a type that JSON cannot hold is reported where the type is used.
	_, _ = json.Marshal([]T(nil))
}
