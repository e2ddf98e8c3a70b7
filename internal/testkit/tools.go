// Package testkit holds what the tests of several top-level packages share.
package testkit

import (
	"os"
	"os/exec"
	"testing"
)

// InCI reports whether every tool that a test may want is meant to be installed.
func InCI() bool { return os.Getenv("CI") == "true" }

// Missing skips a test that lacks something on this machine. In CI it fails the test instead.
func Missing(t testing.TB, what string) {
	t.Helper()
	if InCI() {
		t.Fatalf("the test needs %s", what)
	}
	t.Skipf("the test needs %s", what)
}

// Need is Missing for the first of some programs that is not on the PATH.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			Missing(t, program)
		}
	}
}
