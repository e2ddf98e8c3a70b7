package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/valyala/fasthttp"
	"golang.org/x/sync/errgroup"
)

const (
	// One answer in checkEvery is checked in full; the others by status and marker.
	// The load generator shares the machine with the server, and checking all would slow both.
	checkEvery = 32
	// answerGrace is how long past the end of a run an answer may take.
	answerGrace = time.Minute
	// maxRequests bounds one connection's run, whatever its duration.
	maxRequests = 10_000_000
)

// client is one keep-alive connection.
type client struct {
	*target
	// number counts from 0 to count-1.
	number, count int
	random        *rand.Rand
	connection    net.Conn
	reader        *bufio.Reader
	request       []byte
	response      fasthttp.Response
}

// perform sends a request, checks the answer, and returns how long it took to come.
func (c *client) perform(e exchange, checkFully bool) (time.Duration, error) {
	c.request = c.request[:0]
	for _, part := range [...]string{
		e.method, " ", e.path, " HTTP/1.1\r\nHost: ", c.address, "\r\nAuthorization: ", c.authorization,
		"\r\nContent-Type: application/json\r\nContent-Length: ", strconv.Itoa(len(e.body)), "\r\n\r\n", e.body,
	} {
		c.request = append(c.request, part...)
	}
	start := time.Now()
	_, err := c.connection.Write(c.request)
	if err == nil {
		err = c.response.Read(c.reader)
	}
	if err != nil {
		return 0, fmt.Errorf("%s %s: %w", e.method, e.path, err)
	}
	latency, body := time.Since(start), c.response.Body()
	switch {
	case c.response.StatusCode() >= http.StatusMultipleChoices:
		err = fmt.Errorf("status %d", c.response.StatusCode())
	case !bytes.Contains(body, []byte(e.marker)):
		err = fmt.Errorf("want %q in it", e.marker)
	case checkFully:
		body = bytes.Clone(body) // a check may send a request of its own
		err = e.check(body)
	}
	if err != nil {
		return 0, fmt.Errorf("%s %s: wrong answer %.500s: %w", e.method, e.path, body, err)
	}
	return latency, nil
}

// load runs a closed loop on each connection, and returns all latencies, sorted.
// The first wrong answer ends it.
func load(ctx context.Context, t *target, connections int, duration time.Duration, next func(*client) exchange) ([]time.Duration, error) {
	group, ctx := errgroup.WithContext(ctx)
	end := time.Now().Add(duration)
	latencies := make([][]time.Duration, connections)
	t.loads++
	for number := range connections {
		c := &client{target: t, number: number, count: connections, random: rand.New(rand.NewPCG(t.loads, uint64(number)))}
		group.Go(func() (err error) {
			latencies[number], err = c.loop(ctx, end, next)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	all := slices.Concat(latencies...)
	slices.Sort(all)
	return all, nil
}

func (c *client) loop(ctx context.Context, end time.Time, next func(*client) exchange) (latencies []time.Duration, err error) {
	if c.connection, err = net.Dial("tcp", c.address); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, c.connection.Close()) }()
	if err := c.connection.SetDeadline(end.Add(answerGrace)); err != nil {
		return nil, err
	}
	c.reader = bufio.NewReaderSize(c.connection, 64<<10)
	for sent := 0; sent == 0 || sent < maxRequests && ctx.Err() == nil && time.Now().Before(end); sent++ {
		latency, err := c.perform(next(c), (sent+c.number)%checkEvery == 0)
		if err != nil {
			return nil, err
		}
		latencies = append(latencies, latency)
	}
	return latencies, ctx.Err()
}

type measurement struct {
	// rate is in requests a second.
	rate               float64
	p99, cpuPerRequest time.Duration
	// memory is the server's resident bytes at the end of the run.
	memory int64
}

// measure warms a target up with a workload, and then times it.
func measure(ctx context.Context, o options, t *target, w workload) (measurement, error) {
	if _, err := load(ctx, t, o.connections, o.duration/5, w.next); err != nil {
		return measurement{}, err
	}
	var profiles errgroup.Group
	if t.profiler != "" {
		for file, endpoint := range map[string]string{w.name + ".cpu.prof": "profile", w.name + ".allocs.prof": "allocs"} {
			profiles.Go(func() error {
				url := fmt.Sprintf("http://%s/debug/pprof/%s?seconds=%d", t.profiler, endpoint, max(1, o.duration/time.Second))
				profile, err := send(ctx, http.MethodGet, url, nil, nil)
				return errors.Join(err, save(o.profileDir, file, profile))
			})
		}
	}
	m, err := timed(t, func() ([]time.Duration, error) { return load(ctx, t, o.connections, o.duration, w.next) })
	return m, errors.Join(err, profiles.Wait())
}

func timed(t *target, run func() ([]time.Duration, error)) (measurement, error) {
	start, cpuBefore := time.Now(), t.process.cpuTime()
	latencies, err := run()
	if err != nil {
		return measurement{}, err
	}
	return measurement{
		rate:          float64(len(latencies)) / time.Since(start).Seconds(),
		p99:           latencies[len(latencies)*99/100],
		cpuPerRequest: ((t.process.cpuTime() - cpuBefore) / time.Duration(len(latencies))).Round(time.Microsecond),
		memory:        t.process.residentBytes(),
	}, nil
}
