// Package javascript is the guest that runs every script and JavaScript plugin: QuickJS-NG built to
// WebAssembly with the glue in guest/, and the prelude that defines $.
package javascript

import _ "embed" // for the guest and its prelude

//go:generate sh guest/build.sh

//go:embed quickjs.wasm
var engine []byte

//go:embed prelude.js
var prelude []byte

// Wasm returns the guest's module. The caller must not change it.
func Wasm() []byte { return engine }

// Setup returns the invocations that make the guest ready for scripts. They run before its snapshot.
func Setup() [][]byte { return [][]byte{append([]byte{commandPrelude}, prelude...)} }

// PluginSetup is Setup for a JavaScript plugin: it also evaluates the script of the plugin's bundle.
// The guest then answers describe as any plugin does, and [CommandFunction] calls its functions.
func PluginSetup(script []byte) [][]byte {
	return append(Setup(), append([]byte{commandBundle}, script...))
}
