package server

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/web"
)

// proxies are the address ranges whose forwarding headers are believed.
type proxies []netip.Prefix

func parseProxies(text string) (proxies, error) {
	var ranges proxies
	for _, item := range config.SplitList(text) {
		prefix, err := netip.ParsePrefix(item)
		if addr, addrErr := netip.ParseAddr(item); addrErr == nil {
			prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%q is neither an IP address nor a range such as 10.0.0.0/8", item)
		}
		ranges = append(ranges, prefix)
	}
	return ranges, nil
}

func (p proxies) contains(addr netip.Addr) bool {
	return slices.ContainsFunc(p, func(prefix netip.Prefix) bool { return prefix.Contains(addr) })
}

// apply takes the client's address, scheme and host from a trusted proxy's headers.
func (p proxies) apply(r *web.Request) {
	if !p.contains(r.Peer) {
		return
	}
	// Each proxy appends the peer it saw. All that precedes the last untrusted one is hearsay.
	for _, hop := range slices.Backward(listed(r.Headers, "X-Forwarded-For")) {
		addr, err := netip.ParseAddr(hop)
		if withPort, portErr := netip.ParseAddrPort(hop); portErr == nil {
			addr, err = withPort.Addr(), nil
		}
		if err != nil {
			break
		}
		if r.Client = addr.Unmap().WithZone(""); !p.contains(r.Client) {
			break
		}
	}
	if schemes := listed(r.Headers, "X-Forwarded-Proto"); len(schemes) > 0 {
		r.Secure = strings.EqualFold(schemes[0], "https")
	}
	if hosts := listed(r.Headers, "X-Forwarded-Host"); len(hosts) > 0 && !strings.ContainsAny(hosts[len(hosts)-1], "/\\@?# \t") {
		r.Host = hosts[len(hosts)-1]
	}
}

// listed gives the comma-separated items of all headers of a name.
func listed(headers web.Headers, name string) (items []string) {
	for _, header := range headers {
		if strings.EqualFold(header.Name, name) {
			items = append(items, config.SplitList(header.Value)...)
		}
	}
	return items
}
