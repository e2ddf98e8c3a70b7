package engine

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// reserve takes address space. Only the pages that a guest touches take memory.
func reserve(bytes int64) (*mapping, error) {
	reserved, err := unix.Mmap(-1, 0, int(max(bytes, PageSize)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE)
	if err != nil {
		return nil, fmt.Errorf("reserving guest memory: %w", err)
	}
	// A huge page would make a reset clear 2 MiB for one byte written. The advice is optional.
	_ = unix.Madvise(reserved, unix.MADV_NOHUGEPAGE)
	return &mapping{reserved}, nil
}

func (m *mapping) release() {
	_ = unix.Munmap(m.reserved) // fails only for what is no mapping
	m.reserved = nil
}
