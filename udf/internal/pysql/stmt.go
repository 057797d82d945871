package pysql

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

// mostSteps bounds helpers that call helpers, and loops over constants inside each other.
const mostSteps = 100_000

func (b *builder) visit(n syntax.Node) {
	if b.at = n; b.steps > mostSteps {
		b.decline("the function is too large")
	}
	b.steps++
}

func (b *builder) block(body []syntax.Stmt) value {
	for _, s := range body {
		if b.dead() {
			break
		}
		b.visit(s)
		b.statement(s)
	}
	return nil
}

func (b *builder) statement(s syntax.Stmt) {
	switch s := s.(type) {
	case *syntax.Pass:
	case *syntax.ExprStmt:
		b.eval(s.Value)
	case *syntax.Assign:
		v := b.eval(s.Value)
		for _, target := range s.Targets {
			b.assign(target, v)
		}
	case *syntax.AnnAssign:
		if s.Value != nil {
			b.assign(s.Target, b.eval(s.Value))
		}
	case *syntax.AugAssign:
		b.augment(s)
	case *syntax.Return:
		b.returnValue(b.evalOrNone(s.Value))
	case *syntax.If:
		b.branch(b.test(s.Test), func() value { return b.block(s.Body) }, func() value { return b.block(s.Else) })
	case *syntax.Match:
		b.match(b.eval(s.Subject), s.Cases)
	case *syntax.Raise:
		b.raiseStatement(s)
	case *syntax.Assert:
		b.when(b.not(b.test(s.Test)), func() { b.raiseWith(s, "AssertionError", s.Msg) })
	case *syntax.Try:
		b.try(s)
	case *syntax.For:
		b.unroll(s)
	case *syntax.Break:
		b.jump(b.frame.breaks, none.value())
	case *syntax.Continue:
		b.jump(b.frame.continues, none.value())
	case *syntax.While:
		b.decline("a while loop is not one expression")
	case *syntax.Import, *syntax.ImportFrom:
		b.importNames(s)
	case *syntax.FunctionDef:
		b.set(s.Name, b.define(s))
	case *syntax.ClassDef:
		b.decline("a class is not translated")
	default:
		b.decline("this statement is not translated")
	}
}

func (b *builder) augment(s *syntax.AugAssign) {
	b.assign(s.Target, b.eachPair(b.eval(s.Target), b.eval(s.Value), func(x, y object) value {
		if b.at = s; x.kind == kindList || x.kind == kindColumn {
			b.decline("changing a list is not translated")
		}
		return b.binary(x, s.Op, string(s.Op)+"=", y)
	}))
}

func (b *builder) assign(target syntax.Expr, v value) {
	if b.dead() {
		return
	}
	var targets []syntax.Expr
	switch target := target.(type) {
	case *syntax.Name:
		b.set(target.ID, v)
		return
	case *syntax.Tuple:
		targets = target.Elts
	case *syntax.List:
		targets = target.Elts
	default:
		b.decline("only names are assigned to")
	}
	b.each(v, func(o object) value {
		for i, item := range b.unpack(o, len(targets)) {
			b.assign(targets[i], item)
		}
		return nil
	})
}

func (b *builder) returnValue(v value) {
	if b.frame.returns != nil {
		b.jump(b.frame.returns, v)
		return
	}
	// A result of the wrong type is an error outside the function, so nothing in it catches that.
	want := b.fn.Result
	result := b.each(v, func(o object) value {
		switch {
		case o.kind == kindNone:
			return objectOf(&plan.Literal{T: want}).value()
		case want.Kind == plan.Float64 && o.isNumber():
			if b.fn.Inferred && o.kind == kindInt {
				wrong := tier.WrongResult("an int beyond 2**53", want)
				b.when(b.inexact(o), func() { b.fail(0, wrong.Type, []plan.Expr{textSQL(wrong.Message)}) })
			}
			return b.toFloat(o).value()
		case want.Kind == plan.Int64 && o.isInt():
			return b.toInt(o).value()
		case o.sql != nil && o.sql.Type().Equal(want) && o.kind != kindDays:
			return o.value()
		case !o.isNumber() && o.kind != kindStr || want.Kind == plan.Decimal:
			b.decline("returning a %s as %s is not translated", o.kind, want)
		}
		wrong := tier.WrongResult(string(o.kind), want)
		b.fail(0, wrong.Type, []plan.Expr{textSQL(wrong.Message)})
		return nil
	})
	if result != nil {
		b.leave(result[0].sql, false)
	}
}

