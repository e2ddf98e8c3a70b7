package sandbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	maxPlugins = 500
	// keptVersions is how many versions of a plugin stay stored.
	keptVersions = 20
	// chunkBytes is the size of the pieces that a module is stored in.
	chunkBytes = 256 << 10
)

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)

func checkName(name string) error {
	if !validName.MatchString(name) {
		return Refuse("Plugin", "name", "invalid_value", "%.100q cannot name a plugin: use up to 64 letters, digits, dots, - and _, starting with a letter or digit", name)
	}
	return nil
}

func chunkKey(name, hash string, offset int64) []byte {
	return graph.Key("plugin-module", name, "/", hash, "/", strconv.FormatInt(offset/chunkBytes, 10))
}

// Module returns the bytes of a plugin's active version.
func (sb *Sandbox) Module(tx *objects.Tx, plugin *Plugin) ([]byte, error) {
	version := plugin.Active()
	wasm := make([]byte, 0, version.Size)
	for offset := int64(0); offset < version.Size; offset += chunkBytes {
		chunk, err := tx.Store().Peek(chunkKey(plugin.Name, version.SHA256, offset))
		if err != nil {
			return nil, err
		}
		wasm = append(wasm, chunk...)
	}
	if plugins.Hash(wasm) != version.SHA256 {
		return nil, fmt.Errorf("the stored module of the plugin %s is damaged", plugin.Name)
	}
	return wasm, nil
}

// stored reads a plugin so that a concurrent change to it conflicts. It gives nil if there is none.
func stored(tx *objects.Tx, name string) (*Plugin, error) {
	if !validName.MatchString(name) {
		return nil, nil
	}
	encoded, err := tx.Store().Get(recordKey(name))
	if err != nil || encoded == nil {
		return nil, err
	}
	return decodePlugin(name, encoded)
}

func (sb *Sandbox) save(tx *objects.Tx, name string, r record) (*Plugin, error) {
	encoded, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	sb.part.Touch(tx)
	if err := tx.Store().Set(recordKey(name), encoded); err != nil {
		return nil, err
	}
	return decodePlugin(name, encoded)
}

// prepare proves that a module runs, and leaves it loaded for the first request.
func (sb *Sandbox) prepare(ctx context.Context, app *objects.App, name string, wasm []byte) (Version, error) {
	version := Version{SHA256: plugins.Hash(wasm), Size: int64(len(wasm)), Kind: kindGraft, UploadedAt: time.Now().UTC()}
	limits := sb.Limits(app)
	if err := checkName(name); err != nil {
		return version, err
	}
	if limits.Module > 0 && version.Size > limits.Module {
		return version, tooLarge(limits.Module)
	}
	uploading := sb.tenant(app).uploading
	if err := uploading.take(ctx); err != nil {
		return version, err
	}
	defer uploading.free()
	loaded, err := sb.acquire(ctx, loadKey{app, name, version.SHA256}, func() ([]byte, error) { return wasm, nil })
	if err != nil {
		return version, err
	}
	defer loaded.module.Release()
	if loaded.bundle != nil {
		version.Kind = kindJavaScript
	} else if loaded.module.IsExtism() {
		version.Kind = kindExtism
	}
	version.Description, err = loaded.module.Describe(ctx)
	if size := loaded.module.MemorySize(); err == nil && limits.Memory > 0 && size > limits.Memory {
		err = &plugins.Error{Token: abi.TokenInvalidModule, Message: fmt.Sprintf("the module starts with %d bytes of memory; the limit is %d", size, limits.Memory)}
	}
	if err != nil {
		sb.loaded.drop(func(e *loadedModule) bool { return e == loaded })
	}
	return version, err
}

func tooLarge(limit int64) error {
	return fault.New(http.StatusRequestEntityTooLarge, "The module is larger than %d bytes", limit)
}

