# shellcheck shell=bash
graft serve
save '(module' hello.wat
run wat2wasm
expect '"result":"hello"'
