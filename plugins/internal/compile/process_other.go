//go:build !linux

package compile

import "os"

func ownExecutable() (string, error) { return os.Executable() }

func memoryInUse() int64 { return heapInUse() }

func lock(string) (unlock func()) { return func() {} }
