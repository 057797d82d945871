package pysql

import (
	"cmp"
	"math"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// Comparisons, with Python's rules for NaN and for mixed ints and floats.

var comparisons = map[syntax.Operator]struct {
	op                   plan.Op
	less, equal, greater bool
}{
	syntax.Eq: {plan.OpEq, false, true, false}, syntax.NotEq: {plan.OpNe, true, false, true},
	syntax.Lt: {plan.OpLt, true, false, false}, syntax.LtE: {plan.OpLe, true, true, false},
	syntax.Gt: {plan.OpGt, false, false, true}, syntax.GtE: {plan.OpGe, false, true, true},
}

var negations = map[syntax.Operator]syntax.Operator{syntax.IsNot: syntax.Is, syntax.NotIn: syntax.In, syntax.NotEq: syntax.Eq}

// relate is SQL's comparison, in which NaN equals itself and is above every number.
func (b *builder) relate(x plan.Expr, op syntax.Operator, y plan.Expr) plan.Expr {
	c := comparisons[op]
	order, ok := orderOf[int64](x, y)
	if !ok {
		order, ok = orderOf[string](x, y)
	}
	if !ok {
		order, ok = orderOf[float64](x, y)
	}
	if ok {
		return truthSQL([]bool{c.less, c.equal, c.greater}[order+1])
	}
	return b.apply(c.op, tBool, x, y)
}

func orderOf[T cmp.Ordered](x, y plan.Expr) (int, bool) {
	p, isConst := constant[T](x)
	q, bothConst := constant[T](y)
	isNaN := func(v T) bool { f, ok := any(v).(float64); return ok && math.IsNaN(f) }
	return cmp.Compare(p, q), isConst && bothConst && !isNaN(p) && !isNaN(q)
}

// compare is Python's comparison.
func (b *builder) compare(x value, op syntax.Operator, y value) plan.Expr {
	if positive, ok := negations[op]; ok {
		return b.not(b.compare(x, positive, y))
	}
	return b.condition(x, func(x object) plan.Expr {
		return b.condition(y, func(y object) plan.Expr { return b.compareObjects(x, op, y) })
	})
}

func (b *builder) compareObjects(x object, op syntax.Operator, y object) plan.Expr {
	hasNone := x.kind == kindNone || y.kind == kindNone
	switch {
	case op == syntax.In:
		return b.contains(y, x)
	case x.kind == kindGlobal || y.kind == kindGlobal:
	case hasNone && (op == syntax.Is || op == syntax.Eq):
		return truthSQL(x.kind == y.kind)
	case op == syntax.Is && (x.kind == kindBool) != (y.kind == kindBool):
		return no
	case op == syntax.Is && x.kind != kindBool:
	case op == syntax.Is:
		return b.compareObjects(x, syntax.Eq, y)
	case x.isInt() && y.isInt():
		return b.relate(b.toInt(x).sql, op, b.toInt(y).sql)
	case x.isNumber() && y.isNumber():
		return b.compareNumbers(x, op, y)
	case x.kind == y.kind && x.sql != nil && x.kind != kindColumn:
		return b.relate(x.sql, op, y.sql)
	case x.isSequence() && x.kind == y.kind && op == syntax.Eq:
		cond := truthSQL(len(x.items) == len(y.items))
		for i := 0; i < len(x.items) && cond != no; i++ {
			cond = b.and(cond, b.sameItem(x.items[i], y.items[i]))
		}
		return cond
	case x.isPlain() && y.isPlain() && op == syntax.Eq:
		return no
	case x.isPlain() && y.isPlain():
		b.raisef("TypeError", "'%s' not supported between instances of '%s' and '%s'", op, x.kind, y.kind)
		return no
	}
	b.decline("%s %s %s is not translated", x.kind, op, y.kind)
	return nil
}

// isPlain reports whether Python's answer for mixing o with another such type is simple.
func (o object) isPlain() bool { return o.isNumber() || o.kind == kindStr || o.kind == kindNone }

// sameItem is equality inside a container, where a NaN equals just the same NaN object.
func (b *builder) sameItem(x, y value) plan.Expr {
	mayBeNaN := func(v value) (may bool) {
		for _, w := range v {
			may = may || w.kind == kindFloat && !w.notNaN
		}
		return may
	}
	if mayBeNaN(x) && mayBeNaN(y) {
		b.decline("comparing floats inside a container is not translated")
	}
	return b.compare(x, syntax.Eq, y)
}

func (b *builder) compareNumbers(x object, op syntax.Operator, y object) plan.Expr {
	p, q := b.toFloat(x), b.toFloat(y)
	cond := b.relate(p.sql, op, q.sql)
	if x.kind != y.kind && min(x.limit, y.limit) >= exactInts {
		// A large int may round to the float that it is compared with.
		whole := func(o object) plan.Expr {
			if o.isInt() {
				return o.sql
			}
			return b.risk(plan.OpCast, tInt, o.sql)
		}
		tie := b.relate(p.sql, syntax.Eq, q.sql)
		cond = b.truth(b.branch(tie, func() value {
			f, c := x, comparisons[op]
			above := c.greater
			if x.isInt() {
				f, above = y, c.less
			}
			return b.branch(b.relate(f.sql, syntax.Eq, floatSQL(1<<63)), boolean(truthSQL(above)).value,
				func() value { return boolean(b.relate(whole(x), op, whole(y))).value() })
		}, boolean(cond).value))
	}
	// Only a NaN on the greater side can make SQL's answer true.
	switch {
	case op == syntax.Eq && (p.notNaN || q.notNaN):
		return cond
	case op == syntax.Lt || op == syntax.LtE:
		p = q
	}
	return b.and(cond, b.not(b.isNaN(p)))
}

func (b *builder) isNaN(o object) plan.Expr {
	if x, ok := constant[float64](o.sql); ok || o.notNaN {
		return truthSQL(math.IsNaN(x))
	}
	return b.apply(plan.OpIsNaN, tBool, o.sql)
}

func (b *builder) isInf(o object) plan.Expr {
	if x, ok := constant[float64](o.sql); ok || o.limit < math.MaxFloat64/2 {
		return truthSQL(math.IsInf(x, 0))
	}
	e := unscaled(o.sql)
	if b.infinite[e] == nil || b.fallible(e) {
		b.infinite[e] = b.relate(b.apply(plan.OpAbs, tFloat, e), syntax.Eq, floatSQL(unlimited))
	}
	return b.infinite[e]
}

// unscaled strips from e the steps by a constant that neither make nor remove an infinity.
func unscaled(e plan.Expr) plan.Expr {
	for {
		f, ok := e.(*plan.Func)
		if !ok || len(f.Args) != 2 {
			return e
		}
		c, isConst := constant[float64](f.Args[1])
		c = math.Abs(c)
		shifts := (f.Op == plan.OpAdd || f.Op == plan.OpSub) && c < 1e200
		scalesDown := f.Op == plan.OpMul && c > 0 && c <= 1
		dividesDown := f.Op == plan.OpDiv && c >= 1 && c < unlimited
		if !isConst || !shifts && !scalesDown && !dividesDown {
			return e
		}
		e = f.Args[0]
	}
}

func (b *builder) isFinite(o object) plan.Expr {
	if _, isConst := o.sql.(*plan.Literal); isConst || o.limit < math.MaxFloat64/2 {
		return b.and(b.not(b.isNaN(o)), b.not(b.isInf(o)))
	}
	return b.relate(b.apply(plan.OpAbs, tFloat, o.sql), syntax.Lt, floatSQL(unlimited))
}
