package files

import (
	"io"

	"github.com/graft-dev/graft/host/internal/objects"
)

// SetUntrustedContent is SetContent for content that an admin only passes on, as in a data import.
// It is served like a non-admin's upload, so it runs no scripts in a browser.
func SetUntrustedContent(file *objects.Object, content io.Reader) error {
	if err := SetContent(file, content); err != nil {
		return err
	}
	b, err := blobOf(file)
	if err != nil {
		return err
	}
	b.byAdmin = false
	return file.Tx().Store().Set(fileKey(file.ID()), b.encode())
}
