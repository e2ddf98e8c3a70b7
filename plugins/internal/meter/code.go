package meter

// Fuel is paid in advance, for the longest path that could follow: at a function's entry for the
// path to its exit, at a loop's head for the path back to it. An instruction costs 1, but for these.
const (
	callCost   = 16
	notifyCost = 128
	// bulkShift makes bulk instructions cost 1 for every 8 bytes or entries.
	bulkShift = 3
)

const (
	// freeLeafPath is the longest path of a function without calls that its caller's callCost covers.
	freeLeafPath = 128
	// A return is no check, so a deep stack could unwind through much prepaid work unchecked.
	// Functions with a path above unwindPath therefore check at their exit too, and the others
	// take one more stack slot for every unwindPerSlot of their path.
	unwindPath    = 512
	unwindPerSlot = 8
	// A frame takes baseFrame slots, one for each local, and one for every codePerSlot
	// instructions, for the values that the engine spills.
	baseFrame   = 8
	codePerSlot = 128
	// referenceEntries is what wazero allocates, and keeps, for each ref.func that runs.
	referenceEntries = 8
)

// unreachable is the path length of code that nothing leads to.
const unreachable = -1 << 40

// label is an open block, loop or if.
type label struct {
	opcode byte
	// entry is the longest path to the label's start.
	entry int64
	// branch is the longest path to a branch that targets the label.
	branch int64
	// prices are the places of a loop's price in the output.
	prices [2]int
}

// body rewrites one function at a time.
type body struct {
	*module
	r      *reader
	out    writer
	labels []label
	// index is the function's new index.
	index uint32
	// locals counts parameters too. It is also the index of the scratch local.
	locals       uint32
	usesScratch  bool
	calls        bool
	instructions int64
	// path is the longest path from the function's entry to here, with each loop taken once.
	path, longest int64
}

func (m *module) parseCode(r *reader) {
	if r.u32() != m.sections[sectionFunction].count {
		r.malformed("the numbers of functions and bodies differ")
	}
	b := &body{module: m}
	var whole writer
	allLocals := uint32(0)
	for n, typeIndex := range m.functions[len(m.info.Imports):] {
		*b = body{module: m, index: m.moved(m.tick() + uint32(n)), r: r.part(), out: b.out[:0], labels: b.labels[:0]}
		if len(b.r.data)-b.r.at > maxBodyBytes {
			refuse("the module has a function of more than %d MiB", maxBodyBytes>>20)
		}
		whole = whole[:0]
		b.rewrite(m.types[typeIndex], &whole)
		m.sections[sectionCode].add().sized(whole)
		if len(m.sections[sectionCode].entries) > 2*len(r.data)+maxAddedBytes {
			refuse("the module has too many loops and bulk instructions for its size")
		}
		if allLocals += b.locals; allLocals > maxAllLocals {
			refuse("the module has more than %d locals in all", maxAllLocals)
		}
	}
}

func (b *body) rewrite(t functionType, w *writer) {
	locals := b.parseLocals(len(t.params))
	b.labels = append(b.labels, label{opcode: opBlock, branch: unreachable})
	for len(b.labels) > 0 {
		b.instructions++
		b.path++
		b.instruction(b.r.byte())
		b.longest = max(b.longest, b.path)
	}
	if !b.r.done() {
		b.r.malformed("a function goes on after its end")
	}
	if b.usesScratch {
		locals.add().put(1, typeI32)
	}
	w.put(locals.encode()...)
	price := b.longest + int64(b.locals)/4
	if !b.calls && price <= freeLeafPath {
		w.put(b.out...)
		return
	}

	// The body becomes a block, which returns branch to, so that every exit gives the frame back.
	frame := baseFrame + int64(b.locals) + b.instructions/codePerSlot + min(price, unwindPath)/unwindPerSlot
	atExit := int64(0)
	if price > unwindPath {
		atExit = price / 2
	}
	b.chargeEntry(w, Gauge(price-atExit, frame), len(t.params))
	w.put(opBlock)
	switch len(t.results) {
	case 0:
		w.put(blockEmpty)
	case 1:
		w.put(t.results[0])
	default:
		w.s64(int64(b.addType(nil, t.results)))
	}
	w.put(b.out...)
	b.subtract(w, Gauge(atExit, -frame))
	if atExit > 0 {
		b.checkFuel(w)
	}
	w.put(opEnd)
}

