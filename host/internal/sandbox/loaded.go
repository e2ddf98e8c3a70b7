package sandbox

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/plugins"
	"github.com/graft-dev/graft/plugins/bundle"
	"github.com/graft-dev/graft/plugins/javascript"
)

const (
	// unloadAfter is how long an unused plugin stays loaded.
	unloadAfter = 10 * time.Minute
	// loadedVersions is the active version, and the one before for requests that began earlier.
	loadedVersions = 2
	// bundleFactor estimates the memory for a bundle's script and decoded source map from its size.
	bundleFactor = 4
)

type loadKey struct {
	app          *objects.App
	plugin, hash string
}

// loadedModule is a version of a plugin in memory.
type loadedModule struct {
	key    loadKey
	module *plugins.Module
	bundle *bundle.Bundle
	// size estimates the bytes that it holds.
	size int64
	// used is the time of its last use, in Unix nanoseconds.
	used atomic.Int64
}

// moduleCache holds one reference to each loaded module. Dropping one never harms a request, which
// has its own; the next one loads it again from the store and the compile cache.
type moduleCache struct {
	budget  int64
	mu      sync.RWMutex
	entries map[loadKey]*loadedModule
	loading map[loadKey]chan struct{}
}

// acquire returns a module with a reference for the caller.
func (sb *Sandbox) acquire(ctx context.Context, key loadKey, read func() ([]byte, error)) (*loadedModule, error) {
	c := &sb.loaded
	for {
		if loaded := c.retain(key); loaded != nil {
			return loaded, nil
		}
		done, mine := c.claim(key)
		if mine {
			defer c.unclaim(key)
			break
		}
		select {
		case <-done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	if loaded := c.retain(key); loaded != nil {
		return loaded, nil
	}
	wasm, err := read()
	if err != nil {
		return nil, err
	}
	loaded, err := sb.open(ctx, wasm)
	if err != nil {
		return nil, err
	}
	loaded.key = key
	c.add(loaded)
	return loaded, nil
}

// open starts a module or a JavaScript bundle. The caller gets a reference.
func (sb *Sandbox) open(ctx context.Context, file []byte) (loaded *loadedModule, err error) {
	loaded = &loadedModule{}
	if script, ok := bundle.Decode(file); ok {
		loaded.bundle, loaded.size = script, bundleFactor*int64(len(file))
		loaded.module, err = sb.loadBundle(ctx, script)
	} else {
		loaded.module, err = sb.runtime.Load(ctx, file)
	}
	if err != nil {
		return nil, err
	}
	loaded.size += loaded.module.Footprint()
	return loaded, nil
}

// Describe does with a module what a server with the default limits does with an upload, but in a
// runtime of its own.
func Describe(ctx context.Context, file []byte) (_ abi.Description, err error) {
	sb := &Sandbox{}
	if sb.runtime, err = plugins.New(plugins.Options{CacheDir: plugins.DefaultCacheDir(), Limits: startingLimits(defaultLimits())}); err != nil {
		return abi.Description{}, err
	}
	defer func() { err = errors.Join(err, sb.stop()) }()
	if limit := defaultLimits().Module; int64(len(file)) > limit {
		return abi.Description{}, tooLarge(limit)
	}
	loaded, err := sb.open(ctx, file)
	if err != nil {
		return abi.Description{}, err
	}
	defer loaded.module.Release()
	return loaded.module.Describe(ctx)
}

func (sb *Sandbox) loadBundle(ctx context.Context, script *bundle.Bundle) (*plugins.Module, error) {
	guest, err := sb.loadScriptGuest(ctx)
	if err != nil {
		return nil, err
	}
	module, err := guest.Derive(ctx, setupCalls(javascript.PluginSetup([]byte(script.Script))[len(javascript.Setup()):])...)
	if object, ok := errors.AsType[*plugins.GuestError](err); ok {
		return nil, &plugins.Error{Token: abi.TokenInvalidModule, Message: "the plugin's script failed while starting: " + script.MapStack(guestFault(object, "").Message)}
	}
	return module, err
}

func (c *moduleCache) retain(key loadKey) *loadedModule {
	c.mu.RLock()
	defer c.mu.RUnlock()
	loaded := c.entries[key]
	if loaded != nil {
		loaded.module.Retain()
		loaded.used.Store(time.Now().UnixNano())
	}
	return loaded
}

// claim lets one caller load a module, and gives the others something to wait for.
func (c *moduleCache) claim(key loadKey) (done chan struct{}, mine bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if done = c.loading[key]; done != nil {
		return done, false
	}
	if c.loading == nil {
		c.entries, c.loading = map[loadKey]*loadedModule{}, map[loadKey]chan struct{}{}
	}
	c.loading[key] = make(chan struct{})
	return nil, true
}

func (c *moduleCache) unclaim(key loadKey) {
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.loading[key])
	delete(c.loading, key)
}

// add keeps the most recently used modules that fit. A tenant other than the default one has only
// its share, so it cannot push out the plugins of the others.
func (c *moduleCache) add(added *loadedModule) {
	added.module.Retain()
	added.used.Store(time.Now().UnixNano())
	c.mu.Lock()
	others := slices.Collect(maps.Values(c.entries))
	c.entries[added.key] = added
	c.mu.Unlock()

	slices.SortFunc(others, func(a, b *loadedModule) int { return cmp.Compare(b.used.Load(), a.used.Load()) })
	surplus := map[*loadedModule]bool{}
	all, own, versions := added.size, added.size, 1
	for _, other := range others {
		size, app := other.size, added.key.app
		if other.key.app == app {
			if other.key.plugin == added.key.plugin {
				versions++
				surplus[other] = versions > loadedVersions
			}
			if !surplus[other] {
				own += size
				surplus[other] = !app.IsDefault() && own > c.budget/tenantShare
			}
		}
		if !surplus[other] {
			all += size
			surplus[other] = all > c.budget
		}
	}
	c.drop(func(loaded *loadedModule) bool { return surplus[loaded] })
}

func (c *moduleCache) drop(which func(*loadedModule) bool) {
	var dropped []*loadedModule
	c.mu.Lock()
	for key, loaded := range c.entries {
		if which(loaded) {
			dropped = append(dropped, loaded)
			delete(c.entries, key)
		}
	}
	c.mu.Unlock()
	for _, loaded := range dropped {
		loaded.module.Release()
	}
}

func (c *moduleCache) dropUnused(ctx context.Context) {
	for ticks := time.Tick(unloadAfter / 4); ; {
		select {
		case now := <-ticks:
			c.drop(func(loaded *loadedModule) bool { return now.UnixNano()-loaded.used.Load() > int64(unloadAfter) })
		case <-ctx.Done():
			return
		}
	}
}
