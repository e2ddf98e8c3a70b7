package scripts

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/output"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/structrscript"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// maxProblems is how many calls of error one run keeps.
const maxProblems = 1000

type implementation func(f *frame, args []any) (any, error)

// function makes an entry of the table.
func function(signature, doc string, run implementation) builtins.Func {
	return builtins.Func{Signature: signature, Doc: doc, Run: func(ctx builtins.Context, args []any) (any, error) {
		f, ok := ctx.(*frame)
		if !ok {
			return nil, fault.Unprocessable("%s can be called only from running code", signature)
		}
		return run(f, args)
	}}
}

// privileged makes a function run as superuser.
func privileged(run implementation) implementation {
	return func(f *frame, args []any) (any, error) {
		f.become(objects.Superuser)
		defer f.restoreCaller()
		return run(f, args)
	}
}

func init() {
	for _, name := range slices.Sorted(maps.Keys(structrscript.Forms)) {
		form := structrscript.Forms[name]
		builtins.Register(builtins.GroupLogic, builtins.Func{Signature: name + "(" + form.Usage + ")", Doc: "StructrScript only. " + form.Doc})
	}
	builtins.Register(builtins.GroupLogic,
		function("isEntity(v)", "Whether the value is a node or relationship.", func(_ *frame, args []any) (any, error) {
			_, ok := args[0].(*objects.Object)
			return ok, nil
		}))
	builtins.Register(builtins.GroupText,
		function("replace(template, node)", "Evaluates the template's `${...}` parts with the node as `this`. They also see `data`, `accumulator`, `value` and `input`. The template is code: never take it from a request.", replace))
	builtins.Register(builtins.GroupFormats,
		function("toJson(v[, view])", "JSON text, with nodes in the view (`public`).", toJSON))
	builtins.Register(builtins.GroupRequest,
		function("call(name[, props...])", "The result of a global function.", callGlobal),
		function("callPrivileged(name[, props...])", "`call` as superuser.", privileged(callGlobal)),
		builtins.Func{Signature: "doPrivileged(fn)", Doc: "JavaScript only. Runs a function as superuser, and gives its result."},
		builtins.Func{Signature: "doAs(user, fn)", Doc: "JavaScript only. Runs a function as a user, and gives its result."},
		function("plugin(name, function[, argument])", "The result of a plugin's function.", callPlugin),
		function("store(key, v)", "Keeps a value for the request.", func(f *frame, args []any) (any, error) {
			return nil, f.theRequestStore().set(Text(args[0]), args[1])
		}),
		function("retrieve(key)", "The argument of that name, else what `store` kept.", retrieve),
		function("error(property, token[, detail])", "Lets the code go on, and then fails it with 422 and this entry.", addProblem),
		function("assert(condition, status, message)", "Unless the condition is true, fails with the status and message.", assert),
		function("print(values...)", "Adds text to the result, which then replaces the code's value.", printText),
		function("log(values...)", "Writes a line to the server's log.", logText),
		function("sleep(ms)", "Waits. The time counts against the time limit.", sleep),
		function("localize(key[, domain])", "The Localization for the locale or its language, in the domain or in none; else the key.", localize),
		function("setLocale(locale)", "Sets the locale for the rest of the request.", func(f *frame, args []any) (any, error) {
			if args[0] != nil {
				f.tx.Locale = Text(args[0])
			}
			return nil, nil
		}),
		function("getRequestHeader(name)", "A header of the request, or null. Plugins do not see credentials.", getRequestHeader),
		function("setResponseHeader(name, v)", "Sets a header of the response.", setResponseHeader),
		function("setResponseCode(status)", "Sets the status of the response. From 400 on, the answer is still sent, but the request stores nothing.", setResponseCode))
}

func toJSON(f *frame, args []any) (any, error) {
	if args[0] == nil {
		return nil, nil
	}
	options := output.Defaults(f.tx, cmp.Or(Text(argument(args, 1)), "public"))
	if !f.tx.Schema().HasView(options.View) {
		return nil, fault.Unprocessable("toJson: there is no view %.200q", options.View)
	}
	// A few bytes that name one large node many times must not become a huge text.
	w, written, size := output.New(f.tx, options), map[graph.ID]value.RawJSON{}, 0
	plain := mapNodes(args[0], func(node *objects.Object) any {
		if written[node.ID()] == nil && size <= f.MaxBytes() {
			one := output.New(f.tx, options)
			one.Value(node)
			f.tx.Abort(one.Err())
			written[node.ID()] = one.Bytes()
		}
		size += len(written[node.ID()])
		return written[node.ID()]
	})
	if size > f.MaxBytes() {
		return nil, builtins.ErrTooLarge
	}
	w.Value(plain)
	return string(w.Bytes()), w.Err()
}

func callGlobal(f *frame, args []any) (any, error) {
	if args[0] == nil {
		return nil, nil
	}
	return f.callWith(nil, nil, Text(args[0]), args[1:])
}

func retrieve(f *frame, args []any) (any, error) {
	key := Text(args[0])
	v, ok := f.Args.Lookup(key)
	if !ok {
		v, _ = f.theRequestStore().Member(key)
	}
	return v, nil
}

func addProblem(f *frame, args []any) (any, error) {
	if len(f.problems) == maxProblems {
		return nil, nil
	}
	entry := fault.Entry{Type: "GraphObject", Property: clip(Text(args[0])), Token: clip(Text(args[1]))}
	if entry.Detail = mapNodes(argument(args, 2), reference); value.Size(entry.Detail) > maxReasonBytes*4 {
		entry.Detail = clip(Text(entry.Detail))
	}
	if f.This != nil {
		entry.Type = f.This.Type().Name
	}
	f.problems = append(f.problems, entry)
	return nil, f.countSideBytes(len(entry.Property) + len(entry.Token) + value.Size(entry.Detail))
}

func assert(f *frame, args []any) (any, error) {
	if IsTrue(args[0]) {
		return nil, nil
	}
	status, _ := builtins.Integer(args[1])
	if status < 400 || status > 599 {
		status = http.StatusUnprocessableEntity
	}
	message := clip(Text(args[2]))
	return nil, &fault.Error{Code: int(status), Message: message, Cause: &Failure{Name: f.code.name, Reason: message, assertion: true}}
}

func printText(f *frame, args []any) (any, error) {
	text := f.joinText(args)
	f.didPrint = true
	if err := f.countSideBytes(len(text)); err != nil {
		return nil, err
	}
	if f.Print != nil {
		f.Print(text)
	} else {
		f.printed = append(f.printed, text...)
	}
	return nil, nil
}

func logText(f *frame, args []any) (any, error) {
	line, name := f.joinText(args), sandbox.Scripts
	if f.plugin != nil {
		name = f.code.plugin
	}
	f.guests.Log(name, line)
	if f.onLog != nil {
		f.onLog(line)
	}
	return nil, nil
}

func sleep(f *frame, args []any) (any, error) {
	millis, ok := builtins.Number(args[0])
	if !ok && args[0] != nil {
		return nil, fault.Unprocessable("sleep: %.40q is not a number", Text(args[0]))
	}
	const longest = 1e12
	return nil, f.guests.Sleep(time.Duration(min(millis, longest) * float64(time.Millisecond)))
}
