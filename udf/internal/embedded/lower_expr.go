package embedded

import (
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Lowering of expressions. Their operands are evaluated in Python's order.

func operatorFor(op syntax.Operator) operator {
	return operator(slices.Index(operatorSymbols, string(op)))
}

// literal returns the value of a constant expression, or nil.
func literal(e syntax.Expr) value {
	switch e := e.(type) {
	case *syntax.None:
		return none
	case *syntax.Ellipsis:
		return ellipsis
	case *syntax.Bool:
		return py.Bool(e.Value)
	case *syntax.Int:
		return newInt(e.Value)
	case *syntax.Float:
		return py.Float(e.Value)
	case *syntax.Bytes:
		return newBytes(e.Value)
	case *syntax.Str:
		if e.Opaque {
			panic(decline(e, `lone surrogates and \N{…}`))
		}
		return sharedStr(e.Value)
	case *syntax.UnaryOp:
		if _, nested := e.Operand.(*syntax.UnaryOp); e.Op == syntax.Sub && !nested {
			return numberUnary(opNeg, literal(e.Operand))
		}
	case *syntax.Tuple:
		if items, ok := literals(e.Elts); ok {
			return newTuple(items...)
		}
	}
	return nil
}

func literals(exprs []syntax.Expr) (items []value, ok bool) {
	for _, e := range exprs {
		item := literal(e)
		if item == nil {
			return nil, false
		}
		items = append(items, item)
	}
	return items, true
}

// allFolded reports whether CPython's compiler makes constants of all the
// expressions. A set of those has its members in another order.
func allFolded(exprs []syntax.Expr) bool {
	return !slices.ContainsFunc(exprs, func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.BinOp:
			return !allFolded([]syntax.Expr{e.Left, e.Right})
		case *syntax.UnaryOp:
			return !allFolded([]syntax.Expr{e.Operand})
		case *syntax.Tuple:
			return !allFolded(e.Elts)
		}
		return literal(e) == nil
	})
}

func (l *lowerer) exprOrNone(e syntax.Expr) string {
	if e == nil {
		return l.constant(none)
	}
	return l.expr(e)
}

func (l *lowerer) exprs(list []syntax.Expr) []string {
	lowered := make([]string, len(list))
	for i, e := range list {
		lowered[i] = l.expr(e)
	}
	return lowered
}

func attributeGetter(name string) operation {
	return func(t *thread, a args) value { return t.getAttr(a[0], name) }
}

func itemGetter(t *thread, a args) value { return t.getItem(a[0], a[1]) }

func (l *lowerer) expr(e syntax.Expr) string {
	if v := literal(e); v != nil {
		return l.constant(v)
	}
	switch e := e.(type) {
	case *syntax.Name:
		return l.load(e)
	case *syntax.BinOp:
		op := operatorFor(e.Op)
		return l.applyToPair(e.Line, func(t *thread, a, b value) value { return t.binary(op, a, b) }, l.expr(e.Left), l.expr(e.Right))
	case *syntax.UnaryOp:
		if e.Op == syntax.Not {
			return l.test(e)
		}
		op := map[syntax.Operator]operator{syntax.Sub: opNeg, syntax.Add: opPos, syntax.Invert: opInvert}[e.Op]
		return l.apply(e, func(t *thread, a args) value { return t.unary(op, a[0]) }, l.expr(e.Operand))
	case *syntax.BoolOp:
		return l.shortCircuit(e, e.Values)
	case *syntax.Compare:
		return l.comparison(e, 0, l.expr(e.Left), false)
	case *syntax.IfExp:
		return l.choose(l.test(e.Test), l.expr(e.Body), l.expr(e.Else))
	case *syntax.NamedExpr:
		return l.walrus(e)
	case *syntax.Call:
		return l.call(e)
	case *syntax.Attribute:
		if v := l.known(e); v != nil {
			return l.constant(v)
		}
		return l.apply(e, attributeGetter(l.attribute(e)), l.expr(e.Value))
	case *syntax.Subscript:
		return l.applyToPair(e.Line, (*thread).getItem, l.expr(e.Value), l.expr(e.Index))
	case *syntax.Slice:
		return l.apply(e, func(_ *thread, a args) value { return &slice{start: a[0], stop: a[1], step: a[2]} },
			l.exprOrNone(e.Lower), l.exprOrNone(e.Upper), l.exprOrNone(e.Step))
	case *syntax.JoinedStr:
		return l.fString(e)
	case *syntax.FormattedValue:
		return l.fStringField(e)
	case *syntax.Lambda:
		return l.function(e, &signature{name: "<lambda>", doc: none}, e.Args, func() { l.emit("return ", l.expr(e.Body)) })
	case *syntax.Yield:
		return l.yield(e, l.exprOrNone(e.Value))
	case *syntax.YieldFrom:
		return l.yield(e, l.apply(e, func(t *thread, a args) value { return &delegation{to: t.iter(a[0])} }, l.expr(e.Value)))
	case *syntax.Imaginary:
		panic(decline(e, "complex numbers"))
	}
	return l.container(e)
}

