package syntax

import "strings"

// statement appends the next statement, or all those of a line, to body.
func (p *parser) statement(body []Stmt) []Stmt {
	t := p.peek()
	if t.kind == tokName && t.text == "match" {
		if m := p.match(); m != nil {
			return append(body, m)
		}
	}
	if alias := p.typeAlias(); alias != nil {
		return append(body, alias)
	}
	if t.kind == tokSymbol {
		switch t.text {
		case "@", "def", "class", "async", "for", "with":
			return append(body, p.decorated())
		case "if":
			return append(body, p.ifChain())
		case "while":
			p.take()
			return append(body, &While{Pos: t.Pos, Test: p.namedExpr(), Body: p.block(), Else: p.clause("else")})
		case "try":
			return append(body, p.try())
		}
	}
	return p.simpleLine(body)
}

func (p *parser) simpleLine(body []Stmt) []Stmt {
	for {
		body = append(body, p.simple())
		if !p.accept(";") || p.peek().kind == tokNewline {
			p.endLine()
			return body
		}
	}
}

func (p *parser) endLine() {
	if p.peek().kind != tokNewline {
		p.expected("the end of the line")
	}
	p.take()
}

func (p *parser) block() (body []Stmt) {
	p.expect(":")
	if p.peek().kind != tokNewline {
		return p.simpleLine(nil)
	}
	p.indented(func() { body = p.statement(body) })
	return body
}

// indented parses the end of a line and then the items of an indented block.
func (p *parser) indented(item func()) {
	p.endLine()
	if t := p.take(); t.kind != tokIndent {
		fail(t, "expected an indented block")
	}
	for p.peek().kind != tokDedent {
		item()
	}
	p.take()
}

func (p *parser) clause(word string) []Stmt {
	if !p.accept(word) {
		return nil
	}
	return p.block()
}

func (p *parser) ifChain() Stmt {
	p.nest()
	defer p.unnest()
	s := &If{Pos: p.take().Pos, Test: p.namedExpr(), Body: p.block()}
	if p.at("elif") {
		s.Else = []Stmt{p.ifChain()}
	} else {
		s.Else = p.clause("else")
	}
	return s
}

// decorated parses the statements that decorators or async may precede.
func (p *parser) decorated() Stmt {
	var decorators []Expr
	for p.accept("@") {
		decorators = append(decorators, p.namedExpr())
		p.endLine()
	}
	at := p.peek().Pos
	async := p.accept("async")
	switch {
	case p.accept("def"):
		def := &FunctionDef{Pos: at, Name: p.name(), Decorators: decorators, Async: async}
		p.typeParameters()
		p.expect("(")
		if def.Args = p.parameters(")"); p.accept("->") {
			def.Returns = p.expr()
		}
		def.Body = p.block()
		return def
	case !async && p.accept("class"):
		class := &ClassDef{Pos: at, Name: p.name(), Decorators: decorators}
		if p.typeParameters(); p.accept("(") {
			class.Bases, class.Keywords = p.arguments(false)
		}
		class.Body = p.block()
		return class
	case decorators == nil && p.accept("for"):
		return &For{Pos: at, Target: p.loopTarget(), Iter: p.exprList(), Body: p.block(), Else: p.clause("else"), Async: async}
	case decorators == nil && p.accept("with"):
		return &With{Pos: at, Items: p.withItems(), Body: p.block(), Async: async}
	}
	p.expected("'def'")
	return nil
}

func (p *parser) parameters(closing string) *Arguments {
	args := &Arguments{Pos: p.peek().Pos}
	starred := false
	arg := func(annotation func() Expr) *Arg {
		a := &Arg{Pos: p.peek().Pos, Name: p.name()}
		if closing == ")" && p.accept(":") {
			a.Annotation = annotation()
		}
		return a
	}
	p.until(closing, func() {
		switch t := p.peek(); {
		case args.KwArg != nil:
			fail(t, "no parameter may follow **%s", args.KwArg.Name)
		case !starred && args.PosOnly == 0 && len(args.Args) > 0 && p.accept("/"):
			args.PosOnly = len(args.Args)
		case p.accept("**"):
			args.KwArg = arg(p.expr)
		case !starred && p.accept("*"):
			if starred = true; p.peek().kind == tokName {
				args.VarArg = arg(p.starExpr)
			}
		default:
			a := arg(p.expr)
			if p.accept("=") {
				a.Default = p.expr()
			}
			if starred {
				args.KwOnly = append(args.KwOnly, a)
				return
			}
			if n := len(args.Args); n > 0 && args.Args[n-1].Default != nil && a.Default == nil {
				fail(a, "non-default argument follows default argument")
			}
			args.Args = append(args.Args, a)
		}
	})
	if starred && args.VarArg == nil && args.KwOnly == nil {
		fail(args, "named arguments must follow bare *")
	}
	return args
}

func (p *parser) withItems() (items []*WithItem) {
	item := func() {
		w := &WithItem{Pos: p.peek().Pos, Context: p.expr()}
		if p.accept("as") {
			w.Target = target(p.starOperand(), "assign to")
		}
		items = append(items, w)
	}
	bracketed := func() {
		p.expect("(")
		if p.until(")", item); !p.at(":") || items == nil {
			p.expected("':'")
		}
	}
	if p.attempt(bracketed) != nil {
		items = nil
		for item(); p.accept(","); {
			item()
		}
	}
	return items
}

