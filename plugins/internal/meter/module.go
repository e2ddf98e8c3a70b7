package meter

import (
	"bytes"
	"slices"
	"strings"
)

// Section ids.
const (
	sectionCustom = iota
	sectionType
	sectionImport
	sectionFunction
	sectionTable
	sectionMemory
	sectionGlobal
	sectionExport
	sectionStart
	sectionElement
	sectionCode
	sectionData
	sectionDataCount
	sectionTag
)

var sectionOrder = []byte{
	sectionType, sectionImport, sectionFunction, sectionTable, sectionMemory, sectionGlobal,
	sectionExport, sectionStart, sectionElement, sectionDataCount, sectionCode, sectionData,
}

// Kinds of import and export.
const (
	kindFunction = iota
	kindTable
	kindMemory
	kindGlobal
)

const (
	header       = "\x00asm\x01\x00\x00\x00"
	addedImports = 2
	maxPages     = 1 << 16
)

type functionType struct{ params, results []byte }

// module holds what the pass knows of the original, and the sections of the result. Custom sections
// are dropped, but for function names: debug information would point at the wrong offsets.
type module struct {
	info     Info
	sections [sectionTag]list

	types     []functionType
	functions []uint32 // the type of each, imports first
	// tainting says, for each global, whether a reset cannot restore it.
	tainting     []bool
	elements     uint32
	names        *reader
	hasDataCount bool
	addedTypes   map[string]uint32
}

// Indices of what the pass adds. Added imports follow the original ones, so defined functions move up.
func (m *module) tick() uint32   { return uint32(len(m.info.Imports)) }
func (m *module) notify() uint32 { return m.tick() + 1 }
func (m *module) refuel() uint32 { return uint32(len(m.functions)) + addedImports }
func (m *module) gauge() uint32  { return uint32(len(m.tainting)) }

// function reads a function index, and returns its new value.
func (m *module) function(r *reader) uint32 { return m.moved(r.index(len(m.functions), "function")) }

func (m *module) moved(function uint32) uint32 {
	if function >= m.tick() {
		return function + addedImports
	}
	return function
}

func checkHeader(wasm []byte) {
	switch {
	case bytes.HasPrefix(wasm, []byte(header)):
	case len(wasm) == 0:
		refuse("the module is empty, so it is not WebAssembly")
	case bytes.HasPrefix(wasm, []byte("\x00asm")) && len(wasm) >= 8 && wasm[6] == 1:
		refuse("the file is a WebAssembly component; build a core module for wasm32-wasip1 instead")
	case bytes.HasPrefix(wasm, []byte("\x00asm")):
		refuse("the file is not WebAssembly version 1")
	case bytes.Contains(wasm[:min(len(wasm), 4096)], []byte("(module")):
		refuse("the file is not WebAssembly but its text format; convert it with wat2wasm")
	case bytes.HasPrefix(wasm, []byte("\x7fELF")), bytes.HasPrefix(wasm, []byte("MZ")), bytes.HasPrefix(wasm, []byte("\xcf\xfa\xed\xfe")):
		refuse("the file is not WebAssembly but a native program; build it for the target wasm32-wasip1 (in Go, GOOS=wasip1 GOARCH=wasm)")
	case bytes.HasPrefix(wasm, []byte("\x1f\x8b")), bytes.HasPrefix(wasm, []byte("PK")):
		refuse("the file is not WebAssembly but an archive; unpack it")
	default:
		refuse("the file is not WebAssembly")
	}
}

func (m *module) parse(wasm []byte) {
	checkHeader(wasm)
	file := &reader{data: wasm, at: len(header)}
	last := -1
	for !file.done() {
		id := file.byte()
		r := file.part()
		if id == sectionCustom {
			if r.name() == "name" {
				m.names = r
			}
			continue
		}
		if id == sectionTag {
			refuseFeature("exception handling")
		}
		place := slices.Index(sectionOrder, id)
		if place <= last {
			r.malformed("a section is unknown, repeated or out of order")
		}
		last = place
		m.parseSection(id, r)
		if !r.done() {
			r.malformed("a section is longer than its content")
		}
	}
	if m.sections[sectionCode].count != m.sections[sectionFunction].count {
		file.malformed("it declares functions that have no code")
	}
}

