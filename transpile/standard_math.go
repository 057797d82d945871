package transpile

import (
	"math"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

func arithmeticRule(operator string) Rule {
	return func(u Use) (string, error) {
		return u.leftOperand() + " " + operator + " {1}", nil
	}
}

// leftOperand spells the first of two operands so that their result has 64 bits.
func (u Use) leftOperand() string {
	if mayBeNarrow(u.Args[1]) {
		return u.wide(0)
	}
	return "{0}"
}

// division builds Python's // and % from an engine's own, which truncate.
type division struct {
	// quotient is the truncated quotient of the integers $a and $b.
	quotient string
	// decimals returns the truncated quotient and the remainder of the decimals $a and $b.
	decimals func(u Use) (quotient, remainder string)
	// fmod is C's fmod of the doubles $a and $b. It sees only finite numbers with |a| >= |b| > 0 if finiteOnly is set.
	fmod       string
	finiteOnly bool
	// narrow rounds the double $x to a Float32.
	narrow func(u Use, x string) string
}

func (d division) rules() map[plan.Op]Rule {
	rule := func(u Use) (string, error) {
		if u.Args[0].Type().IsFloat() {
			return d.floats(u), nil
		}
		return d.exact(u), nil
	}
	return map[plan.Op]Rule{plan.OpFloorDiv: rule, plan.OpMod: rule}
}

func (d division) exact(u Use) string {
	quotient, remainder := d.quotient, "$a % $b"
	if u.Kind(0) == plan.Decimal {
		quotient, remainder = d.decimals(u)
	}
	divisor, adjust := "nullif({1}, 0)", remainder+" <> 0 AND ({0} < 0) <> ({1} < 0)"
	n, _ := u.Const(1).(int64)
	if n > 0 {
		divisor, adjust = "{1}", remainder+" < 0"
	}
	var template string
	switch {
	case u.Op == plan.OpFloorDiv:
		template = quotient + " - CASE WHEN " + adjust + " THEN 1 ELSE 0 END"
	case n > 0 && n <= math.MaxInt64/2:
		template = "($a % $b + $b) % $b"
	case u.Kind(0) != plan.Decimal: // the lowest integer's quotient by -1 overflows, even in %
		divisor = "CASE WHEN {1} = -1 THEN 1 ELSE " + divisor + " END"
		fallthrough
	default:
		template = remainder + " + CASE WHEN " + adjust + " THEN {1} ELSE 0 END"
	}
	template = fillIn(template, "$a", u.leftOperand(), "$b", divisor)
	if u.Kind(0) == plan.Decimal {
		return u.castTo(template, u.Result)
	}
	return template
}

// floats follows CPython's float_divmod, signed zeros included. Float32
// operands are widened, which is exact, and the result is rounded once.
func (d division) floats(u Use) string {
	a, b, remainder := "{0}", "{1}", d.fmod
	if u.Kind(0) == plan.Float32 {
		a, b = u.castTo(a, plan.Of(plan.Float64)), u.castTo(b, plan.Of(plan.Float64))
	}
	const signsDiffer = "($a < 0) <> ($b < 0)"
	// This has the sign of b. Spark would take a CASE between 0 and -0 for a constant.
	zero := u.double(0) + " / $b"
	template := "CASE WHEN $b = 0 THEN NULL"
	if d.finiteOnly {
		// Each test stands alone so that a constant operand prunes the arms after it.
		inf, nan := u.double(math.Inf(1)), u.double(math.NaN())
		template += " WHEN $a IS NULL OR $b IS NULL THEN NULL WHEN abs($a) >= " + inf + " OR $b = " + nan + " THEN " + nan
		small := " WHEN abs($b) = " + inf + " OR abs($a) < abs($b) THEN CASE WHEN " + signsDiffer
		if u.Op == plan.OpMod {
			template += " WHEN $a = 0 THEN " + zero + small + " THEN $a + $b ELSE $a END"
		} else {
			template += " WHEN $a = 0 THEN $a / $b" + small + " THEN -1 ELSE 0 END"
		}
	} else if u.Op == plan.OpFloorDiv {
		template += " WHEN $a = 0 THEN $a / $b"
	}
	if u.Op == plan.OpMod {
		template += " WHEN $r = 0 THEN " + zero + " WHEN " + signsDiffer + " THEN $r + $b ELSE $r END"
	} else {
		// The quotient is within a quarter of an integer, or else half-way, where CPython goes down.
		whole := "($a - $r) / $b - CASE WHEN $r <> 0 AND " + signsDiffer + " THEN 1 ELSE 0 END + " + u.double(0.24)
		template += " ELSE " + u.apply(plan.OpFloor, plan.Of(plan.Float64), "("+whole+")") + " END"
	}
	template = fillIn(fillIn(template, "$r", "("+remainder+")"), "$a", a, "$b", b)
	if u.Kind(0) == plan.Float32 {
		return d.narrow(u, template)
	}
	return template
}

// apply spells OpFloor or OpRaise, whose rules cannot fail, with a result of
// type t, on a template that needs no brackets.
func (u Use) apply(op plan.Op, t plan.Type, operand string) string {
	arg := &plan.Column{T: t}
	if op == plan.OpRaise {
		arg.T = plan.Of(plan.String)
	}
	template, _ := u.Dialect.Ops[op](Use{Dialect: u.Dialect, Op: op, Args: []plan.Expr{arg}, Result: t})
	return fillIn(template, "{{", "{{", "{0}", operand)
}

// roundFloat rounds as numpy does, given the engine's rint of $x.
func roundFloat(u Use, rint string, narrow func(Use, string) string) string {
	digits, _ := u.Const(1).(int64)
	x := "{0}"
	if u.Kind(0) == plan.Float32 {
		x = u.castTo(x, plan.Of(plan.Float64))
	}
	scale := math.Pow10(int(min(max(digits, -digits), 308)))
	var template string
	switch {
	case digits == 0:
		template = fillIn(rint, "$x", x)
	case digits > 0: // a number too large to scale has no fraction to lose
		template = "CASE WHEN abs(" + x + ") < " + u.double(1e308/scale) +
			" THEN " + fillIn(rint, "$x", x+" * "+u.double(scale)) + " / " + u.double(scale) + " ELSE " + x + " END"
	default:
		template = "CASE WHEN abs(" + x + ") < 1 THEN " + x + " * 0" +
			" ELSE " + fillIn(rint, "$x", x+" / "+u.double(scale)) + " * " + u.double(scale) + " END"
	}
	if u.Kind(0) == plan.Float32 {
		return narrow(u, template)
	}
	return template
}

// roundDigits returns the digits that an integer or a decimal is rounded to,
// and whether that can change it.
func roundDigits(u Use) (digits int64, changes bool) {
	digits, _ = u.Const(1).(int64)
	t := u.Args[0].Type()
	if t.Kind == plan.Decimal && t.Precision == 0 {
		return min(max(digits, -1000), 1000), true
	}
	return max(digits, -plan.MaxPrecision-1), digits < int64(t.Scale)
}
