// Command bench runs graft beside PocketBase and a bare Fiber and Pebble server,
// on the same data and in the same run, and checks their answers. See README.md.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

type options struct {
	workloads            []workload
	targets              []string
	duration, soak       time.Duration
	connections, objects int
	rounds               int
	outDir, profileDir   string
}

func main() {
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		log.Fatal("bench: ", err)
	}
}

func parseOptions(args []string) (o options, err error) {
	var names []string
	for _, w := range workloads {
		names = append(names, w.name)
	}
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	chosenWorkloads := flags.String("workloads", strings.Join(names, ","), "the workloads to run")
	chosenTargets := flags.String("targets", strings.Join(targetNames, ","), "the servers to run")
	flags.DurationVar(&o.duration, "duration", 10*time.Second, "how long to measure a workload on a server, after a warm-up of a fifth of that")
	flags.IntVar(&o.rounds, "rounds", 1, "how often to measure; the round with the median rate is reported")
	flags.IntVar(&o.connections, "connections", 32, "concurrent connections")
	flags.IntVar(&o.objects, "objects", maxObjects, "stored objects, a multiple of 1000")
	flags.StringVar(&o.outDir, "out", "", "a folder for results.md and results.svg, or soak.md")
	flags.StringVar(&o.profileDir, "profile", "", "a folder for graft's CPU and allocation profiles, two for each workload")
	flags.DurationVar(&o.soak, "soak", 0, "instead, run all workloads mixed on graft for this long, while plugins are swapped")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	for name := range strings.SplitSeq(*chosenWorkloads, ",") {
		index := slices.Index(names, name)
		if index < 0 {
			return o, fmt.Errorf("unknown workload %q: choose from %s", name, strings.Join(names, ", "))
		}
		o.workloads = append(o.workloads, workloads[index])
	}
	o.targets = strings.Split(*chosenTargets, ",")
	for _, name := range o.targets {
		if !slices.Contains(targetNames, name) {
			return o, fmt.Errorf("unknown target %q: choose from %s", name, strings.Join(targetNames, ", "))
		}
	}
	if o.soak > 0 {
		o.targets = []string{graftTarget}
	}
	switch {
	case o.objects < offerCount || o.objects > maxObjects || o.objects%offerCount != 0:
		return o, fmt.Errorf("-objects must be a multiple of %d, up to %d", offerCount, maxObjects)
	case o.connections < 1 || o.connections > offerCount || o.rounds < 1 || o.duration <= 0:
		return o, fmt.Errorf("-rounds and -duration must be positive, and -connections from 1 to %d", offerCount)
	}
	return o, nil
}

func run(ctx context.Context, args []string, out io.Writer) error {
	o, err := parseOptions(args)
	if err != nil {
		return err
	}
	lab, err := newLab(ctx, o)
	if err != nil {
		return err
	}
	defer lab.close()
	var targets []*target
	for _, name := range o.targets {
		log.Printf("building, starting and seeding %s", name)
		started, err := lab.start(ctx, name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		targets = append(targets, started)
	}
	if o.soak > 0 {
		return soak(ctx, o, targets[0], out)
	}
	var rows []row
	for _, w := range o.workloads {
		measured, err := compare(ctx, o, w, targets)
		if err != nil {
			return err
		}
		rows = append(rows, row{w, measured})
	}
	table := markdown(o, rows)
	if _, err := io.WriteString(out, table); err != nil {
		return err
	}
	return errors.Join(save(o.outDir, "results.md", []byte(table)), save(o.outDir, "results.svg", []byte(chart(o, rows))))
}

// compare measures a workload on each target in turn, so that they meet the same state of the machine.
func compare(ctx context.Context, o options, w workload, targets []*target) (map[string]measurement, error) {
	rounds := map[string][]measurement{}
	for range o.rounds {
		for _, t := range targets {
			if !t.runs(w) {
				continue
			}
			m, err := measure(ctx, o, t, w)
			if err != nil {
				return nil, fmt.Errorf("%s on %s: %w", w.name, t.name, err)
			}
			log.Printf("%-13s %-10s %8.0f/s  p99 %-8s cpu/request %s", w.name, t.name, m.rate, milliseconds(m.p99), m.cpuPerRequest)
			rounds[t.name] = append(rounds[t.name], m)
		}
	}
	medians := map[string]measurement{}
	for name, all := range rounds {
		slices.SortFunc(all, func(a, b measurement) int { return cmp.Compare(a.rate, b.rate) })
		medians[name] = all[len(all)/2]
	}
	return medians, nil
}
