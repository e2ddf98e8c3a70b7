package system

import (
	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
)

// whitelist is the config key that says which peers may read a monitoring endpoint.
type whitelist struct{ config.Key[config.Networks] }

func defineWhitelist(servlet, what string) whitelist {
	return whitelist{config.Define(servlet+"servlet.whitelist", "127.0.0.1, localhost, ::1",
		"The peer addresses or networks that may read "+what+".", config.ParseNetworks)}
}

// check refuses a peer that is not listed. Behind a proxy every client has the proxy's address, so
// a forwarded request never is.
func (w whitelist) check(c *kernel.Call) error {
	if c.Request.IsForwarded() || !c.App.IsDefault() || !w.Get(c.App.Config).Contains(c.Request.Peer) {
		return fault.Forbidden("This is only for the peers in %s", w.Name)
	}
	return nil
}
