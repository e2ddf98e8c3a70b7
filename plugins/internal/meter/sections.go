package meter

import "strings"

// Each function here reads one entry of a section, and writes its new form.

func (m *module) parseType(r *reader, w *writer) {
	if r.byte() != 0x60 {
		refuseFeature("garbage collection types")
	}
	values := func() []byte {
		n := r.count(maxValues, "parameters or results in one type")
		start := r.at
		for range n {
			r.valueType()
		}
		w.sized(r.data[start:r.at])
		return r.data[start:r.at]
	}
	w.put(0x60)
	m.types = append(m.types, functionType{params: values(), results: values()})
}

func (m *module) parseImport(r *reader, w *writer) {
	from, name := r.name(), r.name()
	if len(from) > maxNameBytes || len(name) > maxNameBytes {
		refuse("the module has an import whose name is longer than %d bytes", maxNameBytes)
	}
	if strings.HasPrefix(from, Prefix) {
		refuse("unknown import %s.%s", from, name)
	}
	if r.byte() != kindFunction {
		refuse("unknown import %s.%s: a module can import only functions, and must define its own memory", from, name)
	}
	w.sized([]byte(from))
	w.sized([]byte(name))
	w.put(kindFunction)
	m.parseFunction(r, w)
	m.info.Imports = append(m.info.Imports, Function{from, name, m.signature(uint32(len(m.functions) - 1))})
}

func (m *module) parseFunction(r *reader, w *writer) {
	index := r.index(len(m.types), "type")
	m.functions = append(m.functions, index)
	w.u32(index)
}

func (m *module) parseTable(r *reader, w *writer) {
	w.put(r.referenceType())
	low, high := r.limits()
	if low > MaxTableEntries-m.info.TableEntries {
		refuse("the module's tables have more than %d entries", MaxTableEntries)
	}
	m.info.TableEntries += low
	w.op(1, low)
	w.u32(min(high, MaxTableEntries))
}

func (m *module) parseMemory(r *reader, w *writer) {
	low, high := r.limits()
	if low >= maxPages {
		refuse("the module starts with 4 GiB of memory or more")
	}
	// The last page is left out, so that the size in bytes fits 32 bits.
	m.info.MinPages, m.info.MaxPages = low, min(high, maxPages-1)
	w.op(1, low)
	w.u32(m.info.MaxPages)
}

func (m *module) parseGlobal(r *reader, w *writer) {
	valueType, mutable := r.valueType(), r.byte()
	if mutable > 1 {
		refuseFeature("shared globals (threads)")
	}
	w.put(valueType, mutable)
	m.parseConstant(r, w)
	isNumber := valueType >= typeF64
	if mutable == 1 && isNumber {
		if m.info.Globals == maxMutableGlobals {
			refuse("the module has more than %d mutable globals", maxMutableGlobals)
		}
		m.export(ExportGlobal(m.info.Globals), kindGlobal, uint32(len(m.tainting)))
		m.info.Globals++
	}
	m.tainting = append(m.tainting, !isNumber)
}

func (m *module) parseExport(r *reader, w *writer) {
	name, kind := r.name(), r.byte()
	if strings.HasPrefix(name, Prefix) {
		refuse("the module exports %.100q, but names that start with %q are reserved", name, Prefix)
	}
	w.sized([]byte(name))
	switch kind {
	case kindFunction:
		index := r.index(len(m.functions), "function")
		m.info.Exports = append(m.info.Exports, Function{Name: name, Signature: m.signature(index)})
		w.op(kind, m.moved(index))
	case kindTable:
		w.op(kind, r.index(int(m.sections[sectionTable].count), "table"))
	case kindMemory:
		m.info.ExportsMemory = m.info.ExportsMemory || name == "memory"
		w.op(kind, m.memory(r))
	case kindGlobal:
		w.op(kind, r.index(len(m.tainting), "global"))
	default:
		refuseFeature("exception handling")
	}
}

func (m *module) memory(r *reader) uint32 {
	return r.index(int(m.sections[sectionMemory].count), "memory")
}

func (m *module) parseElement(r *reader, w *writer) {
	const passive, explicit, expressions = 1, 2, 4
	flags := r.u32()
	if flags > passive|explicit|expressions {
		r.malformed("an element segment is of an unknown kind")
	}
	w.u32(flags)
	if flags&passive == 0 {
		if flags&explicit != 0 {
			w.u32(r.u32())
		}
		m.parseConstant(r, w)
	}
	if flags&(passive|explicit) != 0 {
		if flags&expressions != 0 {
			w.put(r.referenceType())
		} else {
			w.put(r.byte())
		}
	}
	n := r.count(MaxTableEntries-m.elements, "more elements in one segment")
	m.elements += n
	w.u32(n)
	for range n {
		if flags&expressions != 0 {
			m.parseConstant(r, w)
		} else {
			w.u32(m.function(r))
		}
	}
}

func (m *module) parseData(r *reader, w *writer) {
	const active, passive, explicit = 0, 1, 2
	flags := r.u32()
	w.u32(flags)
	switch flags {
	case passive:
	case explicit:
		w.u32(m.memory(r))
		m.parseConstant(r, w)
	case active:
		m.parseConstant(r, w)
	default:
		r.malformed("a data segment is of an unknown kind")
	}
	w.sized(r.bytes(r.u32()))
}

// parseConstant copies a constant expression.
func (m *module) parseConstant(r *reader, w *writer) {
	opcode := r.byte()
	w.put(opcode)
	switch {
	case copyNumber(opcode, r, w):
	case opcode == opRefNull:
		w.put(r.referenceType())
	case opcode == opRefFunc:
		w.u32(m.function(r))
	case opcode == opVector && r.u32() == vectorConst:
		w.put(vectorConst)
		w.put(r.bytes(16)...)
	default:
		refuseFeature("extended constant expressions")
	}
	if r.byte() != opEnd {
		refuseFeature("extended constant expressions")
	}
	w.put(opEnd)
}

// copyNumber copies the operand of a number constant, and reports whether opcode is one.
func copyNumber(opcode byte, r *reader, w *writer) bool {
	switch opcode {
	case opI32Const:
		w.put(r.number(5)...)
	case opI64Const:
		w.put(r.number(10)...)
	case opF32Const:
		w.put(r.bytes(4)...)
	case opF64Const:
		w.put(r.bytes(8)...)
	default:
		return false
	}
	return true
}
