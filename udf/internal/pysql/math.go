package pysql

import (
	"math"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/pylib"
	"github.com/kodiakframe/kodiak/udf/internal/syntax"
)

// The math module and powers, where the engine gives CPython's digits.

const domainError = "math domain error"

// ownFunctions are PostgreSQL's, which fail outside their domain. Python's checks
// come first, so the dialect's guards would only repeat them.
var ownFunctions = map[plan.Op]string{
	plan.OpSqrt: "sqrt", plan.OpLn: "ln", plan.OpSin: "sin", plan.OpCos: "cos", plan.OpTan: "tan",
	plan.OpAsin: "asin", plan.OpAcos: "acos",
}

// libm makes a call of a function that CPython takes from the C library. Other
// libraries, such as Java's, differ from that in the last digit.
func (b *builder) libm(op plan.Op, limit float64, args ...object) object {
	isDerived := op == plan.OpLog2 && b.target.Traits.PostgresMath
	if op != plan.OpSqrt && (!b.target.Traits.CMath || isDerived) {
		b.decline("%s on %s may differ from Python's in the last digit", op, b.target.Dialect)
	}
	sql := make([]plan.Expr, len(args))
	for i, arg := range args {
		sql[i] = arg.sql
	}
	if name := ownFunctions[op]; name != "" && b.target.Traits.PostgresMath {
		return float(b.risk(plan.OpNative, tFloat, slices.Insert(sql, 0, textSQL(name))...), limit)
	}
	return float(b.apply(op, tFloat, sql...), limit)
}

// below is x < bound, which NaN is not.
func (b *builder) below(x object, bound float64) plan.Expr {
	return b.relate(x.sql, syntax.Lt, floatSQL(bound))
}

var mathFunctions = map[string]struct {
	op    plan.Op
	limit float64
}{
	"sqrt": {plan.OpSqrt, unlimited}, "exp": {plan.OpExp, unlimited},
	"log": {plan.OpLn, unlimited}, "log2": {plan.OpLog2, unlimited}, "log10": {plan.OpLog10, unlimited},
	"sin": {plan.OpSin, 1}, "cos": {plan.OpCos, 1}, "tan": {plan.OpTan, 1e20}, "tanh": {plan.OpTanh, 1},
	"asin": {plan.OpAsin, 2}, "acos": {plan.OpAcos, 4}, "atan": {plan.OpAtan, 2},
}

// otherMathFunctions are those that callMath knows beside mathFunctions.
var otherMathFunctions = strings.Fields("atan2 pow floor ceil trunc fabs isnan isinf isfinite radians degrees")

func isMathFunction(name string) bool {
	return mathFunctions[name].op != "" || slices.Contains(otherMathFunctions, name)
}

// callMath calls a function of module math. It reports whether it knows that one.
func (b *builder) callMath(name string, args []object) (value, bool) {
	if !isMathFunction(name) {
		return nil, false
	}
	floats := make([]object, len(args))
	for i, arg := range args {
		if arg.kind == kindNone || arg.kind == kindStr {
			return b.raisef("TypeError", "must be real number, not %s", arg.kind), name != "trunc"
		} else if !arg.isNumber() {
			return nil, false
		}
		floats[i] = b.toFloat(arg)
	}
	switch {
	case len(args) == 2 && name == "log":
		x := b.elementary("log", floats[0])
		return b.operate(x, syntax.Div, b.elementary("log", floats[1])), true
	case len(args) == 2 && name == "atan2":
		return b.libm(plan.OpAtan2, 4, floats...).value(), true
	case len(args) == 2 && name == "pow":
		return b.pow(floats[0], floats[1], true), true
	case len(args) != 1:
		return nil, false
	}
	switch x := floats[0]; name {
	case "floor", "ceil", "trunc":
		return b.floatToInt(args[0], plan.Op(name)), true
	case "fabs":
		return b.abs(x), true
	case "isnan":
		return boolean(b.isNaN(x)).value(), true
	case "isinf":
		return boolean(b.isInf(x)).value(), true
	case "isfinite":
		return boolean(b.isFinite(x)).value(), true
	case "radians":
		return b.floatBinary(x, syntax.Mult, floatConst(constants["math.pi"]/180)), true
	case "degrees":
		return b.floatBinary(x, syntax.Mult, floatConst(180/constants["math.pi"])), true
	}
	if _, ok := mathFunctions[name]; !ok {
		return nil, false
	}
	return b.elementary(name, floats[0]), true
}

