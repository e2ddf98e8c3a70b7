package events

import (
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Limits on the events that one transaction sends.
const (
	maxEvents     = 10000
	maxEventBytes = 4 << 20
)

func init() {
	builtins.Register("Server-sent events",
		builtins.Func{Signature: "broadcastEvent(name, data[, toSignedIn, toAnonymous])", Run: broadcastEvent,
			Doc: "Sends an event to the clients of `/structr/EventSource` after the commit; by default to the signed-in ones only."},
		builtins.Func{Signature: "sendEvent(name, data, usersOrGroups)", Run: sendEvent,
			Doc: "Sends an event to the streams of some users, and of the members of some groups, after the commit."})
}

func broadcastEvent(ctx builtins.Context, args []any) (any, error) {
	return nil, send(ctx, args, &event{SignedIn: len(args) < 3 || builtins.IsTrue(args[2]), Anonymous: len(args) > 3 && builtins.IsTrue(args[3])})
}

func sendEvent(ctx builtins.Context, args []any) (any, error) {
	e := &event{Users: map[graph.ID]bool{}}
	for _, recipient := range builtins.List(args[2]) {
		tx := transactionOf(ctx)
		principal := tx.GetByText(builtins.Text(recipient))
		if principal == nil || !principal.Is("Principal") {
			return nil, fault.Unprocessable("sendEvent: %s is not a user or group", builtins.Text(recipient))
		}
		back := tx.Become(objects.Superuser)
		addWithMembers(e.Users, principal)
		back()
	}
	return nil, send(ctx, args, e)
}

func addWithMembers(users map[graph.ID]bool, principal *objects.Object) {
	known := users[principal.ID()]
	// A type of user may have a link named members too.
	if users[principal.ID()] = true; !known && principal.Is("Group") {
		for _, member := range principal.Many("members") {
			addWithMembers(users, member)
		}
	}
}

func transactionOf(ctx builtins.Context) *objects.Tx {
	return ctx.(interface{ Tx() *objects.Tx }).Tx() //nolint:errcheck // all code runs in a transaction
}

type sentSoFar struct{ events, bytes int }

func send(ctx builtins.Context, args []any, e *event) error {
	tx, name, data := transactionOf(ctx), builtins.Text(args[0]), builtins.Text(args[1])
	if name == "" || strings.ContainsAny(name, "\r\n") {
		return fault.Unprocessable("An event needs a name without line breaks")
	}
	switch args[1].(type) {
	case *value.Map, []any, *objects.Object:
		text, err := output.JSON(tx, "public", args[1])
		if err != nil {
			return err
		}
		data = string(text)
	}
	e.Frame = appendFrame(nil, name, data)
	sent := objects.Local[sentSoFar](&tx.Locals)
	if sent.events, sent.bytes = sent.events+1, sent.bytes+len(e.Frame); sent.events > maxEvents || sent.bytes > maxEventBytes {
		return fault.Unprocessable("A request may send at most %d events of %d bytes in all", maxEvents, maxEventBytes)
	}
	publishAfterCommit(tx, message{Event: e})
	return nil
}
