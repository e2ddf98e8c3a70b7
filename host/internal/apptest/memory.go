package apptest

import (
	"os"
	"regexp"
	"strconv"
	"testing"
)

// PeakMemory returns the most resident memory, in MiB, that the process has had. It skips where
// the system does not tell.
func PeakMemory(t testing.TB) float64 {
	t.Helper()
	status, _ := os.ReadFile("/proc/self/status")
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if found == nil {
		t.Skip("this system does not report peak memory")
	}
	kib, _ := strconv.ParseFloat(string(found[1]), 64)
	return kib / 1024
}
