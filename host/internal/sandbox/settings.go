package sandbox

import (
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

const (
	maxConfigBytes = 64 << 10
	maxListItems   = 1000
	maxItemBytes   = 1000
)

// hostPattern is an entry of allow.hosts. Brackets and colons are for ports and IPv6 addresses.
var hostPattern = regexp.MustCompile(`^(\*|(\*\.)?[\pL\pN_.:\[\]-]+)$`)

// configure replaces each of config, limits and allow that is given.
func (sb *Sandbox) configure(tx *objects.Tx, plugin *Plugin, settings *value.Map) (*Plugin, error) {
	r := plugin.record
	for key, given := range settings.All() {
		fields, isMap := given.(*value.Map)
		var err error
		switch {
		case key != "config" && key != "limits" && key != "allow":
			err = Refuse("Plugin", key, "unknown_property", "A plugin has no setting %.100q; use config, limits or allow", key)
		case !isMap && given != nil:
			err = Refuse("Plugin", key, "invalid_value", "%s must be an object", key)
		case key == "config":
			if r.ConfigJSON = value.AppendJSON(nil, fields); len(r.ConfigJSON) > maxConfigBytes {
				err = Refuse("Plugin", key, "too_large", "config is larger than %d KiB", maxConfigBytes>>10)
			}
		case key == "limits":
			r.LimitsJSON, err = checkPluginLimits(fields, sb.Limits(tx.App))
		default:
			r.Allow, err = parseAllow(fields)
		}
		if err != nil {
			return nil, err
		}
	}
	return sb.save(tx, plugin.Name, r)
}

func checkPluginLimits(given *value.Map, ceiling Limits) ([]byte, error) {
	kept := value.NewMap(given.Len())
	for name, v := range given.All() {
		if v == nil {
			continue
		}
		if name == "module" {
			return nil, Refuse("Plugin", name, "unknown_limit", "The limit module is for tenants, not for one plugin")
		}
		if err := CheckLimit("Plugin", name, v, ceiling); err != nil {
			return nil, err
		}
		kept.Set(name, v)
	}
	return value.AppendJSON(nil, kept), nil
}

func parseAllow(given *value.Map) (allow Allow, err error) {
	lists := map[string]*[]string{"operations": &allow.Operations, "types": &allow.Types, "hosts": &allow.Hosts}
	for key, v := range given.All() {
		if lists[key] == nil {
			return allow, Refuse("Plugin", key, "unknown_property", "allow has no key %.100q; use operations, types or hosts", key)
		}
		if *lists[key], err = TextList("Plugin", key, v); err != nil {
			return allow, err
		}
	}
	for _, op := range allow.Operations {
		if !slices.Contains(abi.Operations(), op) {
			return allow, Refuse("Plugin", "operations", "invalid_value", "There is no operation %q; use %s", op, strings.Join(abi.Operations(), ", "))
		}
	}
	for _, host := range allow.Hosts {
		if !hostPattern.MatchString(host) {
			return allow, Refuse("Plugin", "hosts", "invalid_value", "%q is no host; write it like api.example.com, api.example.com:8443 or *.example.com", host)
		}
	}
	return allow, nil
}

// TextList reads a setting that is an array of texts. Only null gives nil.
func TextList(owner, key string, given any) ([]string, error) {
	if given == nil {
		return nil, nil
	}
	items, ok := given.([]any)
	texts := make([]string, len(items))
	for i, item := range items {
		text, _ := item.(string)
		texts[i] = strings.TrimSpace(text)
		ok = ok && texts[i] != "" && len(text) <= maxItemBytes
	}
	if !ok || len(items) > maxListItems {
		return nil, Refuse(owner, key, "invalid_value", "%s must be an array of up to %d texts, none empty or longer than %d bytes", key, maxListItems, maxItemBytes)
	}
	return texts, nil
}
