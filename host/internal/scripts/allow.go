package scripts

import (
	"slices"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
)

// operationsOf lists the operations that a built-in function stands for in a plugin's allow list.
// Any other function is the operation "function".
var operationsOf = map[string][]string{
	"find": {abi.OpFind}, "search": {abi.OpFind}, "create": {abi.OpCreate}, "delete": {abi.OpDelete},
	"getOrCreate": {abi.OpFind, abi.OpCreate}, "createOrUpdate": {abi.OpFind, abi.OpCreate, abi.OpUpdate},
	"set": {abi.OpUpdate}, "grant": {abi.OpUpdate}, "revoke": {abi.OpUpdate}, "addToGroup": {abi.OpUpdate}, "removeFromGroup": {abi.OpUpdate},
	"get": {abi.OpGet}, "toJson": {abi.OpGet}, "incoming": {abi.OpGet}, "outgoing": {abi.OpGet}, "isAllowed": {abi.OpGet}, "isInGroup": {abi.OpGet},
	"hasRelationship": {abi.OpGet}, "hasOutgoingRelationship": {abi.OpGet}, "hasIncomingRelationship": {abi.OpGet},
	"call": {abi.OpInvoke}, "plugin": {abi.OpInvoke},
}

// scriptsOnly are the functions that would let a plugin exceed its caller's rights or its allow list.
var scriptsOnly = []string{"findPrivileged", "setPrivileged", "callPrivileged", "doPrivileged", "doAs", "replace"}

func (f *frame) allowFunction(name string) error {
	if f.plugin == nil {
		return nil
	}
	if slices.Contains(scriptsOnly, name) {
		return notAllowed("A plugin cannot use %s: let it call a method that does", name)
	}
	operations, known := operationsOf[name]
	if !known {
		return f.allowOperation(abi.OpFunction)
	}
	for _, op := range operations {
		if err := f.allowOperation(op); err != nil {
			return err
		}
	}
	return nil
}

func notAllowed(format string, args ...any) error {
	return fault.Forbidden(format, args...).With(fault.Entry{Type: "Plugin", Token: abi.TokenNotAllowed})
}

func (f *frame) allowOperation(op string) error {
	if f.plugin == nil {
		return nil
	}
	return f.plugin.Plugin.Allows(op)
}

// allowKeyword asks for the operation "context" for all but what an invocation carries.
func (f *frame) allowKeyword(name string) error {
	if f.plugin == nil {
		return nil
	}
	if _, isOwn := f.ownKeyword(name); isOwn || name == "predicate" {
		return nil
	}
	return f.allowOperation(abi.OpContext)
}

// allowRead lets a JavaScript plugin read what another plugin gets with each object.
func (f *frame) allowRead(p *schema.Property) error {
	if f.plugin == nil || p.IsStored() || p.System {
		return nil
	}
	return f.allowOperation(abi.OpGet)
}

func (f *frame) allowType(t *schema.Type) error {
	if accepts := f.tx.Caller().Types; accepts != nil && !slices.ContainsFunc(f.tx.Schema().Concrete(t.Name), accepts) {
		return notAllowed("The plugin may not use the type %s", t.Name)
	}
	return nil
}
