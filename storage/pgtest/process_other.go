//go:build !linux

package pgtest

import (
	"os"
	"os/exec"
	"syscall"
)

var crashSignal os.Signal = syscall.SIGQUIT

func confine(*exec.Cmd, string) error { return nil }
