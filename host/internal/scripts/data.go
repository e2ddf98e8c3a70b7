package scripts

import (
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

func init() {
	builtins.Register(builtins.GroupData,
		function("find(type[, conditions...])", "The readable nodes that meet all conditions: objects, key and value pairs, and predicates. With only an id, that node or null.", find),
		function("search(type[, conditions...])", "`find`, but strings match as substrings, ignoring case.", func(f *frame, args []any) (any, error) {
			return f.find(args, true)
		}),
		function("findPrivileged(type[, conditions...])", "`find` as superuser.", privileged(find)),
		function("create(type[, props...])", "A new node. Props are one object, or key and value pairs.", create),
		function("getOrCreate(type, props...)", "A node that has all the values, else a new one.", getOrCreate),
		function("createOrUpdate(type, props...)", "Updates the node that has one of the given unique values, else creates one. Gives the node.", createOrUpdate),
		function("get(object, key)", "A value of a node or an object.", get),
		function("set(node, props...)", "Writes values to a node.", set),
		function("setPrivileged(node, props...)", "`set` as superuser.", privileged(set)),
		function("delete(nodes...)", "Deletes nodes, and lists of them.", deleteNodes),
		function("incoming(node[, relType])", "The relationships that end at the node.", relationships(graph.In)),
		function("outgoing(node[, relType])", "The relationships that start at the node.", relationships(graph.Out)),
		function("hasRelationship(a, b[, relType])", "Whether a relationship joins the two, in either direction.", isRelated(graph.Out, graph.In)),
		function("hasOutgoingRelationship(a, b[, relType])", "Whether a relationship leads from a to b.", isRelated(graph.Out)),
		function("hasIncomingRelationship(a, b[, relType])", "Whether a relationship leads from b to a.", isRelated(graph.In)),
		function("grant(principal, node, permissions)", "Gives permissions, such as `'read, write'`. There are also `delete` and `accessControl`.",
			onPermissions("grant", func(node, principal *objects.Object, p schema.Permission) (any, error) {
				return nil, node.Grant(principal, p)
			})),
		function("revoke(principal, node, permissions)", "Takes granted permissions away.",
			onPermissions("revoke", func(node, principal *objects.Object, p schema.Permission) (any, error) {
				return nil, node.Revoke(principal, p)
			})),
		function("isAllowed(principal, node, permissions)", "Whether the user or group has all the permissions.",
			onPermissions("isAllowed", func(node, principal *objects.Object, p schema.Permission) (any, error) {
				return node.Allows(principal, p), nil
			})),
		function("addToGroup(group, principal)", "Makes a user or group a member.",
			onGroup("addToGroup", func(group, member *objects.Object) (any, error) { return nil, group.AddLink("members", member) })),
		function("removeFromGroup(group, principal)", "Ends a membership.",
			onGroup("removeFromGroup", func(group, member *objects.Object) (any, error) { return nil, group.RemoveLink("members", member) })),
		function("isInGroup(group, principal)", "Whether it is a member, directly or through other groups.",
			onGroup("isInGroup", func(group, member *objects.Object) (any, error) {
				return member.ID() != group.ID() && group.Tx().IsMember(member.ID(), group.ID()), nil
			})))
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

// linksOf lists a node's readable relationships of a relType. With nil it lists all but those that
// record ownership and grants.
func linksOf(node *objects.Object, direction graph.Direction, relType any) (links []*objects.Object) {
	for _, t := range node.Tx().Schema().Types() {
		if !t.IsLink() || t.Abstract || !node.Is(t.Relation.End(direction.Reverse())) {
			continue
		}
		if relType == nil && !t.IsAccessLink() || relType == t.Relation.RelType {
			for link := range node.Links(direction, t.Name) {
				links = append(links, link)
			}
		}
	}
	return links
}

func relationships(direction graph.Direction) implementation {
	return func(f *frame, args []any) (any, error) {
		if args[0] == nil {
			return nil, nil
		}
		node, err := f.nodeArg("a search for relationships", args[0])
		if err != nil {
			return nil, err
		}
		return value.List(linksOf(node, direction, textOrNil(argument(args, 1)))), nil
	}
}

func textOrNil(v any) any {
	if v == nil {
		return nil
	}
	return Text(v)
}

func isRelated(directions ...graph.Direction) implementation {
	return func(f *frame, args []any) (any, error) {
		if args[0] == nil || args[1] == nil {
			return nil, nil
		}
		a, err := f.nodeArg("a test for a relationship", args[0])
		if err != nil {
			return nil, err
		}
		b, err := f.nodeArg("a test for a relationship", args[1])
		if err != nil {
			return nil, err
		}
		for _, direction := range directions {
			for _, link := range linksOf(a, direction, textOrNil(argument(args, 2))) {
				if source, target := link.Ends(); direction == graph.Out && target == b.ID() || direction == graph.In && source == b.ID() {
					return true, nil
				}
			}
		}
		return false, nil
	}
}

func onPermissions(name string, run func(node, principal *objects.Object, p schema.Permission) (any, error)) implementation {
	return func(f *frame, args []any) (any, error) {
		if args[0] == nil || args[1] == nil || args[2] == nil {
			return nil, nil
		}
		principal, err := f.principalArg(name, args[0])
		if err != nil {
			return nil, err
		}
		node, err := f.nodeArg(name, args[1])
		if err != nil {
			return nil, err
		}
		var permissions schema.Permission
		for _, word := range strings.FieldsFunc(Text(args[2]), func(r rune) bool { return strings.ContainsRune(",[] ", r) }) {
			if schema.PermissionNamed(word) == 0 {
				permissions = 0
				break
			}
			permissions |= schema.PermissionNamed(word)
		}
		if permissions == 0 {
			return nil, fault.Unprocessable("%s: %.60q is not a list of %s", name, Text(args[2]), strings.Join(schema.PermissionNames, ", "))
		}
		return run(node, principal, permissions)
	}
}

func onGroup(name string, run func(group, member *objects.Object) (any, error)) implementation {
	return func(f *frame, args []any) (any, error) {
		if args[0] == nil || args[1] == nil {
			return nil, nil
		}
		group, err := f.nodeArg(name, args[0])
		if err != nil {
			return nil, err
		}
		if !group.Is("Group") {
			return nil, fault.Unprocessable("%s needs a group first, not a %s", name, group.Type().Name)
		}
		member, err := f.principalArg(name, args[1])
		if err != nil {
			return nil, err
		}
		return run(group, member)
	}
}
