package pysql

import (
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Conditions are never NULL on the rows that reach them. These two are told by identity.
var (
	yes plan.Expr = plan.Const(plan.Bool, true)
	no  plan.Expr = plan.Const(plan.Bool, false)
)

func truthSQL(v bool) plan.Expr {
	if v {
		return yes
	}
	return no
}

// node is what the builder knows of an expression that it made.
type node struct {
	// live says on which rows Python computes it.
	live plan.Expr
	// risky is set if its own operation can fail in the engine, and fallible if any part can.
	risky, fallible bool
}

const mostNodes = 50_000

func (b *builder) record(e plan.Expr, risky bool) plan.Expr {
	if len(b.nodes) > mostNodes {
		b.decline("the function is too large")
	}
	fallible := risky || slices.ContainsFunc(plan.Children(e), b.fallible)
	b.nodes[e] = node{live: b.live, risky: risky, fallible: fallible}
	return e
}

func (b *builder) fallible(e plan.Expr) bool { return b.nodes[e].fallible }

// apply makes an operation that fails for no argument.
func (b *builder) apply(op plan.Op, t plan.Type, args ...plan.Expr) plan.Expr {
	return b.record(plan.Apply(op, t, args...), false)
}

// risk makes an operation that must run only on the rows where Python runs it.
func (b *builder) risk(op plan.Op, t plan.Type, args ...plan.Expr) plan.Expr {
	return b.record(plan.Apply(op, t, args...), true)
}

func operands(e plan.Expr, op plan.Op) []plan.Expr {
	if f, ok := e.(*plan.Func); ok && f.Op == op {
		return f.Args
	}
	return nil
}

func (b *builder) not(e plan.Expr) plan.Expr {
	if e == yes || e == no {
		return truthSQL(e == no)
	}
	if inner := operands(e, plan.OpNot); inner != nil {
		return inner[0]
	}
	return b.apply(plan.OpNot, tBool, e)
}

// and evaluates y only where x holds, if that matters.
func (b *builder) and(x, y plan.Expr) plan.Expr {
	switch {
	case x == no || y == yes || x == y:
		return x
	case x == yes || y == no:
		return y
	case b.fallible(y):
		return b.record(plan.If(x, y, no), false)
	}
	return b.apply(plan.OpAnd, tBool, x, y)
}

func (b *builder) or(x, y plan.Expr) plan.Expr {
	switch {
	case x == yes || y == no || x == y:
		return x
	case x == no || y == yes:
		return y
	case b.fallible(y):
		return b.record(plan.If(x, yes, y), false)
	}
	return b.apply(plan.OpOr, tBool, x, y)
}

func (b *builder) ifElse(cond, x, y plan.Expr) plan.Expr {
	switch {
	case cond == yes || x == y:
		return x
	case cond == no:
		return y
	case x == yes || x == cond:
		return b.or(cond, y)
	case y == no || y == cond:
		return b.and(cond, x)
	case x == no:
		return b.and(b.not(cond), y)
	case y == yes:
		return b.or(b.not(cond), x)
	}
	return b.record(plan.If(cond, x, y), false)
}

// A condition on live rows starts from the top of the function, so any row may evaluate it.
func (b *builder) anywhere(build func(x, y plan.Expr) plan.Expr, x, y plan.Expr) plan.Expr {
	live := b.live
	b.live = yes
	e := build(x, y)
	b.live = live
	return e
}

func (b *builder) liveAnd(live, cond plan.Expr) plan.Expr { return b.anywhere(b.and, live, cond) }
func (b *builder) liveOr(x, y plan.Expr) plan.Expr        { return b.anywhere(b.or, x, y) }

// fact is a list of conditions whose outcome is known on the current path.
type fact struct {
	cond  plan.Expr
	holds bool
	next  *fact
}

// learn bounds its depth, because conditions share parts and a fact only makes the SQL neater.
func (f *fact) learn(cond plan.Expr, holds bool, depth int) *fact {
	if inner := operands(cond, plan.OpNot); inner != nil {
		return f.learn(inner[0], !holds, depth)
	}
	parts := operands(cond, plan.OpOr)
	if holds {
		parts = operands(cond, plan.OpAnd)
	}
	if c, ok := cond.(*plan.Case); ok && holds && c.Else == no {
		parts = []plan.Expr{c.Whens[0].Cond, c.Whens[0].Then}
	} else if ok && !holds && c.Whens[0].Then == yes {
		parts = []plan.Expr{c.Whens[0].Cond, c.Else}
	}
	for _, part := range parts {
		if depth < 6 {
			f = f.learn(part, holds, depth+1)
		}
	}
	return &fact{cond: cond, holds: holds, next: f}
}

// known returns yes or no if the path decides cond, and otherwise cond.
func (b *builder) known(cond plan.Expr) plan.Expr {
	plain, negated := cond, false
	if inner := operands(cond, plan.OpNot); inner != nil {
		plain, negated = inner[0], true
	}
	const mostRecalled = 200
	for f, n := b.facts, 0; f != nil && n < mostRecalled; f, n = f.next, n+1 {
		if f.cond == plain {
			return truthSQL(f.holds != negated)
		}
	}
	return cond
}
