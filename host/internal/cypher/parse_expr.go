package cypher

import (
	"slices"
	"strconv"
	"strings"
)

var (
	aggregateNames = []string{"count", "collect", "sum", "avg", "min", "max"}
	functionNames  = []string{"type", "labels", "size", "toLower", "toUpper", "coalesce"}
	comparisons    = []string{"=", "<>", "<", "<=", ">", ">="}
)

// build makes a node. It bounds the tree's height, and with it every recursion over the tree.
func (p *parser) build(op op, name string, args ...*expr) *expr {
	e := &expr{op: op, name: name, args: args, at: p.peek().at}
	for _, arg := range args {
		e.depth, e.at = max(e.depth, arg.depth+1), min(e.at, arg.at)
	}
	p.checkNesting(e.depth)
	return e
}

func (p *parser) checkNesting(depth int) {
	if depth > maxNesting {
		p.fail(p.peek().at, "an expression may be nested at most %d deep", maxNesting)
	}
}

// nested guards the parser's own recursion.
func (p *parser) nested(read func() *expr) *expr {
	p.nesting++
	defer func() { p.nesting-- }()
	if p.checkNesting(p.nesting); p.err != nil {
		return &expr{}
	}
	return read()
}

func (p *parser) expression() *expr {
	return p.nested(func() *expr {
		return p.joined("OR", opOr, func() *expr { return p.joined("AND", opAnd, p.negation) })
	})
}

func (p *parser) joined(keyword string, op op, operand func() *expr) *expr {
	operands := []*expr{operand()}
	for p.accept(keyword) {
		operands = append(operands, operand())
	}
	if len(operands) == 1 {
		return operands[0]
	}
	return p.build(op, "", operands...)
}

func (p *parser) negation() *expr {
	if p.accept("NOT") {
		return p.build(opNot, "", p.nested(p.negation))
	}
	return p.comparison()
}

// comparison reads a < b < c as a < b AND b < c.
func (p *parser) comparison() *expr {
	left := p.predicate()
	var chain []*expr
	for slices.ContainsFunc(comparisons, p.is) {
		// The middle operand is used twice. Were it a chain itself, each level would double the tree.
		if len(chain) > 0 && left.find(func(e *expr) bool { return e.op == opCompare }) != nil {
			p.fail(left.at, "a chain of comparisons cannot hold another comparison")
		}
		operator, right := p.take().text, p.predicate()
		chain, left = append(chain, p.build(opCompare, operator, left, right)), right
	}
	switch len(chain) {
	case 0:
		return left
	case 1:
		return chain[0]
	}
	return p.build(opAnd, "", chain...)
}

func (p *parser) predicate() *expr {
	for e := p.sum(); ; {
		switch {
		case p.accept("IN"):
			e = p.build(opIn, "", e, p.sum())
		case p.accept("CONTAINS"):
			e = p.build(opText, "CONTAINS", e, p.sum())
		case p.is("STARTS") || p.is("ENDS"):
			side := strings.ToUpper(p.take().text)
			p.expect("WITH")
			e = p.build(opText, side, e, p.sum())
		case p.accept("IS"):
			negated := p.accept("NOT")
			p.expect("NULL")
			if e = p.build(opIsNull, "", e); negated {
				e = p.build(opNot, "", e)
			}
		default:
			return e
		}
	}
}

func (p *parser) sum() *expr {
	return p.arithmetic(func() *expr { return p.arithmetic(p.signed, "*", "/", "%") }, "+", "-")
}

func (p *parser) arithmetic(operand func() *expr, operators ...string) *expr {
	e := operand()
	for slices.ContainsFunc(operators, p.is) {
		operator := p.take().text
		e = p.build(opArithmetic, operator, e, operand())
	}
	return e
}

func (p *parser) signed() *expr {
	switch {
	case p.accept("+"):
		return p.nested(p.signed)
	case p.accept("-"):
		if p.peek().kind == tokenNumber {
			return p.number("-")
		}
		return p.build(opNegate, "", p.nested(p.signed))
	}
	e := p.atom()
	for p.accept(".") {
		e = p.build(opProperty, p.name(), e)
	}
	return e
}

func (p *parser) number(sign string) *expr {
	t := p.take()
	e := &expr{at: t.at}
	var err error
	if strings.ContainsAny(t.text, ".eE") {
		e.value, err = strconv.ParseFloat(sign+t.text, 64)
	} else {
		e.value, err = strconv.ParseInt(sign+t.text, 10, 64)
	}
	if err != nil {
		p.fail(t.at, "the number %.40s is too large", t.text)
	}
	return e
}

func (p *parser) atom() *expr {
	switch t := p.peek(); {
	case t.kind == tokenNumber:
		return p.number("")
	case t.kind == tokenString:
		return &expr{value: p.take().text, at: t.at}
	case t.kind == tokenParameter:
		p.parameters = append(p.parameters, t.text)
		return &expr{op: opParameter, name: p.take().text, at: t.at}
	case p.accept("NULL"):
		return &expr{at: t.at}
	case p.accept("TRUE") || p.accept("FALSE"):
		return &expr{value: strings.EqualFold(t.text, "true"), at: t.at}
	case p.accept("("):
		defer p.expect(")")
		return p.expression()
	case p.accept("["):
		return p.build(opList, "", p.expressionsUntil("]")...)
	case p.is("{"):
		return p.mapLiteral()
	case p.atName():
		return p.nameOrCall()
	}
	p.unexpected("an expression")
	return &expr{}
}

func (p *parser) expressionsUntil(closer string) (items []*expr) {
	if !p.is(closer) {
		p.list(func() { items = append(items, p.expression()) })
	}
	p.expect(closer)
	return items
}

func (p *parser) mapLiteral() *expr {
	var keys []string
	var items []*expr
	if p.expect("{"); !p.is("}") {
		p.list(func() {
			keys = append(keys, p.name())
			p.expect(":")
			items = append(items, p.expression())
		})
	}
	p.expect("}")
	e := p.build(opMap, "", items...)
	e.keys = keys
	return e
}

func (p *parser) nameOrCall() *expr {
	t := p.peek()
	known, isVariable := p.variables[t.text]
	if !isVariable && slices.ContainsFunc(unsupported, p.is) {
		p.unexpected("an expression")
	}
	if p.take(); p.accept("(") {
		return p.call(t)
	}
	if !isVariable {
		p.fail(t.at, "the variable %.40s is not defined", t.text)
	}
	return &expr{op: opSlot, name: t.text, slot: known.slot, at: t.at}
}

func (p *parser) call(t token) *expr {
	names := slices.Concat(aggregateNames, functionNames)
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, t.text) })
	if i < 0 {
		p.fail(t.at, "there is no function %.40s; the functions are %s", t.text, strings.Join(names, ", "))
		return &expr{}
	}
	name, kind := names[i], opCall
	if i < len(aggregateNames) {
		kind = opAggregate
	}
	if name == "count" && p.accept("*") {
		p.expect(")")
		return &expr{op: kind, name: name, at: t.at}
	}
	distinct := kind == opAggregate && p.accept("DISTINCT")
	e := p.build(kind, name, p.expressionsUntil(")")...)
	if e.distinct, e.at = distinct, t.at; len(e.args) == 0 || len(e.args) > 1 && name != "coalesce" {
		p.fail(t.at, "%s() cannot take %d arguments", name, len(e.args))
	}
	return e
}