// addVersion stores a prepared module and makes it the active version.
func (sb *Sandbox) addVersion(tx *objects.Tx, name string, wasm []byte, version Version) (*Plugin, error) {
	plugin, err := stored(tx, name)
	if err != nil {
		return nil, err
	}
	var r record
	if version.Number = 1; plugin != nil {
		r = plugin.record
		version.Number += r.Versions[len(r.Versions)-1].Number
	} else if set, err := sb.Plugins(tx); err != nil {
		return nil, err
	} else if len(set.All()) >= maxPlugins {
		return nil, fault.Unprocessable("There can be at most %d plugins", maxPlugins)
	}
	if !r.stores(version.SHA256) {
		for offset := int64(0); offset < version.Size; offset += chunkBytes {
			if err := tx.Store().Set(chunkKey(name, version.SHA256, offset), wasm[offset:min(offset+chunkBytes, version.Size)]); err != nil {
				return nil, err
			}
		}
	}
	r.Versions, r.ActiveVersion = append(r.Versions, version), version.Number
	for len(r.Versions) > keptVersions {
		if err := r.dropOldest(tx, name); err != nil {
			return nil, err
		}
	}
	return sb.save(tx, name, r)
}

func (r *record) stores(hash string) bool {
	return slices.ContainsFunc(r.Versions, func(v Version) bool { return v.SHA256 == hash })
}

func (r *record) dropOldest(tx *objects.Tx, name string) error {
	oldest := r.Versions[0]
	r.Versions = r.Versions[1:]
	for offset := int64(0); offset < oldest.Size && !r.stores(oldest.SHA256); offset += chunkBytes {
		if err := tx.Store().Delete(chunkKey(name, oldest.SHA256, offset)); err != nil {
			return err
		}
	}
	return nil
}

// Ensure makes a module the active version of a plugin, unless it is that already, and applies
// settings as PATCH does. settings may be nil.
func (sb *Sandbox) Ensure(tx *objects.Tx, name string, wasm []byte, settings *value.Map) error {
	plugin, err := stored(tx, name)
	if err != nil {
		return err
	}
	if plugin == nil || plugin.Active().SHA256 != plugins.Hash(wasm) {
		version, err := sb.prepare(tx.Context(), tx.App, name, wasm)
		if err != nil {
			return Fault(tx, named(name, err))
		}
		if plugin, err = sb.addVersion(tx, name, wasm, version); err != nil {
			return err
		}
	}
	if settings != nil {
		_, err = sb.configure(tx, plugin, settings)
	}
	return err
}

// Remove deletes a plugin with all its versions, whatever is bound to it. A missing one is no error.
func (sb *Sandbox) Remove(tx *objects.Tx, name string) error {
	plugin, err := stored(tx, name)
	if plugin == nil {
		return err
	}
	for len(plugin.Versions) > 0 {
		if err := plugin.dropOldest(tx, name); err != nil {
			return err
		}
	}
	app := tx.App
	sb.part.Touch(tx)
	tx.AfterCommit(func() {
		sb.tenant(app).activity.Delete(name)
		sb.loaded.drop(func(e *loadedModule) bool { return e.key.app == app && e.key.plugin == name })
	})
	return tx.Store().Delete(recordKey(name))
}

// rollBack switches to a stored version or, for 0, to the one before the active one.
func (sb *Sandbox) rollBack(tx *objects.Tx, plugin *Plugin, number int64) (*Plugin, error) {
	target := plugin.find(number)
	if number == 0 {
		if target = plugin.find(plugin.ActiveVersion) - 1; target < 0 {
			return nil, Refuse("Plugin", "version", "no_such_version", "The plugin %s has no version before %d", plugin.Name, plugin.ActiveVersion)
		}
	} else if target < 0 {
		return nil, Refuse("Plugin", "version", "no_such_version", "The plugin %s has no version %d; it has %d to %d", plugin.Name, number,
			plugin.Versions[0].Number, plugin.Versions[len(plugin.Versions)-1].Number)
	}
	plugin.ActiveVersion = plugin.Versions[target].Number
	if _, err := sb.load(tx, plugin); err != nil {
		return nil, Fault(tx, named(plugin.Name, err))
	}
	return sb.save(tx, plugin.Name, plugin.record)
}

// named adds the plugin's name to a guest's error. Others may share the original.
func named(name string, err error) error {
	if failure, ok := errors.AsType[*plugins.Error](err); ok {
		copied := *failure
		copied.Plugin = name
		return &copied
	}
	return err
}
