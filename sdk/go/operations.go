package graft

import "fmt"

// Get returns an object with its stored values; null if it is missing or unreadable.
func (c *Call) Get(id string) (Value, error) {
	return c.operate("get", field{"id", id})
}

// Property returns one value of an object. A link gives an object, or an array of them.
func (c *Call) Property(id, property string) (Value, error) {
	return c.operate("get", field{"id", id}, field{"property", property})
}

// Find returns the readable objects that match.
func (c *Call) Find(query Query) ([]Value, error) {
	found, err := c.operate("find", query.fields()...)
	return found.Items(), err
}

// Create makes an object from data, a [Data] or a struct in the shape REST takes.
func (c *Call) Create(typeName string, data any) (Value, error) {
	return c.operate("create", field{"type", typeName}, field{"data", data})
}

// Update writes data to an object and returns the object.
func (c *Call) Update(id string, data any) (Value, error) {
	return c.operate("update", field{"id", id}, field{"data", data})
}

// Delete removes an object.
func (c *Call) Delete(id string) error {
	_, err := c.operate("delete", field{"id", id})
	return err
}

// Invoke calls a method of an object. args may be nil.
func (c *Call) Invoke(id, method string, args any) (Value, error) {
	return c.operate("invoke", field{"id", id}, field{"method", method}, field{"args", args})
}

// InvokeStatic calls a static method of a type.
func (c *Call) InvokeStatic(typeName, method string, args any) (Value, error) {
	return c.operate("invoke", field{"type", typeName}, field{"method", method}, field{"args", args})
}

// InvokeGlobal calls a global method.
func (c *Call) InvokeGlobal(method string, args any) (Value, error) {
	return c.operate("invoke", field{"method", method}, field{"args", args})
}

// Builtin calls a built-in function that takes plain values, such as dateFormat or GET.
func (c *Call) Builtin(name string, args ...any) (Value, error) {
	return c.operate("function", field{"name", name}, field{"args", args})
}

// Log writes its values to the server's log. So does printing to stdout or stderr.
func (c *Call) Log(values ...any) {
	_, _ = c.Builtin("log", values...) // a lost log line is no reason to fail a request
}

// Context returns a keyword (me, request, current...), a route parameter, or
// the plugin's settings (config).
func (c *Call) Context(name string) (Value, error) {
	return c.operate("context", field{"name", name})
}

// field is a member of an operation's argument. One with a nil value is left out.
type field struct {
	name  string
	value any
}

func (c *Call) operate(operation string, fields ...field) (_ Value, err error) {
	argument := append(make([]byte, 0, 128), '{')
	for _, member := range fields {
		if member.value == nil {
			continue
		}
		if len(argument) > 1 {
			argument = append(argument, ',')
		}
		if argument, err = appendJSON(append(appendString(argument, member.name), ':'), member.value); err != nil {
			return Value{}, fmt.Errorf("%s: %s: %w", operation, member.name, err)
		}
	}
	answer, failed := c.host.Call(operation, append(argument, '}'))
	if !failed {
		return Raw(answer), nil
	}
	failure := &Error{}
	if err := Raw(answer).Decode(failure); err != nil {
		return Value{}, fmt.Errorf("%s: unreadable error object: %w", operation, err)
	}
	return Value{}, failure
}