func (m *module) parseSection(id byte, r *reader) {
	each := func(limit uint32, what string, entry func(*reader, *writer)) {
		for range r.count(limit, what) {
			entry(r, m.sections[id].add())
		}
	}
	switch id {
	case sectionType:
		each(maxTypes, "types", m.parseType)
	case sectionImport:
		each(maxImports, "imports", m.parseImport)
	case sectionFunction:
		each(maxFunctions, "functions", m.parseFunction)
	case sectionTable:
		each(maxTables, "tables", m.parseTable)
	case sectionMemory:
		each(1, "memories", m.parseMemory)
	case sectionGlobal:
		each(maxGlobals, "globals", m.parseGlobal)
	case sectionExport:
		each(maxExports, "exports", m.parseExport)
	case sectionStart:
		index := r.index(len(m.functions), "function")
		if m.signature(index) != ":" {
			r.malformed("the start function has parameters or results")
		}
		m.info.HasStart = true
		m.export(ExportStart, kindFunction, m.moved(index))
	case sectionElement:
		each(maxSegments, "element segments", m.parseElement)
	case sectionDataCount:
		m.hasDataCount = true
		m.sections[id].count = r.count(maxSegments, "data segments")
	case sectionCode:
		m.parseCode(r)
	case sectionData:
		each(maxSegments, "data segments", m.parseData)
	}
}

func (m *module) signature(function uint32) Signature {
	t := m.types[m.functions[function]]
	letters := slices.Concat(t.params, []byte{0}, t.results)
	for i, valueType := range letters {
		letters[i] = typeLetters[valueType]
	}
	letters[len(t.params)] = ':'
	return Signature(letters)
}

func (m *module) export(name string, kind byte, index uint32) {
	w := m.sections[sectionExport].add()
	w.sized([]byte(name))
	w.op(kind, index)
}

// addType returns the index of a type that the guest cannot name.
func (m *module) addType(params, results []byte) uint32 {
	encoded := writer{0x60}
	encoded.sized(params)
	encoded.sized(results)
	index, ok := m.addedTypes[string(encoded)]
	if !ok {
		if m.addedTypes == nil {
			m.addedTypes = map[string]uint32{}
		}
		index = m.sections[sectionType].count
		m.addedTypes[string(encoded)] = index
		m.sections[sectionType].add().put(encoded...)
	}
	return index
}

func (m *module) addImport(name string, params, results []byte) {
	w := m.sections[sectionImport].add()
	w.sized([]byte(ImportModule))
	w.sized([]byte(name))
	w.op(kindFunction, m.addType(params, results))
}

func (m *module) encode() []byte {
	m.addImport(ImportTick, []byte{typeI64}, []byte{typeI64})
	m.addImport(ImportNotify, []byte{typeI32, typeI32}, nil)
	m.sections[sectionGlobal].add().put(typeI64, 1, opI64Const, 0, opEnd)
	m.export(ExportGauge, kindGlobal, m.gauge())
	if m.sections[sectionMemory].count == 0 {
		m.sections[sectionMemory].add().put(1, 0, 0)
	}
	m.export(ExportMemory, kindMemory, 0)

	// Checks call this function, not tick itself, to keep their machine code short.
	refuel := writer{0}
	refuel.op(opGlobalGet, m.gauge())
	refuel.op(opCall, m.tick())
	refuel.op(opGlobalSet, m.gauge())
	refuel.put(opEnd)
	m.sections[sectionFunction].add().u32(m.addType(nil, nil))
	m.sections[sectionCode].add().sized(refuel)

	out := writer(header)
	for _, id := range sectionOrder {
		if m.sections[id].count > 0 || (id == sectionDataCount && m.hasDataCount) {
			out.put(id)
			out.sized(m.sections[id].encode())
		}
	}
	out.put(sectionCustom)
	out.sized(m.encodeNames())
	return out
}

// encodeNames keeps the function names, which stack traces show.
func (m *module) encodeNames() []byte {
	const functionNames = 1
	var names list
	func() {
		// A broken name section does not make a module invalid. What was read of it is kept.
		defer func() { _ = recover() }()
		for m.names != nil && !m.names.done() && names.count == 0 {
			id, r := m.names.byte(), m.names.part()
			if id != functionNames {
				continue
			}
			previous := int64(-1)
			for range r.u32() {
				index, name := m.function(r), r.name()
				if int64(index) <= previous {
					return
				}
				previous = int64(index)
				w := names.add()
				w.u32(index)
				w.sized([]byte(strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], "")))
			}
		}
	}()
	w := names.add()
	w.u32(m.refuel())
	w.sized([]byte(Prefix + "refuel"))

	var section writer
	section.sized([]byte("name"))
	section.put(functionNames)
	section.sized(names.encode())
	return section
}