// chargeEntry keeps its rare path apart as chargeLoop does, by calling the function anew. A stack
// trace may show that extra frame.
func (b *body) chargeEntry(w *writer, amount uint64, params int) {
	b.subtract(w, amount)
	w.op(opGlobalGet, b.gauge())
	w.put(opI64Const)
	w.s64(exhausted)
	w.put(opI64And, opI64Const, 0, opI64Ne, opIf, blockEmpty)
	w.op(opCall, b.refuel())
	b.subtract(w, -amount)
	for param := range params {
		w.op(opLocalGet, uint32(param))
	}
	w.op(opCall, b.index)
	w.put(opReturn, opEnd)
}

func (b *body) parseLocals(params int) list {
	var locals list
	total := uint64(params)
	for range b.r.count(maxLocals, "groups of locals in one function") {
		n := b.r.u32()
		if total += uint64(n); total > maxLocals {
			refuse("the module has a function with more than %d locals", maxLocals)
		}
		w := locals.add()
		w.u32(n)
		w.put(b.r.valueType())
	}
	b.locals = uint32(total)
	return locals
}

func (b *body) subtract(w *writer, amount uint64) {
	w.op(opGlobalGet, b.gauge())
	w.put(opI64Const)
	w.s64(-int64(amount))
	w.put(opI64Add)
	w.op(opGlobalSet, b.gauge())
}

func (b *body) checkFuel(w *writer) {
	w.op(opGlobalGet, b.gauge())
	w.put(opI64Const, 0, opI64LtS, opIf, blockEmpty)
	w.op(opCall, b.refuel())
	w.put(opEnd)
}

// chargeLoop writes a charge whose price is filled in at the loop's end, and returns the places for it.
//
// Where it can, the rare path refunds the price and starts the round again. Joining the common path
// instead would make engines move that path's values out of their registers.
func (b *body) chargeLoop(hasParams bool) [2]int {
	change := func(opcode byte) int {
		b.out.op(opGlobalGet, b.gauge())
		b.out.put(opI64Const)
		price := b.out.reserve()
		b.out.put(opcode)
		b.out.op(opGlobalSet, b.gauge())
		return price
	}
	charge := change(opI64Sub)
	if hasParams {
		b.checkFuel(&b.out)
		return [2]int{charge, charge}
	}
	b.out.op(opGlobalGet, b.gauge())
	b.out.put(opI64Const, 0, opI64LtS, opIf, blockEmpty)
	b.out.op(opCall, b.refuel())
	refund := change(opI64Add)
	b.out.put(opBr, 1, opEnd)
	return [2]int{charge, refund}
}

// chargeBulk charges for the length that is on top of the stack.
func (b *body) chargeBulk() {
	b.usesScratch = true
	b.path += callCost
	b.out.op(opLocalTee, b.locals)
	b.out.op(opGlobalGet, b.gauge())
	b.out.op(opLocalGet, b.locals)
	b.out.put(opI32Const, bulkShift, opI32ShrU, opI64ExtendI32U, opI64Const, stackBits, opI64Shl, opI64Sub)
	b.out.op(opGlobalSet, b.gauge())
	b.checkFuel(&b.out)
}

// notifyTop reports an event whose count is on top of the stack.
func (b *body) notifyTop(event byte) {
	b.usesScratch = true
	b.path += notifyCost
	b.out.op(opLocalTee, b.locals)
	b.out.op(opLocalGet, b.locals)
	b.out.put(opI32Const, event)
	b.out.op(opCall, b.notify())
}

func (b *body) notifyFixed(count, event byte) {
	b.path += notifyCost
	b.out.put(opI32Const, count, opI32Const, event)
	b.out.op(opCall, b.notify())
}
