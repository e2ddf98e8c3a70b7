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
