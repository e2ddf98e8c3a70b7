// Package sdk holds the sources of the guest libraries, so that the graft
// command can copy one into a new plugin. Plugins in Go import sdk/go instead.
package sdk

import "embed"

// Sources has one folder for each language.
//
//go:embed go/*.go go/grafttest/*.go rust/Cargo.toml rust/src c/*.c c/*.h assemblyscript/*.ts typescript/graft.d.ts
var Sources embed.FS
