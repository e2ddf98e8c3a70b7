package abi

import "encoding/json"

// Invocation is what a guest reads when graft_invoke is called. Its JSON starts with {"kind":" and
// has no white space, so the smallest guest can tell kinds apart by one byte.
type Invocation struct {
	Kind     Kind   `json:"kind"`
	Function string `json:"function"`
	// This is the object that the code runs on, or null.
	This json.RawMessage `json:"this"`
	// Args holds a method's arguments, or the argument of $.plugin.
	Args json.RawMessage `json:"args"`
	// Input is the value that a write, input or output function converts.
	Input json.RawMessage `json:"input"`
}

// Append adds the invocation's JSON to dst. This, Args and Input must be compact JSON, or empty for null.
func (v Invocation) Append(dst []byte) []byte {
	dst = append(dst, `{"kind":"`...)
	dst = append(dst, v.Kind...)
	dst = appendString(append(dst, `","function":`...), v.Function)
	dst = appendRaw(append(dst, `,"this":`...), v.This)
	dst = appendRaw(append(dst, `,"args":`...), v.Args)
	dst = appendRaw(append(dst, `,"input":`...), v.Input)
	return append(dst, '}')
}

func appendRaw(dst []byte, raw json.RawMessage) []byte {
	if len(raw) == 0 {
		return append(dst, "null"...)
	}
	return append(dst, raw...)
}

func appendString(dst []byte, text string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for i := range len(text) {
		switch c := text[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}

// Description is the reply to an invocation of kind describe.
type Description struct {
	Functions []string `json:"functions"`
	Methods   []Method `json:"methods,omitempty"`
}

// Method is a method that a plugin declares, so that uploading it is enough to get an endpoint.
type Method struct {
	// Type is empty for a global method.
	Type     string `json:"type,omitempty"`
	Name     string `json:"name"`
	Function string `json:"function"`
	IsStatic bool   `json:"isStatic,omitempty"`
	// HTTPVerb is POST if empty.
	HTTPVerb string `json:"httpVerb,omitempty"`
}

// Error is the error object of the REST API. Host operations fail with one, and so do guests.
type Error struct {
	Code    int       `json:"code"`
	Message string    `json:"message"`
	Errors  []Problem `json:"errors"`
}

// Error returns the message.
func (e *Error) Error() string { return e.Message }

// Problem is one cause of an [Error].
type Problem struct {
	Type     string `json:"type,omitempty"`
	Property string `json:"property,omitempty"`
	Token    string `json:"token,omitempty"`
	Detail   any    `json:"detail,omitempty"`
}

// GetArgs asks for an object or, with Property, for one of its values.
type GetArgs struct {
	ID       string `json:"id"`
	Property string `json:"property,omitempty"`
}

// FindArgs asks for the objects of a type.
type FindArgs struct {
	Type string `json:"type"`
	// Where maps properties to values, or is a predicate tree.
	Where json.RawMessage `json:"where,omitempty"`
	// Sort is a property name or an array of them. A leading "-" sorts in descending order.
	Sort json.RawMessage `json:"sort,omitempty"`
	// Page counts from 1.
	Page     int `json:"page,omitempty"`
	PageSize int `json:"pageSize,omitempty"`
}

// CreateArgs describes a new object. Data is as in a REST request.
type CreateArgs struct {
	Type string          `json:"type"`
	Data json.RawMessage `json:"data,omitempty"`
}

// UpdateArgs changes an object. Data is as in a REST request.
type UpdateArgs struct {
	ID   string          `json:"id"`
	Data json.RawMessage `json:"data,omitempty"`
}

// DeleteArgs names the object to delete.
type DeleteArgs struct {
	ID string `json:"id"`
}

// InvokeArgs calls a method: of an object with ID, a static one with Type, a global one with neither.
type InvokeArgs struct {
	ID     string          `json:"id,omitempty"`
	Type   string          `json:"type,omitempty"`
	Method string          `json:"method"`
	Args   json.RawMessage `json:"args,omitempty"`
}

// FunctionArgs calls a built-in function that takes plain values.
type FunctionArgs struct {
	Name string            `json:"name"`
	Args []json.RawMessage `json:"args"`
}

// ContextArgs asks for a keyword such as me or request, a route parameter, or the plugin's config.
type ContextArgs struct {
	Name string `json:"name"`
}
