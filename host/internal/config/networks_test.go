package config

import (
	"net/netip"
	"testing"
)

func TestNetworks(t *testing.T) {
	networks, err := ParseNetworks("localhost, 10.0.0.0/8, ::ffff:192.0.2.1, fe80::1")
	if err != nil {
		t.Fatal(err)
	}
	for address, want := range map[string]bool{"127.0.0.1": true, "::1": true, "::ffff:10.1.2.3": true, "192.0.2.1": true,
		"fe80::1%eth0": true, "127.0.0.2": false, "11.0.0.0": false} {
		if networks.Contains(netip.MustParseAddr(address)) != want {
			t.Errorf("%s should be in the set: %v", address, want)
		}
	}
	if _, err := ParseNetworks("proxy.example"); err == nil {
		t.Error("a host name was accepted")
	}
}

func FuzzNetworksHoldTheAddressesTheyList(f *testing.F) {
	f.Add("::ffff:192.0.2.1, fe80::1%eth0,10.0.0.0/8")
	f.Fuzz(func(t *testing.T, text string) {
		networks, err := ParseNetworks(text)
		for _, item := range SplitList(text) {
			if address, addressErr := netip.ParseAddr(item); err == nil && addressErr == nil && !networks.Contains(address) {
				t.Errorf("%q lacks %s", text, item)
			}
		}
	})
}
