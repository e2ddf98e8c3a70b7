// Package image keeps a snapshot of a guest's memory, and restores instances to it.
//
// Copying all of it back is simple, but slow for a guest with megabytes of memory that changes a
// few pages. Throwing the changed pages away is slower still, because each costs a page fault in the
// next call. So on Linux an instance maps the snapshot copy-on-write, a reset asks the kernel which
// pages have become private, and it copies just those and keeps them. Instances share the rest.
package image

// Image is a snapshot. It is safe for concurrent use.
type Image struct {
	data []byte
	// file backs data, or is -1 if data is in Go's heap.
	file int
}

// Capture takes a snapshot.
func Capture(memory []byte) *Image {
	if shared := captureShared(memory); shared != nil {
		return shared
	}
	return &Image{data: append([]byte(nil), memory...), file: -1}
}

// Size returns the size of the snapshot in bytes.
func (im *Image) Size() int { return len(im.data) }

// View ties one instance's memory to an image.
type View struct {
	image *Image
	// tracked says that the memory maps the image's file.
	tracked bool
	// reach is the largest size of the memory since its private pages were last given back.
	reach   int
	resets  int
	entries []uint64
}

// Attach makes memory, which has the image's size, equal to the image. With mapped, the caller
// promises that memory starts a private mapping that never moves and that it will unmap.
func (im *Image) Attach(memory []byte, mapped bool) (*View, error) {
	view := &View{image: im, tracked: mapped && im.file >= 0}
	if view.tracked {
		return view, im.mapOver(memory)
	}
	copy(memory, im.data)
	return view, nil
}

// Restore makes memory equal to the image again, and what it has grown by zero.
func (v *View) Restore(memory []byte) {
	if v.tracked && v.restoreDirty(memory) {
		return
	}
	clear(memory[copy(memory, v.image.data):])
}
