package graft

import (
	"encoding/json"
	"errors"
)

// Kind says what an invocation is for.
type Kind string

// The kinds of invocation that reach a handler.
const (
	KindMethod    Kind = "method"    // an instance, static or global method
	KindLifecycle Kind = "lifecycle" // onCreate, onSave and the like
	KindRead      Kind = "read"      // a Function property's readFunction
	KindWrite     Kind = "write"     // a Function property's writeFunction
	KindFilter    Kind = "filter"    // a virtual type's filterExpression
	KindOutput    Kind = "output"    // a virtual property's outputFunction
	KindInput     Kind = "input"     // a virtual property's inputFunction
	KindPage      Kind = "page"      // an expression, query or condition in a page
	KindCall      Kind = "call"      // $.plugin in a script, or a step of a flow
)

const kindDescribe Kind = "describe"

// Call is one invocation, and the handler's way to the host. Operations run
// with the caller's rights, inside the request's transaction.
type Call struct {
	Kind     Kind
	Function string
	// This is the object the code runs on; null in static and global code.
	This Value
	// Args holds a method's arguments, or the argument of $.plugin.
	Args Value
	// Input is what a write, filter, output or input function is given.
	Input Value

	host Host
}

// Host runs host operations. Inside graft it is the ABI; tests bring their own.
type Host interface {
	// Call returns the operation's JSON answer, or an error object and true.
	// The answer is the caller's to keep.
	Call(operation string, argument []byte) (answer []byte, failed bool)
}

// Dispatch runs one JSON invocation against the registered handlers. It returns
// the JSON reply, which is an error object if failed is true.
func Dispatch(host Host, invocation []byte) (reply []byte, failed bool) {
	c := &Call{host: host}
	for key, value := range Raw(invocation).Fields() {
		switch key {
		case "kind":
			c.Kind = Kind(value.String())
		case "function":
			c.Function = value.String()
		case "this":
			c.This = value
		case "args":
			c.Args = value
		case "input":
			c.Input = value
		}
	}
	reply, err := c.run()
	if err == nil {
		return reply, false
	}
	var failure *Error
	if !errors.As(err, &failure) {
		failure = &Error{Message: err.Error()}
	}
	return failure.encode(), true
}

func (c *Call) run() ([]byte, error) {
	if c.Kind == kindDescribe {
		return json.Marshal(description)
	}
	handler, found := handlers[c.Function]
	if !found {
		return nil, &Error{Message: "Unknown function " + c.Function, Errors: []Problem{{Token: "unknown_function"}}}
	}
	return handler(c)
}

// argument is what a typed handler receives.
func (c *Call) argument() Value {
	switch c.Kind {
	case KindWrite, KindFilter, KindOutput, KindInput:
		return c.Input
	}
	if c.Args.IsNull() {
		return c.Input
	}
	return c.Args
}
