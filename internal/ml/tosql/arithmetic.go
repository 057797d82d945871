package tosql

import (
	"math"
	"math/bits"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// safe is the sizes within which no product or sum leaves the range of a Float64.
var safe = span{-1060, 1000}

// arithmetic builds float expressions that cannot fail. Some engines raise an
// error for a result that is too small or too large, so each value carries bounds
// on its size, and an operand is confined only if those do not rule that out.
type arithmetic struct {
	traits plan.Traits
	single bool // the model computes in float32 here
}

func (a arithmetic) in(kind plan.Kind) arithmetic {
	return arithmetic{traits: a.traits, single: kind == plan.Float32}
}

func (a arithmetic) weight(w float64) *plan.Literal {
	if a.single {
		return float(brief(w))
	}
	return float(w)
}

// confine returns v, made zero or infinite where its size is outside room.
func (a arithmetic) confine(v *value, room span) *value {
	if a.traits.QuietFloats || v.within(room) {
		return v
	}
	if a.single {
		room = room.limited(span{-160, 160}) // so that the next few steps need no guard
	}
	e := v.expr()
	c := &plan.Case{Else: e, T: double}
	if v.low < room.low {
		c.Whens = append(c.Whens, plan.When{Cond: test(plan.OpLt, apply(plan.OpAbs, e), float(math.Ldexp(1, room.low))), Then: float(0)})
	}
	if v.high > room.high {
		huge := test(plan.OpGt, apply(plan.OpAbs, e), float(math.Ldexp(1, room.high)))
		c.Whens = append(c.Whens, plan.When{Cond: huge, Then: apply(plan.OpMul, e, float(math.Inf(1)))})
	}
	return sized(c, v.limited(room))
}

// roomBeside returns the sizes that are safe to multiply by a number of size s.
func roomBeside(s span) span {
	s = s.limited(span{safe.low / 2, safe.high / 2})
	return span{safe.low - s.low, safe.high - s.high}
}

// operate is x op y. PostgreSQL's operators widen a Float32 beside a Float64
// themselves, which saves it a call for each feature.
func (a arithmetic) operate(op plan.Op, x, y *value) plan.Expr {
	left := x.expr()
	if f, ok := left.(*plan.Func); ok && a.traits.PostgresMath && f.Op == plan.OpCast && f.Args[0].Type().Kind == plan.Float32 {
		left = f.Args[0]
	}
	return plan.Apply(op, double, left, y.expr())
}

func (a arithmetic) mul(x, y *value) *value {
	x = a.confine(x, roomBeside(y.span))
	y = a.confine(y, span{safe.low - x.low, safe.high - x.high})
	return sized(a.operate(plan.OpMul, x, y), x.times(y.span))
}

// quotient is x / y for a y that is never zero.
func (a arithmetic) quotient(x, y *value) *value {
	x = a.confine(x, roomBeside(y.inverse()))
	y = a.confine(y, span{safe.low - x.low, safe.high - x.high}.inverse())
	return sized(apply(plan.OpDiv, x.expr(), y.expr()), x.times(y.inverse()))
}

func (a arithmetic) div(x, y *value) *value {
	q := a.quotient(x, y)
	if y.known != nil && y.known.Constant().Floats[0] != 0 {
		return q
	}
	return sized(apply(plan.OpCoalesce, q.expr(), apply(plan.OpMul, x.expr(), float(math.Inf(1)))), q.span)
}

// sum adds the terms as a balanced tree, which nests only as deep as its logarithm.
func (a arithmetic) sum(terms ...*value) *value {
	switch len(terms) {
	case 0:
		return number(0)
	case 1:
		return terms[0]
	}
	exprs := make([]plan.Expr, len(terms))
	var size span
	for i, v := range terms {
		v = a.confine(v, span{anyDouble.low, safe.high})
		exprs[i], size = v.expr(), size.union(v.span)
	}
	return sized(balanced(plan.OpAdd, exprs), size.summed(len(terms)))
}

// summed returns the size of a sum of terms, which may cancel down to their last bits.
func (s span) summed(terms int) span { return span{s.low - 53, s.high + bits.Len(uint(terms))} }

func balanced(op plan.Op, exprs []plan.Expr) plan.Expr {
	if len(exprs) == 1 {
		return exprs[0]
	}
	half := (len(exprs) + 1) / 2
	return apply(op, balanced(op, exprs[:half]), balanced(op, exprs[half:]))
}

func (a arithmetic) sub(x, y *value) *value {
	room := span{anyDouble.low, safe.high}
	x, y = a.confine(x, room), a.confine(y, room)
	return sized(a.operate(plan.OpSub, x, y), x.union(y.span).summed(2))
}

func neg(v *value) *value { return sized(negate(v.expr()), v.span) }

// greatest is NaN if any value is, as NaN is above every number.
func greatest(values ...*value) *value {
	exprs := make([]plan.Expr, len(values))
	var size span
	for i, v := range values {
		exprs[i], size = v.expr(), size.union(v.span)
	}
	return sized(apply(plan.OpGreatest, exprs...), size)
}

func least(x, y *value) *value {
	if x.expr().Type().Kind == plan.Int64 {
		return opaque(apply(plan.OpLeast, x.expr(), y.expr()))
	}
	return neg(greatest(neg(x), neg(y)))
}

func (a arithmetic) binary(f graph.BinaryFunc, x, y *value) *value {
	switch {
	case y.known != nil && x.table != nil:
		return x.folded(func(n *graph.Node) *graph.Node { return graph.Combine(f, n, graph.Convert(y.known, n.Kind)) })
	case x.known != nil && y.table != nil:
		return y.folded(func(n *graph.Node) *graph.Node { return graph.Combine(f, graph.Convert(x.known, n.Kind), n) })
	case f >= graph.Equal:
		return opaque(comparison(f, x, y))
	case f == graph.Min:
		return least(x, y)
	case f == graph.Max:
		return greatest(x, y)
	case x.expr().Type().Kind == plan.Int64:
		return opaque(apply([]plan.Op{graph.Add: plan.OpAdd, graph.Sub: plan.OpSub, graph.Mul: plan.OpMul}[f], x.expr(), y.expr()))
	case f == graph.Pow:
		return opaque(apply(plan.OpPow, x.expr(), y.expr()))
	}
	var v *value
	switch f {
	case graph.Add:
		v = a.sum(x, y)
	case graph.Sub:
		v = a.sub(x, y)
	case graph.Mul:
		v = a.mul(x, y)
	default:
		v = a.div(x, y)
	}
	if y.known == nil {
		return v
	}
	k := y.known.Constant().Floats[0]
	if math.Abs(k) < math.Inf(1) && (k > 0 || f <= graph.Sub) {
		v.ramp = x.ramp.then(func(x float64) float64 { return f.Float(x, k) })
	}
	if f >= graph.Mul && a.single && k != 0 && math.Abs(k) < math.Inf(1) {
		v.unscaled, v.factor = x, f.Float(1, k)
	}
	return v
}

// comparison undoes SQL's rule that NaN equals itself and is above every number.
func comparison(f graph.BinaryFunc, x, y *value) plan.Expr {
	op := map[graph.BinaryFunc]plan.Op{
		graph.Equal: plan.OpEq, graph.Less: plan.OpLt, graph.LessEq: plan.OpLe, graph.And: plan.OpAnd, graph.Or: plan.OpOr,
	}[f]
	ordinary := func(v *value) bool { return v.known != nil && !math.IsNaN(v.known.Constant().Floats[0]) }
	switch {
	case !x.expr().Type().IsFloat(), ordinary(y):
		return test(op, x.expr(), y.expr())
	case ordinary(x):
		return test(op, negate(y.expr()), negate(x.expr()))
	}
	return plan.And(test(op, x.expr(), y.expr()), test(plan.OpNot, test(plan.OpIsNaN, y.expr())))
}
