package scripts

import (
	"errors"
	"math/rand/v2"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
)

// javaScriptHost is a frame as the host of the JavaScript guest.
type javaScriptHost struct{ *frame }

func (f *frame) runScript() (any, error) {
	if err := f.compile(); err != nil {
		return nil, err
	}
	if f.batch != nil {
		return nil, f.runBatch()
	}
	message := little.AppendUint32(f.command(javascript.CommandRun), f.slotOf(f.code))
	f.buffer = f.appendRow(message)
	return f.readReply(f.invokeScriptGuest(f.buffer))
}

func (s *session) command(command byte) []byte {
	return little.AppendUint64(append(s.buffer[:0], command), rand.Uint64())
}

func (s *session) slotOf(code *Code) uint32 {
	if len(s.slotted) > 0 && s.slotted[0] == code {
		return 0
	}
	slot, known := s.slots[code]
	if !known {
		slot, s.slotted = uint32(len(s.slotted)), append(s.slotted, code)
		if slot == 1 {
			s.slots = map[*Code]uint32{}
		}
		if slot > 0 {
			s.slots[code] = slot
		}
	}
	return slot
}

func (f *frame) invokeScriptGuest(message []byte) ([]byte, error) {
	if f.engine == nil {
		var err error
		if f.engine, err = f.service.sandbox.JavaScript(f.tx); err != nil {
			return nil, err
		}
	}
	return f.invokeJavaScript(f.engine, sandbox.Scripts, message)
}

func (f *frame) invokeJavaScript(module *plugins.Module, name string, message []byte) ([]byte, error) {
	return f.guests.Invoke(plugins.Call{Module: module, Plugin: name, Payload: message, RawReply: true, Reenter: true, Host: javaScriptHost{f}})
}

func (f *frame) readReply(reply []byte, err error) (any, error) {
	if err != nil {
		if thrown, ok := errors.AsType[*plugins.GuestError](err); ok {
			return nil, f.uncaught(f.exception(thrown))
		}
		return nil, err
	}
	r := reader{frame: f, rest: reply}
	result := r.value(0)
	return result, r.err
}

// Call runs an operation of the JavaScript guest.
func (h javaScriptHost) Call(op string, arg []byte) ([]byte, error) {
	f := h.frame
	r := reader{frame: f, rest: arg}
	switch op {
	case javascript.OpLimit:
		if string(arg) == abi.TokenStackLimit {
			return nil, f.guests.Fail(abi.TokenStackLimit, "the script's calls or values are nested too deeply")
		}
		return nil, f.guests.Fail(abi.TokenMemoryLimit, "the script ran out of memory")
	case javascript.OpCode:
		if slot := r.uint32(); uint64(slot) < uint64(len(f.slotted)) {
			return f.slotted[slot].compiled.Load().bytecode, nil
		}
		r.malformed()
		return nil, r.err
	}
	target := r.ref()
	if row := r.uint32(); f.batch != nil && !f.turnTo(int(row)) {
		r.malformed()
	}
	key := r.text()
	args := r.list(0)
	if r.err != nil {
		return nil, r.err
	}

	var answer member
	var err error
	if op == javascript.OpGet {
		answer, err = f.member(target, key)
	} else {
		answer.value, err = f.operate(op, target, key, args)
	}
	if err != nil || f.tx.Err() != nil {
		return f.throw(err)
	}
	// Only now is the buffer free: the operation may have run other code.
	f.buffer = f.buffer[:0]
	if answer.tag != 0 {
		f.buffer = append(f.buffer, answer.tag)
	}
	if op == javascript.OpGet && target == nil {
		f.buffer = f.appendNamed(f.buffer, key, answer.value)
	} else {
		f.buffer = f.appendValue(f.buffer, answer.value)
	}
	return f.buffer, nil
}

// refusal gives the error that code may catch, or else the one that stops it.
func (f *frame) refusal(err error) (*fault.Error, error) {
	if limit := f.guests.Check(); limit != nil {
		err = limit
	}
	err = f.conclude(err)
	if refusal, ok := errors.AsType[*fault.Error](err); ok && f.tx.Err() == nil {
		return refusal, nil
	}
	return nil, err
}

func (f *frame) throw(err error) ([]byte, error) {
	refusal, err := f.refusal(err)
	if err != nil {
		return nil, err
	}
	parsed, _ := value.Parse(refusal.AppendJSON(nil))
	fields, _ := parsed.(*value.Map)
	if fields == nil {
		fields = value.MapOf("code", refusal.Code, "errors", []any{})
	}
	fields.Set("message", refusal.Error())
	if failure := FailureOf(refusal); failure != nil {
		fields.Set("message", failure.Reason)
	}
	fields.Set("serial", f.thrown.add(refusal))
	f.buffer = f.appendValue(append(f.buffer[:0], javascript.TagThrow), fields)
	return f.buffer, nil
}

func (f *frame) operate(op string, target any, key string, args []any) (any, error) {
	switch op {
	case javascript.OpFunction:
		return f.callBuiltin(key, args)
	case javascript.OpCall:
		return f.callMember(target, key, args)
	case javascript.OpSet:
		return true, f.setMember(target, key, argument(args, 0))
	case javascript.OpDelete:
		return true, f.deleteMember(target, key)
	case javascript.OpHas:
		return f.hasMember(target, key), nil
	case javascript.OpKeys:
		return value.List(memberNames(target)), nil
	case javascript.OpLink:
		return nil, f.atomically(func() error {
			return f.relink(target, key, builtins.List(argument(args, 0)), builtins.List(argument(args, 1)))
		})
	case javascript.OpPredicate:
		return newPredicate(key, args)
	case javascript.OpReplace:
		loop, _ := argument(args, 2).(*value.Map)
		return f.fillTemplate(argument(args, 0), argument(args, 1), loop)
	case javascript.OpText:
		return f.joinText(args), nil
	case javascript.OpBecome:
		return nil, f.actAs(key, args)
	case javascript.OpRestore:
		if f.plugin == nil {
			f.restoreCaller()
		}
		return nil, nil
	}
	return nil, f.guests.Fail(abi.TokenInvalidReply, "the JavaScript guest called an unknown operation")
}

func (f *frame) callBuiltin(name string, args []any) (any, error) {
	function := builtins.Lookup(name)
	if function == nil {
		return nil, f.unknownFunction("there is no function %s", name)
	}
	if err := f.allowFunction(function.Name); err != nil {
		return nil, err
	}
	return function.Call(f, args)
}

// actAs begins doPrivileged or doAs.
func (f *frame) actAs(name string, args []any) error {
	if err := f.allowFunction("doPrivileged"); err != nil {
		return err
	}
	if len(args) == 0 {
		f.become(objects.Superuser)
		return nil
	}
	user, err := f.principalArg(name, args[0])
	if err == nil {
		f.become(objects.CallerOf(user))
	}
	return err
}

// argument gives an argument, or nil if there are fewer.
func argument(args []any, i int) any {
	if i < len(args) {
		return args[i]
	}
	return nil
}

func (f *frame) joinText(args []any) string {
	var text []byte
	for _, arg := range args {
		text = builtins.AppendText(text, builtins.WithDateTexts(arg, f.DateFormat()))
	}
	return string(text)
}
