//go:build !linux

package image

import "errors"

func captureShared([]byte) *Image { return nil }

func (im *Image) mapOver([]byte) error { return errors.ErrUnsupported }

func (v *View) restoreDirty([]byte) bool { return false }

// Close frees the snapshot. Its views must no longer be used.
func (im *Image) Close() { im.data = nil }
