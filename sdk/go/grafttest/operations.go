package grafttest

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"

	graft "github.com/graft-dev/graft/sdk/go"
)

const (
	statusNotFound      = 404
	statusUnprocessable = 422
)

// Call implements [graft.Host].
func (h *Host) Call(operation string, argument []byte) (answer []byte, failed bool) {
	result, err := h.operate(operation, graft.Raw(argument))
	if err == nil {
		if answer, err = json.Marshal(result); err == nil {
			return answer, false
		}
	}
	var failure *graft.Error
	if !errors.As(err, &failure) {
		failure = graft.Errorf(statusUnprocessable, "%v", err)
	}
	answer, _ = json.Marshal(failure) // the SDK reports an empty answer as unreadable
	return answer, true
}

func (h *Host) operate(operation string, argument graft.Value) (any, error) {
	object := h.byID(argument.ID())
	if object == nil && argument.ID() != "" && operation != "get" {
		return nil, graft.Errorf(statusNotFound, "No object with id %s", argument.ID())
	}
	var data graft.Data
	if err := argument.Get("data").Decode(&data); err != nil {
		return nil, err
	}
	name := argument.Get("name").String()
	switch operation {
	case "get":
		return get(object, argument.Get("property").String()), nil
	case "find":
		return h.find(argument)
	case "create":
		return h.Add(argument.Type(), data), nil
	case "update":
		if object == nil {
			return nil, errors.New("update needs an id")
		}
		maps.Copy(object.Properties, data)
		return object, nil
	case "delete":
		h.objects = slices.DeleteFunc(h.objects, func(o *Object) bool { return o == object })
		return nil, nil
	case "invoke":
		return h.invoke(object, argument.Get("method").String(), argument.Get("args"))
	case "function":
		if builtin := h.Builtins[name]; builtin != nil {
			return builtin(argument.Get("args").Items())
		}
		return nil, errors.New("grafttest: Host.Builtins has no " + name)
	case "context":
		return h.Context[name], nil
	}
	return nil, errors.New("grafttest: unknown operation " + operation)
}

func (h *Host) byID(id string) *Object {
	if index := slices.IndexFunc(h.objects, func(o *Object) bool { return o.ID == id }); index >= 0 {
		return h.objects[index]
	}
	return nil
}

func get(object *Object, property string) any {
	switch {
	case object == nil || property == "":
		return object
	case property == "id":
		return object.ID
	case property == "type":
		return object.Type
	}
	return object.Properties[property]
}

func (h *Host) invoke(object *Object, name string, args graft.Value) (any, error) {
	method := h.Methods[name]
	if method == nil {
		return nil, errors.New("grafttest: Host.Methods has no " + name)
	}
	this, err := json.Marshal(object)
	if err != nil {
		return nil, err
	}
	return method(graft.Raw(this), args)
}
