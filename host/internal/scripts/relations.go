package scripts

import (
	"iter"
	"strings"

	"github.com/graft-dev/graft/host/internal/builtins"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

func init() {
	builtins.Register(builtins.GroupData,
		function("incoming(node[, relType])", "The relationships that end at the node.", relationships(graph.In)),
		function("outgoing(node[, relType])", "The relationships that start at the node.", relationships(graph.Out)),
		function("hasRelationship(a, b[, relType])", "Whether a relationship joins the two, in either direction.", isRelated(graph.Out, graph.In)),
		function("hasOutgoingRelationship(a, b[, relType])", "Whether a relationship leads from a to b.", isRelated(graph.Out)),
		function("hasIncomingRelationship(a, b[, relType])", "Whether a relationship leads from b to a.", isRelated(graph.In)),
		function("grant(principal, node, permissions)", "Gives permissions, such as `'read, write'`. There are also `delete` and `accessControl`.",
			writing(onPermissions("grant", func(node, principal *objects.Object, p schema.Permission) (any, error) {
				return nil, node.Grant(principal, p)
			}))),
		function("revoke(principal, node, permissions)", "Takes granted permissions away.",
			writing(onPermissions("revoke", func(node, principal *objects.Object, p schema.Permission) (any, error) {
				return nil, node.Revoke(principal, p)
			}))),
		function("isAllowed(principal, node, permissions)", "Whether the user or group has all the permissions.",
			onPermissions("isAllowed", func(node, principal *objects.Object, p schema.Permission) (any, error) {
				return node.Allows(principal, p), nil
			})),
		function("addToGroup(group, principal)", "Makes a user or group a member.",
			writing(onGroup("addToGroup", func(group, member *objects.Object) (any, error) { return nil, group.AddLink("members", member) }))),
		function("removeFromGroup(group, principal)", "Ends a membership.",
			writing(onGroup("removeFromGroup", func(group, member *objects.Object) (any, error) { return nil, group.RemoveLink("members", member) }))),
		function("isInGroup(group, principal)", "Whether it is a member, directly or through other groups.",
			onGroup("isInGroup", func(group, member *objects.Object) (any, error) {
				return member.ID() != group.ID() && group.Tx().IsMember(member.ID(), group.ID()), nil
			})))
}

// linkTypes yields the types of a node's relationships of a relType. With nil it yields all but those
// that record ownership and grants.
func linkTypes(node *objects.Object, direction graph.Direction, relType any) iter.Seq[string] {
	return func(yield func(string) bool) {
		wanted := Text(relType)
		for _, t := range node.Tx().Schema().Types() {
			if !t.IsLink() || t.Abstract || !node.Is(t.Relation.End(direction.Reverse())) {
				continue
			}
			if (relType == nil && !t.IsAccessLink() || wanted == t.Relation.RelType) && !yield(t.Name) {
				return
			}
		}
	}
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
		links := []any{}
		for linkType := range linkTypes(node, direction, argument(args, 1)) {
			for link := range node.Links(direction, linkType) {
				links = append(links, link)
			}
		}
		return links, nil
	}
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
			source, target := a, b
			if direction == graph.In {
				source, target = b, a
			}
			for linkType := range linkTypes(source, graph.Out, argument(args, 2)) {
				if source.LinkTo(linkType, target) != nil {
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
