// Package bundle is the file format of JavaScript plugins.
//
// A bundle is a WebAssembly file with no code, only two custom sections: the
// script and its source map. It is therefore uploaded, stored, watched and
// exported like any other plugin.
package bundle

import (
	"bytes"
	"encoding/binary"
	"sync"
)

const (
	// Global is the variable in which the script leaves its exports.
	Global = "graftPlugin"
	// FileName is the name to evaluate the script under, so that MapStack finds its positions.
	FileName = "bundle.js"

	header           = "\x00asm\x01\x00\x00\x00"
	customSection    = 0
	scriptSection    = "graft.javascript"
	sourceMapSection = "graft.sourcemap"
)

// Bundle is a JavaScript plugin. It is safe for concurrent use.
type Bundle struct {
	// Script is a classic script that defines Global.
	Script string

	sourceMap []byte
	parse     sync.Once
	positions *positions
}

// Encode returns the file for a script and its source map, which may be empty.
func Encode(script, sourceMap []byte) []byte {
	file := appendSection([]byte(header), scriptSection, script)
	if len(sourceMap) > 0 {
		file = appendSection(file, sourceMapSection, sourceMap)
	}
	return file
}

func appendSection(file []byte, name string, content []byte) []byte {
	label := append(binary.AppendUvarint(nil, uint64(len(name))), name...)
	file = binary.AppendUvarint(append(file, customSection), uint64(len(label)+len(content)))
	return append(append(file, label...), content...)
}

// Decode reads a bundle. It reports false for any other file, real modules included.
func Decode(file []byte) (*Bundle, bool) {
	rest, ok := bytes.CutPrefix(file, []byte(header))
	if !ok {
		return nil, false
	}
	decoded, hasScript := &Bundle{}, false
	for len(rest) > 0 {
		if rest[0] != customSection {
			return nil, false
		}
		var section []byte
		if section, rest, ok = cutSized(rest[1:]); !ok {
			return nil, false
		}
		name, content, ok := cutSized(section)
		if !ok {
			return nil, false
		}
		switch string(name) {
		case scriptSection:
			decoded.Script, hasScript = string(content), true
		case sourceMapSection:
			decoded.sourceMap = bytes.Clone(content)
		}
	}
	if !hasScript {
		return nil, false
	}
	return decoded, true
}

// cutSized splits off the bytes that a leading LEB128 length announces.
func cutSized(data []byte) (content, rest []byte, ok bool) {
	size, width := binary.Uvarint(data)
	if width <= 0 || size > uint64(len(data)-width) {
		return nil, nil, false
	}
	end := width + int(size)
	return data[width:end], data[end:], true
}
