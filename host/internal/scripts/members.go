package scripts

import (
	"strings"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins/javascript"
)

// member is what reading a member of $, a node, a type or an Object gives: a value, and perhaps a
// tag that tells the guest more.
type member struct {
	tag   byte
	value any
}

var (
	noMember     = member{tag: javascript.TagUndefined}
	methodMember = member{tag: javascript.TagMethod}
)

// typeObject is a type as the holder of its static methods.
type typeObject struct{ *schema.Type }

func (typeObject) Member(string) (any, bool) { return nil, false }

// dictionary is an Object that stands for a map.
type dictionary interface {
	Object
	// snapshot returns the map as it is now, and roughly its size in bytes.
	snapshot() (*value.Map, int)
}

// member reads a member of target, which is nil for $.
func (f *frame) member(target any, key string) (member, error) {
	found, err := f.anyMember(target, key)
	if f.code.language == languageStructr && found.tag != javascript.TagConstant {
		found.tag = 0 // StructrScript has neither function values nor lists that it could change
	}
	return found, err
}

func (f *frame) anyMember(target any, key string) (member, error) {
	switch target := target.(type) {
	case nil:
		return f.rootMember(key)
	case *objects.Object:
		return f.nodeMember(target, key)
	case typeObject:
		return f.methodMember(target.Type, key)
	case Object:
		v, ok := target.Member(key)
		if _, isFunc := v.(Func); isFunc {
			return methodMember, nil
		}
		if ok {
			return member{value: v}, nil
		}
		if _, isRequest := target.(*requestParameters); isRequest && key != "toJSON" && key != "toString" {
			return member{}, nil
		}
	}
	return noMember, nil
}

func (f *frame) nodeMember(node *objects.Object, key string) (member, error) {
	p := node.Type().Property(key)
	if p == nil {
		if v, ok := node.Lookup(key); ok {
			return member{value: v}, nil
		}
		return f.methodMember(node.Type(), key)
	}
	if err := f.allowRead(p); err != nil {
		return noMember, err
	}
	found := member{value: node.Read(p)}
	if _, isList := found.value.([]any); isList && p.Many {
		found.tag = javascript.TagLiveArray
		if p.Kind == schema.Link {
			found.tag = javascript.TagLiveLinks
		}
	}
	return found, nil
}

func (f *frame) methodMember(t *schema.Type, name string) (member, error) {
	m, err := f.findMethod(t, name)
	if m == nil {
		return noMember, err
	}
	return methodMember, nil
}

func (f *frame) rootMember(name string) (member, error) {
	v, isConstant, ok := f.keyword(name)
	if ok {
		if err := f.allowKeyword(name); err != nil {
			return noMember, err
		}
		switch v.(type) {
		case Func:
			return methodMember, nil
		case []any, *value.Map:
			if isConstant { // the guest then keeps it, which spares a loop over $.args.list its copies
				return member{javascript.TagConstant, v}, nil
			}
		}
		return member{value: v}, nil
	}
	if m, err := f.findMethod(nil, name); m != nil || err != nil {
		return methodMember, err
	}
	if isFunction(name) {
		return member{tag: javascript.TagBuiltin}, nil
	}
	if t := f.tx.Schema().Type(name); t != nil {
		return member{value: typeObject{t}}, nil
	}
	return member{}, nil
}

// keyword gives the value of a name of the scope or of a keyword, and whether it holds for the whole run.
func (f *frame) keyword(name string) (v any, isConstant, ok bool) {
	if v, ok := f.constant(name); ok {
		return v, true, true
	}
	switch name {
	case "me":
		if v = nodeOrNil(f.tx.Me()); v == nil {
			v = nodeOrNil(f.privilegedFor)
		}
	case "now":
		v = time.Now().UTC().Truncate(time.Millisecond)
	case "locale":
		v = f.Locale()
	case "request":
		v = f.theRequest()
	case "host", "port", "baseUrl", "base_url", "pathInfo", "path_info", "queryString", "query_string":
		v = requestFact(f.tx, strings.ToLower(strings.ReplaceAll(name, "_", "")))
	case "requestStore", "request_store":
		v = f.theRequestStore()
	case "applicationStore", "application_store":
		v = f.theApplicationStore()
	case "predicate":
		v = predicateMakers{}
	default:
		return nil, false, false
	}
	return v, false, true
}

// constant gives a name of the scope, or a keyword of this run. A caller's scope hides none of those.
func (f *frame) constant(name string) (any, bool) {
	if v, ok := f.borrowed[name]; ok {
		return v, true
	}
	if f.Scope == nil {
		return f.ownKeyword(name)
	}
	if f.inherited {
		if v, ok := f.ownKeyword(name); ok {
			return v, true
		}
	}
	if v, ok := f.Scope.Lookup(name); ok {
		return v, true
	}
	return f.ownKeyword(name)
}

