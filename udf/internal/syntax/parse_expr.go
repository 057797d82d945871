package syntax

// The grammar of expressions, by recursive descent.

var opensExpr = wordSet("( [ { + - ~ * ... not lambda await None True False")

func (p *parser) atExpr() bool {
	t := p.peek()
	isAtom := t.kind == tokName || t.kind == tokNumber || t.kind == tokString
	return isAtom || t.kind == tokSymbol && opensExpr[t.text]
}

func (p *parser) optional(rule func() Expr) Expr {
	if !p.atExpr() {
		return nil
	}
	return rule()
}

// commaList parses one or more items, and reports whether it met a comma.
func (p *parser) commaList(item func() Expr) (items []Expr, comma bool) {
	items = []Expr{item()}
	for p.accept(",") {
		if comma = true; !p.atExpr() {
			break
		}
		items = append(items, item())
	}
	return items, comma
}

func (p *parser) tupleOf(item func() Expr) Expr {
	at := p.peek().Pos
	items, comma := p.commaList(item)
	if !comma {
		return items[0]
	}
	return &Tuple{Pos: at, Elts: items}
}

func (p *parser) exprList() Expr { return p.tupleOf(p.starExpr) }

// loopTarget parses what stands between for and in, and the in.
func (p *parser) loopTarget() Expr {
	e := target(p.tupleOf(p.starOperand), "assign to")
	p.expect("in")
	return e
}

func (p *parser) yieldOrList() Expr {
	at := p.peek().Pos
	switch {
	case !p.accept("yield"):
		return p.exprList()
	case p.accept("from"):
		return &YieldFrom{Pos: at, Value: p.expr()}
	}
	return &Yield{Pos: at, Value: p.optional(p.exprList)}
}

func (p *parser) starOr(rule func() Expr) Expr {
	if p.at("*") {
		return &Starred{Pos: p.take().Pos, Value: p.operand()}
	}
	return rule()
}

func (p *parser) starExpr() Expr    { return p.starOr(p.expr) }
func (p *parser) starNamed() Expr   { return p.starOr(p.namedExpr) }
func (p *parser) starOperand() Expr { return p.starOr(p.operand) }

func (p *parser) namedExpr() Expr {
	if !p.atNameThen(":=") {
		return p.expr()
	}
	name := p.take()
	p.take()
	return &NamedExpr{Pos: name.Pos, Target: &Name{Pos: name.Pos, ID: name.text}, Value: p.expr()}
}

func (p *parser) expr() Expr {
	p.nest()
	defer p.unnest()
	at := p.peek().Pos
	if p.accept("lambda") {
		return &Lambda{Pos: at, Args: p.parameters(":"), Body: p.expr()}
	}
	body := p.disjunction()
	if !p.accept("if") {
		return body
	}
	test := p.disjunction()
	p.expect("else")
	return &IfExp{Pos: at, Test: test, Body: body, Else: p.expr()}
}

func (p *parser) disjunction() Expr {
	return p.boolOp(Or, func() Expr { return p.boolOp(And, p.inversion) })
}

func (p *parser) boolOp(op Operator, operand func() Expr) Expr {
	at := p.peek().Pos
	first := operand()
	if !p.at(string(op)) {
		return first
	}
	e := &BoolOp{Pos: at, Op: op, Values: []Expr{first}}
	for p.accept(string(op)) {
		e.Values = append(e.Values, operand())
	}
	return e
}

func (p *parser) inversion() Expr {
	if !p.at("not") {
		return p.comparison()
	}
	p.nest()
	defer p.unnest()
	return &UnaryOp{Pos: p.take().Pos, Op: Not, Operand: p.inversion()}
}

var comparers = wordSet("== != < <= > >= in is not")

