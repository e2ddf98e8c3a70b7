package extism

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/graft-dev/graft/abi"
)

// The modules that an Extism plugin imports from.
const (
	envModule  = "extism:host/env"
	userModule = "extism:host/user"
)

// OpHTTP is the host operation behind http_request. It takes a [Request] and answers with a [Response].
const OpHTTP = "http"

// Request is an outbound HTTP request.
type Request struct {
	URL     string            `json:"url"`
	Method  string            `json:"method"`
	Headers map[string]string `json:"headers"`
	Body    []byte            `json:"body"`
}

// Response is the answer to a [Request]. Header names are in lower case.
type Response struct {
	Status  int               `json:"status"`
	Headers map[string]string `json:"headers"`
	Body    []byte            `json:"body"`
}

// maxRequestHead bounds an HTTP request's URL and headers, which take far more once decoded.
const maxRequestHead = 1 << 20

// ErrRequest means that a plugin's description of an HTTP request cannot be read.
var ErrRequest = errors.New("the plugin's HTTP request is not valid JSON of at most 1 MiB")

// Function is one import.
type Function struct {
	// Signature is in the letters of package meter.
	Signature string
	Run       func(k *Kernel, params []uint64) (uint64, error)
}

// Lookup returns the function of that name.
func Lookup(module, name string) (Function, bool) {
	if module == userModule && name == "graft_call" {
		return Function{"II:I", (*Kernel).call}, true
	}
	function, ok := functions[name]
	return function, ok && module == envModule
}

// infoLevel is Extism's number for the least important lines that a plugin should send.
const infoLevel = 2

var functions = map[string]Function{
	"alloc":         {"I:I", func(k *Kernel, p []uint64) (uint64, error) { return k.alloc(p[0]) }},
	"free":          {"I:", does(func(k *Kernel, p []uint64) { k.release(p[0]) })},
	"length":        {"I:I", (*Kernel).length},
	"length_unsafe": {"I:I", (*Kernel).length},
	"reset":         {":", func(k *Kernel, _ []uint64) (uint64, error) { k.reset(); return 0, k.host.Work(int(k.size)) }},
	"memory_bytes":  {":I", gives(func(k *Kernel) uint64 { return uint64(len(k.heap)) })},

	"load_u8":        {"I:i", func(k *Kernel, p []uint64) (uint64, error) { return k.load(p[0], 1) }},
	"load_u64":       {"I:I", func(k *Kernel, p []uint64) (uint64, error) { return k.load(p[0], 8) }},
	"input_load_u8":  {"I:i", func(k *Kernel, p []uint64) (uint64, error) { return k.load(k.input.address+p[0], 1) }},
	"input_load_u64": {"I:I", func(k *Kernel, p []uint64) (uint64, error) { return k.load(k.input.address+p[0], 8) }},
	"store_u8":       {"Ii:", func(k *Kernel, p []uint64) (uint64, error) { return 0, k.store(p[0], p[1], 1) }},
	"store_u64":      {"II:", func(k *Kernel, p []uint64) (uint64, error) { return 0, k.store(p[0], p[1], 8) }},

	"input_set":     {"II:", does(func(k *Kernel, p []uint64) { k.input = span{p[0], p[1]} })},
	"input_offset":  {":I", gives(func(k *Kernel) uint64 { return k.input.address })},
	"input_length":  {":I", gives(func(k *Kernel) uint64 { return k.input.length })},
	"output_set":    {"II:", does(func(k *Kernel, p []uint64) { k.output = span{p[0], p[1]} })},
	"output_offset": {":I", gives(func(k *Kernel) uint64 { return k.output.address })},
	"output_length": {":I", gives(func(k *Kernel) uint64 { return k.output.length })},
	"error_set":     {"I:", does(func(k *Kernel, p []uint64) { k.failure = p[0] })},
	"error_get":     {":I", gives(func(k *Kernel) uint64 { return k.failure })},

	"config_get":       {"I:I", (*Kernel).configGet},
	"var_get":          {"I:I", (*Kernel).varGet},
	"var_set":          {"II:", (*Kernel).varSet},
	"http_request":     {"II:I", (*Kernel).httpRequest},
	"http_status_code": {":i", gives(func(k *Kernel) uint64 { return k.status })},
	"http_headers":     {":I", func(k *Kernel, _ []uint64) (uint64, error) { return k.put(k.headers) }},

	"get_log_level": {":i", gives(func(*Kernel) uint64 { return infoLevel })},
	"log_trace":     {"I:", does(func(k *Kernel, p []uint64) { k.release(p[0]) })},
	"log_debug":     {"I:", does(func(k *Kernel, p []uint64) { k.release(p[0]) })},
	"log_info":      {"I:", logs("")},
	"log_warn":      {"I:", logs("warning: ")},
	"log_error":     {"I:", logs("error: ")},
}

