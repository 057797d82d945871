package embedded

import (
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Lowering of what opens a scope: functions, classes, comprehensions and generators.

func (l *lowerer) functionDef(s *syntax.FunctionDef) {
	if s.Async {
		panic(decline(s, "async def"))
	}
	sig := &signature{name: s.Name, doc: none}
	if len(s.Body) > 0 {
		if first, ok := s.Body[0].(*syntax.ExprStmt); ok {
			if doc, ok := first.Value.(*syntax.Str); ok && !doc.Opaque {
				sig.doc = sharedStr(doc.Value)
			}
		}
	}
	fn := l.function(s, sig, s.Args, func() { l.statements(s.Body) })
	l.emit(l.store(s, s.Name, l.decorate(s.Decorators, fn)))
}

func (l *lowerer) decorate(decorators []syntax.Expr, expr string) string {
	for _, d := range slices.Backward(decorators) {
		expr = l.apply(d, func(t *thread, a args) value { return t.callWith(a[0], a[1:], nil) }, l.expr(d), expr)
	}
	return expr
}

// function returns the expression that makes a def or a lambda, and completes sig.
func (l *lowerer) function(n syntax.Node, sig *signature, params *syntax.Arguments, body func()) string {
	sig.qualified, sig.posOnly, sig.positional = l.scope.prefix+sig.name, params.PosOnly, len(params.Args)
	sig.varArgs, sig.varKeys = params.VarArg != nil, params.KwArg != nil
	all := slices.Concat(params.Args, params.KwOnly)
	if len(all) > maxOperands {
		panic(decline(n, "functions of over %d parameters", maxOperands))
	}
	var defaults []string
	var defaulted []int
	for i, param := range all {
		if sig.names = append(sig.names, l.mangle(param.Name)); param.Default != nil {
			defaults, defaulted = append(defaults, l.expr(param.Default)), append(defaulted, i)
		}
	}
	name := l.define(func() (names []string) {
		s := l.enter(n, sig.qualified+".<locals>.")
		sig.generator = s.names.Generator
		for _, param := range append(all, params.VarArg, params.KwArg) {
			if param != nil {
				names = append(names, s.variables[param.Name])
			}
		}
		return names
	}, body)
	l.leave()
	return l.apply(n, func(_ *thread, a args) value {
		f := &function{signature: sig, body: a[0].(*py.Function), defaults: make([]value, len(sig.names))}
		for i, at := range defaulted {
			f.defaults[at] = a[i+1]
		}
		return f
	}, append([]string{name}, defaults...)...)
}

func invokeDef(t *thread, a args) value { return t.invoke(a[0], a[1:]) }

func (l *lowerer) classDef(s *syntax.ClassDef) {
	if len(s.Keywords) > 0 {
		panic(decline(s, "keywords in the bases of a class"))
	}
	for _, base := range s.Bases {
		if c, ok := l.known(base).(*class); ok && !c.canBeExtended() {
			panic(decline(s, "subclasses of %s", c.name))
		}
	}
	bases, qualified := l.display(s, s.Bases, func(_ *thread, items []value) value { return py.Tuple(items) }), l.scope.prefix+s.Name
	body := l.define(func() []string { return []string{"bases"} }, func() {
		inner := l.enter(s, qualified+".")
		if inner.private = ""; strings.TrimLeft(s.Name, "_") != "" {
			inner.private = "_" + strings.TrimLeft(s.Name, "_")
		}
		inner.class = l.declare("__class__")
		l.emit(inner.class, " = ", l.apply(s, func(*thread, args) value { return &class{name: s.Name, qualified: qualified, user: true} }))
		l.statements(s.Body)
		l.emit("return ", l.apply(s, func(t *thread, a args) value {
			return t.finishClass(a[0].(*class), a[1].(py.Tuple))
		}, inner.class, "bases"))
		l.leave()
	})
	l.emit(l.store(s, s.Name, l.decorate(s.Decorators, l.apply(s, invokeDef, body, bases))))
}

// superOperands spells out the arguments of a bare super().
func (l *lowerer) superOperands(n syntax.Node) []string {
	method, ok := l.scope.node.(*syntax.FunctionDef)
	if !ok || l.scope.parent.class == "" || len(method.Args.Args) == 0 {
		panic(decline(n, "super() outside the body of a method"))
	}
	return []string{l.use(l.scope.parent, l.scope.parent.class), l.scope.variables[method.Args.Args[0].Name]}
}

// comprehension returns the def that runs the clauses, and the expression for its
// argument. Inside the def, each runs for every item, and around adds what surrounds the loops.
func (l *lowerer) comprehension(n syntax.Node, kind string, clauses []*syntax.Comprehension, around func(loops func()), each func()) []string {
	first := l.loopOver(n, clauses[0].Iter)
	var nest func(i int)
	nest = func(i int) {
		if i == len(clauses) {
			each()
			return
		}
		clause, over := clauses[i], "source"
		if clause.Async {
			panic(decline(n, "async for"))
		}
		if i > 0 {
			over = l.loopOver(n, clause.Iter)
		}
		l.forLoop(n, clause.Target, over, func() {
			for _, condition := range clause.Ifs {
				l.block("if not "+l.test(condition)+":", func() { l.emit("continue") })
			}
			nest(i + 1)
		}, nil)
	}
	name := l.define(func() []string { return []string{"source"} }, func() {
		l.enter(n, l.scope.prefix+kind+".")
		around(func() { nest(0) })
		l.leave()
	})
	return []string{name, first}
}

// collection lowers a comprehension that fills what empty makes. add receives that, then the parts.
func (l *lowerer) collection(n syntax.Node, kind string, clauses []*syntax.Comprehension, empty func() value, add operation, parts ...syntax.Expr) string {
	var result string
	return l.apply(n, invokeDef, l.comprehension(n, kind, clauses, func(loops func()) {
		result = l.keep(l.apply(n, func(*thread, args) value { return empty() }))
		loops()
		l.emit("return ", result)
	}, func() {
		l.emit(l.apply(n, add, append([]string{result}, l.exprs(parts)...)...))
	})...)
}

func (l *lowerer) generatorExpr(n *syntax.GeneratorExp) string {
	return l.apply(n, func(t *thread, a args) value {
		frame := t.newFrame(a[0].(*py.Function))
		frame.LocalVars[0] = a[1]
		return t.newGenerator(frame)
	}, l.comprehension(n, "<genexpr>", n.Generators, func(loops func()) { loops() }, func() {
		l.emit(l.yield(n, l.expr(n.Elt)))
	})...)
}

func (l *lowerer) yield(n syntax.Node, expr string) string {
	return l.apply(n, func(_ *thread, a args) value {
		if sent, ok := a[0].(*thrown); ok {
			panic(sent.exception)
		}
		return a[0]
	}, "(yield "+expr+")")
}

// walrus assigns through a site, since Python 3.4 has no expression that assigns.
func (l *lowerer) walrus(n *syntax.NamedExpr) string {
	if variable := l.variable(n.Target.ID); variable != "" {
		return l.apply(n, l.writer(variable), l.expr(n.Value))
	}
	return l.store(n, n.Target.ID, l.expr(n.Value))
}
