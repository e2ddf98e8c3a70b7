package graft

import "unsafe"

//go:wasmimport graft_v1 read
//go:noescape
func hostRead(target *byte)

//go:wasmimport graft_v1 call
//go:noescape
func hostCall(operation *byte, operationLength int32, argument *byte, argumentLength int32) int32

//go:wasmimport graft_v1 reply
//go:noescape
func hostReply(reply *byte, length int32)

type abiHost struct{}

func (abiHost) Call(operation string, argument []byte) (answer []byte, failed bool) {
	length := hostCall(unsafe.StringData(operation), int32(len(operation)), unsafe.SliceData(argument), int32(len(argument)))
	if length < 0 {
		return readPending(-length), true
	}
	return readPending(length), false
}

func readPending(length int32) []byte {
	pending := make([]byte, length)
	if length > 0 {
		hostRead(&pending[0])
	}
	return pending
}

//go:wasmexport graft_invoke
func invoke(length int32) int32 {
	reply, failed := Dispatch(abiHost{}, readPending(length))
	hostReply(unsafe.SliceData(reply), int32(len(reply)))
	if failed {
		return 1
	}
	return 0
}

// A request starts from the state after init, so whatever the runtime sets up on
// first use would be set up again in each one. This does it before the snapshot.
func init() {
	const largestWarmSize, stackFrames = 1024, 32
	for size := 8; size <= largestWarmSize; size += 8 {
		// The allocator keeps a span for each size, with and without pointers.
		warmed = []any{make([]byte, size), make([]*byte, size/8)}
	}
	warmed = growStack(stackFrames)
}

// warmed makes init's allocations escape to the heap.
var warmed any

// growStack takes about a KiB of stack for each frame.
//
//go:noinline
func growStack(frames int) byte {
	var frame [1024]byte
	if frames > 0 {
		frame[frames] = growStack(frames - 1)
	}
	return frame[frames/2]
}
