package server

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/web"
)

// applyProxyHeaders takes the client's address, scheme and host from a trusted proxy's headers.
func applyProxyHeaders(r *web.Request, trusted config.Networks) {
	if !trusted.Contains(r.Peer) {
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
		if r.Client = addr.Unmap().WithZone(""); !trusted.Contains(r.Client) {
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
