package compile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// ownExecutable stays the running program even after an upgrade has replaced its file.
func ownExecutable() (string, error) {
	const path = "/proc/self/exe"
	if _, err := os.Stat(path); err != nil {
		return os.Executable()
	}
	return path, nil
}

// memoryInUse counts what is outside Go's heap too, which is where Wasmtime works.
func memoryInUse() int64 {
	var size, resident int64
	text, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(text), &size, &resident); err != nil {
		return heapInUse()
	}
	return resident * int64(os.Getpagesize())
}

// lock only saves work, so the worker goes on without it if it fails.
func lock(path string) (unlock func()) {
	file, err := os.Create(path)
	if err != nil {
		return func() {}
	}
	_ = unix.Flock(int(file.Fd()), unix.LOCK_EX)
	return func() {
		_ = os.Remove(path)
		_ = file.Close()
	}
}