// unroll runs a loop over constants once for each.
func (b *builder) unroll(s *syntax.For) {
	items := b.iterate(s.Iter)
	f := b.frame
	breaks, continues := f.breaks, f.continues
	b.region(func(afterLoop *label) {
		for _, item := range items {
			b.region(func(afterTurn *label) {
				f.breaks, f.continues = afterLoop, afterTurn
				b.assign(s.Target, item)
				b.block(s.Body)
			})
		}
		f.breaks, f.continues = breaks, continues
		b.block(s.Else)
	})
}

var knownModules = []string{"math", "datetime", "typing", "__future__"}

func (b *builder) importNames(s syntax.Stmt) {
	for i, full := range tier.Imported(s) {
		module, _, _ := strings.Cut(full, ".")
		alias := syntax.Children(s)[i].(*syntax.Alias)
		if !slices.Contains(knownModules, module) || alias.Name == "*" || strings.Contains(alias.Name, ".") {
			b.decline("importing %s is not translated", full)
		}
		// A name that may not exist matters where its ImportError could be caught, or is the row's.
		if inFunction := b.frame.scope != nil && module != "typing"; full != module && (inFunction || len(b.handlers) > 0) {
			b.member(full)
		}
		b.set(alias.Binds(), global(full))
	}
}

func (b *builder) match(subject value, cases []*syntax.MatchCase) value {
	if len(cases) == 0 || b.dead() {
		return nil
	}
	c := cases[0]
	b.visit(c)
	captures := map[string]value{}
	cond := b.matches(c.Pattern, subject, captures)
	cond = b.truth(b.branch(cond, func() value {
		for name, v := range captures {
			b.set(name, v)
		}
		if c.Guard == nil {
			return boolean(yes).value()
		}
		return boolean(b.test(c.Guard)).value()
	}, boolean(no).value))
	return b.branch(cond, func() value { return b.block(c.Body) }, func() value { return b.match(subject, cases[1:]) })
}

func (b *builder) matches(p syntax.Pattern, subject value, captures map[string]value) plan.Expr {
	switch p := p.(type) {
	case *syntax.MatchValue:
		return b.compare(subject, syntax.Eq, b.eval(p.Value))
	case *syntax.MatchSingleton:
		return b.compare(subject, syntax.Is, b.eval(p.Value))
	case *syntax.MatchAs:
		if p.Name != "" {
			captures[p.Name] = subject
		}
		if p.Pattern == nil {
			return yes
		}
		return b.matches(p.Pattern, subject, captures)
	case *syntax.MatchOr:
		cond, inner := no, map[string]value{}
		for _, alternative := range p.Patterns {
			cond = b.or(cond, b.matches(alternative, subject, inner))
		}
		if len(inner) == 0 {
			return cond
		}
	case *syntax.MatchSequence:
		starred := slices.ContainsFunc(p.Patterns, func(item syntax.Pattern) bool {
			_, ok := item.(*syntax.MatchStar)
			return ok
		})
		if o := b.only(subject); o.isSequence() && !starred {
			cond := truthSQL(len(o.items) == len(p.Patterns))
			for i := 0; i < len(o.items) && cond != no; i++ {
				cond = b.and(cond, b.matches(p.Patterns[i], o.items[i], captures))
			}
			return cond
		}
	}
	b.decline("this pattern is not translated")
	return nil
}