func (l *lowerer) container(e syntax.Expr) string {
	switch e := e.(type) {
	case *syntax.List:
		return l.display(e, e.Elts, func(_ *thread, items []value) value { return newList(items) })
	case *syntax.Tuple:
		return l.display(e, e.Elts, func(_ *thread, items []value) value { return newTuple(items...) })
	case *syntax.Set:
		constant := allFolded(e.Elts)
		return l.display(e, e.Elts, func(t *thread, items []value) value { return t.setDisplay(items, constant) })
	case *syntax.Dict:
		return l.dictDisplay(e)
	case *syntax.GeneratorExp:
		return l.generatorExpr(e)
	case *syntax.ListComp:
		return l.collection(e, "<listcomp>", e.Generators, func() value { return newList(nil) }, listAppend, e.Elt)
	case *syntax.SetComp:
		return l.collection(e, "<setcomp>", e.Generators, func() value { return newSet(setClass) }, setAdd, e.Elt)
	case *syntax.DictComp:
		return l.collection(e, "<dictcomp>", e.Generators, func() value { return newDict() }, func(t *thread, a args) value {
			a[0].(*dict).set(t, a[1], a[2])
			return none
		}, e.Key, e.Value)
	}
	panic(decline(e, "this expression"))
}

// starred returns the operands for a list of expressions. A starred one gives a py.Tuple of its items.
func (l *lowerer) starred(list []syntax.Expr) []string {
	operands := make([]string, len(list))
	for i, e := range list {
		star, ok := e.(*syntax.Starred)
		if !ok {
			operands[i] = l.expr(e)
			continue
		}
		operands[i] = l.apply(e, func(t *thread, a args) value {
			it := t.tryIter(a[0])
			if it == nil {
				panic(refusal("* before a %s", typeName(a[0])))
			}
			return py.Tuple(t.collect(it))
		}, l.expr(star.Value))
	}
	return operands
}

// flatten copies the values of starred's operands.
func flatten(a args) []value {
	items := make([]value, 0, len(a))
	for _, v := range a {
		if several, ok := v.(py.Tuple); ok {
			checkItems(len(items) + len(several))
			items = append(items, several...)
		} else {
			items = append(items, v)
		}
	}
	return items
}

// display lowers a literal container. build may keep its items.
func (l *lowerer) display(n syntax.Node, list []syntax.Expr, build func(t *thread, items []value) value) string {
	if items, ok := literals(list); ok {
		return l.apply(n, func(t *thread, _ args) value { return build(t, slices.Clone(items)) })
	}
	return l.apply(n, func(t *thread, a args) value { return build(t, flatten(a)) }, l.starred(list)...)
}

// doubleStarred lowers the operand of **. It is copied at once, as the operands after it may change it.
func (l *lowerer) doubleStarred(e syntax.Expr) string {
	return l.apply(e, func(_ *thread, a args) value { return as[*dict](a[0]).clone() }, l.expr(e))
}

