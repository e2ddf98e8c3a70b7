// Package grafttest runs a plugin's handlers natively, under go test, against
// objects held in memory.
//
//	host := grafttest.NewHost()
//	project := host.Add("Project", graft.Data{"rate": 80})
//	price, err := host.Method(project, "quote", graft.Data{"hours": 3})
//
// The host has no schema, permissions, validation or lifecycle methods. Like
// graft, it undoes the writes of an invocation that fails.
package grafttest

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	graft "github.com/graft-dev/graft/sdk/go"
)

// Host stands in for graft. It is not safe for concurrent use.
type Host struct {
	// Context holds the answers to Call.Context, such as "me" and "config".
	Context map[string]any
	// Builtins answers Call.Builtin, by name. Only "log" is there from the start.
	Builtins map[string]func(args []graft.Value) (any, error)
	// Methods answers Call.Invoke and its kin, by the method's name.
	Methods map[string]func(this, args graft.Value) (any, error)
	// Logs collects the lines of Call.Log.
	Logs []string

	objects []*Object
	created int
}

// Object is a stored object. A link is a property that holds an *Object or an []*Object.
type Object struct {
	ID, Type   string
	Properties graft.Data
}

// MarshalJSON writes the object as graft hands it to a plugin: without its links.
func (o *Object) MarshalJSON() ([]byte, error) {
	stored := graft.Data{"id": o.ID, "type": o.Type}
	for key, value := range o.Properties {
		switch value.(type) {
		case *Object, []*Object:
		default:
			stored[key] = value
		}
	}
	return json.Marshal(stored)
}

// NewHost returns a host with no objects.
func NewHost() *Host {
	h := &Host{Context: map[string]any{}, Methods: map[string]func(this, args graft.Value) (any, error){}}
	h.Builtins = map[string]func([]graft.Value) (any, error){"log": func(args []graft.Value) (any, error) {
		line := ""
		for _, arg := range args {
			line += arg.String()
		}
		h.Logs = append(h.Logs, line)
		return nil, nil
	}}
	return h
}

// Add stores an object.
func (h *Host) Add(typeName string, properties graft.Data) *Object {
	h.created++
	object := &Object{ID: fmt.Sprintf("%032x", h.created), Type: typeName, Properties: graft.Data{}}
	maps.Copy(object.Properties, properties)
	h.objects = append(h.objects, object)
	return object
}

// Objects returns the stored objects of a type, oldest first.
func (h *Host) Objects(typeName string) []*Object {
	return slices.DeleteFunc(slices.Clone(h.objects), func(o *Object) bool { return o.Type != typeName })
}

// Invocation is what graft sends a plugin. Its values are encoded as JSON.
type Invocation struct {
	Kind     graft.Kind `json:"kind"`
	Function string     `json:"function"`
	This     any        `json:"this"`
	Args     any        `json:"args"`
	Input    any        `json:"input"`
}

// Method runs a function as a method. this is nil for a static or global one.
func (h *Host) Method(this *Object, function string, args any) (graft.Value, error) {
	return h.Run(Invocation{Kind: graft.KindMethod, Function: function, This: this, Args: args})
}

// Run runs an invocation of any kind. A failed one returns a *graft.Error.
func (h *Host) Run(invocation Invocation) (graft.Value, error) {
	encoded, err := json.Marshal(invocation)
	if err != nil {
		return graft.Value{}, err
	}
	rollBack := h.begin()
	reply, failed := graft.Dispatch(h, encoded)
	if !failed {
		return graft.Raw(reply), nil
	}
	rollBack()
	failure := &graft.Error{}
	if err := json.Unmarshal(reply, failure); err != nil {
		return graft.Value{}, err
	}
	return graft.Value{}, failure
}

func (h *Host) begin() (rollBack func()) {
	objects := slices.Clone(h.objects)
	properties := make([]graft.Data, len(objects))
	for index, object := range objects {
		properties[index] = maps.Clone(object.Properties)
	}
	return func() {
		h.objects = objects
		for index, object := range objects {
			object.Properties = properties[index]
		}
	}
}
