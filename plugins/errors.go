package plugins

import (
	"errors"
	"fmt"
	"strings"

	"github.com/graft-dev/graft/abi"
)

// ErrBusy means that the process has no room for the work right now: all guests together are at
// their memory bound, or too many modules wait for the compiler.
var ErrBusy = errors.New("the sandbox is busy")

// ErrShare means that the sessions of one account are together at their memory bound.
var ErrShare = errors.New("the running code already uses its whole share")

// ErrClosed means that the runtime, module or session is no longer open.
var ErrClosed = errors.New("the sandbox is closed")

// Error says that a guest reached a limit, trapped or broke the ABI, or that a module is unusable.
type Error struct {
	// Token is one of those in package abi.
	Token   string
	Message string
	// Plugin names the guest that was running, if one was.
	Plugin string
	// Stack holds the names of the guest's functions, innermost first.
	Stack []string
}

// Error returns the message, after the name of the guest.
func (e *Error) Error() string {
	if e.Plugin == "" {
		return e.Message
	}
	return e.Plugin + ": " + e.Message
}

// IsLimit reports whether the error is that of a limit. Those end the session.
func (e *Error) IsLimit() bool { return strings.HasSuffix(e.Token, "_limit_exceeded") }

func newError(token, format string, args ...any) *Error {
	return &Error{Token: token, Message: fmt.Sprintf(format, args...)}
}

func invalidModule(format string, args ...any) *Error {
	return newError(abi.TokenInvalidModule, format, args...)
}

// GuestError is an error object on its way to or from a guest.
type GuestError struct {
	// JSON has the shape of [abi.Error].
	JSON []byte
}

// Error returns the JSON.
func (e *GuestError) Error() string { return string(e.JSON) }
