package scripts

import (
	"cmp"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/value"
)

// maxTemplates is how many different blocks replace compiles in one transaction.
const maxTemplates = 10_000

func replace(f *frame, args []any) (any, error) { return f.fillTemplate(args[0], args[1], nil) }

// lend gives the names that a template sees of this run. loop has the variables of the StructrScript
// loops around the call, which only the guest knows.
func (f *frame) lend(loop *value.Map) Vars {
	names := Vars{}
	for _, name := range []string{"input", "value", "data", "accumulator"} {
		if v, ok := loop.Lookup(name); ok {
			names[name] = v
		} else if v, ok := f.constant(name); ok {
			names[name] = v
		}
	}
	return names
}

func (f *frame) fillTemplate(text, this any, loop *value.Map) (any, error) {
	if err := f.allowFunction("replace"); err != nil || text == nil {
		return nil, err
	}
	env, borrowed := Env{Kind: abi.KindPage, Args: f.Args, Scope: f.Scope}, f.lend(loop)
	switch this := this.(type) {
	case nil:
	case *value.Map:
		borrowed["this"] = this
	default:
		var err error
		if env.This, err = f.nodeArg("replace", this); err != nil {
			return nil, err
		}
	}
	template := markup.NewText(Text(text), true)
	var out []byte
	err := template.Render(&out, markup.InText, func(block int, _ markup.Context) (bool, error) {
		code, err := f.template(template.Scripts[block])
		if err != nil {
			return false, err
		}
		result, err := f.run(&frame{Env: env, code: code, borrowed: borrowed})
		out = builtins.AppendText(out, builtins.WithDateTexts(result, f.DateFormat()))
		return result == nil, cmp.Or(err, f.guests.CheckSize(len(out)))
	})
	return string(out), err
}

// template gives the code of a block in a template, which a loop may evaluate many times.
func (s *session) template(source string) (*Code, error) {
	code := s.templates[source]
	if code == nil {
		if s.templates == nil {
			s.templates = map[string]*Code{}
		}
		s.templateBytes += len(source)
		if len(s.templates) == maxTemplates || s.templateBytes > 4*maxSource {
			return nil, s.guests.Fail(abi.TokenMemoryLimit, "the code evaluates too many different templates")
		}
		code = Compile("template", source, Block)
		s.templates[source] = code
	}
	return code, nil
}