type handler = func(k *Kernel, params []uint64) (uint64, error)

func does(action func(*Kernel, []uint64)) handler {
	return func(k *Kernel, p []uint64) (uint64, error) {
		action(k, p)
		return 0, nil
	}
}

func gives(value func(*Kernel) uint64) handler {
	return func(k *Kernel, _ []uint64) (uint64, error) { return value(k), nil }
}

func logs(prefix string) handler {
	return func(k *Kernel, p []uint64) (uint64, error) {
		line, err := k.take(p[0])
		k.host.Log(prefix + line)
		return 0, err
	}
}

func (k *Kernel) length(p []uint64) (uint64, error) { return k.lengths[p[0]], nil }

func (k *Kernel) load(address, size uint64) (uint64, error) {
	var word [8]byte
	source, err := k.bytes(address, size)
	copy(word[:], source)
	return binary.LittleEndian.Uint64(word[:]), err
}

func (k *Kernel) store(address, value, size uint64) error {
	var word [8]byte
	binary.LittleEndian.PutUint64(word[:], value)
	target, err := k.bytes(address, size)
	copy(target, word[:])
	return err
}

// configGet gives a string as it is, and any other value as JSON.
func (k *Kernel) configGet(p []uint64) (uint64, error) {
	if k.config == nil {
		answer, err := k.host.Operate(abi.OpContext, []byte(`{"name":"config"}`))
		if err != nil {
			return 0, err
		}
		var values map[string]json.RawMessage
		if err := json.Unmarshal(answer, &values); err != nil {
			return 0, fmt.Errorf("reading the plugin's config: %w", err)
		}
		k.config = map[string]string{}
		for key, raw := range values {
			var text string
			if json.Unmarshal(raw, &text) != nil {
				text = string(raw)
			}
			k.config[key] = text
		}
	}
	key, err := k.text(p[0])
	if err != nil {
		return 0, err
	}
	return k.put([]byte(k.config[key]))
}

func (k *Kernel) varGet(p []uint64) (uint64, error) {
	name, err := k.take(p[0])
	if err != nil {
		return 0, err
	}
	return k.put(k.variables[name])
}

func (k *Kernel) varSet(p []uint64) (uint64, error) {
	name, err := k.take(p[0])
	if err != nil {
		return 0, err
	}
	if old, ok := k.variables[name]; ok {
		k.variableBytes -= int64(entryBytes + len(name) + len(old))
		delete(k.variables, name)
	}
	value, err := k.take(p[1])
	if err != nil || value == "" {
		return 0, err
	}
	k.variableBytes += int64(entryBytes + len(name) + len(value))
	k.variables[name] = []byte(value)
	return 0, k.account(0)
}

func (k *Kernel) httpRequest(p []uint64) (uint64, error) {
	var request Request
	if head := k.block(p[0]); len(head) > maxRequestHead || json.Unmarshal(head, &request) != nil {
		return 0, ErrRequest
	}
	request.Method, request.Body = strings.ToUpper(request.Method), k.block(p[1])
	arg, err := json.Marshal(request)
	if err != nil {
		return 0, err
	}
	k.release(p[0])
	k.release(p[1])
	answer, err := k.host.Operate(OpHTTP, arg)
	if err != nil {
		return 0, err
	}
	var response Response
	if err := json.Unmarshal(answer, &response); err != nil {
		return 0, fmt.Errorf("reading an HTTP response: %w", err)
	}
	k.status = uint64(response.Status)
	if k.headers, err = json.Marshal(response.Headers); err != nil {
		return 0, err
	}
	return k.put(response.Body)
}

func (k *Kernel) call(p []uint64) (uint64, error) {
	op, err := k.text(p[0])
	if err != nil {
		return 0, err
	}
	arg, err := k.text(p[1])
	if err != nil {
		return 0, err
	}
	answer, err := k.host.Operate(op, []byte(arg))
	if err != nil {
		return 0, err
	}
	return k.put(answer)
}
