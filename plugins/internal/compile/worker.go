package compile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/meter"
)

// jobVariable makes a process a worker. The module comes on standard input.
const jobVariable = "GRAFT_INTERNAL_COMPILE"

// Exit codes of a worker, which has printed the reason.
const (
	exitRefused = 10
	exitFailed  = 11
)

type job struct {
	Engine  string
	Dir     string
	Size    int
	Timeout time.Duration
	Memory  int64
}

// The worker starts here, not in main, so that it exists in every program that embeds graft.
func init() {
	encoded, ok := os.LookupEnv(jobVariable)
	if !ok {
		return
	}
	var j job
	if err := json.Unmarshal([]byte(encoded), &j); err != nil {
		exit(err)
	}
	exit(j.run())
}

func exit(err error) {
	if err == nil {
		os.Exit(0)
	}
	fmt.Printf("%.1000s\n", err)
	if errors.As(err, new(Refusal)) {
		os.Exit(exitRefused)
	}
	os.Exit(exitFailed)
}

func (j job) run() error {
	wasm := make([]byte, j.Size)
	if _, err := io.ReadFull(os.Stdin, wasm); err != nil {
		return err
	}
	root := filepath.Dir(j.Dir)
	if err := os.MkdirAll(root, 0o700); err != nil {
		return err
	}
	// Servers that start together would otherwise all compile the same module.
	defer lock(j.Dir + ".lock")()
	if _, err := os.Stat(filepath.Join(j.Dir, infoFile)); err == nil {
		return nil
	}
	debug.SetGCPercent(300)
	debug.SetMemoryLimit(j.Memory / 2)
	draft, err := os.MkdirTemp(root, draftPrefix)
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()

	done := make(chan error, 1)
	go func() { done <- j.compile(wasm, draft) }()
	if err := j.watch(done); err != nil {
		return err
	}
	_ = os.RemoveAll(j.Dir) // the rest of an entry that was being pruned
	if err := os.Rename(draft, j.Dir); err != nil {
		return err
	}
	prune(root, maxCacheBytes)
	return nil
}

func (j job) watch(done <-chan error) error {
	timeout, sample := time.After(j.Timeout), time.Tick(20*time.Millisecond)
	for {
		select {
		case err := <-done:
			return err
		case <-timeout:
			return Refusal(fmt.Sprintf("compiling the module takes longer than %v", j.Timeout))
		case <-sample:
			if memoryInUse() > j.Memory {
				return Refusal(fmt.Sprintf("compiling the module takes more than %d MiB of memory", j.Memory>>20))
			}
		}
	}
}

func (j job) compile(wasm []byte, dir string) error {
	chosen, err := engine.New(j.Engine)
	if err != nil {
		return err
	}
	metered, info, err := meter.Rewrite(wasm)
	if err != nil {
		return Refusal(err.Error())
	}
	if err := chosen.Compile(metered, dir); errors.As(err, new(*os.PathError)) {
		return err
	} else if err != nil {
		return Refusal("the module is not valid WebAssembly: " + err.Error())
	}
	return writeEntry(dir, info, metered)
}

func heapInUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