func (p *parser) comparison() Expr {
	e := Compare{Pos: p.peek().Pos, Left: p.operand()}
	for t := p.peek(); t.kind == tokSymbol && comparers[t.text]; t = p.peek() {
		op := Operator(p.take().text)
		if op == Not {
			p.expect("in")
			op = NotIn
		} else if op == Is && p.accept("not") {
			op = IsNot
		}
		e.Ops, e.Comparators = append(e.Ops, op), append(e.Comparators, p.operand())
	}
	if e.Ops == nil {
		return e.Left
	}
	return &e
}

var precedence = map[Operator]int{
	BitOr: 1, BitXor: 2, BitAnd: 3, LShift: 4, RShift: 4, Add: 5, Sub: 5,
	Mult: 6, MatMult: 6, Div: 6, FloorDiv: 6, Mod: 6,
}

// operand parses what a comparison compares.
func (p *parser) operand() Expr { return p.binary(1) }

func (p *parser) binary(lowest int) Expr {
	at := p.peek().Pos
	left := p.factor()
	for {
		op := Operator(p.peek().text)
		if precedence[op] < lowest {
			return left
		}
		p.take()
		left = &BinOp{Pos: at, Left: left, Op: op, Right: p.binary(precedence[op] + 1)}
	}
}

func (p *parser) factor() Expr {
	p.nest()
	defer p.unnest()
	at := p.peek().Pos
	if p.at("+") || p.at("-") || p.at("~") {
		return &UnaryOp{Pos: at, Op: Operator(p.take().text), Operand: p.factor()}
	}
	var base Expr
	if p.accept("await") {
		base = &Await{Pos: at, Value: p.primary()}
	} else {
		base = p.primary()
	}
	if p.accept("**") {
		return &BinOp{Pos: at, Left: base, Op: Pow, Right: p.factor()}
	}
	return base
}

func (p *parser) primary() Expr {
	at := p.peek().Pos
	for e := p.atom(); ; {
		switch {
		case p.accept("."):
			e = &Attribute{Pos: at, Value: e, Attr: p.name()}
		case p.accept("("):
			args, keywords := p.arguments(true)
			e = &Call{Pos: at, Func: e, Args: args, Keywords: keywords}
		case p.accept("["):
			e = &Subscript{Pos: at, Value: e, Index: p.index()}
		default:
			return e
		}
	}
}

// arguments parses what follows the opening bracket of a call or of a class's bases.
func (p *parser) arguments(isCall bool) (args []Expr, keywords []*Keyword) {
	opening := p.tokens[p.next-1].Pos
	seen := map[string]bool{}
	p.until(")", func() {
		switch t := p.peek(); {
		case p.accept("**"):
			keywords, seen[""] = append(keywords, &Keyword{Pos: t.Pos, Value: p.expr()}), true
		case p.atNameThen("="):
			if seen[t.text] {
				fail(t, "keyword argument repeated: %s", t.text)
			}
			p.next += 2
			keywords, seen[t.text] = append(keywords, &Keyword{Pos: t.Pos, Name: t.text, Value: p.expr()}), true
		case !seen[""] && p.accept("*"):
			args = append(args, &Starred{Pos: t.Pos, Value: p.expr()})
		case keywords != nil:
			fail(t, "positional argument follows keyword argument")
		default:
			e := p.namedExpr()
			if p.atFor() {
				e = &GeneratorExp{Pos: opening, Elt: e, Generators: p.generators()}
				if !isCall || args != nil || !p.at(")") {
					fail(t, "generator expression must be parenthesized")
				}
			}
			args = append(args, e)
		}
	})
	return args, keywords
}

func (p *parser) index() Expr {
	tuple := &Tuple{Pos: p.peek().Pos}
	if p.at("]") {
		p.expected("an index")
	}
	p.until("]", func() { tuple.Elts = append(tuple.Elts, p.slice()) })
	if _, starred := tuple.Elts[0].(*Starred); len(tuple.Elts) > 1 || starred || p.tokens[p.next-2].is(",") {
		return tuple
	}
	return tuple.Elts[0]
}

