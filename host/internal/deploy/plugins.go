package deploy

import (
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/value"
)

var pluginSettings = []string{"config", "limits", "allow"}

func (x *exporter) exportPlugins() error {
	set, err := x.sandbox.Plugins(x.tx)
	if err != nil {
		return err
	}
	for _, plugin := range set.All() {
		base := x.names.pathFor(pluginsFolder, plugin.Name)
		if x.folder[base+".wasm"], err = x.sandbox.Module(x.tx, plugin); err != nil {
			return err
		}
		if settings := withoutDefaults(plugin.Settings()); settings.Len() > 0 {
			x.folder[base+".json"] = formatJSON(settings)
		}
	}
	return nil
}

// withoutDefaults drops the settings that a new plugin has anyway. An empty list of operations or
// types is none of them: it allows nothing, where null allows all.
func withoutDefaults(settings *value.Map) *value.Map {
	kept := value.NewMap(0)
	for _, name := range pluginSettings {
		given, _ := settings.Get(name).(*value.Map)
		fields := given.Without()
		for key, v := range given.All() {
			if name == "allow" && (v == nil || key == "hosts" && value.Equal(v, []any{})) {
				fields.Delete(key)
			}
		}
		if fields.Len() > 0 {
			kept.Set(name, fields)
		}
	}
	return kept
}

type pluginEntry struct {
	*entry
	name   string
	module []byte
}

func (p *planner) planPlugins() ([]pluginEntry, error) {
	var planned []pluginEntry
	for _, base := range p.basesIn(pluginsFolder, ".wasm") {
		doc, err := p.document(base + ".json")
		if err != nil {
			return nil, err
		}
		settings, isObject := doc.root.(*value.Map)
		if !isObject && doc.root != nil {
			return nil, place{doc.file, 1}.errorf("expected an object with %s", strings.Join(pluginSettings, ", "))
		}
		e := &entry{at: place{file: base + ".wasm"}, doc: doc, written: settings, fields: settings.Without()}
		for _, name := range pluginSettings {
			e.fields.Set(name, settings.Get(name))
		}
		planned = append(planned, pluginEntry{e, nameAt(base), p.unread[base+".wasm"]})
		delete(p.unread, base+".wasm")
		delete(p.unread, base+"/")
	}
	for _, name := range p.unread.paths() {
		if sourceFolderOf(name) != "" {
			module := strings.TrimSuffix(name, "/") + ".wasm"
			return nil, place{file: name}.errorf("the server does not compile plugins; build this one into %s", module)
		}
	}
	return planned, nil
}

func (im *importer) importPlugins(planned []pluginEntry) error {
	old, err := im.sandbox.Plugins(im.tx)
	if err != nil {
		return err
	}
	for _, plugin := range old.All() {
		if !slices.ContainsFunc(planned, func(e pluginEntry) bool { return e.name == plugin.Name }) {
			if err := im.sandbox.Remove(im.tx, plugin.Name); err != nil {
				return err
			}
		}
	}
	for _, e := range planned {
		if err := im.sandbox.Ensure(im.tx, e.name, e.module, nil); err != nil {
			return e.at.blame(err)
		}
		e.at = place{e.doc.file, 1}
		if err := im.sandbox.Ensure(im.tx, e.name, e.module, e.fields); err != nil {
			return e.blame(err)
		}
	}
	return nil
}
