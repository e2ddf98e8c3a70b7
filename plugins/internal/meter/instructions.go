package meter

// instruction rewrites one instruction. Operands are written anew from their values, so the engine
// cannot read them in another way than the pass did.
func (b *body) instruction(opcode byte) {
	r, out := b.r, &b.out
	switch opcode {
	case opBlock, opLoop, opIf:
		b.open(opcode)
	case opElse:
		top := &b.labels[len(b.labels)-1]
		if top.opcode != opIf {
			r.malformed("an else has no if")
		}
		top.opcode, top.branch, b.path = opElse, max(top.branch, b.path), top.entry
		out.put(opcode)
	case opEnd:
		b.close()
	case opBr:
		out.op(opcode, b.branch())
		b.path = unreachable
	case opBrIf:
		out.op(opcode, b.branch())
	case opBrTable:
		n := r.count(maxBodyBytes, "targets in one branch table")
		out.op(opcode, n)
		for range n + 1 {
			out.u32(b.branch())
		}
		b.path = unreachable
	case opReturn:
		b.labels[0].branch = max(b.labels[0].branch, b.path)
		out.op(opBr, uint32(len(b.labels)-1))
		b.path = unreachable
	case opUnreachable:
		out.put(opcode)
		b.path = unreachable
	case opCall:
		function := r.index(len(b.functions), "function")
		b.call(b.functions[function])
		out.op(opcode, b.moved(function))
	case opCallIndirect:
		typeIndex := r.index(len(b.types), "type")
		b.call(typeIndex)
		out.op(opcode, typeIndex)
		out.u32(r.u32())
	case opNop, opDrop, opSelect, opRefIsNull:
		out.put(opcode)
	case opSelectTyped:
		if r.u32() != 1 {
			r.malformed("a select has not exactly one type")
		}
		out.put(opcode, 1, r.valueType())
	case opLocalGet, opLocalSet, opLocalTee:
		out.op(opcode, r.index(int(b.locals), "local"))
	case opGlobalGet, opGlobalSet:
		global := r.index(len(b.tainting), "global")
		if opcode == opGlobalSet && b.tainting[global] {
			b.notifyFixed(0, Taint)
		}
		out.op(opcode, global)
	case opTableGet:
		out.op(opcode, r.u32())
	case opTableSet:
		b.notifyFixed(0, Taint)
		out.op(opcode, r.u32())
	case opMemorySize:
		out.op(opcode, b.memory(r))
	case opMemoryGrow:
		b.notifyTop(GrowMemory)
		out.op(opcode, b.memory(r))
	case opRefNull:
		out.put(opcode, r.referenceType())
	case opRefFunc:
		b.notifyFixed(referenceEntries, GrowTable)
		out.op(opcode, b.function(r))
	case opBulk:
		b.bulk(r.u32())
	case opVector:
		b.vector(r.u32())
	default:
		out.put(opcode)
		switch {
		case opcode >= opFirstNumeric && opcode <= opLastNumeric:
		case opcode >= opFirstAccess && opcode <= opLastAccess:
			b.access()
		case !copyNumber(opcode, r, out):
			refuseOpcode(r, opcode)
		}
	}
}

func (b *body) call(typeIndex uint32) {
	t := b.types[typeIndex]
	b.calls = true
	b.path += callCost + int64(len(t.params)+len(t.results))
}

func (b *body) open(opcode byte) {
	if len(b.labels) > maxNesting {
		refuse("the module nests more than %d blocks", maxNesting)
	}
	b.out.put(opcode)
	hasParams := false
	switch first := b.r.peek(); {
	case first == blockEmpty:
		b.out.put(b.r.byte())
	case first > blockEmpty && first < 0x80:
		b.out.put(b.r.valueType())
	default:
		index := b.r.index(len(b.types), "type")
		b.out.s64(int64(index))
		hasParams = len(b.types[index].params) > 0
	}
	if opcode == opBlock {
		// A block is no work, and an interpreter's dispatch opens hundreds.
		b.path--
	}
	opened := label{opcode: opcode, entry: b.path, branch: unreachable}
	if opcode == opLoop {
		opened.prices = b.chargeLoop(hasParams)
	}
	b.labels = append(b.labels, opened)
}

func (b *body) close() {
	closed := b.labels[len(b.labels)-1]
	b.labels = b.labels[:len(b.labels)-1]
	b.out.put(opEnd)
	switch closed.opcode {
	case opLoop:
		price := int64(1)
		if closed.entry >= 0 {
			price = max(price, closed.branch-closed.entry)
		}
		for _, place := range closed.prices {
			b.out.fill(place, Gauge(price, 0))
		}
	case opIf:
		b.path = max(b.path, closed.branch, closed.entry)
	default:
		b.path = max(b.path, closed.branch)
	}
}

// branch reads a label, and notes the path that leads to it.
func (b *body) branch() uint32 {
	depth := b.r.index(len(b.labels), "label")
	target := &b.labels[len(b.labels)-1-int(depth)]
	target.branch = max(target.branch, b.path)
	return depth
}

// access copies the alignment and offset of a load or store.
func (b *body) access() {
	alignment := b.r.u32()
	if alignment > 4 {
		b.r.malformed("an alignment is too large")
	}
	b.out.u32(alignment)
	b.out.u32(b.r.u32())
}

func (b *body) bulk(opcode uint32) {
	operands := 0
	switch opcode {
	case memoryInit, memoryCopy:
		b.chargeBulk()
		operands = 2
	case memoryFill:
		b.chargeBulk()
		operands = 1
	case tableInit, tableCopy:
		b.notifyFixed(0, Taint)
		b.chargeBulk()
		operands = 2
	case tableFill:
		b.notifyFixed(0, Taint)
		b.chargeBulk()
		operands = 1
	case dataDrop, elemDrop:
		b.notifyFixed(0, Taint)
		operands = 1
	case tableGrow:
		b.notifyTop(GrowTable)
		operands = 1
	case tableSize:
		operands = 1
	default:
		if opcode > tableFill {
			refuseOpcode(b.r, opBulk)
		}
	}
	b.out.op(opBulk, opcode)
	for range operands {
		b.out.u32(b.r.u32())
	}
}

func (b *body) vector(opcode uint32) {
	b.out.op(opVector, opcode)
	switch {
	case opcode > vectorLast:
		refuseFeature("relaxed SIMD")
	case opcode <= vectorStore, opcode == vectorLoad32Zero, opcode == vectorLoad64Zero:
		b.access()
	case opcode == vectorConst, opcode == vectorShuffle:
		b.out.put(b.r.bytes(16)...)
	case opcode >= vectorFirstLane && opcode <= vectorLastLane:
		b.out.put(b.r.byte())
	case opcode >= vectorFirstLaneAccess && opcode <= vectorLastLaneAccess:
		b.access()
		b.out.put(b.r.byte())
	}
}
