package sandbox

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

// maxErrorObject is in bytes. Decoded, a list of empty entries takes a hundred times as much.
const maxErrorObject = 1 << 20

// Fault turns an error of a guest into the error object to answer with. One that has ended the
// session also aborts the transaction, so that no caller can swallow it. Other errors stay as they are.
func Fault(tx *objects.Tx, err error) error {
	if _, done := errors.AsType[*fault.Error](err); done || err == nil {
		return err
	}
	var answer *fault.Error
	fatal := true
	if failure, ok := errors.AsType[*plugins.Error](err); ok {
		answer, fatal = failureFault(failure, tx.Caller().Admin), failure.IsLimit()
	} else if object, ok := errors.AsType[*plugins.GuestError](err); ok {
		return guestFault(object, "")
	} else if errors.Is(err, plugins.ErrShare) {
		answer = fault.New(http.StatusTooManyRequests, "Too many requests at once: %v", err).WithHeader("Retry-After", "1")
	} else if errors.Is(err, plugins.ErrBusy) || errors.Is(err, plugins.ErrClosed) {
		answer = fault.New(http.StatusServiceUnavailable, "Code cannot run right now: %v", err).WithHeader("Retry-After", "1")
	} else {
		return err
	}
	answer.Cause = err
	if fatal {
		tx.Abort(answer)
	}
	return answer
}

// failureFault shows the plugin's name, its output and its stack only to admins.
func failureFault(failure *plugins.Error, admin bool) *fault.Error {
	message, entry := failure.Message, fault.Entry{Type: "Plugin", Token: failure.Token}
	if failure.Token == abi.TokenInvalidModule && failure.Plugin == "" {
		message = "the module is refused: " + message
	}
	switch {
	case failure.Plugin == Scripts:
		entry.Type = "Script"
	case admin && failure.Plugin != "":
		message = "Plugin " + failure.Error()
		entry.Extra = value.MapOf("plugin", failure.Plugin, "stack", failure.Stack)
	case admin && failure.Stack != nil:
		entry.Extra = value.MapOf("stack", failure.Stack)
	case !admin && !failure.IsLimit():
		message = "a plugin failed"
	}
	entry.Detail = message
	return fault.Unprocessable("%s%s", strings.ToUpper(message[:min(1, len(message))]), message[min(1, len(message)):]).With(entry)
}

// guestFault reads the error object of a guest. An entry that names a property but no type is about
// ownType, that of the object which the guest ran on, if there is one.
func guestFault(object *plugins.GuestError, ownType string) *fault.Error {
	var parsed any
	if len(object.JSON) <= maxErrorObject {
		parsed, _ = value.Parse(object.JSON)
	}
	fields, ok := parsed.(*value.Map)
	if !ok {
		return fault.Unprocessable("A plugin failed, but its reply is no error object of at most 1 MiB").With(fault.Entry{Type: "Plugin", Token: abi.TokenInvalidReply})
	}
	answer := &fault.Error{Code: http.StatusUnprocessableEntity, Message: fields.Text("message")}
	if code, _ := fields.Get("code").(int64); code >= http.StatusBadRequest && code < 600 {
		answer.Code = int(code)
	}
	entries, _ := fields.Get("errors").([]any)
	for _, item := range entries {
		given, ok := item.(*value.Map)
		if !ok {
			continue
		}
		entry := fault.Entry{Type: given.Text("type"), Property: given.Text("property"), Token: cmp.Or(given.Text("token"), abi.TokenPluginError),
			Detail: given.Get("detail"), Extra: given.Without("type", "property", "token", "detail", "details")}
		if entry.Property != "" {
			entry.Type = cmp.Or(entry.Type, ownType)
		}
		entry.Type = cmp.Or(entry.Type, "Plugin")
		answer = answer.With(entry)
	}
	return answer
}

// GuestError turns the failure of a host operation into one that the guest may handle. Errors that
// are not the guest's business, such as the store's, stay as they are and stop it.
func GuestError(err error) error {
	if failure, ok := errors.AsType[*fault.Error](err); ok && (failure.Code < http.StatusInternalServerError || failure.Cause == nil) {
		return &plugins.GuestError{JSON: failure.AppendJSON(nil)}
	}
	return err
}
