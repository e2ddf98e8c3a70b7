package scripts

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

const (
	scriptingMessage = "Server-side scripting error"
	// maxLoggedFailures bounds the log of a request in which, say, every row fails.
	maxLoggedFailures = 32
	maxReasonBytes    = 4 << 10
)

// Failure says where and why code failed. It is the cause of the *fault.Error that Run returns.
type Failure struct {
	// Name is that of the code.
	Name   string
	Reason string
	// Line and Column are in the author's source and start at 1. They are 0 if unknown.
	Line, Column int
	Stack        string

	fatal, assertion, logged bool
	cause                    error
}

func (f *Failure) Error() string {
	if f.Line == 0 {
		return f.Name + ": " + f.Reason
	}
	return fmt.Sprintf("%s, line %d, column %d: %s", f.Name, f.Line, f.Column, f.Reason)
}

// Unwrap returns what stopped the guest, if that was not the code's own doing.
func (f *Failure) Unwrap() error { return f.cause }

// FailureOf returns the Failure behind an error of Run, or nil.
func FailureOf(err error) *Failure {
	failure, _ := errors.AsType[*Failure](err)
	return failure
}

// IsFatal reports whether an error must end the request: a limit, or trouble with the store.
func IsFatal(err error) bool {
	if failure := FailureOf(err); failure != nil {
		return failure.fatal
	}
	_, isRefusal := errors.AsType[*fault.Error](err)
	return err != nil && !isRefusal
}

// IsAssertion reports whether an error is that of a failed assert.
func IsAssertion(err error) bool {
	failure := FailureOf(err)
	return failure != nil && failure.assertion
}

// scriptingError is the answer for code that is at fault. Only admins learn more than that.
func (s *session) scriptingError(failure Failure) *fault.Error {
	answer := &fault.Error{Code: http.StatusUnprocessableEntity, Message: scriptingMessage, Cause: &failure}
	if s.explains {
		answer = answer.With(s.entry("script_error", &failure))
	}
	return answer
}

func (s *session) entry(token string, failure *Failure) fault.Entry {
	entry := fault.Entry{Type: "Script", Token: token}
	if s.explains {
		entry.Detail, entry.Extra = failure.Error(), value.MapOf("name", failure.Name)
		if failure.Line > 0 {
			entry.Extra.Set("line", int64(failure.Line))
			entry.Extra.Set("column", int64(failure.Column))
		}
		if failure.Stack != "" {
			entry.Extra.Set("stack", failure.Stack)
		}
	}
	return entry
}

func (f *frame) unknownFunction(format string, args ...any) error {
	failure := &Failure{Name: f.code.name, Reason: fmt.Sprintf(format, args...)}
	answer := &fault.Error{Code: http.StatusUnprocessableEntity, Message: scriptingMessage, Cause: failure}
	return answer.With(f.entry(abi.TokenUnknownFunction, failure))
}

// conclude turns whatever stopped the code into an error to answer with. One that code must not
// outlive also aborts the transaction, so that nothing depends on callers passing it on.
func (f *frame) conclude(err error) error {
	if errors.Is(err, builtins.ErrTooLarge) {
		err = f.guests.Fail(abi.TokenOutputLimit, err.Error())
	}
	err = sandbox.Fault(f.tx, cmp.Or(f.tx.Err(), f.guests.Err(), err))
	answer, isRefusal := errors.AsType[*fault.Error](err)
	if !isRefusal {
		f.tx.Abort(err)
		return err
	}
	if answer.Cause != nil && FailureOf(answer) == nil {
		failure := &Failure{Name: f.code.name, Reason: answer.Message, fatal: f.tx.Err() != nil, cause: answer.Cause}
		answer.Cause = failure
		if stop, ok := errors.AsType[*plugins.Error](failure.cause); ok {
			failure.Reason = stop.Token + ": " + stop.Message
			if f.explains && len(answer.Entries) > 0 {
				answer.Entries[0].Detail = failure.Error()
			}
		}
		f.logFailure(failure)
	}
	return err
}

// logMistake logs an error unless the code meant to answer with it.
func (s *session) logMistake(err error) {
	if failure := FailureOf(err); failure != nil && !failure.assertion {
		s.logFailure(failure)
	}
}

// logError logs an error that the client may never see.
func (s *session) logError(code *Code, err error) {
	if failure := FailureOf(err); failure != nil {
		s.logFailure(failure)
	} else if !IsFatal(err) {
		s.logFailure(&Failure{Name: code.name, Reason: clip(err.Error())})
	}
}

func (s *session) logFailure(failure *Failure) {
	if failure.logged {
		return
	}
	failure.logged = true
	if s.loggedFailures++; s.loggedFailures > maxLoggedFailures && !failure.fatal {
		if s.loggedFailures == maxLoggedFailures+1 {
			s.tx.App.Log.Warn("Further failures of code in this request are not logged")
		}
		return
	}
	fields := []any{"name", failure.Name, "reason", failure.Reason}
	if failure.Line > 0 {
		fields = append(fields, "line", int64(failure.Line), "column", int64(failure.Column))
	}
	if failure.Stack != "" {
		fields = append(fields, "stack", failure.Stack)
	}
	s.tx.App.Log.Warn("Code failed", fields...)
	s.tx.App.Events.Record(eventlog.Scripting, failure.Error(), fields...)
}

// thrownErrors keeps the last errors that were thrown into the guest, by serial number.
type thrownErrors struct {
	count int64
	last  []*fault.Error
}

const maxThrown = 256

func (t *thrownErrors) add(err *fault.Error) (serial int64) {
	if len(t.last) < maxThrown {
		t.last = append(t.last, nil)
	}
	t.last[t.count%maxThrown] = err
	t.count++
	return t.count
}

func (t *thrownErrors) get(serial int64) *fault.Error {
	if serial < 1 || serial > t.count || serial <= t.count-maxThrown {
		return nil
	}
	return t.last[(serial-1)%maxThrown]
}

// uncaught gives the error for an exception that left a script. A refusal keeps its own status.
func (f *frame) uncaught(exception any) error {
	failure, refusal := f.readException(exception)
	if refusal == nil {
		if f.plugin != nil {
			f.plugin.LogFailure(strings.TrimSpace(failure.Reason + "\n" + failure.Stack))
		}
		return f.scriptingError(failure)
	}
	if inner := FailureOf(refusal); inner != nil {
		if inner.Line == 0 && inner.Name == failure.Name { // the host's complaint about this very code
			inner.Line, inner.Column, inner.Stack = failure.Line, failure.Column, failure.Stack
			for i, entry := range refusal.Entries {
				refusal.Entries[i] = f.entry(entry.Token, inner)
			}
		}
		return refusal
	}
	located := *refusal
	failure.Reason, located.Cause = refusal.Error(), &failure
	return &located
}

func (f *frame) exception(thrown *plugins.GuestError) any {
	r := reader{frame: f, rest: thrown.JSON}
	return r.value(0)
}

// readException reads the guest's account of an exception, and finds the host's error if it was one.
func (f *frame) readException(exception any) (Failure, *fault.Error) {
	parts, _ := exception.([]any)
	if len(parts) != 3 {
		return Failure{Name: f.code.name, Reason: "the code threw something that cannot be shown"}, nil
	}
	failure := Failure{Name: f.code.name, Reason: clip(Text(parts[0]))}
	f.locate(&failure, clip(Text(parts[1])))
	serial, _ := parts[2].(int64)
	return failure, f.thrown.get(serial)
}

func clip(text string) string {
	if len(text) <= maxReasonBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxReasonBytes], "") + "…"
}
