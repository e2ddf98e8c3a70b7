// Graft turns a schema into a REST API and pages, and runs all logic as sandboxed WebAssembly.
package main

import "github.com/graft-dev/graft/host"

func main() { host.Main() }
