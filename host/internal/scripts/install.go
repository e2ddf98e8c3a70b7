package scripts

import (
	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

// service is what the tenants of one server share. It is the model's objects.Functions.
type service struct {
	sandbox       *sandbox.Sandbox
	methods       *objects.Part[*methodTable]
	localizations *objects.Part[localizations]
}

// Install adds methods, lifecycle methods, Function properties and schedules. It needs the sandbox.
func Install(k *kernel.Kernel) error {
	m := k.Model
	s := &service{
		sandbox:       sandbox.Of(k),
		methods:       objects.NewPart(m, objects.PartOptions[*methodTable]{Name: "methods", Watch: codeSources, Build: buildMethodTable}),
		localizations: defineLocalization(m),
	}
	m.Functions = s
	// A part of its own, because the table may be built in the middle of a transaction that changes methods.
	objects.NewPart(m, objects.PartOptions[struct{}]{Name: "methodNames", Watch: codeSources, Check: true, Build: checkMethodNames})
	m.Attach(objects.Behaviour{Type: "SchemaMethod", Validate: validateMethod, Read: map[string]func(*objects.Object) any{"isStatic": readIsStatic}})
	m.Listen(onEvent)
	m.BeforeCommit(scheduleAfterMethods)
	s.sandbox.Call = func(tx *objects.Tx, plugin, function string, argument any) (any, error) {
		env := Env{Kind: abi.KindCall, Input: argument}
		env.Args, _ = argument.(*value.Map)
		return Run(tx, bound(plugin+"/"+function, plugin, function), env)
	}
	k.Resolve(resolve)
	k.Handle(kernel.Route{Path: "/structr/admin/run", Methods: rest.OnlyPost, Handle: serveTryout})
	return installCron(k)
}
