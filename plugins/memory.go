package plugins

import (
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/graft-dev/graft/plugins/internal/turns"
)

// Account is a party, such as a tenant, that shares processor time and memory with others.
// The zero value is ready to use.
type Account struct {
	// MaxMemory, if positive, bounds the memory of the account's sessions together. Set it before use.
	MaxMemory int64

	memory atomic.Int64
	party  turns.Party
}

// Touch notes that an account has work to do, guest work or not. While several have, long-running
// guests leave room for the others.
func (r *Runtime) Touch(account *Account) { r.turns.Touch(&account.party) }

// Usage is what a runtime holds at one moment.
type Usage struct {
	Modules, Instances int64
	// Memory is the size of all instances' memories, of which untouched pages take no room.
	Memory int64
}

// Usage returns what the runtime holds.
func (r *Runtime) Usage() Usage {
	r.mu.Lock()
	defer r.mu.Unlock()
	return Usage{Modules: int64(len(r.modules)), Instances: r.instances.Load(), Memory: r.memory.Load()}
}

// takeMemory counts bytes against the bound on all guests. Idle instances make way first.
func (r *Runtime) takeMemory(bytes int64) error {
	if r.memory.Add(bytes) <= r.options.TotalMemory {
		return nil
	}
	r.dropIdle(0)
	if r.memory.Load() <= r.options.TotalMemory {
		return nil
	}
	r.memory.Add(-bytes)
	return fmt.Errorf("%w: all guests together are using %s of memory", ErrBusy, formatBytes(r.options.TotalMemory))
}

func (r *Runtime) dropIdleInstances() {
	ticker := time.NewTicker(r.options.IdleTime / 2)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			r.dropIdle(r.options.IdleTime)
		case <-r.life.Done():
			return
		}
	}
}

func (r *Runtime) dropIdle(age time.Duration) {
	r.mu.Lock()
	modules := slices.Collect(maps.Keys(r.modules))
	r.mu.Unlock()
	for _, m := range modules {
		if m.Retain() {
			m.dropIdle(age)
			m.Release()
		}
	}
}

func formatBytes(n int64) string {
	switch {
	case n >= 1<<20:
		return fmt.Sprintf("%.4g MiB", float64(n)/(1<<20))
	case n >= 1<<10:
		return fmt.Sprintf("%.4g KiB", float64(n)/(1<<10))
	}
	return fmt.Sprintf("%d bytes", n)
}
