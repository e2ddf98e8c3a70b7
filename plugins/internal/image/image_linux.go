package image

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// maxKept is how much private memory an instance keeps for its next call.
	maxKept = 8 << 20
	// Every reviewEvery resets, private pages are given back if too many of them were not changed
	// by the last call. Otherwise one large call would slow down all later resets.
	reviewEvery = 64
	maxStale    = 48

	// Bits of an entry in /proc/self/pagemap.
	pagePresent = 1 << 63
	pageSwapped = 1 << 62
	pageOfFile  = 1 << 61
)

var (
	pageSize = os.Getpagesize()
	zeroPage = make([]byte, pageSize)
)

func isPrivate(entry uint64) bool {
	return entry&pageSwapped != 0 || entry&(pagePresent|pageOfFile) == pagePresent
}

// pagemap is the open /proc/self/pagemap, or -1 unless a trial shows that it tells the truth.
// Some container sandboxes hide or fake it.
var pagemap = sync.OnceValue(func() int {
	file, err := unix.Open("/proc/self/pagemap", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return -1
	}
	if !tellsTruth(file) {
		_ = unix.Close(file)
		return -1
	}
	return file
})

func tellsTruth(pagemap int) bool {
	trial := newShared(bytes.Repeat([]byte{1}, 2*pageSize))
	if trial == nil {
		return false
	}
	defer trial.Close()
	memory, err := unix.Mmap(trial.file, 0, 2*pageSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE)
	if err != nil {
		return false
	}
	defer func() { _ = unix.Munmap(memory) }()
	memory[pageSize] = memory[0] + 1
	entries := make([]uint64, 2)
	return readEntries(pagemap, memory, entries) && !isPrivate(entries[0]) && isPrivate(entries[1])
}

func readEntries(pagemap int, memory []byte, entries []uint64) bool {
	buffer := unsafe.Slice((*byte)(unsafe.Pointer(&entries[0])), 8*len(entries))
	n, err := unix.Pread(pagemap, buffer, int64(uintptr(unsafe.Pointer(&memory[0]))/uintptr(pageSize)*8))
	return err == nil && n == len(buffer)
}

func captureShared(memory []byte) *Image {
	if len(memory) == 0 || len(memory)%pageSize != 0 || pagemap() < 0 {
		return nil
	}
	return newShared(memory)
}

// newShared returns nil if the system refuses. The caller then falls back to a plain copy.
func newShared(memory []byte) *Image {
	file, err := unix.MemfdCreate("graft-snapshot", unix.MFD_CLOEXEC)
	if err != nil {
		return nil
	}
	im := &Image{file: file}
	if unix.Ftruncate(file, int64(len(memory))) == nil && writeSparse(file, memory) {
		if im.data, err = unix.Mmap(file, 0, len(memory), unix.PROT_READ, unix.MAP_SHARED); err == nil {
			return im
		}
	}
	_ = unix.Close(file)
	return nil
}

// writeSparse leaves holes for pages of zeros.
func writeSparse(file int, memory []byte) bool {
	for start := 0; start < len(memory); start += pageSize {
		end := start
		for end < len(memory) && !bytes.Equal(memory[end:end+pageSize], zeroPage) {
			end += pageSize
		}
		if end > start {
			if n, err := unix.Pwrite(file, memory[start:end], int64(start)); err != nil || n != end-start {
				return false
			}
		}
		start = end
	}
	return true
}

// Close frees the snapshot. Its views must no longer be used.
func (im *Image) Close() {
	if im.file >= 0 {
		// Neither can fail on what newShared made.
		_ = unix.Munmap(im.data)
		_ = unix.Close(im.file)
	}
	im.data, im.file = nil, -1
}

func (im *Image) mapOver(memory []byte) error {
	_, err := unix.MmapPtr(im.file, 0, unsafe.Pointer(&memory[0]), uintptr(len(im.data)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_FIXED)
	if err != nil {
		return fmt.Errorf("mapping a snapshot: %w", err)
	}
	return nil
}

// restoreDirty reports whether it could restore the memory.
func (v *View) restoreDirty(memory []byte) bool {
	// Pages from an earlier, larger call are still mapped, and must be seen to be given back.
	v.reach = max(v.reach, len(memory))
	memory = unsafe.Slice(&memory[0], v.reach)
	v.entries = slices.Grow(v.entries[:0], v.reach/pageSize)[:v.reach/pageSize]
	if !readEntries(pagemap(), memory, v.entries) {
		return false
	}
	private := v.entries[:0] // reused for the offsets of private pages
	for page, entry := range v.entries {
		if isPrivate(entry) {
			private = append(private, uint64(page*pageSize))
		}
	}
	v.resets++
	if len(private)*pageSize > maxKept || (v.resets%reviewEvery == 0 && v.isStale(memory, private)) {
		v.reach = 0
		return unix.Madvise(memory, unix.MADV_DONTNEED) == nil
	}
	for _, at := range private {
		copy(memory[at:], v.image.page(int(at)))
	}
	return true
}

func (v *View) isStale(memory []byte, private []uint64) bool {
	stale := 0
	for _, at := range private {
		if bytes.Equal(memory[at:][:pageSize], v.image.page(int(at))) {
			stale++
		}
	}
	return stale > maxStale+len(private)/2 || v.reach > v.image.Size()+maxKept
}

func (im *Image) page(at int) []byte {
	if at >= len(im.data) {
		return zeroPage
	}
	return im.data[at : at+pageSize]
}
