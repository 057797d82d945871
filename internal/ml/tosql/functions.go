package tosql

import (
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// vanishing is an exponent whose power of e, even times the greatest float32, is
// zero as a float32. vanished is the size of a power that is held above it.
const vanishing = -200

var vanished = span{-290, 0}

// plainOps are the functions that are one operation, and whose result is no larger or smaller than 1 or their argument.
var plainOps = map[graph.UnaryFunc]plan.Op{
	graph.Neg: plan.OpNeg, graph.Abs: plan.OpAbs, graph.Sign: plan.OpSign, graph.Not: plan.OpNot,
	graph.Floor: plan.OpFloor, graph.Ceil: plan.OpCeil, graph.Sqrt: plan.OpSqrt,
}

func (a arithmetic) unary(u graph.Unary, x *value) *value {
	if x.table != nil || x.known != nil {
		return x.folded(func(n *graph.Node) *graph.Node { return graph.Map(u, n) })
	}
	e := x.expr()
	if op, ok := plainOps[u.Func]; ok {
		return sized(apply(op, e), x.union(span{}))
	}
	switch u.Func {
	case graph.Wrap32:
		return opaque(apply(plan.OpSub, apply(plan.OpMod, apply(plan.OpAdd, e, whole(1<<31)), whole(1<<32)), whole(1<<31)))
	case graph.Relu:
		return greatest(x, constant(graph.Numbers(e.Type().Kind, 0)))
	case graph.LeakyRelu:
		return choose(opaque(test(plan.OpLt, e, float(0))), a.mul(x, number(u.Alpha)), x)
	case graph.Elu:
		below := a.mul(a.sub(a.decay(least(x, number(0))), number(1)), number(u.Alpha))
		return a.mul(choose(opaque(test(plan.OpLt, e, float(0))), below, x), number(u.Beta))
	case graph.HardSigmoid:
		return clip(a.sum(a.mul(x, number(u.Alpha)), number(u.Beta)), 0, 1)
	case graph.Clip:
		return clip(x, u.Alpha, u.Beta)
	case graph.Sigmoid:
		return a.sigmoid(x)
	case graph.Softplus:
		small := a.decay(neg(sized(apply(plan.OpAbs, e), x.span)))
		log1p := choose(opaque(test(plan.OpLt, small.expr(), float(1e-8))), small, logarithm(a.sum(small, number(1))))
		return a.sum(greatest(x, number(0)), log1p)
	case graph.Erf:
		return a.mul(sized(apply(plan.OpSign, e), span{}), a.sub(number(1), a.erfc(x)))
	case graph.Gelu:
		tail := a.mul(a.erfc(a.mul(x, number(1/math.Sqrt2))), number(0.5))
		return a.mul(x, choose(opaque(test(plan.OpLt, e, float(0))), tail, a.sub(number(1), tail)))
	}
	return a.function(u.Func, x)
}

func (a arithmetic) function(f graph.UnaryFunc, x *value) *value {
	e, bounded := x.expr(), span{min(x.low-1, -70), 0}
	switch f {
	case graph.Tanh:
		return sized(apply(plan.OpTanh, e), bounded)
	case graph.Sin:
		return sized(apply(plan.OpSin, e), bounded)
	case graph.Cos:
		return sized(apply(plan.OpCos, e), bounded)
	case graph.Exp:
		return opaque(apply(plan.OpExp, e))
	case graph.Log:
		return logarithm(x)
	case graph.Round:
		return sized(apply(plan.OpRound, e, whole(0)), x.union(span{}))
	case graph.IsNaN:
		return opaque(test(plan.OpIsNaN, e))
	}
	return x
}

func logarithm(x *value) *value { return sized(apply(plan.OpLn, x.expr()), span{-54, 10}) }

func clip(x *value, low, high float64) *value {
	if !math.IsInf(low, -1) {
		x = greatest(x, number(low))
	}
	if !math.IsInf(high, 1) {
		x = least(x, number(high))
	}
	if !math.IsInf(low, 0) && !math.IsInf(high, 0) {
		return sized(x.expr(), span{x.low, spanOf(low, high).high})
	}
	return x
}

// unguarded reports whether exp is better called bare, on an argument that is
// held in range, than through the dialect's guard, which spells it four times.
func (a arithmetic) unguarded() bool { return a.single && a.traits.PostgresMath }

// PostgreSQL's own functions. Unlike greatest, float8larger keeps a NULL.
const (
	nativeExp    = "exp"
	nativeLarger = "float8larger"
)

func native(name string, args ...plan.Expr) plan.Expr {
	return plan.Apply(plan.OpNative, double, append([]plan.Expr{plan.Const(plan.String, name)}, args...)...)
}

// heldUp is x, or [vanishing] if that is greater.
func heldUp(x plan.Expr) plan.Expr { return native(nativeLarger, x, float(vanishing)) }

func bareExp(x plan.Expr) plan.Expr { return native(nativeExp, heldUp(x)) }

// decay is exp(x) for an x that is not above zero.
func (a arithmetic) decay(x *value) *value {
	if a.unguarded() {
		return sized(bareExp(x.expr()), vanished)
	}
	return sized(apply(plan.OpExp, x.expr()), span{anyDouble.low, 0})
}

func (a arithmetic) sigmoid(x *value) *value {
	power, size := apply(plan.OpExp, negate(x.expr())), span{-1024, 0}
	if a.unguarded() {
		power, size = bareExp(negate(heldUp(x.expr()))), vanished
	}
	return sized(apply(plan.OpDiv, float(1), apply(plan.OpAdd, float(1), power)), size)
}

// erfc is 1 - erf(|x|) to within 1.5e-7, by formula 7.1.26 of Abramowitz and Stegun.
func (a arithmetic) erfc(x *value) *value {
	z := sized(least(sized(apply(plan.OpAbs, x.expr()), x.span), number(30)).expr(), span{x.low, 5})
	t := apply(plan.OpDiv, float(1), a.sum(number(1), a.mul(z, number(0.3275911))).expr())
	var series plan.Expr = float(1.061405429)
	for _, k := range []float64{-1.453152027, 1.421413741, -0.284496736, 0.254829592} {
		series = apply(plan.OpAdd, apply(plan.OpMul, series, t), float(k))
	}
	return a.mul(sized(apply(plan.OpMul, series, t), span{-8, 1}), a.decay(neg(a.mul(z, z))))
}

func (a arithmetic) softmax(scores []*value) []*value {
	top := greatest(scores...)
	out := make([]*value, len(scores))
	for j, x := range scores {
		out[j] = a.decay(a.sub(x, top))
	}
	total := sized(a.sum(out...).expr(), span{0, 24})
	for j, power := range out {
		out[j] = a.quotient(power, total)
	}
	return out
}

func (a arithmetic) reduce(f graph.ReduceFunc, run []*value) *value {
	switch {
	case f >= graph.ArgMax:
		return a.best(f, run)
	case len(run) == 1:
		return run[0]
	case f == graph.Sum && run[0].expr().Type().IsFloat():
		return a.sum(run...)
	case f == graph.Largest:
		return greatest(run...)
	}
	half := len(run) / 2
	return a.binary(f.Step(), a.reduce(f, run[:half]), a.reduce(f, run[half:]))
}

// best returns the position of the first greatest or least value.
func (a arithmetic) best(f graph.ReduceFunc, run []*value) *value {
	if len(run) == 1 {
		return constant(counting(1))
	}
	if len(run) == 2 {
		if f == graph.ArgMin {
			return cast(a.binary(graph.Less, run[1], run[0]), plan.Int64)
		}
		return cast(a.binary(graph.Less, run[0], run[1]), plan.Int64)
	}
	// The least of SQL passes over NaN, as the graph does unless it comes first.
	keys := make([]plan.Expr, len(run))
	for i, v := range run {
		if keys[i] = v.expr(); f == graph.ArgMax {
			keys[i] = negate(keys[i])
		}
	}
	lowest := apply(plan.OpLeast, keys...)
	position := &plan.Case{Else: whole(len(run) - 1), T: integer}
	for i, key := range keys[:len(keys)-1] {
		cond := test(plan.OpEq, key, lowest)
		if i == 0 && key.Type().IsFloat() {
			cond = test(plan.OpOr, cond, test(plan.OpIsNaN, key))
		}
		position.Whens = append(position.Whens, plan.When{Cond: cond, Then: whole(i)})
	}
	return lookUp(position, counting(len(run)-1), counting(len(run)))
}
