package schema

import "slices"

// mergeViews adds up the definitions of each view on a type and its ancestors.
func (c *compiler) mergeViews(d *draft) {
	names := map[string][]string{"custom": {"id", "type", "name"}, "all": nil}
	first := map[string][]string{}
	for _, p := range d.Properties {
		names["all"] = append(names["all"], p.Name)
		if p.Dynamic {
			names["custom"] = append(names["custom"], p.Name)
		}
	}
	for _, trait := range slices.Backward(d.Traits) {
		for _, view := range c.drafts[trait].viewDefs {
			names[view.Name] = append(names[view.Name], view.Properties...)
		}
	}
	for _, trait := range d.Traits {
		for _, view := range slices.Backward(c.drafts[trait].viewDefs) {
			first[view.Name] = append(first[view.Name], view.First...)
		}
	}
	d.views = make(map[string][]*Property, len(names))
	for view, listed := range names {
		wanted := make(map[string]bool, len(listed))
		for _, name := range listed {
			wanted[name] = true
		}
		properties := make([]*Property, 0, len(wanted))
		for _, name := range slices.Concat(first[view], listed) {
			if p := d.Property(name); wanted[name] && p != nil && !p.Unserialized {
				properties = append(properties, p)
				wanted[name] = false
			}
		}
		d.views[view] = properties
	}
}
