package apptest

import (
	"os"
	"regexp"
	"strconv"
	"testing"
)

// PeakMemory returns the most resident memory, in MiB, that the process has had.
func PeakMemory(t testing.TB) float64 { return PeakMemoryOf(t, os.Getpid()) }

// PeakMemoryOf is PeakMemory for another process.
func PeakMemoryOf(t testing.TB, pid int) float64 { return memory(t, pid, "VmHWM") }

// ResidentMemory returns the process's resident memory in MiB.
func ResidentMemory(t testing.TB) float64 { return memory(t, os.Getpid(), "VmRSS") }

// memory skips where the system does not tell.
func memory(t testing.TB, pid int, field string) float64 {
	t.Helper()
	status, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/status")
	found := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status)
	if found == nil {
		t.Skip("this system does not report memory")
	}
	kib, _ := strconv.ParseFloat(string(found[1]), 64)
	return kib / 1024
}
