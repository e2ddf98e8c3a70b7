// Package wasi is WASI preview 1 for a guest that has nothing but clocks, random bytes and a log.
// It keeps no state, so there is none to reset.
package wasi

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"math"
	"time"
)

// Module is the name that guests import from.
const Module = "wasi_snapshot_preview1"

// Guest is the instance that calls. Any error from it stops the guest.
type Guest interface {
	// Bytes returns a part of the guest's memory.
	Bytes(pointer uint32, length uint64) ([]byte, error)
	// Print takes output. stream is 1 or 2.
	Print(stream uint32, text []byte)
	Sleep(d time.Duration) error
	// Work charges for handling that many bytes, and checks the limits.
	Work(bytes int) error
}

// Exit is the error of a guest that called proc_exit.
type Exit uint32

func (e Exit) Error() string { return fmt.Sprintf("exit with status %d", uint32(e)) }

// Function is one import.
type Function struct {
	// Signature is in the letters of package meter.
	Signature string
	// Run returns the errno.
	Run func(g Guest, params []uint64) (uint32, error)
}

const (
	errnoOK           = 0
	errnoBadFile      = 8
	errnoInvalid      = 28
	errnoNotSupported = 52
	errnoNoSeek       = 70

	stderr = 2
	// maxList bounds the buffers of one write, and the subscriptions of one poll.
	maxList = 1024
	// chunk is how many bytes are handled between two checks of the limits.
	chunk = 256 << 10
)

var order = binary.LittleEndian

// Lookup returns the function of that name.
func Lookup(name string) (Function, bool) {
	if signature, ok := needFiles[name]; ok {
		return Function{signature + ":i", always(errnoBadFile)}, true
	}
	function, ok := functions[name]
	return function, ok
}

var functions = map[string]Function{
	"args_get":          {"ii:i", always(errnoOK)},
	"args_sizes_get":    {"ii:i", noSizes},
	"environ_get":       {"ii:i", always(errnoOK)},
	"environ_sizes_get": {"ii:i", noSizes},
	"clock_res_get":     {"ii:i", clockResolution},
	"clock_time_get":    {"iIi:i", clockTime},
	"random_get":        {"ii:i", random},
	"poll_oneoff":       {"iiii:i", poll},
	"sched_yield":       {":i", always(errnoOK)},
	"proc_raise":        {"i:i", always(errnoNotSupported)},
	"proc_exit":         {"i:", func(_ Guest, p []uint64) (uint32, error) { return 0, Exit(p[0]) }},

	"fd_write":            {"iiii:i", write},
	"fd_read":             {"iiii:i", onStream(func(g Guest, p []uint64) (uint32, error) { return errnoOK, put32(g, p[3], 0) })},
	"fd_fdstat_get":       {"ii:i", onStream(describeStream(24, 0))},
	"fd_filestat_get":     {"ii:i", onStream(describeStream(64, 16))},
	"fd_fdstat_set_flags": {"ii:i", onStream(always(errnoOK))},
	"fd_close":            {"i:i", onStream(always(errnoOK))},
	"fd_seek":             {"iIii:i", onStream(always(errnoNoSeek))},
	"fd_tell":             {"ii:i", onStream(always(errnoNoSeek))},
}

// needFiles holds the parameters of the functions that need a file, folder or socket.
var needFiles = map[string]string{
	"fd_advise": "iIIi", "fd_allocate": "iII", "fd_datasync": "i", "fd_fdstat_set_rights": "iII",
	"fd_filestat_set_size": "iI", "fd_filestat_set_times": "iIIi", "fd_pread": "iiiIi", "fd_prestat_get": "ii",
	"fd_prestat_dir_name": "iii", "fd_pwrite": "iiiIi", "fd_readdir": "iiiIi", "fd_renumber": "ii", "fd_sync": "i",
	"path_create_directory": "iii", "path_filestat_get": "iiiii", "path_filestat_set_times": "iiiiIIi",
	"path_link": "iiiiiii", "path_open": "iiiiiIIii", "path_readlink": "iiiiii", "path_remove_directory": "iii",
	"path_rename": "iiiiii", "path_symlink": "iiiii", "path_unlink_file": "iii",
	"sock_accept": "iii", "sock_recv": "iiiiii", "sock_send": "iiiii", "sock_shutdown": "ii",
}

type handler = func(g Guest, params []uint64) (uint32, error)

func always(errno uint32) handler {
	return func(Guest, []uint64) (uint32, error) { return errno, nil }
}

// onStream limits a function to standard input, output and error.
func onStream(run handler) handler {
	return func(g Guest, p []uint64) (uint32, error) {
		if uint32(p[0]) > stderr {
			return errnoBadFile, nil
		}
		return run(g, p)
	}
}

