package scripts

import (
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

// abiHost is a frame as the host of a plugin: it runs the operations of the ABI.
type abiHost struct{ *frame }

// Call runs an operation.
func (h abiHost) Call(op string, arg []byte) ([]byte, error) {
	result, err := h.operate(op, arg)
	if err == nil && h.tx.Err() == nil {
		h.buffer = h.appendJSON(h.buffer[:0], result)
		return h.buffer, nil
	}
	if h.lastRefusal, err = h.refusal(err); err != nil {
		return nil, err
	}
	return nil, &plugins.GuestError{JSON: h.lastRefusal.AppendJSON(nil)}
}

func (h abiHost) operate(op string, arg []byte) (any, error) {
	parsed, err := h.parseJSON(arg)
	fields, ok := parsed.(*value.Map)
	if err != nil || !ok {
		return nil, fault.Unprocessable("The argument of %.40q must be a JSON object", op)
	}
	switch op {
	case abi.OpGet:
		return h.get(fields)
	case abi.OpFind:
		return h.find(fields)
	case abi.OpCreate:
		return writing(create)(h.frame, []any{fields.Get("type"), fields.Get("data")})
	case abi.OpUpdate, abi.OpDelete:
		node, err := h.nodeArg(op, fields)
		if err != nil {
			return nil, err
		}
		if op == abi.OpDelete {
			return nil, h.atomically(node.Delete)
		}
		_, err = writing(set)(h.frame, []any{node, fields.Get("data")})
		return node, err
	case abi.OpInvoke:
		return h.invoke(fields)
	case abi.OpFunction:
		return h.callBuiltin(fields.Text("name"), builtins.List(h.revive(fields.Get("args"))))
	case abi.OpContext:
		v, _, _ := h.keyword(fields.Text("name"))
		return v, nil
	}
	return nil, fault.Unprocessable("There is no operation %.40q: use one of %s", op, strings.Join(abi.Operations(), ", "))
}

func (h abiHost) get(fields *value.Map) (any, error) {
	node := h.This
	if node == nil || node.ID().String() != fields.Text("id") {
		node = h.tx.GetByText(fields.Text("id"))
	}
	name := fields.Text("property")
	if node == nil || name == "" {
		return nodeOrNil(node), nil
	}
	if p := node.Type().Property(name); p != nil && p.IsStored() {
		return p.Output(node.Read(p)), nil
	}
	return node.Get(name), nil
}

func (h abiHost) invoke(fields *value.Map) (any, error) {
	var this *objects.Object
	var t *schema.Type
	var err error
	if fields.Text("id") != "" {
		if this, err = h.nodeArg(abi.OpInvoke, fields); err == nil {
			t = this.Type()
		}
	} else if fields.Text("type") != "" {
		t, err = h.typeArg(fields.Get("type"))
	}
	if err != nil {
		return nil, err
	}
	args, isObject := fields.Get("args").(*value.Map)
	if !isObject {
		return h.callWith(this, t, fields.Text("method"), []any{fields.Get("args")})
	}
	for name, v := range args.All() {
		args.Set(name, h.revive(v))
	}
	return h.callWith(this, t, fields.Text("method"), []any{args})
}

func (h abiHost) find(fields *value.Map) (any, error) {
	where, err := predicateOf(fields.Get("where"))
	if err != nil {
		return nil, err
	}
	args := []any{fields.Get("type"), []any{where}}
	for _, item := range builtins.List(fields.Get("sort")) {
		key, descending := strings.CutPrefix(Text(item), "-")
		args = append(args, predicate{"sort", []any{key, descending}})
	}
	if number, size := fields.Get("page"), fields.Get("pageSize"); number != nil || size != nil {
		if number == nil {
			number = int64(1)
		}
		args = append(args, predicate{"page", []any{number, size}})
	}
	return find(h.frame, args)
}

// predicateOf reads the where of a find, or what stands in place of a value in it.
func predicateOf(where any) (any, error) {
	fields, ok := where.(*value.Map)
	if !ok {
		return where, nil
	}
	var parts []any
	for key, operand := range fields.All() {
		part, err := predicateFor(key, operand)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return predicate{"and", parts}, nil
}

func predicateFor(key string, operand any) (any, error) {
	name, isOperator := strings.CutPrefix(key, "$")
	switch {
	case !isOperator:
		if fields, ok := operand.(*value.Map); ok && hasOperator(fields) {
			var err error
			if operand, err = predicateOf(fields); err != nil {
				return nil, err
			}
		}
		return predicate{"equals", []any{key, operand}}, nil
	case name == "and" || name == "or" || name == "not":
		var parts []any
		for _, item := range builtins.List(operand) {
			part, err := predicateOf(item)
			if err != nil {
				return nil, err
			}
			parts = append(parts, part)
		}
		return predicate{name, parts}, nil
	case name == "empty" && operand == false:
		return predicate{"not", []any{predicate{name: name}}}, nil
	case name == "empty":
		return predicate{name: name}, nil
	case name == "sort" || name == "page":
		return nil, fault.Unprocessable("%s is not a condition", key)
	}
	return newPredicate(name, []any{operand})
}

func hasOperator(fields *value.Map) bool {
	for key := range fields.All() {
		if strings.HasPrefix(key, "$") {
			return true
		}
	}
	return false
}
