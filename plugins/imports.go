package plugins

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/meter"
	"github.com/graft-dev/graft/plugins/internal/wasi"
)

// hostFunction is an import. An error from run stops the guest.
type hostFunction struct {
	signature meter.Signature
	run       func(in *instance, stack []uint64) error
}

var abiFunctions = map[string]hostFunction{
	abi.ImportRead:  {"i:", (*instance).read},
	abi.ImportCall:  {"iiii:i", (*instance).call},
	abi.ImportReply: {"ii:", (*instance).setReply},
}

func findImport(module, name string) (hostFunction, bool) {
	switch module {
	case abi.Module:
		function, ok := abiFunctions[name]
		return function, ok
	case wasi.Module:
		function, ok := wasi.Lookup(name)
		return hostFunction{meter.Signature(function.Signature), func(in *instance, stack []uint64) error {
			errno, err := function.Run(in, stack)
			stack[0] = uint64(errno)
			return err
		}}, ok
	}
	return findExtismImport(module, name)
}

// link checks a module against the ABI, and returns the host functions it imports.
func link(info *meter.Info) ([]engine.Import, error) {
	imports := []engine.Import{
		bind(meter.ImportModule, meter.ImportTick, hostFunction{"I:I", (*instance).tick}),
		bind(meter.ImportModule, meter.ImportNotify, hostFunction{"ii:", (*instance).notify}),
	}
	for _, wanted := range info.Imports {
		function, ok := findImport(wanted.Module, wanted.Name)
		if !ok {
			return nil, invalidModule("unknown import %s.%s%s", wanted.Module, wanted.Name, importHint(wanted.Module))
		}
		if function.signature != wanted.Signature {
			return nil, invalidModule("the import %s.%s has the type %s, but must have %s", wanted.Module, wanted.Name, spell(wanted.Signature), spell(function.signature))
		}
		if !slices.ContainsFunc(imports, func(known engine.Import) bool { return known.Function == wanted }) {
			imports = append(imports, bind(wanted.Module, wanted.Name, function))
		}
	}
	return imports, checkExports(info)
}

func bind(module, name string, function hostFunction) engine.Import {
	return engine.Import{
		Function: meter.Function{Module: module, Name: name, Signature: function.signature},
		Run: func(host any, stack []uint64) bool {
			in := host.(*instance)
			if err := function.run(in, stack); err != nil {
				in.stopped = err
			}
			return in.stopped == nil
		},
	}
}

func (in *instance) read(stack []uint64) error {
	target, err := in.Bytes(uint32(stack[0]), uint64(len(in.pending)))
	if err != nil {
		return err
	}
	return in.copied(copy(target, in.pending))
}

// copied is Work for a plain copy. The price of the call covers a short one.
func (in *instance) copied(n int) error {
	if n <= 1024 {
		return nil
	}
	return in.Work(n)
}

// payload returns a copy of bytes that the guest passes.
func (in *instance) payload(pointer, length uint64) ([]byte, error) {
	payload, err := in.Bytes(uint32(pointer), uint64(uint32(length)))
	if err != nil {
		return nil, err
	}
	if err := in.session.CheckSize(len(payload)); err != nil {
		return nil, err
	}
	return bytes.Clone(payload), in.copied(len(payload))
}

func (in *instance) setReply(stack []uint64) (err error) {
	in.reply, err = in.payload(stack[0], stack[1])
	return err
}

func (in *instance) call(stack []uint64) error {
	name, err := in.Bytes(uint32(stack[0]), uint64(uint32(stack[1])))
	if err != nil {
		return err
	}
	arg, err := in.payload(stack[2], stack[3])
	if err != nil {
		return err
	}
	answer, failed, err := in.operate(in.operationName(name), arg)
	length := int32(len(answer))
	if failed {
		length = -length
	}
	in.pending, stack[0] = answer, uint64(uint32(length))
	return err
}

func (in *instance) operationName(name []byte) string {
	const maxNames, maxLength = 64, 64
	name = name[:min(len(name), maxLength)]
	known, ok := in.operations[string(name)]
	if !ok {
		if in.operations == nil || len(in.operations) == maxNames {
			in.operations = map[string]string{}
		}
		known = string(name)
		in.operations[known] = known
	}
	return known
}

var errNoHost = &GuestError{JSON: []byte(`{"code":422,"message":"Host operations cannot be used while a module starts or describes itself","errors":[]}`)}

// operate runs a host operation. With failed, the answer is an error object for the guest.
func (in *instance) operate(op string, arg []byte) (answer []byte, failed bool, err error) {
	s := in.session
	if err := in.countStack(); err != nil {
		return nil, false, err
	}
	if err = errNoHost; in.host != nil {
		s.beforeOperation()
		answer, err = in.host.Call(op, arg)
	}
	if limit := s.Check(); limit != nil {
		return nil, false, limit
	}
	if err != nil {
		var object *GuestError
		if !errors.As(err, &object) || len(object.JSON) == 0 {
			return nil, false, err
		}
		answer, failed = object.JSON, true
	}
	return answer, failed, s.CheckSize(len(answer))
}

// tick is called by metered code whose gauge has run out. It returns the gauge to go on with.
func (in *instance) tick(stack []uint64) error {
	s := in.session
	fuel, freeStack := meter.SplitGauge(stack[0])
	s.fuel += in.granted - fuel
	in.granted = fuel
	if freeStack < 0 {
		return s.stackIsFull()
	}
	if err := in.countStack(); err != nil {
		return err
	}
	if err := s.check(true); err != nil {
		return err
	}
	in.granted = s.grant()
	stack[0] = meter.Gauge(in.granted, freeStack)
	return nil
}

func (in *instance) notify(stack []uint64) error {
	count := int64(uint32(stack[0]))
	switch uint32(stack[1]) {
	case meter.GrowMemory:
		pages := int64(len(in.engine.Memory())/engine.PageSize) + count
		if pages > int64(in.module.info.MaxPages) && pages*engine.PageSize <= in.session.limits.Memory {
			return nil // the module's own maximum makes the instruction fail
		}
		return in.Allocate(count * engine.PageSize)
	case meter.GrowTable:
		in.tainted = true
		if in.tableGrowth += count; in.tableGrowth+int64(in.module.info.TableEntries) > meter.MaxTableEntries {
			return in.session.Fail(abi.TokenMemoryLimit, "the guest's tables grew past their limit")
		}
		return in.Allocate(count * tableEntryBytes)
	}
	in.tainted = true
	return nil
}

// maxLineBytes is the longest log line. The rest of a longer one is dropped.
const maxLineBytes = 4 << 10

// Print turns the guest's output into log lines.
func (in *instance) Print(stream uint32, text []byte) {
	line := &in.output[stream-1]
	for len(text) > 0 && !in.session.logIsFull() {
		part, rest, complete := bytes.Cut(text, []byte{'\n'})
		*line = append(*line, part[:min(len(part), maxLineBytes-len(*line))]...)
		if text = rest; complete {
			in.flush(stream)
		}
	}
}

func (in *instance) flush(stream uint32) {
	line := strings.TrimRight(string(in.output[stream-1]), "\r")
	in.output[stream-1] = in.output[stream-1][:0]
	if stream == 2 && in.complaint == "" {
		in.complaint = line
	}
	in.session.Log(in.plugin, line)
}

// maxPayload is what the ABI's signed lengths can express.
const maxPayload = math.MaxInt32
