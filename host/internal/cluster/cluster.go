// Package cluster tells clients which of several nodes has answered. All else that nodes share goes
// through the store.
package cluster

import (
	"fmt"
	"os"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/kernel"
)

var nodeName = config.String("cluster.node.name", "",
	"This node's name in the header X-Structr-Cluster-Node, which is sent when the store is PostgreSQL. The default is the host's name.")

// Install adds the node's name to every response, if the store is shared.
func Install(k *kernel.Kernel) (err error) {
	if !k.Store.Shared() {
		return nil
	}
	name := nodeName.Get(k.Config)
	if name == "" {
		if name, err = os.Hostname(); err != nil {
			return fmt.Errorf("set %s, as the host's name is unknown: %w", nodeName.Name, err)
		}
	}
	k.Use(func(c *kernel.Call, next kernel.Handler) error {
		err := next(c)
		c.Response.Headers.Set("X-Structr-Cluster-Node", name)
		return err
	})
	return nil
}