func (l *lowerer) dictDisplay(e *syntax.Dict) string {
	build := func(t *thread, items []value) value {
		d := newDict()
		for _, key := range e.Keys {
			if key == nil {
				d.merge(t, as[*dict](items[0]))
				items = items[1:]
			} else {
				d.set(t, items[0], items[1])
				items = items[2:]
			}
		}
		return d
	}
	if !slices.Contains(e.Keys, nil) {
		var parts []syntax.Expr
		for i, key := range e.Keys {
			parts = append(parts, key, e.Values[i])
		}
		return l.display(e, parts, build)
	}
	var operands []string
	for i, key := range e.Keys {
		if key == nil {
			operands = append(operands, l.doubleStarred(e.Values[i]))
		} else {
			operands = append(operands, l.expr(key), l.expr(e.Values[i]))
		}
	}
	return l.apply(e, func(t *thread, a args) value { return build(t, a) }, operands...)
}

// test returns an expression that gives e's truth as a py.Bool, which the VM can branch on.
func (l *lowerer) test(e syntax.Expr) string {
	switch e := e.(type) {
	case *syntax.Compare:
		return l.comparison(e, 0, l.expr(e.Left), true)
	case *syntax.UnaryOp:
		if e.Op == syntax.Not {
			return l.choose(l.test(e.Operand), l.constant(py.False), l.constant(py.True))
		}
	case *syntax.BoolOp:
		test := l.test(e.Values[0])
		for _, v := range e.Values[1:] {
			if e.Op == syntax.And {
				test = l.choose(test, l.test(v), l.constant(py.False))
			} else {
				test = l.choose(test, l.constant(py.True), l.test(v))
			}
		}
		return test
	}
	return l.apply(e, func(t *thread, a args) value { return py.Bool(t.truth(a[0])) }, l.expr(e))
}

func (l *lowerer) shortCircuit(e *syntax.BoolOp, values []syntax.Expr) string {
	if len(values) == 1 {
		return l.expr(values[0])
	}
	stopAt := e.Op == syntax.Or
	stops := l.apply(e, func(t *thread, a args) value {
		stop := t.truth(a[0]) == stopAt
		t.held = a[0]
		return py.Bool(stop)
	}, l.expr(values[0]))
	return l.choose(stops, l.held(e), l.shortCircuit(e, values[1:]))
}

// comparison lowers the chain from its i-th operator on.
func (l *lowerer) comparison(e *syntax.Compare, i int, left string, asTest bool) string {
	compare, right := comparator(e.Ops[i]), e.Comparators[i]
	if i+1 < len(e.Ops) {
		// If the link holds, the next needs its right side; if not, the chain gives its result.
		holds := l.apply(e, func(t *thread, a args) value {
			result := compare(t, a[0], a[1])
			holds := t.truth(result)
			if t.held = result; holds {
				t.held = a[1]
			} else if asTest {
				t.held = py.False
			}
			return py.Bool(holds)
		}, left, l.expr(right))
		return l.choose(holds, l.comparison(e, i+1, l.held(e), asTest), l.held(e))
	}
	if asTest {
		return l.applyToPair(e.Line, func(t *thread, a, b value) value { return py.Bool(t.truth(compare(t, a, b))) }, left, l.expr(right))
	}
	return l.applyToPair(e.Line, compare, left, l.expr(right))
}

func comparator(symbol syntax.Operator) func(t *thread, a, b value) value {
	switch negated := symbol == syntax.IsNot || symbol == syntax.NotIn; symbol {
	case syntax.Is, syntax.IsNot:
		return func(t *thread, a, b value) value { return py.Bool(t.identical(a, b) != negated) }
	case syntax.In, syntax.NotIn:
		return func(t *thread, a, b value) value { return py.Bool(t.contains(b, a) != negated) }
	}
	op := operatorFor(symbol)
	return func(t *thread, a, b value) value { return t.compare(op, a, b) }
}

func (l *lowerer) fString(e *syntax.JoinedStr) string {
	return l.apply(e, func(_ *thread, a args) value { return joinStrs("", a) }, l.exprs(e.Values)...)
}

func (l *lowerer) fStringField(e *syntax.FormattedValue) string {
	operands := []string{l.expr(e.Value)}
	if e.Spec != nil {
		operands = append(operands, l.fString(e.Spec))
	}
	return l.apply(e, func(t *thread, a args) value {
		return newStr(t.format(t.convert(a[0], rune(e.Conversion)), a.textOr(1, "")))
	}, operands...)
}
