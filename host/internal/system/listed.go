package system

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
)

// whitelist is the config key that says which peers may read a monitoring endpoint.
type whitelist struct{ config.Key[[]netip.Prefix] }

func defineWhitelist(servlet, what string) whitelist {
	return whitelist{config.Define(servlet+"servlet.whitelist", "127.0.0.1, localhost, ::1",
		"The peer addresses or networks that may read "+what+".", parseNetworks)}
}

func parseNetworks(text string) (networks []netip.Prefix, err error) {
	for _, item := range config.SplitList(text) {
		if item == "localhost" {
			networks = append(networks, netip.MustParsePrefix("127.0.0.1/32"), netip.MustParsePrefix("::1/128"))
		} else if address, err := netip.ParseAddr(item); err == nil {
			networks = append(networks, netip.PrefixFrom(address, address.BitLen()))
		} else if network, err := netip.ParsePrefix(item); err == nil {
			networks = append(networks, network)
		} else {
			return nil, fmt.Errorf("%q is not an IP address, a network or localhost", item)
		}
	}
	return networks, nil
}

// check refuses a peer that is not listed. Behind a proxy every client has the proxy's address, so
// a forwarded request never is.
func (w whitelist) check(c *kernel.Call) error {
	_, forwardedFor := c.Request.Headers.Lookup("X-Forwarded-For")
	_, forwarded := c.Request.Headers.Lookup("Forwarded")
	peer := c.Request.Peer.Unmap()
	if forwardedFor || forwarded || !c.App.IsDefault() ||
		!slices.ContainsFunc(w.Get(c.App.Config), func(network netip.Prefix) bool { return network.Contains(peer) }) {
		return fault.Forbidden("This is only for the peers in %s", w.Name)
	}
	return nil
}
