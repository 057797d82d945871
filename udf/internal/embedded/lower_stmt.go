package embedded

import (
	"slices"
	"strings"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// The lowering of statements: branches, loops and assignments.

func (l *lowerer) statements(body []syntax.Stmt) {
	outer := l.line
	for _, s := range body {
		l.line = s.Position().Line
		l.statement(s)
	}
	l.line = outer
}

func (l *lowerer) suite(header string, body []syntax.Stmt) {
	l.block(header, func() { l.statements(body) })
}

func (l *lowerer) statement(s syntax.Stmt) {
	switch s := s.(type) {
	case *syntax.Pass, *syntax.Global, *syntax.Nonlocal:
	case *syntax.ExprStmt:
		if _, isDoc := s.Value.(*syntax.Str); !isDoc {
			l.emit(l.expr(s.Value))
		}
	case *syntax.Return:
		l.emit("return ", l.exprOrNone(s.Value))
	case *syntax.Break:
		l.emit("break")
	case *syntax.Continue:
		if l.def.inFinally {
			panic(decline(s, "continue inside finally"))
		}
		l.emit("continue")
	case *syntax.Assign:
		l.assignment(s)
	case *syntax.AnnAssign:
		l.annotated(s)
	case *syntax.AugAssign:
		l.augmented(s)
	case *syntax.Delete:
		for _, target := range s.Targets {
			l.delete(target)
		}
	case *syntax.If:
		l.conditional("if ", s)
	case *syntax.While:
		// A test always passes through a site, so even an empty loop can be cancelled.
		l.loopBody("while "+l.test(s.Test)+":", func() { l.statements(s.Body) })
		if len(s.Else) > 0 {
			l.suite("else:", s.Else)
		}
	case *syntax.For:
		if s.Async {
			panic(decline(s, "async for"))
		}
		l.forLoop(s, s.Target, l.loopOver(s, s.Iter), func() { l.statements(s.Body) }, s.Else)
	case *syntax.FunctionDef:
		l.functionDef(s)
	case *syntax.ClassDef:
		l.classDef(s)
	case *syntax.Import:
		l.importModules(s)
	case *syntax.ImportFrom:
		l.importFrom(s)
	case *syntax.Raise:
		l.raise(s)
	case *syntax.Assert:
		l.assert(s)
	case *syntax.Try:
		l.try(s)
	case *syntax.With:
		l.with(s, s.Items)
	case *syntax.Match:
		l.match(s)
	default:
		panic(decline(s, "this statement"))
	}
}

func (l *lowerer) conditional(word string, s *syntax.If) {
	l.suite(word+l.test(s.Test)+":", s.Body)
	if len(s.Else) == 0 {
		return
	}
	if next, ok := s.Else[0].(*syntax.If); ok && len(s.Else) == 1 {
		l.line = next.Line
		l.conditional("elif ", next)
	} else {
		l.suite("else:", s.Else)
	}
}

func (l *lowerer) loopOver(n syntax.Node, source syntax.Expr) string {
	var expr string
	if s, ok := source.(*syntax.Set); ok && allFolded(s.Elts) {
		expr = l.display(s, s.Elts, func(t *thread, items []value) value { return t.constantSet(items) })
	} else {
		expr = l.expr(source)
	}
	line := n.Position().Line
	return l.apply(n, func(t *thread, a args) value { return &loop{t: t, it: t.iter(a[0]), line: line} }, expr)
}

func (l *lowerer) loopBody(header string, body func()) {
	outer := l.def.inFinally
	l.def.inFinally = false
	l.block(header, body)
	l.def.inFinally = outer
}

func (l *lowerer) forLoop(n syntax.Node, target syntax.Expr, over string, body func(), orElse []syntax.Stmt) {
	item, direct := l.receiver(target)
	l.loopBody("for "+item+" in "+over+":", func() {
		if !direct {
			l.assign(target, item)
		}
		body()
	})
	l.block("else:", func() {
		l.emit(l.apply(n, func(t *thread, _ args) value {
			if e := t.pending; e != nil {
				t.pending = nil
				panic(e)
			}
			return none
		}))
		l.statements(orElse)
	})
}

// receiver returns the variable that a target is, or else a new one to assign it from.
func (l *lowerer) receiver(target syntax.Expr) (variable string, direct bool) {
	if name, ok := target.(*syntax.Name); ok {
		if variable = l.variable(name.ID); variable != "" {
			return variable, true
		}
	}
	return l.declare(""), false
}

// elements returns the parts of a tuple or a list, and the position of the first starred one or -1.
func elements(e syntax.Expr) (parts []syntax.Expr, star int, ok bool) {
	switch e := e.(type) {
	case *syntax.Tuple:
		parts, ok = e.Elts, true
	case *syntax.List:
		parts, ok = e.Elts, true
	}
	return parts, slices.IndexFunc(parts, isStarred), ok
}

func isStarred(e syntax.Expr) bool {
	_, ok := e.(*syntax.Starred)
	return ok
}

func (l *lowerer) assignment(s *syntax.Assign) {
	targets, targetStar, _ := elements(s.Targets[0])
	values, valueStar, _ := elements(s.Value)
	switch {
	case len(s.Targets) > 1:
		v := l.keep(l.expr(s.Value))
		for _, target := range s.Targets {
			l.assign(target, v)
		}
	case len(targets) > 0 && len(targets) == len(values) && targetStar < 0 && valueStar < 0:
		kept := make([]string, len(values))
		for i, v := range values {
			kept[i] = l.keep(l.expr(v))
		}
		for i, target := range targets {
			l.assign(target, kept[i])
		}
	default:
		l.assign(s.Targets[0], l.expr(s.Value))
	}
}

func (l *lowerer) assign(target syntax.Expr, expr string) {
	switch target := target.(type) {
	case *syntax.Name:
		l.emit(l.store(target, target.ID, expr))
	case *syntax.Attribute:
		l.emit(l.apply(target, attributeSetter(l.mangle(target.Attr)), expr, l.expr(target.Value)))
	case *syntax.Subscript:
		l.emit(l.apply(target, itemSetter, expr, l.expr(target.Value), l.expr(target.Index)))
	case *syntax.Starred:
		l.assign(target.Value, expr)
	default:
		parts, star, _ := elements(target)
		l.spread(parts, l.apply(target, func(t *thread, a args) value { return py.Tuple(t.unpack(a[0], len(parts), star)) }, expr))
	}
}

// spread assigns the items of a py.Tuple to the targets, in order.
func (l *lowerer) spread(targets []syntax.Expr, items string) {
	if len(targets) == 0 {
		l.emit(items)
		return
	}
	variables, direct := make([]string, len(targets)), 0
	for i, target := range targets {
		if variable, ok := l.receiver(target); ok && direct == i {
			variables[i] = variable
			direct++
		} else {
			variables[i] = l.declare("")
		}
	}
	l.emit(strings.Join(variables, ", "), ", = ", items)
	for i := direct; i < len(targets); i++ {
		l.assign(targets[i], variables[i])
	}
}

// The setters take the value first, which is the order of evaluation.

func attributeSetter(name string) operation {
	return func(t *thread, a args) value {
		t.setAttr(a[1], name, a[0])
		return none
	}
}

func itemSetter(t *thread, a args) value {
	t.setItem(a[1], a[2], a[0])
	return none
}

func (l *lowerer) annotated(s *syntax.AnnAssign) {
	if s.Value != nil {
		l.assign(s.Target, l.expr(s.Value))
	}
	target, ok := s.Target.(*syntax.Name)
	if !ok || l.scope.class == "" || mentions(s.Annotation, "ClassVar") {
		return
	}
	name := l.mangle(target.ID)
	l.emit(l.apply(s, func(_ *thread, a args) value {
		if c := a[0].(*class); !slices.Contains(c.fields, name) {
			c.fields = append(c.fields, name)
		}
		return none
	}, l.scope.class))
}

func mentions(annotation syntax.Expr, name string) bool {
	switch e := annotation.(type) {
	case *syntax.Subscript:
		return mentions(e.Value, name)
	case *syntax.Attribute:
		return e.Attr == name
	case *syntax.Name:
		return e.ID == name
	case *syntax.Str:
		return strings.HasPrefix(strings.TrimPrefix(e.Value, "typing."), name)
	}
	return false
}

func (l *lowerer) augmented(s *syntax.AugAssign) {
	op := operatorFor(s.Op)
	update := func(old string) string {
		return l.applyToPair(s.Line, func(t *thread, a, b value) value { return t.inPlace(op, a, b) }, old, l.expr(s.Value))
	}
	switch target := s.Target.(type) {
	case *syntax.Attribute:
		owner, name := l.keep(l.expr(target.Value)), l.mangle(target.Attr)
		l.emit(l.apply(target, attributeSetter(name), update(l.apply(target, attributeGetter(name), owner)), owner))
	case *syntax.Subscript:
		owner := l.keep(l.expr(target.Value))
		key := l.keep(l.expr(target.Index))
		l.emit(l.apply(target, itemSetter, update(l.apply(target, itemGetter, owner, key)), owner, key))
	default:
		l.assign(target, update(l.expr(target)))
	}
}

func (l *lowerer) delete(target syntax.Expr) {
	switch target := target.(type) {
	case *syntax.Name:
		l.unbind(target, target.ID)
	case *syntax.Attribute:
		set := attributeSetter(l.mangle(target.Attr))
		l.emit(l.apply(target, func(t *thread, a args) value { return set(t, args{nil, a[0]}) }, l.expr(target.Value)))
	case *syntax.Subscript:
		l.emit(l.apply(target, func(t *thread, a args) value { return itemSetter(t, args{nil, a[0], a[1]}) },
			l.expr(target.Value), l.expr(target.Index)))
	default:
		parts, _, _ := elements(target)
		for _, part := range parts {
			l.delete(part)
		}
	}
}