func (p *parser) slice() Expr {
	s := &Slice{Pos: p.peek().Pos}
	switch {
	case p.accept("*"):
		return &Starred{Pos: s.Pos, Value: p.expr()}
	case p.atNameThen(":="):
		return p.namedExpr()
	case !p.at(":"):
		s.Lower = p.expr()
	}
	if !p.accept(":") {
		return s.Lower
	}
	if s.Upper = p.optional(p.expr); p.accept(":") {
		s.Step = p.optional(p.expr)
	}
	return s
}

func (p *parser) atFor() bool { return p.at("for") || p.at("async") }

func (p *parser) generators() (out []*Comprehension) {
	for p.atFor() {
		c := &Comprehension{Pos: p.peek().Pos, Async: p.accept("async")}
		p.expect("for")
		c.Target, c.Iter = p.loopTarget(), p.disjunction()
		for p.accept("if") {
			c.Ifs = append(c.Ifs, p.disjunction())
		}
		out = append(out, c)
	}
	return out
}

func (p *parser) atom() Expr {
	switch t := p.peek(); {
	case t.kind == tokName:
		return &Name{Pos: t.Pos, ID: p.take().text}
	case t.kind == tokNumber:
		return number(p.take())
	case t.kind == tokString:
		return p.strings()
	case p.accept("None"):
		return &None{t.Pos}
	case p.accept("True") || p.accept("False"):
		return &Bool{Pos: t.Pos, Value: t.text == "True"}
	case p.accept("..."):
		return &Ellipsis{t.Pos}
	case p.accept("("):
		return p.parenthesized(t.Pos)
	case p.accept("["):
		if p.accept("]") {
			return &List{Pos: t.Pos}
		}
		elts, generators := p.display(p.starNamed(), "]")
		if generators != nil {
			return &ListComp{Pos: t.Pos, Elt: elts[0], Generators: generators}
		}
		return &List{Pos: t.Pos, Elts: elts}
	case p.accept("{"):
		return p.braced(t.Pos)
	}
	p.expected("an expression")
	return nil
}

// display parses the rest of a bracketed list or comprehension.
func (p *parser) display(first Expr, closing string) (elts []Expr, generators []*Comprehension) {
	elts = []Expr{first}
	if generators = p.generators(); generators == nil && p.accept(",") {
		p.until(closing, func() { elts = append(elts, p.starNamed()) })
	} else {
		p.expect(closing)
	}
	return elts, generators
}

func (p *parser) parenthesized(at Pos) Expr {
	if p.accept(")") {
		return &Tuple{Pos: at}
	}
	if p.at("yield") {
		e := p.yieldOrList()
		p.expect(")")
		return e
	}
	first := p.starNamed()
	if p.accept(")") {
		if _, starred := first.(*Starred); starred {
			fail(first, "cannot use a starred expression here")
		}
		return first
	}
	elts, generators := p.display(first, ")")
	if generators != nil {
		return &GeneratorExp{Pos: at, Elt: first, Generators: generators}
	}
	return &Tuple{Pos: at, Elts: elts}
}

func (p *parser) braced(at Pos) Expr {
	dict := &Dict{Pos: at}
	if !p.at("}") && !p.at("**") {
		onlyInSet := p.at("*") || p.atNameThen(":=")
		first := p.starNamed()
		if onlyInSet || !p.accept(":") {
			elts, generators := p.display(first, "}")
			if generators != nil {
				return &SetComp{Pos: at, Elt: first, Generators: generators}
			}
			return &Set{Pos: at, Elts: elts}
		}
		dict.Keys, dict.Values = []Expr{first}, []Expr{p.expr()}
		if generators := p.generators(); generators != nil {
			p.expect("}")
			return &DictComp{Pos: at, Key: first, Value: dict.Values[0], Generators: generators}
		}
		if !p.at("}") {
			p.expect(",")
		}
	}
	p.until("}", func() {
		if p.accept("**") {
			dict.Keys, dict.Values = append(dict.Keys, nil), append(dict.Values, p.operand())
			return
		}
		dict.Keys = append(dict.Keys, p.expr())
		p.expect(":")
		dict.Values = append(dict.Values, p.expr())
	})
	return dict
}
