package syntax

// match parses a match statement, or returns nil where match is only a name.
func (p *parser) match() Stmt {
	s := &Match{Pos: p.peek().Pos}
	header := func() {
		p.take()
		s.Subject = p.tupleOf(p.starNamed)
		if p.expect(":"); p.peek().kind != tokNewline {
			p.expected("the end of the line")
		}
	}
	if p.attempt(header) != nil {
		return nil
	}
	p.indented(func() {
		if t := p.peek(); t.kind != tokName || t.text != "case" {
			p.expected("'case'")
		}
		c := &MatchCase{Pos: p.take().Pos, Pattern: p.openSequence(p.peek().Pos)}
		if p.accept("if") {
			c.Guard = p.namedExpr()
		}
		c.Body = p.block()
		s.Cases = append(s.Cases, c)
	})
	return s
}

// openSequence parses a pattern, or several with commas and no brackets.
func (p *parser) openSequence(at Pos) Pattern {
	first := p.starPattern()
	if !p.at(",") {
		if _, starred := first.(*MatchStar); starred {
			fail(first, "cannot use a starred pattern here")
		}
		return first
	}
	s := &MatchSequence{Pos: at, Patterns: []Pattern{first}}
	for p.accept(",") && p.atExpr() {
		s.Patterns = append(s.Patterns, p.starPattern())
	}
	return s
}

func (p *parser) starPattern() Pattern {
	if !p.at("*") {
		return p.pattern()
	}
	s := &MatchStar{Pos: p.take().Pos, Name: p.name()}
	if s.Name == "_" {
		s.Name = ""
	}
	return s
}

func (p *parser) pattern() Pattern {
	at := p.peek().Pos
	pattern := p.closedPattern()
	if p.at("|") {
		or := &MatchOr{Pos: at, Patterns: []Pattern{pattern}}
		for p.accept("|") {
			or.Patterns = append(or.Patterns, p.closedPattern())
		}
		pattern = or
	}
	if p.accept("as") {
		return &MatchAs{Pos: at, Pattern: pattern, Name: p.captureName()}
	}
	return pattern
}

func (p *parser) captureName() string {
	if p.peek().text == "_" {
		fail(p.peek(), "cannot use '_' as a target")
	}
	return p.name()
}

func (p *parser) closedPattern() Pattern {
	at := p.peek().Pos
	switch {
	case p.accept("("):
		if p.accept(")") {
			return &MatchSequence{Pos: at}
		}
		inner := p.openSequence(at)
		p.expect(")")
		return inner
	case p.accept("["):
		s := &MatchSequence{Pos: at}
		p.until("]", func() { s.Patterns = append(s.Patterns, p.starPattern()) })
		return s
	case p.accept("{"):
		return p.mappingPattern(at)
	case p.peek().text == "_":
		return &MatchAs{Pos: p.take().Pos}
	}
	named := p.peek().kind == tokName
	value := p.patternValue()
	if named && p.accept("(") {
		return p.classPattern(value)
	}
	switch value := value.(type) {
	case *Name:
		return &MatchAs{Pos: at, Name: value.ID}
	case *None, *Bool:
		return &MatchSingleton{Pos: at, Value: value}
	}
	return &MatchValue{Pos: at, Value: value}
}

// patternValue parses a literal or a dotted name.
func (p *parser) patternValue() Expr {
	t := p.peek()
	if t.kind == tokNumber || t.is("-") {
		return p.patternNumber()
	}
	isSingleton := t.is("None") || t.is("True") || t.is("False")
	if t.kind != tokName && t.kind != tokString && !isSingleton {
		p.expected("a pattern")
	}
	e := p.atom()
	if _, formatted := e.(*JoinedStr); formatted {
		fail(e, "patterns may only match literals and attribute lookups")
	}
	for t.kind == tokName && p.accept(".") {
		e = &Attribute{Pos: t.Pos, Value: e, Attr: p.name()}
	}
	return e
}

func (p *parser) patternNumber() Expr {
	unsigned := func() (e Expr, imaginary bool) {
		if p.peek().kind != tokNumber {
			p.expected("a number")
		}
		e = number(p.take())
		_, imaginary = e.(*Imaginary)
		return e, imaginary
	}
	at, negative := p.peek().Pos, p.accept("-")
	e, imaginary := unsigned()
	if negative {
		e = &UnaryOp{Pos: at, Op: Sub, Operand: e}
	}
	if imaginary || !p.at("+") && !p.at("-") {
		return e
	}
	op := Operator(p.take().text)
	right, imaginary := unsigned()
	if !imaginary {
		fail(right, "imaginary number required in complex literal")
	}
	return &BinOp{Pos: at, Left: e, Op: op, Right: right}
}

func (p *parser) mappingPattern(at Pos) Pattern {
	m := &MatchMapping{Pos: at}
	p.until("}", func() {
		if m.Rest != "" {
			p.expected("'}'")
		}
		if p.accept("**") {
			m.Rest = p.captureName()
			return
		}
		key := p.patternValue()
		if _, bare := key.(*Name); bare {
			fail(key, "the key of a mapping pattern must be a literal or a dotted name")
		}
		p.expect(":")
		m.Keys, m.Patterns = append(m.Keys, key), append(m.Patterns, p.pattern())
	})
	return m
}

func (p *parser) classPattern(class Expr) Pattern {
	c := &MatchClass{Pos: class.Position(), Class: class}
	seen := map[string]bool{}
	p.until(")", func() {
		switch t := p.peek(); {
		case p.atNameThen("="):
			if seen[t.text] {
				fail(t, "attribute name repeated in class pattern: %s", t.text)
			}
			p.next, seen[t.text] = p.next+2, true
			c.KwdAttrs, c.KwdPatterns = append(c.KwdAttrs, t.text), append(c.KwdPatterns, p.pattern())
		case c.KwdAttrs != nil:
			fail(t, "positional patterns follow keyword patterns")
		default:
			c.Patterns = append(c.Patterns, p.pattern())
		}
	})
	return c
}
