// Package compile meters and compiles modules in a child process, and caches the result on disk.
//
// A hostile module can make a compiler hang, crash or eat memory, and none of that can be stopped
// inside a Go process. So the server starts its own executable again as a worker, with bounds on time
// and memory. The server itself only loads machine code that a worker has finished.
package compile

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/meter"
)

// Refusal says why a module cannot be compiled.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// ErrQueueFull means that too many modules wait for a worker.
var ErrQueueFull = errors.New("too many modules are waiting to be compiled")

const (
	maxQueued = 64
	// The files of a cache entry, beside the engine's own.
	meteredFile = "metered.wasm"
	infoFile    = "info.json"
)

// Compiler is safe for concurrent use.
type Compiler struct {
	engine  engine.Engine
	root    string
	job     job
	workers chan struct{}
	queued  atomic.Int32
}

// New returns a compiler that caches under root.
func New(engineName, root string, timeout time.Duration, memory int64) (*Compiler, error) {
	chosen, err := engine.New(engineName)
	if err != nil {
		return nil, err
	}
	return &Compiler{
		engine:  chosen,
		root:    root,
		job:     job{Engine: engineName, Timeout: timeout, Memory: memory},
		workers: make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/4)),
	}, nil
}

// Engine returns the engine that the compiler works for.
func (c *Compiler) Engine() engine.Engine { return c.engine }

// Linker returns the host functions for a module, or the reason why it cannot be run.
type Linker func(*meter.Info) ([]engine.Import, error)

// Code is a compiled module.
type Code struct {
	Program engine.Program
	Info    *meter.Info
	// Size is that of the metered module, which can be many times that of the original.
	Size int64
}

// Open returns the code of a module with that SHA-256, and compiles it unless it is cached.
func (c *Compiler) Open(ctx context.Context, hash string, wasm []byte, link Linker) (Code, error) {
	dir := filepath.Join(c.root, entryName(c.engine.ID(), hash))
	if code, err := c.openCached(dir, link); err == nil {
		return code, nil
	}
	// Most bad modules are refused here, without waiting for a worker.
	_, info, err := meter.Rewrite(wasm)
	if err != nil {
		return Code{}, Refusal(err.Error())
	}
	if _, err := link(info); err != nil {
		return Code{}, err
	}
	for attempt := 1; ; attempt++ {
		if err := c.runWorker(ctx, dir, wasm); err != nil {
			return Code{}, err
		}
		if code, err := c.openCached(dir, link); err == nil || attempt == 2 {
			return code, err
		}
		// The entry is damaged, and the worker took it for finished.
		if err := os.RemoveAll(dir); err != nil {
			return Code{}, err
		}
	}
}

func (c *Compiler) openCached(dir string, link Linker) (Code, error) {
	entry, metered, err := readEntry(dir)
	if err != nil {
		return Code{}, err
	}
	imports, err := link(entry.Info)
	if err != nil {
		return Code{}, err
	}
	now := time.Now()
	_ = os.Chtimes(dir, now, now) // only decides what is pruned first
	program, err := c.engine.Open(metered, dir, imports)
	return Code{program, entry.Info, int64(len(metered))}, err
}

func (c *Compiler) runWorker(ctx context.Context, dir string, wasm []byte) error {
	defer c.queued.Add(-1)
	if c.queued.Add(1) > maxQueued {
		return ErrQueueFull
	}
	select {
	case c.workers <- struct{}{}:
		defer func() { <-c.workers }()
	case <-ctx.Done():
		return ctx.Err()
	}
	executable, err := ownExecutable()
	if err != nil {
		return fmt.Errorf("finding the executable to compile with: %w", err)
	}
	job := c.job
	job.Dir, job.Size = dir, len(wasm)
	encoded, err := json.Marshal(job)
	if err != nil {
		return err
	}
	// The worker ends itself in time. This is for one that cannot.
	bounded, cancel := context.WithTimeout(ctx, 2*job.Timeout+time.Second)
	defer cancel()
	var reason bytes.Buffer
	worker := exec.CommandContext(bounded, executable)
	worker.Env = []string{jobVariable + "=" + string(encoded)}
	worker.Stdin, worker.Stdout = bytes.NewReader(wasm), &reason
	err = worker.Run()
	var exit *exec.ExitError
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case !errors.As(err, &exit):
		return fmt.Errorf("starting the compiler: %w", err)
	case exit.ExitCode() == exitRefused:
		return Refusal(strings.TrimSpace(reason.String()))
	case exit.ExitCode() == exitFailed:
		return fmt.Errorf("compiling: %s", strings.TrimSpace(reason.String()))
	}
	return Refusal("the compiler failed on this module (" + exit.String() + ")")
}
