package tenants

import (
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

var (
	validName = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,62}$`)
	validHost = regexp.MustCompile(`^[a-z0-9_]([a-z0-9_.-]{0,252}[a-z0-9])?(:[0-9]{1,5})?$`)

	features = []string{"pdf", "exports", "mail"}
)

func refuse(key, format string, args ...any) error {
	return sandbox.Refuse("Tenant", key, "invalid_value", format, args...)
}

// apply replaces each setting that is given.
func (r *record) apply(given *value.Map, ceiling sandbox.Limits) (err error) {
	for key, v := range given.All() {
		switch key {
		case "adminPassword":
			if password, _ := v.(string); password == "" {
				err = refuse(key, "adminPassword must be a text that is not empty")
			}
		case "hosts":
			r.Hosts, err = parseHosts(v)
		case "features":
			r.Features, err = sandbox.TextList("Tenant", key, v)
			if i := slices.IndexFunc(r.Features, func(f string) bool { return !slices.Contains(features, f) }); i >= 0 {
				err = refuse(key, "There is no feature %q; use %s", r.Features[i], strings.Join(features, ", "))
			}
		case "outbound":
			r.Outbound, err = sandbox.TextList("Tenant", key, v)
			if _, bad := outbound.NewPolicy(r.Outbound); bad != nil {
				err = refuse(key, "outbound holds a pattern that cannot be used: %v", bad)
			}
		case "limits":
			r.Limits, err = checkLimits(v, ceiling)
		case "name", "quotas", "use":
			// What GET shows may be sent back.
		default:
			err = sandbox.Refuse("Tenant", key, "unknown_property", "A tenant has no setting %.100q; use adminPassword, hosts, features, limits or outbound", key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func parseHosts(given any) ([]string, error) {
	hosts, err := sandbox.TextList("Tenant", "hosts", given)
	for i, host := range hosts {
		if hosts[i] = strings.TrimSuffix(strings.ToLower(host), "."); !validHost.MatchString(hosts[i]) {
			return nil, refuse("hosts", "%q is no host name; write it like shop.example.com or shop.example.com:8082", host)
		}
	}
	return hosts, err
}

func checkLimits(given any, ceiling sandbox.Limits) ([]byte, error) {
	limits, ok := given.(*value.Map)
	if !ok && given != nil {
		return nil, refuse("limits", "limits must be an object")
	}
	kept := value.NewMap(limits.Len())
	for name, v := range limits.All() {
		if v == nil {
			continue
		}
		if !slices.Contains(quotaNames, name) {
			if err := sandbox.CheckLimit("Tenant", name, v, ceiling, quotaNames...); err != nil {
				return nil, err
			}
		}
		kept.Set(name, v)
	}
	_, err := quotas{}.with(kept)
	return value.AppendJSON(nil, kept), err
}