// ownKeyword gives the keywords that belong to one run.
func (f *frame) ownKeyword(name string) (any, bool) {
	switch name {
	case "this":
		return nodeOrNil(f.This), true
	case "args", "arguments", "methodParameters", "method_parameters":
		if f.Args == nil {
			f.Args = value.NewMap(0)
		}
		return f.Args, true
	case "input":
		return f.input(), f.input() != nil
	case "value":
		return f.Input, f.Kind == abi.KindWrite
	case "data":
		return f.Input, f.Kind == abi.KindLifecycle
	case "config":
		if f.plugin != nil {
			return f.plugin.Plugin.Config, true
		}
	}
	return nil, false
}

func (f *frame) callMember(target any, name string, args []any) (any, error) {
	var function any
	switch target := target.(type) {
	case nil:
		if function, _, _ = f.keyword(name); function == nil {
			return f.callWith(nil, nil, name, args)
		}
	case *objects.Object:
		return f.callWith(target, target.Type(), name, args)
	case typeObject:
		return f.callWith(nil, target.Type, name, args)
	case Object:
		function, _ = target.Member(name)
	}
	if call, ok := function.(Func); ok {
		return call(args)
	}
	return nil, f.unknownFunction("there is no function %s", name)
}

func (f *frame) setMember(target any, key string, v any) error {
	switch target := target.(type) {
	case *objects.Object:
		if err := f.allowOperation(abi.OpUpdate); err != nil {
			return err
		}
		return f.assign(target, key, v)
	case store:
		return target.set(key, v)
	}
	return fault.Unprocessable("%s cannot be set: only nodes and stores can be changed", key)
}

func (f *frame) deleteMember(target any, key string) error {
	if target, ok := target.(store); ok {
		target.remove(key)
		return nil
	}
	return f.setMember(target, key, nil)
}

func (f *frame) hasMember(target any, key string) bool {
	switch target := target.(type) {
	case *objects.Object:
		return target.Type().Property(key) != nil
	case dictionary:
		_, has := target.Member(key)
		return has
	}
	found, _ := f.anyMember(target, key)
	return found.tag != javascript.TagUndefined && (found.tag != 0 || found.value != nil)
}

func memberNames(target any) (names []string) {
	switch target := target.(type) {
	case *objects.Object:
		names, _ = viewKeys(target, "public")
	case dictionary:
		fields, _ := target.snapshot()
		for name := range fields.All() {
			names = append(names, name)
		}
	}
	return names
}

// relink adds and removes single links, and so leaves alone those that the caller cannot see.
func (f *frame) relink(target any, key string, added, removed []any) error {
	node, err := f.nodeArg(key, target)
	if err == nil {
		err = f.allowOperation(abi.OpUpdate)
	}
	apply := func(others []any, change func(string, *objects.Object) error) {
		for i := 0; i < len(others) && err == nil; i++ {
			var other *objects.Object
			if other, err = f.nodeArg(key, others[i]); err == nil {
				err = change(key, other)
			}
		}
	}
	apply(removed, node.RemoveLink)
	apply(added, node.AddLink)
	return err
}

func init() {
	keyword := func(name, doc string, aliases ...string) builtins.Func {
		return builtins.Func{Signature: name, Doc: doc, Aliases: aliases, Kind: builtins.Keyword}
	}
	builtins.Register(builtins.GroupKeywords,
		keyword("this", "The object that the code runs on. Null in static and global code."),
		keyword("me", "The calling user, or null."),
		keyword("args", "The method's arguments.", "arguments", "methodParameters"),
		keyword("request", "The query parameters, and the fields of a form posted to a page. Each is a string, a list if it is repeated, or null."),
		keyword("now", "The current date."),
		keyword("locale", "The request's locale, such as `de_AT`."),
		keyword("host", "The host name that the client asked for."),
		keyword("port", "The port that the client asked for."),
		keyword("baseUrl", "The scheme, host and port that the client asked for."),
		keyword("pathInfo", "The path of the request."),
		keyword("queryString", "The query of the request as it was sent, or null."),
		keyword("value", "In a write function, the input."),
		keyword("input", "In a virtual type, the source object or the CSV cell."),
		keyword("data", "In a StructrScript loop, the element. In `afterDelete`, the former `public` view."),
		keyword("requestStore", "A map that lasts for the request."),
		keyword("applicationStore", "A map of JSON values that lasts until the server restarts."),
		keyword("predicate", "In JavaScript, the holder of the predicates."),
		keyword("config", "In a plugin, its `config`."))
}
