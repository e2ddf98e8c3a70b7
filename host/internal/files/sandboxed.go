package files

import "github.com/graft-dev/graft/host/internal/objects"

// IsSandboxed reports whether a File has content that is served so that it runs no scripts in a browser.
func IsSandboxed(file *objects.Object) (bool, error) {
	b, err := blobOf(file)
	return !b.id.IsZero() && !b.byAdmin, err
}
