// Package extism is the host side of Extism's plugin interface, extism:host/env.
//
// Extism's own Go SDK runs that interface in a second WebAssembly module, which cannot be metered or
// reset, only on wazero, and with an HTTP client that follows redirects unchecked. Written here in
// Go, it is under the same limits as every other import. Tests compare it with the SDK.
package extism

import (
	"errors"
	"math/bits"
)

// ErrAddress means that a plugin used an address that it has not allocated.
var ErrAddress = errors.New("the plugin used an address outside its Extism memory")

// Host is the instance that a kernel serves. Any error from it stops the plugin.
type Host interface {
	// Allocate counts memory against the limit.
	Allocate(bytes int64) error
	// Work charges for handling that many bytes, and checks the limits.
	Work(bytes int) error
	// Operate runs a host operation.
	Operate(op string, arg []byte) ([]byte, error)
	Log(line string)
}

// Kernel holds what an Extism plugin keeps on the host, for one request.
type Kernel struct {
	host Host
	// heap holds the blocks. An address is an offset into it, and 0 is none.
	heap []byte
	// lengths has the live blocks. Each takes a power of two, and free lists the others by exponent.
	lengths map[uint64]uint64
	free    [64][]uint64

	input, output span
	failure       uint64
	variables     map[string][]byte
	config        map[string]string
	status        uint64
	headers       []byte

	// size is the most memory that blocks and variables have taken.
	variableBytes, size int64
}

type span struct{ address, length uint64 }

const (
	minBlock = 16
	// entryBytes is about what one entry of a map takes.
	entryBytes = 64
)

// New returns an empty kernel.
func New(host Host) *Kernel {
	return &Kernel{host: host, lengths: map[uint64]uint64{}, variables: map[string][]byte{}}
}

// Size returns the bytes that the kernel has counted with [Host.Allocate].
func (k *Kernel) Size() int64 { return k.size }

// Begin frees all blocks and sets the input of the next call. Variables stay.
func (k *Kernel) Begin(input []byte) error {
	k.reset()
	address, err := k.put(input)
	k.input = span{address, uint64(len(input))}
	return err
}

// Result returns what the call has set as its output and as its error. They are valid until the next call.
func (k *Kernel) Result() (output, failure []byte, err error) {
	output, err = k.bytes(k.output.address, k.output.length)
	return output, k.block(k.failure), err
}

func (k *Kernel) reset() {
	clear(k.lengths)
	k.heap, k.free, k.input, k.output, k.failure = k.heap[:0], [64][]uint64{}, span{}, span{}, 0
}

// account makes sure that the limit has room for what is in use and more.
func (k *Kernel) account(more int64) error {
	needed := int64(len(k.heap)) + int64(len(k.lengths))*entryBytes + k.variableBytes + more
	if needed <= k.size {
		return nil
	}
	if err := k.host.Allocate(needed - k.size); err != nil {
		return err
	}
	k.size = needed
	return nil
}

func exponent(length uint64) int { return bits.Len64(max(length, minBlock) - 1) }

func (k *Kernel) alloc(length uint64) (uint64, error) {
	if length == 0 {
		return 0, nil
	}
	class := exponent(min(length, 1<<40))
	var address uint64
	if list := k.free[class]; len(list) > 0 {
		address, k.free[class] = list[len(list)-1], list[:len(list)-1]
	} else {
		address = max(uint64(len(k.heap)), minBlock)
		growth := int64(address) + 1<<class - int64(len(k.heap))
		if err := k.account(growth + entryBytes); err != nil {
			return 0, err
		}
		if err := k.host.Work(int(growth)); err != nil {
			return 0, err
		}
		k.heap = append(k.heap, make([]byte, growth)...)
	}
	k.lengths[address] = length
	return address, nil
}

func (k *Kernel) release(address uint64) {
	if length, live := k.lengths[address]; live {
		delete(k.lengths, address)
		k.free[exponent(length)] = append(k.free[exponent(length)], address)
	}
}

func (k *Kernel) bytes(address, length uint64) ([]byte, error) {
	if size := uint64(len(k.heap)); address > size || length > size-address {
		return nil, ErrAddress
	}
	return k.heap[address : address+length], nil
}

// block is empty for an address that starts no block.
func (k *Kernel) block(address uint64) []byte {
	block, _ := k.bytes(address, k.lengths[address])
	return block
}

// text returns a copy of a block.
func (k *Kernel) text(address uint64) (string, error) {
	block := k.block(address)
	return string(block), k.host.Work(len(block))
}

// take is text for a block that the plugin hands over.
func (k *Kernel) take(address uint64) (string, error) {
	defer k.release(address)
	return k.text(address)
}

func (k *Kernel) put(content []byte) (uint64, error) {
	address, err := k.alloc(uint64(len(content)))
	if err != nil {
		return 0, err
	}
	copy(k.block(address), content)
	return address, k.host.Work(len(content))
}