// describeStream says "character device", which makes C libraries write line by line.
func describeStream(size uint64, typeAt int) handler {
	const characterDevice = 2
	return func(g Guest, p []uint64) (uint32, error) {
		status, err := g.Bytes(uint32(p[1]), size)
		if err == nil {
			clear(status)
			status[typeAt] = characterDevice
		}
		return errnoOK, err
	}
}

func put32(g Guest, pointer uint64, value uint32) error {
	place, err := g.Bytes(uint32(pointer), 4)
	if err == nil {
		order.PutUint32(place, value)
	}
	return err
}

func put64(g Guest, pointer, value uint64) error {
	place, err := g.Bytes(uint32(pointer), 8)
	if err == nil {
		order.PutUint64(place, value)
	}
	return err
}

func noSizes(g Guest, p []uint64) (uint32, error) {
	if err := put32(g, p[0], 0); err != nil {
		return 0, err
	}
	return errnoOK, put32(g, p[1], 0)
}

// started is the zero of the monotonic clock. It lies in the past, since Go guests refuse a time of 0.
var started = time.Now().Add(-time.Second)

const (
	realClock = 0
	lastClock = 3
	// resolution is coarse on purpose: it makes timing the hardware harder.
	resolution = uint64(time.Microsecond)
)

func now(clock uint32) uint64 {
	if clock == realClock {
		return uint64(time.Now().UnixNano()) / resolution * resolution
	}
	return uint64(time.Since(started)) / resolution * resolution
}

func clockResolution(g Guest, p []uint64) (uint32, error) {
	if uint32(p[0]) > lastClock {
		return errnoInvalid, nil
	}
	return errnoOK, put64(g, p[1], resolution)
}

func clockTime(g Guest, p []uint64) (uint32, error) {
	if uint32(p[0]) > lastClock {
		return errnoInvalid, nil
	}
	return errnoOK, put64(g, p[2], now(uint32(p[0])))
}

// inChunks passes a part of the guest's memory to use, piece by piece.
func inChunks(g Guest, pointer, length uint32, use func([]byte)) error {
	rest, err := g.Bytes(pointer, uint64(length))
	for err == nil && len(rest) > 0 {
		n := min(len(rest), chunk)
		use(rest[:n])
		rest, err = rest[n:], g.Work(n)
	}
	return err
}

func random(g Guest, p []uint64) (uint32, error) {
	return errnoOK, inChunks(g, uint32(p[0]), uint32(p[1]), func(part []byte) {
		_, _ = rand.Read(part) // documented never to fail
	})
}

func write(g Guest, p []uint64) (uint32, error) {
	stream, count := uint32(p[0]), uint64(uint32(p[2]))
	if stream == 0 || stream > stderr {
		return errnoBadFile, nil
	}
	buffers, err := g.Bytes(uint32(p[1]), 8*min(count, maxList))
	if err != nil {
		return 0, err
	}
	if err := g.Work(len(buffers)); err != nil {
		return 0, err
	}
	written := uint32(0)
	for ; len(buffers) > 0; buffers = buffers[8:] {
		length := order.Uint32(buffers[4:])
		if err := inChunks(g, order.Uint32(buffers), length, func(part []byte) { g.Print(stream, part) }); err != nil {
			return 0, err
		}
		written += length
	}
	return errnoOK, put32(g, p[3], written)
}

// poll sleeps until the first subscription is due. Streams are always ready.
func poll(g Guest, p []uint64) (uint32, error) {
	const subscriptionSize, eventSize = 48, 32
	count := uint64(uint32(p[2]))
	if count == 0 || count > maxList {
		return errnoInvalid, nil
	}
	subscriptions, err := g.Bytes(uint32(p[0]), count*subscriptionSize)
	if err != nil {
		return 0, err
	}
	events, err := g.Bytes(uint32(p[1]), count*eventSize)
	if err != nil {
		return 0, err
	}
	var first []byte
	shortest := time.Duration(math.MaxInt64)
	for rest := subscriptions; len(rest) > 0; rest = rest[subscriptionSize:] {
		if wait := waitFor(rest); wait < shortest || first == nil {
			first, shortest = rest, wait
		}
	}
	if err := g.Work(len(subscriptions)); err != nil {
		return 0, err
	}
	if err := g.Sleep(shortest); err != nil {
		return 0, err
	}
	userData, kind := order.Uint64(first), first[8]
	clear(events[:eventSize])
	order.PutUint64(events, userData)
	events[10] = kind
	return errnoOK, put32(g, p[3], 1)
}

func waitFor(subscription []byte) time.Duration {
	const kindClock, absolute = 0, 1
	if subscription[8] != kindClock {
		return 0
	}
	timeout := order.Uint64(subscription[24:])
	if subscription[40]&absolute != 0 {
		timeout -= min(timeout, now(order.Uint32(subscription[16:])))
	}
	return time.Duration(min(timeout, math.MaxInt64))
}
