package outbound

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
)

// Each address rule has its own transport, so that a connection which one rule let
// through is never reused under a stricter one.
var (
	publicTransport   = newTransport(isPublic)
	loopbackTransport = newTransport(netip.Addr.IsLoopback)
	// literalTransport is for URLs whose host is an address that a pattern spells out.
	literalTransport = newTransport(func(netip.Addr) bool { return true })
)

var (
	// reserved are the special-purpose ranges that netip has no predicate for.
	reserved = prefixes("0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24", "198.18.0.0/15",
		"198.51.100.0/24", "203.0.113.0/24", "240.0.0.0/4", "2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20")
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
)

func prefixes(texts ...string) []netip.Prefix {
	list := make([]netip.Prefix, len(texts))
	for i, text := range texts {
		list[i] = netip.MustParsePrefix(text)
	}
	return list
}

func within(networks []netip.Prefix, address netip.Addr) bool {
	return slices.ContainsFunc(networks, func(network netip.Prefix) bool { return network.Contains(address) })
}

// isPublic reports whether an address belongs to the open internet.
func isPublic(address netip.Addr) bool {
	address = address.Unmap()
	if nat64.Contains(address) {
		address = netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	}
	return address.IsGlobalUnicast() && !address.IsPrivate() && !within(reserved, address) &&
		(address.Is4() || globalIPv6.Contains(address))
}

func transportForNetworks(text string) (*http.Transport, error) {
	var networks []netip.Prefix
	for _, item := range config.SplitList(text) {
		network, err := netip.ParsePrefix(item)
		if err != nil {
			return nil, fmt.Errorf("%q is no network such as 10.0.0.0/8", item)
		}
		networks = append(networks, network)
	}
	if networks == nil {
		return nil, nil
	}
	return newTransport(func(address netip.Addr) bool { return isPublic(address) || within(networks, address) }), nil
}

// newTransport connects only to addresses that pass. It uses no proxy, which
// would resolve names where they cannot be checked.
func newTransport(passes func(netip.Addr) bool) *http.Transport {
	dialer := &net.Dialer{
		Timeout: 10 * time.Second,
		Control: func(_, target string, _ syscall.RawConn) error {
			if address, err := netip.ParseAddrPort(target); err != nil || !passes(address.Addr().Unmap()) {
				return ErrNotAllowed
			}
			return nil
		},
	}
	return &http.Transport{
		DialContext:            dialer.DialContext,
		ForceAttemptHTTP2:      true,
		MaxIdleConns:           100,
		MaxIdleConnsPerHost:    16,
		IdleConnTimeout:        time.Minute,
		TLSHandshakeTimeout:    10 * time.Second,
		MaxResponseHeaderBytes: 256 << 10,
	}
}
