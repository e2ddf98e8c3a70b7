package pluginbuild

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// ErrNoToolchain is wrapped by the error that says what to install.
var ErrNoToolchain = errors.New("missing toolchain")

// killGrace is how long a cancelled compiler's children may keep its pipes open.
const killGrace = 2 * time.Second

// job is one build of one folder.
type job struct {
	ctx context.Context
	dir string
	// output is a scratch file for the compiler to write.
	output string
	log    io.Writer
}

func missing(install string) error { return fmt.Errorf("%w: %s", ErrNoToolchain, install) }

// glob returns the folder's files that match, with relative, slash-separated names.
func (j job) glob(patterns ...string) []string {
	var names []string
	for _, pattern := range patterns {
		matches, _ := fs.Glob(os.DirFS(j.dir), pattern) // the patterns are constants
		names = append(names, matches...)
	}
	return names
}

// run runs a tool in the folder and returns its stdout.
func (j job) run(env []string, tool string, args ...string) ([]byte, error) {
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(j.ctx, tool, args...)
	command.Dir, command.Stdout, command.Stderr, command.WaitDelay = j.dir, &stdout, &stderr, killGrace
	command.Env = append(command.Environ(), env...)
	if err := command.Run(); err != nil {
		if j.ctx.Err() != nil {
			return nil, j.ctx.Err()
		}
		return nil, fmt.Errorf("%s failed (%w):\n%s", filepath.Base(tool), err, bytes.TrimSpace(stderr.Bytes()))
	}
	_, err := stderr.WriteTo(j.log)
	return stdout.Bytes(), err
}

// compile runs a tool that writes j.output, and returns that file.
func (j job) compile(env []string, tool string, args ...string) ([]byte, error) {
	if _, err := j.run(env, tool, args...); err != nil {
		return nil, err
	}
	return os.ReadFile(j.output)
}

// answer returns what a tool prints when asked about itself, or "" if it fails.
func (j job) answer(tool string, args ...string) string {
	j.log = io.Discard
	stdout, _ := j.run(nil, tool, args...)
	return string(bytes.TrimSpace(stdout))
}

// installed returns every executable of these names on PATH, not only the
// first: that one often lacks the WebAssembly target while a later one has it.
func installed(names ...string) []string {
	var found []string
	for _, name := range names {
		for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
			if !filepath.IsAbs(dir) {
				continue
			}
			if tool, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
				found = append(found, tool)
			}
		}
	}
	return found
}

func exists(path ...string) bool {
	_, err := os.Stat(filepath.Join(path...))
	return err == nil
}