func (p *parser) try() Stmt {
	s := &Try{Pos: p.take().Pos, Body: p.block()}
	for p.at("except") {
		h := &ExceptHandler{Pos: p.take().Pos}
		star := p.accept("*")
		if n := len(s.Handlers); n > 0 && star != s.Star {
			fail(h, "cannot have both 'except' and 'except*' on the same 'try'")
		} else if n > 0 && s.Handlers[n-1].Type == nil {
			fail(s.Handlers[n-1], "default 'except:' must be last")
		}
		if s.Star = star; star || !p.at(":") {
			if h.Type = p.expr(); p.at(",") {
				fail(h.Type, "multiple exception types must be parenthesized")
			}
			if p.accept("as") {
				h.Name = p.name()
			}
		}
		h.Body = p.block()
		s.Handlers = append(s.Handlers, h)
	}
	if s.Handlers != nil {
		s.Else = p.clause("else")
	}
	if s.Finally = p.clause("finally"); s.Handlers == nil && s.Finally == nil {
		p.expected("'except' or 'finally'")
	}
	return s
}

func (p *parser) simple() Stmt {
	switch at := p.peek().Pos; {
	case p.accept("pass"):
		return &Pass{at}
	case p.accept("break"):
		return &Break{at}
	case p.accept("continue"):
		return &Continue{at}
	case p.accept("return"):
		return &Return{Pos: at, Value: p.optional(p.exprList)}
	case p.accept("raise"):
		s := &Raise{Pos: at, Exc: p.optional(p.expr)}
		if s.Exc != nil && p.accept("from") {
			s.Cause = p.expr()
		}
		return s
	case p.accept("assert"):
		s := &Assert{Pos: at, Test: p.expr()}
		if p.accept(",") {
			s.Msg = p.expr()
		}
		return s
	case p.accept("del"):
		targets, _ := p.commaList(func() Expr { return target(p.starOperand(), "delete") })
		return &Delete{Pos: at, Targets: targets}
	case p.accept("global"):
		return &Global{Pos: at, Names: p.names(",")}
	case p.accept("nonlocal"):
		return &Nonlocal{Pos: at, Names: p.names(",")}
	case p.accept("import"):
		return &Import{Pos: at, Names: p.aliases(p.dotted)}
	case p.accept("from"):
		return p.importFrom(at)
	}
	return p.assignment()
}

func (p *parser) names(separator string) []string {
	names := []string{p.name()}
	for p.accept(separator) {
		names = append(names, p.name())
	}
	return names
}

func (p *parser) dotted() string { return strings.Join(p.names("."), ".") }

func (p *parser) aliases(name func() string) (out []*Alias) {
	for {
		a := &Alias{Pos: p.peek().Pos, Name: name()}
		if p.accept("as") {
			a.AsName = p.name()
		}
		if out = append(out, a); !p.accept(",") || p.at(")") {
			return out
		}
	}
}

func (p *parser) importFrom(at Pos) Stmt {
	s := &ImportFrom{Pos: at}
	for p.at(".") || p.at("...") {
		s.Level += len(p.take().text)
	}
	if s.Level == 0 || !p.at("import") {
		s.Module = p.dotted()
	}
	p.expect("import")
	switch {
	case p.at("*"):
		s.Names = []*Alias{{Pos: p.take().Pos, Name: "*"}}
	case p.accept("("):
		s.Names = p.aliases(p.name)
		p.expect(")")
	default:
		s.Names = p.aliases(p.name)
	}
	return s
}

var augmented = wordSet("+= -= *= @= /= //= %= **= <<= >>= |= ^= &=")

func (p *parser) assignment() Stmt {
	at := p.peek().Pos
	first := p.yieldOrList()
	switch t := p.peek(); {
	case p.accept(":"):
		s := &AnnAssign{Pos: at, Target: singleTarget(first), Annotation: p.expr()}
		if p.accept("=") {
			s.Value = p.yieldOrList()
		}
		return s
	case t.kind == tokSymbol && augmented[t.text]:
		p.take()
		return &AugAssign{Pos: at, Target: singleTarget(first), Op: Operator(t.text[:len(t.text)-1]), Value: p.yieldOrList()}
	case t.is("="):
		s := &Assign{Pos: at, Value: first}
		for p.accept("=") {
			s.Targets = append(s.Targets, target(s.Value, "assign to"))
			s.Value = p.yieldOrList()
		}
		return s
	}
	if name, ok := first.(*Name); ok && name.ID == "print" && p.atExpr() {
		fail(name, "missing parentheses in call to 'print'")
	}
	return &ExprStmt{Pos: at, Value: first}
}

func singleTarget(e Expr) Expr {
	switch e.(type) {
	case *Name, *Attribute, *Subscript:
	default:
		fail(e, "expected one name, attribute or item to assign to")
	}
	return e
}

// target returns e if it can be assigned to, or deleted.
func target(e Expr, verb string) Expr {
	var elts []Expr
	switch e := e.(type) {
	case *Name, *Attribute, *Subscript:
	case *Tuple:
		elts = e.Elts
	case *List:
		elts = e.Elts
	default:
		fail(e, "cannot %s this expression", verb)
	}
	stars := 0
	for _, elt := range elts {
		if star, ok := elt.(*Starred); ok && verb != "delete" {
			if stars++; stars > 1 {
				fail(star, "multiple starred expressions in assignment")
			}
			elt = star.Value
		}
		target(elt, verb)
	}
	return e
}
