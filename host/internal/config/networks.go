package config

import (
	"fmt"
	"net/netip"
	"slices"
)

// Networks is a set of IP addresses.
type Networks []netip.Prefix

// ParseNetworks reads comma-separated addresses, CIDR ranges and the word localhost.
func ParseNetworks(text string) (Networks, error) {
	var networks Networks
	for _, item := range SplitList(text) {
		if item == "localhost" {
			networks = append(networks, netip.MustParsePrefix("127.0.0.1/32"), netip.MustParsePrefix("::1/128"))
			continue
		}
		network, err := netip.ParsePrefix(item)
		if address, addressErr := netip.ParseAddr(item); addressErr == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%q is not an IP address, a range such as 10.0.0.0/8, or localhost", item)
		}
		networks = append(networks, network)
	}
	return networks, nil
}

// Contains reports whether an address is in the set.
func (n Networks) Contains(address netip.Addr) bool {
	return slices.ContainsFunc(n, func(network netip.Prefix) bool { return network.Contains(address.Unmap().WithZone("")) })
}
