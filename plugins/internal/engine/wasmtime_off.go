//go:build !wasmtime

package engine

import "errors"

func newWasmtime() (Engine, error) {
	return nil, errors.New("this build has no wasmtime engine; build graft with -tags wasmtime, or use wazero")
}
