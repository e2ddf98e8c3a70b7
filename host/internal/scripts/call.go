package scripts

import (
	"math"
	"strings"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// CallMethod calls a method of this, else a static one of the named type, else a global function.
// It is for callers that a request's data steers, so private and lifecycle methods are a 404.
func CallMethod(tx *objects.Tx, this *objects.Object, typeName, name string, args *value.Map) (any, error) {
	s, t := sessionOf(tx), tx.Schema().Type(typeName)
	if this != nil {
		t = this.Type()
	}
	m, err := s.findMethod(t, name)
	if err != nil {
		return nil, err
	}
	if m == nil || !m.hasURL() || t == nil && typeName != "" || t != nil && this == nil && !m.isStatic {
		return nil, fault.NotFound("There is no method %.200q", name)
	}
	return s.callAndLog(m, this, args)
}

// CallIfDefined calls a global function, such as onStructrLogin, if there is one.
func CallIfDefined(tx *objects.Tx, name string, args *value.Map) error {
	s := sessionOf(tx)
	m, err := s.findMethod(nil, name)
	if m != nil {
		_, err = s.callAndLog(m, nil, args)
	}
	return err
}

func (s *session) callAndLog(m *method, this *objects.Object, args *value.Map) (any, error) {
	result, err := s.call(m, this, args, nil)
	if err != nil {
		s.logMistake(err)
	}
	return result, err
}

func (s *session) call(m *method, this *objects.Object, args *value.Map, scope Scope) (any, error) {
	args, err := m.convert(args)
	if err != nil {
		return nil, err
	}
	if m.isStatic {
		this = nil
	}
	return s.run(&frame{Env: Env{Kind: abi.KindMethod, This: this, Args: args, Scope: scope}, code: m.code, inherited: true})
}

// callWith is a call from code, on a node, a type or neither.
func (f *frame) callWith(this *objects.Object, t *schema.Type, name string, args []any) (any, error) {
	if err := f.allowOperation(abi.OpInvoke); err != nil {
		return nil, err
	}
	m, err := f.findMethod(t, name)
	switch {
	case err != nil:
		return nil, err
	case m == nil && t == nil:
		return nil, f.unknownFunction("there is no global function %.200q", name)
	case m == nil:
		return nil, f.unknownFunction("%s has no method %.200q", t.Name, name)
	case t != nil && this == nil && !m.isStatic:
		// $.Supertype.method() runs the inherited method on this.
		if this = f.This; this == nil || !this.Is(t.Name) {
			return nil, f.unknownFunction("%s is not static: call it on an object", m.memberKey)
		}
	}
	fields, err := propsArg(args)
	if err != nil {
		return nil, fault.Unprocessable("%s takes its arguments as one object, or as keys that are each followed by a value", m.memberKey)
	}
	return f.call(m, this, fields, f.Scope)
}

// convert keeps only the declared arguments, if the method declares any, and gives them their types.
func (m *method) convert(given *value.Map) (*value.Map, error) {
	if len(m.parameters) == 0 {
		return given, nil
	}
	args := value.NewMap(len(m.parameters))
	for _, p := range m.parameters {
		v, ok := given.Lookup(p.name)
		if !ok {
			continue
		}
		converted, token := convertArgument(p.typeName, v)
		if token != "" {
			return nil, fault.Unprocessable("The argument %s of %s is not a valid %s", p.name, m.name, p.typeName).With(fault.Entry{
				Type: "SchemaMethodParameter", Property: p.name, Token: token,
				Extra: value.MapOf("method", m.name, "parameter", p.name, "value", mapNodes(v, reference))})
		}
		args.Set(p.name, converted)
	}
	return args, nil
}

// convertArgument gives the converted value, or the token of what is wrong with it.
func convertArgument(typeName string, v any) (any, string) {
	const notNumber = "must_be_numerical"
	if v == nil {
		return nil, ""
	}
	switch kind := strings.ToLower(typeName); kind {
	case "integer", "int", "long":
		n, ok := builtins.Integer(v)
		if !ok || kind != "long" && int64(int32(n)) != n {
			return nil, notNumber
		}
		return n, ""
	case "double", "float":
		number, ok := builtins.Number(v)
		if !ok || math.IsNaN(number) || math.IsInf(number, 0) {
			return nil, notNumber
		}
		return number, ""
	case "date":
		if _, ok := v.(time.Time); ok {
			return v, ""
		}
		if date, ok := builtins.ISODate(Text(v)); ok {
			return date, ""
		}
		return nil, "invalid_date_format"
	}
	return v, ""
}
