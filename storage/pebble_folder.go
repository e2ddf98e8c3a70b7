package storage

import (
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"math"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	formatFile = "FORMAT"
	formatLine = "graft storage format %d\n"
)

// claimFolder checks the format of a data folder before it touches anything, then locks it.
func claimFolder(fs vfs.FS, dataDir, storeDir string, mustExist bool) (*pebble.Lock, error) {
	formatErr := readFormat(fs, dataDir)
	if formatErr != nil && !errors.Is(formatErr, iofs.ErrNotExist) {
		return nil, formatErr
	}
	if formatErr != nil && mustExist {
		return nil, fmt.Errorf("%s is not a graft data folder", dataDir)
	}
	if err := fs.MkdirAll(storeDir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data folder: %w", err)
	}
	lock, err := pebble.LockDirectory(storeDir, fs)
	if err != nil {
		var pathErr *iofs.PathError
		if errors.As(err, &pathErr) && !errors.Is(err, syscall.EAGAIN) && !strings.Contains(err.Error(), "another process") {
			return nil, fmt.Errorf("lock the data folder: %w", err)
		}
		return nil, fmt.Errorf("%w: %s; stop that process or choose another folder", ErrLocked, dataDir)
	}
	if formatErr != nil {
		if err := writeFormat(fs, dataDir); err != nil {
			return nil, errors.Join(fmt.Errorf("prepare the data folder: %w", err), lock.Close())
		}
	}
	return lock, nil
}

func readFormat(fs vfs.FS, dataDir string) error {
	path := fs.PathJoin(dataDir, formatFile)
	file, err := fs.Open(path)
	if err != nil {
		return err
	}
	text, err := io.ReadAll(io.LimitReader(file, 256))
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	var found int
	if _, err := fmt.Sscanf(string(text), formatLine, &found); err != nil {
		return fmt.Errorf("%w: %s was not written by graft", ErrFormat, path)
	}
	return checkFormat(found, dataDir)
}

func writeFormat(fs vfs.FS, dataDir string) error {
	path := fs.PathJoin(dataDir, formatFile)
	file, err := fs.Create(path+".tmp", vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, formatLine, Format)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := fs.Rename(path+".tmp", path); err != nil {
		return err
	}
	dir, err := fs.OpenDir(dataDir)
	if err != nil {
		return err
	}
	if err := errors.Join(dir.Sync(), dir.Close()); err != nil {
		return err
	}
	// The folder's own entry must survive a power cut too, but its parent may not be readable.
	if parent, err := fs.OpenDir(fs.PathDir(dataDir)); err == nil {
		_ = parent.Sync()
		return parent.Close()
	}
	return nil
}

// diskReserve is kept free, because Pebble cannot go on once a write of its own has failed.
const diskReserve = 128 << 20

// diskGuard refuses commits before the disk is really full.
type diskGuard struct {
	fs   vfs.FS
	dir  string
	free atomic.Int64 // as last measured, less what has been admitted since
}

func (d *diskGuard) measure() {
	usage, err := d.fs.GetDiskUsage(d.dir)
	if err != nil {
		usage.AvailBytes = math.MaxInt64
	}
	d.free.Store(int64(min(usage.AvailBytes, math.MaxInt64)))
}

// admit accounts for a commit. One that mostly deletes may dip into the reserve,
// so that users can make room.
func (d *diskGuard) admit(size int, mostlyDeletes bool) error {
	need, reserve := 3*int64(size), int64(diskReserve) // in the log, in a table and in its compacted copy
	if mostlyDeletes {
		reserve /= 4
	}
	if d.free.Add(-need) >= reserve {
		return nil
	}
	d.measure()
	if d.free.Add(-need) >= reserve {
		return nil
	}
	return fmt.Errorf("%w: the disk is nearly full", ErrFull)
}
