package cypher

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
)

// Limits on a query's text.
const (
	maxQueryBytes = 256 << 10
	maxNesting    = 200
	// maxSlots bounds the nodes and links in patterns, the columns and the sort keys, in all.
	maxSlots = 500
)

// unsupported are Cypher's keywords that graft leaves out.
var unsupported = strings.Fields("CREATE MERGE SET DELETE DETACH REMOVE FOREACH CALL LOAD DROP WITH UNWIND UNION CASE XOR EXISTS")

// parser keeps its first error, and reads as if the query ended there.
type parser struct {
	source    string
	tokens    []token
	next      int
	err       error
	nesting   int
	variables map[string]variable
	statement
}

type variable struct {
	slot int
	kind string // for messages, and to tell nodes from links
}

func parse(source string) (*statement, error) {
	if len(source) > maxQueryBytes {
		return nil, fault.Unprocessable("Cypher: a query may have at most %d KiB; pass long lists as parameters", maxQueryBytes>>10)
	}
	tokens, err := lex(source)
	if err != nil {
		return nil, err
	}
	p := &parser{source: source, tokens: tokens, variables: map[string]variable{}}
	for len(p.matches) == 0 || p.is("MATCH") || p.is("OPTIONAL") {
		p.matchClause()
	}
	p.returnClause()
	if p.accept(";"); p.peek().kind != tokenEnd {
		p.unexpected("the end of the query")
	}
	p.shape = shapeOf(source, tokens)
	return &p.statement, p.err
}

func (p *parser) peek() token { return p.tokens[p.next] }

func (p *parser) take() token {
	t := p.peek()
	p.next = min(p.next+1, len(p.tokens)-1)
	return t
}

// is reports whether a symbol or keyword comes next.
func (p *parser) is(text string) bool {
	t := p.peek()
	return (t.kind == tokenWord || t.kind == tokenSymbol) && strings.EqualFold(t.text, text)
}

func (p *parser) accept(text string) bool {
	found := p.is(text)
	if found {
		p.take()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected("'" + text + "'")
	}
}

func (p *parser) fail(at int, format string, args ...any) {
	if p.err == nil {
		p.err = syntaxError(p.source, at, format, args...)
	}
	p.next = len(p.tokens) - 1
}

func (p *parser) unexpected(wanted string) {
	switch t := p.peek(); {
	case t.kind == tokenEnd:
		p.fail(t.at, "expected %s, but the query ends", wanted)
	case slices.ContainsFunc(unsupported, p.is):
		p.fail(t.at, "%s is not supported; a query only reads, with MATCH, WHERE and RETURN", strings.ToUpper(t.text))
	case p.is("!="):
		p.fail(t.at, "write <> for 'not equal'")
	default:
		p.fail(t.at, "expected %s, but found '%.40s'", wanted, p.source[t.at:t.end])
	}
}

func (p *parser) atName() bool { return p.peek().kind == tokenWord || p.peek().kind == tokenQuotedName }

func (p *parser) name() string {
	if !p.atName() {
		p.unexpected("a name")
	}
	return p.take().text
}

// list reads one or more items with commas between them.
func (p *parser) list(item func()) {
	for more := true; more; more = p.accept(",") {
		item()
	}
}

func (p *parser) newSlot() int {
	if p.slots++; p.slots > maxSlots {
		p.fail(p.peek().at, "a query may have at most %d pattern parts, columns and sort keys", maxSlots)
	}
	return p.slots - 1
}

// declare reads a pattern's optional variable.
func (p *parser) declare(kind string) (slot int, named bool) {
	if !p.atName() {
		return p.newSlot(), false
	}
	t := p.take()
	known, exists := p.variables[t.text]
	if !exists {
		known = variable{p.newSlot(), kind}
		p.variables[t.text] = known
	} else if known.kind != kind {
		p.fail(t.at, "%s is a %s, and cannot also be a %s", t.text, known.kind, kind)
	}
	return known.slot, true
}

func (p *parser) matchClause() {
	m := &match{optional: p.accept("OPTIONAL"), firstSlot: p.slots}
	p.matches = append(p.matches, m)
	p.expect("MATCH")
	p.list(func() {
		pattern := path{nodes: []nodePattern{p.node(m)}}
		for p.is("-") || p.is("<") {
			pattern.links = append(pattern.links, p.link(m))
			pattern.nodes = append(pattern.nodes, p.node(m))
		}
		m.paths = append(m.paths, pattern)
	})
	m.endSlot = p.slots
	if p.accept("WHERE") {
		m.filters = append(m.filters, p.expression().conjuncts()...)
	}
	for _, filter := range m.filters {
		if misplaced := filter.find(isAggregate); misplaced != nil {
			p.fail(misplaced.at, "%s() can only be used in RETURN", misplaced.name)
		}
	}
}

func (p *parser) node(m *match) (n nodePattern) {
	p.expect("(")
	n.slot, _ = p.declare("node")
	if p.accept(":") {
		n.label = p.name()
	}
	p.propertyFilters(m, n.slot, false)
	p.expect(")")
	return n
}

