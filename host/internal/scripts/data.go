package scripts

import (
	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

func init() {
	builtins.Register(builtins.GroupData,
		function("find(type[, conditions...])", "The readable nodes that meet all conditions: objects, key and value pairs, and predicates. With only an id, that node or null.", find),
		function("search(type[, conditions...])", "`find`, but strings match as substrings, ignoring case.", func(f *frame, args []any) (any, error) {
			return f.find(args, true)
		}),
		function("findPrivileged(type[, conditions...])", "`find` as superuser.", privileged(find)),
		function("create(type[, props...])", "A new node. Props are one object, or key and value pairs.", writing(create)),
		function("getOrCreate(type, props...)", "A node that has all the values, else a new one.", writing(getOrCreate)),
		function("createOrUpdate(type, props...)", "Updates the node that has one of the given unique values, else creates one. Gives the node.", writing(createOrUpdate)),
		function("get(object, key)", "A value of a node or an object.", get),
		function("set(node, props...)", "Writes values to a node.", writing(set)),
		function("setPrivileged(node, props...)", "`set` as superuser.", privileged(writing(set))),
		function("delete(nodes...)", "Deletes nodes, and lists of them.", writing(deleteNodes)))
}

// nodeArg reads an argument that is a node, its id, or an object with its id.
func (f *frame) nodeArg(function string, v any) (*objects.Object, error) {
	id, isText := v.(string)
	switch v := v.(type) {
	case *objects.Object:
		return v, nil
	case *value.Map:
		id, isText = v.Get("id").(string)
	}
	if !isText {
		return nil, fault.Unprocessable("%s needs a node, not %s", function, value.KindOf(v))
	}
	if node := f.tx.GetByText(id); node != nil {
		return node, nil
	}
	return nil, fault.NotFound("%s: there is no object %.40q", function, id)
}

func (f *frame) principalArg(function string, v any) (*objects.Object, error) {
	node, err := f.nodeArg(function, v)
	if err == nil && !node.Is("Principal") {
		return nil, fault.Unprocessable("%s needs a user or group, not a %s", function, node.Type().Name)
	}
	return node, err
}

func (f *frame) typeArg(v any) (*schema.Type, error) {
	name := Text(v)
	t := f.tx.Schema().Type(name)
	if t == nil {
		return nil, fault.Unprocessable("There is no type %.200q", name).With(fault.Entry{Type: clip(name), Token: "unknown_type"})
	}
	return t, f.allowType(t)
}

// propsArg reads one object, or keys each followed by a value.
func propsArg(args []any) (*value.Map, error) {
	if len(args) == 1 {
		if fields, ok := args[0].(*value.Map); ok {
			return fields, nil
		}
		if args[0] == nil {
			args = nil
		}
	}
	fields := value.NewMap(len(args) / 2)
	for i := 0; i < len(args); i += 2 {
		key, ok := args[i].(string)
		if !ok || i+1 == len(args) {
			return nil, fault.Unprocessable("The values must be one object, or keys that are each followed by a value")
		}
		fields.Set(key, args[i+1])
	}
	return fields, nil
}

func (f *frame) typeAndProps(args []any) (*schema.Type, *value.Map, error) {
	t, err := f.typeArg(args[0])
	if err != nil {
		return nil, nil, err
	}
	props, err := propsArg(args[1:])
	return t, props, err
}

func find(f *frame, args []any) (any, error) { return f.find(args, false) }

func (f *frame) find(args []any, inexact bool) (any, error) {
	t, err := f.typeArg(args[0])
	if err != nil {
		return nil, err
	}
	if len(args) == 2 {
		switch args[1].(type) {
		case nil, string, *objects.Object:
			if node := f.tx.GetByText(Text(args[1])); node != nil && node.Is(t.Name) {
				return node, nil
			}
			return nil, nil
		}
	}
	b := queryBuilder{Query: query.Query{Type: t.Name}, inexact: inexact}
	if b.Where, err = b.conditions("", args[1:]); err != nil {
		return nil, err
	}
	b.Where = flatten(b.Where)
	for _, order := range b.Sort {
		if t.Property(order.Key) == nil {
			return nil, fault.Unprocessable("%s has no property %.200q to sort by", t.Name, order.Key)
		}
	}
	nodes, err := f.tx.Find(b.Query)
	return value.List(nodes), err
}

// flatten lifts the parts of each And to the top, where the planner looks for indexes.
func flatten(conditions []query.Cond) (flat []query.Cond) {
	for _, condition := range conditions {
		if condition.Op == query.OpAnd {
			flat = append(flat, flatten(condition.Children)...)
		} else {
			flat = append(flat, condition)
		}
	}
	return flat
}

func create(f *frame, args []any) (any, error) {
	t, props, err := f.typeAndProps(args)
	if err != nil {
		return nil, err
	}
	node, err := f.tx.Create(t.Name, props)
	return nodeOrNil(node), err
}

func getOrCreate(f *frame, args []any) (any, error) {
	t, props, err := f.typeAndProps(args)
	if err != nil {
		return nil, err
	}
	q := query.Query{Type: t.Name}
	for key, v := range props.All() {
		q.Where = append(q.Where, query.Equal(key, v))
	}
	if node, err := f.tx.First(q); node != nil || err != nil {
		return nodeOrNil(node), err
	}
	return create(f, args)
}

func createOrUpdate(f *frame, args []any) (any, error) {
	t, props, err := f.typeAndProps(args)
	if err != nil {
		return nil, err
	}
	for key, v := range props.All() {
		if p := t.Property(key); p == nil || v == nil || !p.Unique && key != "id" {
			continue
		}
		node, err := f.tx.First(query.Query{Type: t.Name, Where: []query.Cond{query.Equal(key, v)}})
		if err != nil {
			return nil, err
		}
		if node != nil {
			return node, node.Update(props)
		}
	}
	return create(f, args)
}

func get(f *frame, args []any) (any, error) {
	switch holder := args[0].(type) {
	case *value.Map:
		return holder.Get(Text(args[1])), nil
	case *objects.Object:
		return f.Get(holder, Text(args[1]))
	}
	return nil, nil
}

func set(f *frame, args []any) (any, error) {
	props, err := propsArg(args[1:])
	if args[0] == nil || err != nil {
		return nil, err
	}
	node, err := f.nodeArg("set", args[0])
	if err != nil {
		return nil, err
	}
	return nil, node.Update(props)
}

func deleteNodes(f *frame, args []any) (any, error) {
	for _, arg := range args {
		var err error
		switch arg := arg.(type) {
		case nil:
		case []any:
			_, err = deleteNodes(f, arg)
		default:
			var node *objects.Object
			if node, err = f.nodeArg("delete", arg); err == nil {
				err = node.Delete()
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, nil
}
