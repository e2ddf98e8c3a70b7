package assemble

import (
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

func init() { register(61, installLoginScripts) }

// installLoginScripts runs a tenant's onStructrLogin and onStructrLogout.
func installLoginScripts(k *kernel.Kernel) error {
	calling := func(name string) func(*objects.Tx, *objects.Object) error {
		return func(tx *objects.Tx, user *objects.Object) error {
			return scripts.CallIfDefined(tx, name, value.MapOf("user", user))
		}
	}
	auth.Of(k).OnLogin, auth.Of(k).OnLogout = calling("onStructrLogin"), calling("onStructrLogout")
	return nil
}
