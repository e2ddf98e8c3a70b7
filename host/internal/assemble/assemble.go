// Package assemble puts all features together into one server.
package assemble

import (
	"github.com/graft-dev/graft/host/internal/adminui"
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/backup"
	"github.com/graft-dev/graft/host/internal/cluster"
	"github.com/graft-dev/graft/host/internal/cors"
	"github.com/graft-dev/graft/host/internal/csv"
	"github.com/graft-dev/graft/host/internal/cypher"
	"github.com/graft-dev/graft/host/internal/deploy"
	"github.com/graft-dev/graft/host/internal/events"
	"github.com/graft-dev/graft/host/internal/files"
	"github.com/graft-dev/graft/host/internal/flows"
	"github.com/graft-dev/graft/host/internal/functions"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/openapi"
	"github.com/graft-dev/graft/host/internal/pages"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/system"
	"github.com/graft-dev/graft/host/internal/tenants"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/virtual"
)

// The order matters: earlier middleware wraps later, earlier REST resources hide later ones, and a
// feature may look up those before it.
var features = []func(*kernel.Kernel) error{
	system.Install, cluster.Install, cors.Install, auth.Install, sandbox.Install, tenants.Install,
	backup.Install, events.Install, cypher.Install, flows.Install, files.Install, pages.Install,
	virtual.Install, csv.Install, deploy.Install, functions.Install, openapi.Install,
	scripts.Install, installLoginScripts, adminui.Install, rest.Install,
}

// New makes a kernel with every feature. The caller starts and stops it.
func New(options kernel.Options) (*kernel.Kernel, error) {
	k := kernel.New(options)
	for _, install := range features {
		if err := install(k); err != nil {
			return nil, err
		}
	}
	return k, nil
}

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