// largestExponent is the largest float whose exp is finite.
const largestExponent = 709.782712893384

func (b *builder) elementary(name string, x object) value {
	if c, ok := constant[float64](x.sql); ok && pylib.MathFunctions[name] != nil {
		if folded, err := pylib.MathFunctions[name](c); err == nil {
			return floatConst(folded).value()
		}
	}
	switch name {
	case "sqrt":
		b.raiseIf(b.below(x, 0), "ValueError", domainError)
	case "log", "log2", "log10":
		b.raiseIf(b.relate(x.sql, syntax.LtE, floatSQL(0)), "ValueError", domainError)
	case "sin", "cos", "tan":
		b.raiseIf(b.isInf(x), "ValueError", domainError)
	case "asin", "acos":
		b.raiseIf(b.compare(b.abs(x), syntax.Gt, floatConst(1).value()), "ValueError", domainError)
	case "exp":
		b.raiseIf(b.and(b.relate(x.sql, syntax.Gt, floatSQL(largestExponent)), b.isFinite(x)), "OverflowError", "math range error")
	}
	return b.libm(mathFunctions[name].op, mathFunctions[name].limit, x).value()
}

func (b *builder) power(x, y object) value { return b.pow(x, y, false) }

// pow is x ** y, or math.pow, which has other errors.
func (b *builder) pow(x, y object, ofMath bool) value {
	p, xConst := constant[float64](x.sql)
	q, yConst := constant[float64](y.sql)
	if xConst && yConst {
		if folded, err := pylib.MathPow(p, q); err == nil {
			return floatConst(folded).value()
		}
	}
	finite := func() plan.Expr { return b.and(b.isFinite(x), b.isFinite(y)) }
	fraction := truthSQL(q != math.Trunc(q))
	if !yConst {
		fraction = b.relate(y.sql, syntax.NotEq, b.apply(plan.OpFloor, tFloat, y.sql))
	}
	pole := b.and(b.and(b.relate(x.sql, syntax.Eq, floatSQL(0)), b.below(y, 0)), b.isFinite(y))
	imaginary := b.and(b.and(b.below(x, 0), fraction), finite())
	overflow := "(34, 'Numerical result out of range')"
	if ofMath {
		b.raiseIf(b.or(pole, imaginary), "ValueError", domainError)
		overflow = "math range error"
	} else {
		b.raiseIf(pole, "ZeroDivisionError", "0.0 cannot be raised to a negative power")
		b.giveUpIf(imaginary, "TypeError", "the power is a complex number")
	}
	limit := unlimited
	if yConst && q >= 0 {
		limit = math.Pow(max(x.limit, 1), q)
	}
	if yConst && q == 2 {
		return b.square(x, limit, overflow)
	}
	result := b.libm(plan.OpPow, limit, x, y)
	if !yConst || q < 0 || q > 1 {
		b.raiseIf(b.and(b.isInf(result), finite()), "OverflowError", overflow)
	}
	return result.value()
}

// square is pow(x, 2), which now and then differs from x * x in the last digit.
func (b *builder) square(x object, limit float64, overflow string) value {
	const root = 0x1p512 // of the first float that is too large
	if x.limit >= root {
		b.raiseIf(b.and(b.relate(b.abs(x)[0].sql, syntax.GtE, floatSQL(root)), b.isFinite(x)), "OverflowError", overflow)
	}
	if b.target.Traits.PostgresMath {
		return float(b.risk(plan.OpNative, tFloat, textSQL("power"), x.sql, floatSQL(2)), limit).value()
	}
	return b.libm(plan.OpPow, limit, x, floatConst(2)).value()
}

func (b *builder) abs(o object) value {
	if o.kind == kindFloat {
		if x, ok := constant[float64](o.sql); ok {
			return floatConst(math.Abs(x)).value()
		}
		o.sql = b.apply(plan.OpAbs, tFloat, o.sql)
		return o.value()
	}
	o = b.toInt(o)
	if n, ok := constant[int64](o.sql); ok && n != math.MinInt64 {
		return intConst(max(n, -n)).value()
	}
	return integer(b.record(plan.Apply(plan.OpAbs, tInt, o.sql), o.limit >= safeInts), o.limit).value()
}
