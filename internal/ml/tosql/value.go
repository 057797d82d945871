package tosql

import (
	"math"
	"strconv"
	"sync"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var (
	double  = plan.Of(plan.Float64)
	single  = plan.Of(plan.Float32)
	integer = plan.Of(plan.Int64)
	boolean = plan.Of(plan.Bool)
)

// value is one column of a graph, with what is known of it.
type value struct {
	// expr gives the same node each time: a Float64, an Int64, a Bool or text.
	expr func() plan.Expr
	span
	narrowed bool // float32 holds it exactly

	// unscaled times factor is the value, if unscaled is set. A weight can take the factor in.
	unscaled *value
	factor   float64

	// At most one of these is set.
	known *graph.Node // a constant
	table *keyed
	ramp  *ramp
}

// span bounds a float's size when it is finite and not zero: 2^low <= |x| <= 2^high.
type span struct{ low, high int }

var (
	anySingle  = span{-149, 128}
	anyDouble  = span{-1074, 1024}
	anyInteger = span{0, 63}
)

func spanOf(xs ...float64) span {
	var s span
	for _, x := range xs {
		if x != 0 && !math.IsNaN(x) && !math.IsInf(x, 0) {
			s = s.union(span{math.Ilogb(x), math.Ilogb(x) + 1})
		}
	}
	return s
}

func (s span) union(t span) span { return span{min(s.low, t.low), max(s.high, t.high)} }

func (s span) times(t span) span { return span{s.low + t.low, s.high + t.high} }

func (s span) inverse() span { return span{-s.high, -s.low} }

func (s span) within(t span) bool { return s.low >= t.low && s.high <= t.high }

func (s span) limited(t span) span { return span{max(s.low, t.low), min(s.high, t.high)} }

func sized(e plan.Expr, s span) *value {
	return &value{expr: func() plan.Expr { return e }, span: s.limited(anyDouble)}
}

// opaque returns a value of which nothing is known.
func opaque(e plan.Expr) *value { return sized(e, anyDouble) }

func constant(n *graph.Node) *value {
	v := sized(literal(n, 0), spanOf(n.Constant().Floats...))
	v.known, v.narrowed = n, n.Kind == plan.Float32
	return v
}

func number(x float64) *value { return constant(graph.Numbers(plan.Float64, x)) }

// literal returns column c of a constant.
func literal(n *graph.Node, c int) *plan.Literal {
	switch values := n.Constant(); n.Kind {
	case plan.String:
		return plan.Const(plan.String, values.Strings[c])
	case plan.Int64:
		return plan.Const(plan.Int64, values.Ints[c])
	case plan.Bool:
		return plan.Const(plan.Bool, values.Ints[c] != 0)
	default:
		return float(values.Floats[c])
	}
}

func float(x float64) *plan.Literal { return plan.Const(plan.Float64, x) }

func whole(n int) *plan.Literal { return plan.Const(plan.Int64, int64(n)) }

// brief returns the shortest decimal that rounds to the same float32 as x, if x
// is one. It halves the text of a weight, and errs by less than float32 would.
func brief(x float64) float64 {
	if float64(float32(x)) != x {
		return x
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', -1, 32), 64)
	return short
}

func test(op plan.Op, args ...plan.Expr) plan.Expr { return plan.Apply(op, boolean, args...) }

// apply returns an operation whose result has the type of its first argument.
func apply(op plan.Op, args ...plan.Expr) plan.Expr { return plan.Apply(op, args[0].Type(), args...) }

func negate(e plan.Expr) plan.Expr {
	if lit, ok := e.(*plan.Literal); ok && lit.T.IsFloat() && lit.Value != nil {
		return &plan.Literal{Value: -lit.Value.(float64), T: lit.T}
	}
	return apply(plan.OpNeg, e)
}

func anyOf(conds []plan.Expr) plan.Expr {
	switch len(conds) {
	case 0:
		return plan.Const(plan.Bool, false)
	case 1:
		return conds[0]
	}
	return test(plan.OpOr, conds...)
}

func isAmong(e plan.Expr, keys []plan.Expr) plan.Expr {
	switch {
	case len(keys) == 0:
		return plan.Const(plan.Bool, false)
	case len(keys) > 1:
		return test(plan.OpIn, append([]plan.Expr{e}, keys...)...)
	case keys[0].(*plan.Literal).Value == true:
		return e
	}
	return test(plan.OpEq, e, keys[0])
}

// narrow returns v rounded to float32.
func (v *value) narrow() *value {
	switch {
	case v.narrowed:
		return v
	case v.known != nil || v.table != nil:
		return v.folded(func(n *graph.Node) *graph.Node { return graph.Convert(n, plan.Float32) })
	}
	return &value{
		expr:     sync.OnceValue(func() plan.Expr { return plan.Convert(plan.Convert(v.expr(), single), double) }),
		span:     v.limited(anySingle),
		narrowed: true,
		ramp:     v.ramp.then(func(x float64) float64 { return float64(float32(x)) }),
	}
}

// as returns v's expression in the given kind.
func (v *value) as(kind plan.Kind) plan.Expr {
	if f, ok := v.expr().(*plan.Func); ok && f.Op == plan.OpCast && f.Args[0].Type().Kind == kind && kind == plan.Float32 {
		return f.Args[0]
	}
	return plan.Convert(v.expr(), plan.Of(kind))
}

// read returns a feature as [graph.Read] gives it.
func read(feature plan.Expr, kind plan.Kind, strict bool) *value {
	from := feature.Type()
	var v *value
	var missing plan.Expr
	switch kind {
	case plan.String:
		return opaque(feature)
	case plan.Bool:
		v, missing = opaque(test(plan.OpNe, plan.Convert(feature, double), float(0))), plan.Const(plan.Bool, false)
	case plan.Int64:
		v, missing = opaque(plan.Convert(feature, integer)), whole(0)
		v.ramp = &ramp{feature: feature, at: func(x float64) float64 { return x }}
	default:
		v, missing = opaque(plan.Convert(feature, double)), float(math.NaN())
		v.ramp = &ramp{feature: feature, at: func(x float64) float64 { return x }, missing: math.NaN()}
		if from.IsInteger() {
			v.span = anyInteger
		} else if from.Kind == plan.Float32 {
			v.span = anySingle
		}
		v.narrowed = from.Kind == plan.Float32 || from.Kind == plan.Int8 || from.Kind == plan.Int16
	}
	if !strict {
		filled := apply(plan.OpCoalesce, v.expr(), missing)
		v.expr = func() plan.Expr { return filled }
	}
	if kind == plan.Float32 {
		return v.narrow()
	}
	return v
}

func cast(v *value, kind plan.Kind) *value {
	if v.known != nil || v.table != nil {
		return v.folded(func(n *graph.Node) *graph.Node { return graph.Convert(n, kind) })
	}
	e := v.expr()
	switch from := e.Type(); {
	case from.Kind == plan.Bool:
		return lookUp(e, graph.Numbers(plan.Bool, 1), graph.Numbers(kind, 1, 0))
	case kind == plan.Bool:
		return opaque(test(plan.OpNe, e, plan.Convert(whole(0), from)))
	case kind == plan.Int64:
		fits := test(plan.OpLt, apply(plan.OpAbs, e), float(1<<63))
		return opaque(plan.If(fits, plan.Convert(e, integer), plan.Const(plan.Int64, int64(math.MinInt64))))
	case from.Kind == plan.Int64:
		r := v.ramp
		v = sized(plan.Convert(e, double), anyInteger)
		v.ramp = r
	}
	if kind == plan.Float32 {
		return v.narrow()
	}
	return v
}

func choose(cond, a, b *value) *value {
	switch {
	case cond.known != nil && cond.known.Constant().Ints[0] != 0:
		return a
	case cond.known != nil:
		return b
	case a.known != nil && b.known != nil:
		return lookUp(cond.expr(), graph.Numbers(plan.Bool, 1), graph.Concat(a.known, b.known))
	}
	v := sized(plan.If(cond.expr(), a.expr(), b.expr()), a.union(b.span))
	v.narrowed = a.narrowed && b.narrowed
	return v
}

func impute(v *value, with float64) *value {
	if v.known != nil || v.table != nil {
		return v.folded(func(n *graph.Node) *graph.Node {
			return graph.Choose(graph.Map(graph.Unary{Func: graph.IsNaN}, n), graph.Numbers(n.Kind, with), n)
		})
	}
	filled := choose(opaque(test(plan.OpIsNaN, v.expr())), number(with), v)
	filled.narrowed = v.narrowed && float64(float32(with)) == with
	if r := v.ramp; r != nil && math.IsNaN(r.missing) {
		filled.ramp = &ramp{feature: r.feature, at: r.at, missing: with}
	}
	return filled
}
