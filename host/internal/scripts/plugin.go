package scripts

import (
	"bytes"
	"cmp"
	"errors"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/javascript"
)

// bound gives the code that is a plugin's function.
func bound(name, plugin, function string) *Code {
	code := &Code{name: name, language: languagePlugin, plugin: plugin, function: function}
	code.reading.Do(func() {})
	return code
}

// callPlugin is $.plugin.
func callPlugin(f *frame, args []any) (any, error) {
	plugin, function := Text(args[0]), Text(args[1])
	env := Env{Kind: abi.KindCall, This: f.This, Input: argument(args, 2), Scope: f.Scope}
	env.Args, _ = env.Input.(*value.Map)
	return f.run(&frame{Env: env, code: bound(plugin+"/"+function, plugin, function), inherited: true})
}

func (f *frame) runPlugin() (any, error) {
	var err error
	if f.plugin, err = f.service.sandbox.Function(f.tx, f.code.plugin, f.code.function); err != nil {
		if missing, ok := errors.AsType[*fault.Error](err); ok && missing.Cause == nil {
			return nil, f.unknownFunction("%s", missing.Message)
		}
		return nil, err
	}
	kind := cmp.Or(f.Kind, abi.KindPage)
	var args, input any
	switch kind {
	case abi.KindCall:
		args = f.Input
	case abi.KindMethod, abi.KindLifecycle:
		args, _ = f.ownKeyword("args")
		input = f.Input
	default:
		if input = f.input(); f.Args != nil {
			args = f.Args
		}
	}
	if f.plugin.Bundle != nil {
		if args != nil {
			input = args
		}
		return f.runJavaScriptPlugin(input)
	}

	invocation := abi.Invocation{Kind: kind, This: f.appendJSON(nil, nodeOrNil(f.This)), Args: f.appendJSON(nil, args), Input: f.appendJSON(nil, input)}
	reply, err := f.plugin.Invoke(invocation, abiHost{f})
	if err != nil {
		// A plugin that passes a refusal on fails as a script that does not catch it.
		if answer, ok := errors.AsType[*fault.Error](err); ok && f.lastRefusal != nil && answer.Cause == nil &&
			answer.Code == f.lastRefusal.Code && answer.Message == f.lastRefusal.Message && len(answer.Entries) == len(f.lastRefusal.Entries) {
			return nil, f.lastRefusal
		}
		return nil, err
	}
	result, err := f.parseJSON(reply)
	if err != nil {
		return nil, &plugins.Error{Token: abi.TokenInvalidReply, Plugin: f.code.plugin, Message: "the reply cannot be read: " + err.Error()}
	}
	return f.revive(result), nil
}

func (f *frame) runJavaScriptPlugin(argument any) (any, error) {
	defer f.plugin.Enter()()
	message := f.appendValue(f.command(javascript.CommandFunction), f.code.function)
	f.buffer = f.appendValue(f.appendValue(message, nodeOrNil(f.This)), argument)
	return f.readReply(f.invokeJavaScript(f.plugin.Module, f.code.plugin, f.buffer))
}

// parseJSON reads a plugin's JSON, after making sure that its values would not fill the host's memory.
func (f *frame) parseJSON(text []byte) (any, error) {
	if limit := f.MaxBytes() / bytesPerValue; len(text) > limit && countValues(text) > limit {
		return nil, f.guests.Fail(abi.TokenOutputLimit, "a payload holds too many values")
	}
	return value.Parse(text)
}

// countValues counts the commas and opening brackets outside strings.
func countValues(text []byte) (count int) {
	inString := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case !inString && bytes.IndexByte([]byte(",[{"), c) >= 0:
			count++
		}
	}
	return count
}

// appendJSON writes a value for a plugin. It stops early past the output limit, which the sandbox
// then enforces.
func (f *frame) appendJSON(dst []byte, v any) []byte {
	switch v := v.(type) {
	case *objects.Object:
		return appendNode(dst, v)
	case []any:
		dst = append(dst, '[')
		for i := 0; i < len(v) && len(dst) <= f.MaxBytes(); i++ {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = f.appendJSON(dst, v[i])
		}
		return append(dst, ']')
	case *value.Map:
		dst = append(dst, '{')
		start := len(dst)
		for key, item := range v.All() {
			if len(dst) > start {
				dst = append(dst, ',')
			}
			dst = f.appendJSON(append(value.AppendString(dst, key), ':'), item)
		}
		return append(dst, '}')
	case dictionary:
		fields, _ := v.snapshot()
		return f.appendJSON(dst, fields)
	case Object, Func, predicate:
		return append(dst, "null"...)
	}
	return value.AppendJSON(dst, v)
}

// appendNode writes a node's id and type, and its stored values that are set.
func appendNode(dst []byte, node *objects.Object) []byte {
	dst = value.AppendString(append(dst, `{"id":`...), node.ID().String())
	dst = value.AppendString(append(dst, `,"type":`...), node.Type().Name)
	for _, p := range node.Type().Properties {
		if !p.IsStored() && !p.System || p.Secret || p.Unserialized || p.Name == "id" || p.Name == "type" {
			continue
		}
		if v := node.Read(p); v != nil {
			dst = value.AppendJSON(append(value.AppendString(append(dst, ','), p.Name), ':'), p.Output(v))
		}
	}
	return append(dst, '}')
}

// revive replaces each object that is a readable node, as a plugin was given it, by that node.
func (f *frame) revive(v any) any {
	switch v := v.(type) {
	case []any:
		for i := range v {
			v[i] = f.revive(v[i])
		}
	case *value.Map:
		if node := f.nodeShownBy(v); node != nil {
			return node
		}
		for key, item := range v.All() {
			v.Set(key, f.revive(item))
		}
	}
	return v
}

func (f *frame) nodeShownBy(fields *value.Map) *objects.Object {
	t := f.tx.Schema().Type(fields.Text("type"))
	if t == nil {
		return nil
	}
	for key := range fields.All() {
		if t.Property(key) == nil {
			return nil // the plugin has added to it, so it is a value of its own
		}
	}
	if f.This != nil && f.This.ID().String() == fields.Text("id") {
		return f.This
	}
	if node := f.tx.GetByText(fields.Text("id")); node != nil && node.Type() == t {
		return node
	}
	return nil
}