func (p *parser) link(m *match) linkPattern {
	l := linkPattern{leftward: p.accept("<"), least: 1, most: 1}
	p.expect("-")
	if p.accept("[") {
		at, slots := p.peek().at, p.slots
		name := p.peek().text
		l.slot, l.read = p.declare("link")
		for more := p.is(":"); more; more = p.accept("|") {
			p.accept(":")
			l.types = append(l.types, p.name())
		}
		if l.repeated = p.accept("*"); l.repeated {
			if p.lengths(&l); l.slot < slots {
				p.fail(at, "a pattern of variable length needs a new variable")
			} else if l.read {
				p.variables[name] = variable{l.slot, "list of links"}
			}
		}
		l.read = l.read || p.is("{")
		p.propertyFilters(m, l.slot, l.repeated)
		p.expect("]")
	} else {
		l.slot = p.newSlot()
	}
	p.expect("-")
	if l.rightward = p.accept(">"); !l.rightward && !l.leftward {
		l.rightward, l.leftward = true, true
	}
	return l
}

func (p *parser) lengths(l *linkPattern) {
	bound := func(fallback int) int {
		if p.peek().kind != tokenNumber {
			return fallback
		}
		t := p.take()
		n, err := strconv.Atoi(t.text)
		if err != nil {
			p.fail(t.at, "%.40s is not a length", t.text)
		}
		return n
	}
	l.most = math.MaxInt
	if p.peek().kind == tokenNumber {
		l.least = bound(1)
		l.most = l.least
	}
	if p.accept("..") {
		l.most = bound(math.MaxInt)
	}
}

// propertyFilters turns a pattern's optional property map into conditions.
func (p *parser) propertyFilters(m *match, slot int, repeated bool) {
	if !p.is("{") {
		return
	}
	properties, owner := p.mapLiteral(), &expr{op: opSlot, slot: slot}
	for i, key := range properties.keys {
		if wanted := properties.args[i]; repeated {
			m.filters = append(m.filters, p.build(opEvery, key, owner, wanted))
		} else {
			m.filters = append(m.filters, p.build(opCompare, "=", p.build(opProperty, key, owner), wanted))
		}
	}
}

func (p *parser) returnClause() {
	p.expect("RETURN")
	p.distinct = p.accept("DISTINCT")
	firstColumn := p.slots
	p.list(func() {
		c := column{expr: p.expression(), slot: p.newSlot()}
		if c.aggregates = c.expr.find(isAggregate) != nil; p.accept("AS") {
			at := p.peek().at
			if c.name = p.name(); slices.ContainsFunc(p.columns, func(other column) bool { return other.name == c.name }) {
				p.fail(at, "two columns are named %s", c.name)
			}
		}
		p.columns = append(p.columns, c)
	})
	grouped := slices.ContainsFunc(p.columns, func(c column) bool { return c.aggregates })
	if p.accept("ORDER") {
		p.orderClause(firstColumn, grouped)
	}
	keys := slices.DeleteFunc(slices.Clone(p.columns), func(c column) bool { return c.aggregates })
	for i, c := range p.columns {
		if c.aggregates {
			p.columns[i].expr = p.inTermsOf(keys, c.expr, firstColumn, true)
		}
	}
	p.variables = nil
	p.skip, p.limit = p.rowCount("SKIP"), p.rowCount("LIMIT")
}

func (p *parser) orderClause(firstColumn int, grouped bool) {
	p.expect("BY")
	for _, c := range p.columns {
		if c.name != "" {
			p.variables[c.name] = variable{slot: c.slot}
		}
	}
	p.list(func() {
		key := sortKey{expr: p.expression(), descending: p.accept("DESC") || p.accept("DESCENDING")}
		if !key.descending && !p.accept("ASC") {
			p.accept("ASCENDING")
		}
		if misplaced := key.expr.find(isAggregate); misplaced != nil && !grouped {
			p.fail(misplaced.at, "ORDER BY can use %s() only if RETURN has an aggregate", misplaced.name)
		}
		if grouped || p.distinct {
			key.expr = p.inTermsOf(p.columns, key.expr, firstColumn, grouped)
		}
		p.newSlot() // counts towards the limit
		p.order = append(p.order, key)
	})
}

// inTermsOf rewrites an expression to read columns in place of variables, which have no single
// value once rows are grouped. It gives each aggregate its slot.
func (p *parser) inTermsOf(columns []column, e *expr, firstColumn int, grouped bool) *expr {
	if i := slices.IndexFunc(columns, func(c column) bool { return c.expr.sameAs(e) }); i >= 0 {
		return &expr{op: opSlot, slot: columns[i].slot}
	}
	switch {
	case e.op == opSlot && e.slot < firstColumn:
		p.fail(e.at, "after DISTINCT or an aggregate, %s can only be used as it is in a column", e.name)
	case e.op == opAggregate && grouped:
		for _, arg := range e.args {
			if inner := arg.find(func(e *expr) bool { return isAggregate(e) || e.op == opSlot && e.slot >= firstColumn }); inner != nil {
				p.fail(inner.at, "%s cannot be used inside %s()", inner.name, e.name)
			}
		}
		e.slot, p.aggregates = p.newSlot(), append(p.aggregates, e)
		return e
	}
	rewritten := *e
	rewritten.args = nil
	for _, arg := range e.args {
		rewritten.args = append(rewritten.args, p.inTermsOf(columns, arg, firstColumn, grouped))
	}
	return &rewritten
}

func (p *parser) rowCount(keyword string) *expr {
	if !p.accept(keyword) {
		return nil
	}
	count := p.expression()
	if count.find(isAggregate) != nil {
		p.fail(count.at, "%s takes a number or a parameter", keyword)
	}
	return count
}
