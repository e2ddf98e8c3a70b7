# shellcheck shell=bash
elsewhere 'go test -tags wasmtime' '.ci/run has a stage for the second engine'
