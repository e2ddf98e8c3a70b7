package plugins

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/extism"
	"github.com/graft-dev/graft/plugins/internal/meter"
)

// OpHTTP is the operation that a [Host] gets when an Extism plugin uses its own HTTP function.
// It takes an [HTTPRequest] and answers with an [HTTPResponse], both as JSON.
const OpHTTP = extism.OpHTTP

// The payloads of [OpHTTP].
type (
	// HTTPRequest is an outbound request.
	HTTPRequest = extism.Request
	// HTTPResponse is the answer to one.
	HTTPResponse = extism.Response
)

func isExtism(info *meter.Info) bool {
	return slices.ContainsFunc(info.Imports, func(f meter.Function) bool { return strings.HasPrefix(f.Module, "extism:host/") })
}

// extismFunctions leaves out what toolchains export for their own use.
func extismFunctions(info *meter.Info) []string {
	names := []string{}
	for _, export := range info.Exports {
		internal := strings.HasPrefix(export.Name, "__") || strings.HasPrefix(export.Name, "asyncify_") ||
			slices.Contains([]string{abi.ExportInitialize, "hs_exit", "resume", "go_scheduler"}, export.Name)
		if (export.Signature == ":i" || export.Signature == ":") && !internal && isName(export.Name) {
			names = append(names, export.Name)
		}
	}
	return names
}

// extismStart returns what Extism's hosts run after _initialize, or in its place.
func extismStart(info *meter.Info) []string {
	switch {
	case info.Export("hs_init") == "ii:":
		return []string{"hs_init"}
	case info.Export(abi.ExportInitialize) == "" && info.Export("__wasm_call_ctors") == ":":
		return []string{"__wasm_call_ctors"}
	}
	return nil
}

func findExtismImport(module, name string) (hostFunction, bool) {
	function, ok := extism.Lookup(module, name)
	returns := !strings.HasSuffix(function.Signature, ":")
	return hostFunction{meter.Signature(function.Signature), func(in *instance, stack []uint64) error {
		result, err := function.Run(in.extismKernel(), stack)
		if returns {
			stack[0] = result
		}
		return extismError(err)
	}}, ok
}

func extismError(err error) error {
	if err != nil && (errors.Is(err, extism.ErrAddress) || errors.Is(err, extism.ErrRequest)) {
		return newError(abi.TokenTrap, "%v", err)
	}
	return err
}

func (in *instance) extismKernel() *extism.Kernel {
	if in.kernel == nil {
		in.kernel = extism.New(in)
	}
	return in.kernel
}

func (in *instance) dropKernel() {
	if in.kernel != nil {
		in.size -= in.kernel.Size()
		in.module.runtime.memory.Add(-in.kernel.Size())
		in.kernel = nil
	}
}

// Operate runs a host operation for an Extism plugin. Its interface has no way to hand over an
// error, so a failure ends the call with that error object.
func (in *instance) Operate(op string, arg []byte) ([]byte, error) {
	if err := in.session.CheckSize(len(arg)); err != nil {
		return nil, err
	}
	answer, failed, err := in.operate(in.operationName([]byte(op)), arg)
	if err == nil && failed {
		return nil, &GuestError{JSON: answer}
	}
	return answer, err
}

// Log writes a line for the guest.
func (in *instance) Log(line string) { in.session.Log(in.plugin, line) }

func (s *Session) runExtism(in *instance, call *Call) ([]byte, error) {
	function := call.Invocation.Function
	signature := in.module.info.Export(function)
	if signature != ":i" && signature != ":" {
		return nil, newError(abi.TokenUnknownFunction, "the plugin has no function %.200q", function)
	}
	input := extismInput(call)
	if err := s.CheckSize(len(input)); err != nil {
		return nil, err
	}
	if err := in.extismKernel().Begin(input); err != nil {
		return nil, err
	}
	status, _, err := s.enter(in, function, frame{host: call.Host}, 0)
	if in.exit != nil && *in.exit == 0 {
		status, err = 0, s.checkFuel()
	}
	if err != nil {
		return nil, err
	}
	output, failure, err := in.kernel.Result()
	if err != nil {
		return nil, extismError(err)
	}
	if err := s.CheckSize(max(len(output), len(failure))); err != nil {
		return nil, err
	}
	if status != 0 || len(failure) > 0 {
		return nil, extismFailure(status, failure)
	}
	switch {
	case len(output) == 0:
		return []byte("null"), nil
	case json.Valid(output):
		return bytes.Clone(output), nil
	}
	return json.Marshal(string(output))
}

// extismInput is the invocation or, for a call from a script, the argument alone.
func extismInput(call *Call) []byte {
	switch {
	case call.Payload != nil:
		return call.Payload
	case call.Invocation.Kind != abi.KindCall:
		return call.Invocation.Append(nil)
	}
	var text string
	if json.Unmarshal(call.Invocation.Args, &text) == nil {
		return []byte(text)
	}
	return call.Invocation.Args
}

// extismFailure keeps an error that is an error object already, and makes one of any other.
func extismFailure(status uint32, failure []byte) error {
	var head struct{ Code int }
	if json.Unmarshal(failure, &head) == nil && head.Code != 0 {
		return &GuestError{JSON: bytes.Clone(failure)}
	}
	object := abi.Error{Code: http.StatusUnprocessableEntity, Message: string(failure), Errors: []abi.Problem{}}
	if len(failure) == 0 {
		object.Message = fmt.Sprintf("the plugin returned %d", int32(status))
	}
	encoded, err := json.Marshal(object)
	if err != nil {
		return err
	}
	return &GuestError{JSON: encoded}
}
