package launch

import (
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/storage"
)

// StoreOptions says which store the settings name, for a command that opens it by itself.
func StoreOptions(options Options) (storage.Options, error) {
	base, err := configure(options)
	if err != nil {
		return storage.Options{}, err
	}
	return storeOptions(base), nil
}

func storeOptions(base kernel.Options) storage.Options {
	return storage.Options{Dir: base.DataDir, URL: storeKey.Get(base.Config), CacheBytes: cacheKey.Get(base.Config), Log: base.Log}
}
