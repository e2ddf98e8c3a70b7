// Package plugins runs WebAssembly guests under limits, each request from a clean state.
//
// A [Runtime] loads a [Module] once: it meters and compiles it, runs its initialisation, and takes a
// snapshot. A [Session] is the guest work of one request. It leases instances from the modules'
// pools, counts their work against its [Limits], and restores the snapshot when it is closed.
//
// The package knows neither the graph nor HTTP: each [Call] brings the [Host] for its operations.
// It is part of the graft server, not of its public Go API.
package plugins

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/plugins/internal/compile"
	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/meter"
	"github.com/graft-dev/graft/plugins/internal/turns"
)

// Defaults of [Options].
const (
	defaultTotalMemory    = 2 << 30
	defaultCompileTimeout = 2 * time.Minute
	defaultCompileMemory  = 2 << 30
	defaultIdleTime       = 30 * time.Second
)

// Options configures a [Runtime]. Zero values take the defaults.
type Options struct {
	// Engine is wazero or wasmtime.
	Engine string
	// CacheDir keeps compiled code between runs. If it is empty or cannot be written, a temporary
	// folder is used. Whoever can write to it can run code as this process.
	CacheDir string
	// Limits hold while a module starts. Memory also caps that of every session.
	Limits Limits
	// TotalMemory bounds the memory of all instances together.
	TotalMemory int64
	// CompileTimeout and CompileMemory bound the compiling of one module.
	CompileTimeout time.Duration
	CompileMemory  int64
	// IdleTime is how long an unused instance is kept.
	IdleTime time.Duration
}

// DefaultCacheDir returns graft's folder in the user's cache, or "" if there is none.
func DefaultCacheDir() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "graft", "compiled")
}

// Runtime loads modules and starts sessions. It is safe for concurrent use.
type Runtime struct {
	options  Options
	compiler *compile.Compiler
	turns    *turns.Scheduler
	// account is for sessions that name none.
	account   *Account
	temporary string
	// life ends with Close.
	life       context.Context
	end        context.CancelFunc
	background sync.WaitGroup

	memory, instances atomic.Int64

	mu      sync.Mutex
	loads   map[string]*load
	modules map[*Module]struct{}
}

// load is a module that is loaded, or being loaded for everyone who asked for it meanwhile.
type load struct {
	done    chan struct{}
	module  *Module
	err     error
	waiters int
}

// New starts a runtime.
func New(options Options) (*Runtime, error) {
	options.Limits = cmp.Or(options.Limits, DefaultLimits())
	options.Limits.Memory = stricter(options.Limits.Memory, 4<<30-engine.PageSize)
	options.TotalMemory = cmp.Or(options.TotalMemory, defaultTotalMemory)
	options.IdleTime = cmp.Or(options.IdleTime, defaultIdleTime)
	r := &Runtime{options: options, turns: turns.New(), account: &Account{}, loads: map[string]*load{}, modules: map[*Module]struct{}{}}
	cache := options.CacheDir
	var err error
	if !isWritable(cache) {
		if cache, err = os.MkdirTemp("", "graft-compiled-"); err != nil {
			return nil, fmt.Errorf("no folder for compiled code: %w", err)
		}
		r.temporary = cache
	}
	r.compiler, err = compile.New(options.Engine, cache, cmp.Or(options.CompileTimeout, defaultCompileTimeout), cmp.Or(options.CompileMemory, defaultCompileMemory))
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(r.temporary))
	}
	r.life, r.end = context.WithCancel(context.Background())
	r.background.Go(r.dropIdleInstances)
	return r, nil
}

func isWritable(dir string) bool {
	if dir == "" || os.MkdirAll(dir, 0o700) != nil {
		return false
	}
	trial, err := os.MkdirTemp(dir, "graft-trial-")
	return err == nil && os.Remove(trial) == nil
}

// Close stops running guests and compilers, and frees idle instances. Each module's code is freed
// with its last [Module.Release].
func (r *Runtime) Close() error {
	r.mu.Lock()
	r.end()
	r.mu.Unlock()
	r.background.Wait()
	r.dropIdle(0)
	return os.RemoveAll(r.temporary)
}

// Hash returns the name under which a runtime knows a module: its SHA-256 in hex.
func Hash(wasm []byte) string {
	sum := sha256.Sum256(wasm)
	return hex.EncodeToString(sum[:])
}

// Load makes a module ready to run. Equal modules are loaded once and shared. The caller must
// [Module.Release] the result. An unusable module gives an [*Error] with the token invalid_module.
func (r *Runtime) Load(ctx context.Context, wasm []byte) (*Module, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	hash := Hash(wasm)
	r.mu.Lock()
	if r.life.Err() != nil {
		r.mu.Unlock()
		return nil, ErrClosed
	}
	l := r.loads[hash]
	if l != nil && l.module != nil && l.module.Retain() {
		r.mu.Unlock()
		return l.module, nil
	}
	if l == nil || l.module != nil {
		l = &load{done: make(chan struct{})}
		r.loads[hash] = l
		r.background.Go(func() { r.finishLoad(l, hash, wasm) })
	}
	l.waiters++
	r.mu.Unlock()

	select {
	case <-l.done:
	case <-ctx.Done():
		// The load goes on: it fills the cache, and others may be waiting for it.
		if r.stopWaiting(l) {
			return nil, ctx.Err()
		}
	}
	return l.module, l.err
}

// stopWaiting reports false if the load has finished, and so has taken a reference for the caller.
func (r *Runtime) stopWaiting(l *load) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	select {
	case <-l.done:
		return false
	default:
		l.waiters--
		return true
	}
}

func (r *Runtime) finishLoad(l *load, hash string, wasm []byte) {
	module, err := r.open(hash, wasm)
	r.mu.Lock()
	abandoned := l.waiters == 0
	if l.module, l.err = module, err; err != nil {
		delete(r.loads, hash)
	} else if !abandoned {
		// It has one reference already, and a sweep for idle instances may hold another.
		module.references.Add(int64(l.waiters - 1))
	}
	close(l.done)
	r.mu.Unlock()
	if err == nil && abandoned {
		module.Release()
	}
}

func (r *Runtime) open(hash string, wasm []byte) (*Module, error) {
	code, err := r.compiler.Open(r.life, hash, wasm, func(info *meter.Info) ([]engine.Import, error) {
		if err := r.checkMemory(info); err != nil {
			return nil, err
		}
		return link(info)
	})
	var refusal compile.Refusal
	switch {
	case errors.As(err, &refusal):
		return nil, invalidModule("%s", refusal)
	case errors.Is(err, compile.ErrQueueFull):
		return nil, fmt.Errorf("%w: %w", ErrBusy, err)
	case errors.Is(err, context.Canceled):
		return nil, ErrClosed
	case err != nil:
		return nil, err
	}
	m := &Module{runtime: r, hash: hash, program: code.Program, info: code.Info, extism: isExtism(code.Info), codeSize: code.Size}
	if err := m.start(r.life, nil); err != nil {
		code.Program.Close()
		return nil, err
	}
	return m, nil
}

func (r *Runtime) checkMemory(info *meter.Info) error {
	if start := int64(info.MinPages) * engine.PageSize; start > r.options.Limits.Memory {
		return invalidModule("the module starts with %s of memory; the limit is %s", formatBytes(start), formatBytes(r.options.Limits.Memory))
	}
	return nil
}
