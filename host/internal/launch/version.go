package launch

import (
	"cmp"
	"runtime/debug"
)

// version is set by release builds, with -ldflags -X.
var version string

// Version is graft's version.
func Version() string {
	const module = "github.com/graft-dev/graft"
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return cmp.Or(version, "development")
}
