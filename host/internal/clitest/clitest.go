// Package clitest runs graft's commands inside a test.
package clitest

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/internal/testkit"
)

// patience is long, as a command may compile with a cold cache on a busy machine.
const patience = 5 * time.Minute

// Running is a command that runs in the background until its test ends.
type Running struct {
	t    testing.TB
	stop context.CancelFunc
	done chan struct{}
	err  error // set before done is closed

	output testkit.Output
	// seen is how much of the output Await has consumed.
	seen int
}

// Run runs one of the commands to its end, and returns all it printed.
func Run(t testing.TB, commands []*cobra.Command, args ...string) (string, error) {
	r := Start(t, commands, args...)
	<-r.done
	return r.Output(), r.err
}

// Start starts one of the commands.
func Start(t testing.TB, commands []*cobra.Command, args ...string) *Running {
	ctx, stop := context.WithCancel(context.Background())
	r := &Running{t: t, stop: stop, done: make(chan struct{})}
	root := &cobra.Command{Use: "graft", SilenceUsage: true, SilenceErrors: true}
	root.AddCommand(commands...)
	root.SetArgs(args)
	root.SetOut(&r.output)
	root.SetErr(&r.output)
	go func() {
		defer close(r.done)
		r.err = root.ExecuteContext(ctx)
	}()
	t.Cleanup(func() { _ = r.Stop() })
	return r
}

// Output returns all that the command has printed.
func (r *Running) Output() string { return r.output.String() }

// Stop interrupts the command and returns its error.
func (r *Running) Stop() error {
	r.stop()
	<-r.done
	return r.err
}

// Await waits for the next line that holds text, and returns the output from the
// last Await to the end of that line.
func (r *Running) Await(text string) string {
	r.t.Helper()
	timeout := time.After(patience)
	for ended := false; ; {
		fresh := r.Output()[r.seen:]
		if at := strings.Index(fresh, text); at >= 0 {
			if end := strings.IndexByte(fresh[at:], '\n'); end >= 0 {
				r.seen += at + end + 1
				return fresh[:at+end]
			}
		}
		if ended {
			r.t.Fatalf("no %q in the output (the command's error: %v):\n%s", text, r.Stop(), fresh)
		}
		select {
		case <-r.done:
			ended = true
		case <-timeout:
			ended = true
		case <-time.After(10 * time.Millisecond):
		}
	}
}
