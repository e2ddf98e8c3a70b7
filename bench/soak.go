package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	soakSteps    = 20
	swapsPerStep = 6
)

// soak runs the workloads mixed, swaps the plugins they call meanwhile, and reports memory over time.
func soak(ctx context.Context, o options, t *target, out io.Writer) error {
	mix := slices.DeleteFunc(slices.Clone(o.workloads), func(w workload) bool { return !t.runs(w) })
	languages := slices.Sorted(maps.Keys(t.plugins))
	if len(languages) == 0 {
		return errors.New("a soak needs a plugin to swap: add plugin-go to -workloads")
	}
	next := func(c *client) exchange { return mix[c.random.IntN(len(mix))].next(c) }
	var report strings.Builder
	fmt.Fprintf(&report, "%s\n\n| after | requests/s | p99 | swaps | memory |\n|---|--:|--:|--:|--:|\n", setting(o))
	length, start, swaps := o.soak/soakSteps, time.Now(), 0
	var memory []int64
	for range soakSteps {
		var swapper errgroup.Group
		swapper.Go(func() error {
			for end := time.Now().Add(length); time.Now().Before(end) && ctx.Err() == nil; time.Sleep(length / swapsPerStep) {
				language := languages[swaps%len(languages)]
				if err := t.upload(ctx, language, variant(t.plugins[language], swaps)); err != nil {
					return err
				}
				swaps++
			}
			return nil
		})
		m, err := timed(t, func() ([]time.Duration, error) { return load(ctx, t, o.connections, length, next) })
		if err := errors.Join(err, swapper.Wait()); err != nil {
			return err
		}
		line := fmt.Sprintf("| %s | %s | %s | %d | %s |", time.Since(start).Round(time.Second), thousands(m.rate), milliseconds(m.p99), swaps, mebibytes(m.memory))
		log.Print(line)
		report.WriteString(line + "\n")
		memory = append(memory, m.memory)
	}
	// The first quarter fills the caches.
	const quarter = soakSteps / 4
	fmt.Fprintf(&report, "\nNo request failed. The highest memory was %s in the second quarter and %s in the last.\n",
		mebibytes(slices.Max(memory[quarter:2*quarter])), mebibytes(slices.Max(memory[3*quarter:])))
	_, err := io.WriteString(out, report.String())
	return errors.Join(err, save(o.outDir, "soak.md", []byte(report.String())))
}

// variant appends a custom section, so that the module has a hash that the server has not seen.
func variant(module []byte, number int) []byte {
	name := fmt.Sprint("swap", number)
	return slices.Concat(module, []byte{0, byte(1 + len(name)), byte(len(name))}, []byte(name))
}
