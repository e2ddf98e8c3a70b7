package sandbox

import (
	"errors"
	"net/http"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

// request is the sandbox's state for one request, through the transactions that follow its commit.
type request struct {
	tenant  *tenant
	session *plugins.Session
	// tx is the transaction that will close the session.
	tx *objects.Tx
	// reported is the last failure. Each enclosing call fails with it too, and is not counted.
	reported error
}

// Session returns the session of a transaction's request. Its instances are reset when the
// transaction ends. While one of its guests runs, the transaction's reads and writes count against it.
func (sb *Sandbox) Session(tx *objects.Tx) *plugins.Session {
	r := objects.Local[request](tx.Shared)
	if r.tx == tx {
		return r.session
	}
	if r.session == nil {
		r.tenant = sb.tenant(tx.App)
		r.session = sb.runtime.NewSession(plugins.SessionOptions{
			Context: tx.Context(),
			Limits:  sb.rulesOf(r.tenant).limits.Limits,
			Account: &r.tenant.account,
			Log:     r.log, Failed: r.failed, Used: r.used,
		})
	}
	r.tx, tx.Meter = tx, r.meter
	tx.OnEnd(r.session.Close)
	return r.session
}

func (r *request) meter(reads, writes int) error {
	s := r.session
	var err error
	switch {
	case !s.Running():
	case reads == 0 && writes == 0:
		err = s.Check()
	default:
		if err = s.Read(reads); err == nil {
			err = s.Write(writes)
		}
	}
	return Fault(r.tx, err)
}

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
		return guestFault(object)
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

// guestFault reads the error object of a guest.
func guestFault(object *plugins.GuestError) *fault.Error {
	parsed, _ := value.Parse(object.JSON)
	fields, ok := parsed.(*value.Map)
	if !ok {
		return fault.Unprocessable("A plugin failed, but its reply is no error object").With(fault.Entry{Type: "Plugin", Token: abi.TokenInvalidReply})
	}
	answer := &fault.Error{Code: http.StatusUnprocessableEntity, Message: fields.Text("message")}
	if code, _ := fields.Get("code").(int64); code >= http.StatusBadRequest && code < 600 {
		answer.Code = int(code)
	}
	entries, _ := fields.Get("errors").([]any)
	for _, item := range entries {
		if entry, ok := item.(*value.Map); ok {
			answer = answer.With(fault.Entry{Type: entry.Text("type"), Property: entry.Text("property"), Token: entry.Text("token"),
				Detail: entry.Get("detail"), Extra: entry.Without("type", "property", "token", "detail", "details")})
		}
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
