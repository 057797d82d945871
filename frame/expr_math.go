package frame

import "github.com/kodiakframe/kodiak/transpile/plan"

// Add gives the sum of numbers, joins text, moves a time by an interval, or
// adds two intervals. Integers are added as Int64, and overflow is an error.
// Decimals stay exact.
func (e Expr) Add(other any) Expr {
	return e.combine(other, func(s *scope, x, y plan.Expr) plan.Expr {
		switch a, b := x.Type(), y.Type(); {
		case a.Kind == plan.String && (b.Kind == plan.String || b.Kind == plan.Null):
			return s.concat([]plan.Expr{x, y})
		case a.Kind == plan.Interval && b.IsTemporal():
			return s.shift(y, x, 1)
		case a.IsTemporal() || a.Kind == plan.Interval:
			return s.shift(x, y, 1)
		}
		return s.arithmetic(plan.OpAdd, "Add", x, y)
	})
}

// Sub gives the difference of numbers, moves a time back by an interval, or
// gives the interval between two times.
func (e Expr) Sub(other any) Expr {
	return e.combine(other, func(s *scope, x, y plan.Expr) plan.Expr {
		switch a, b := x.Type(), y.Type(); {
		case a.IsTemporal() && (b.IsTemporal() || b.Kind == plan.String):
			return s.between(x, y)
		case a.IsTemporal() || a.Kind == plan.Interval:
			return s.shift(x, y, -1)
		}
		return s.arithmetic(plan.OpSub, "Sub", x, y)
	})
}

// Mul gives the product.
func (e Expr) Mul(other any) Expr { return e.binary(plan.OpMul, "Mul", other) }

// Div is true division, and gives a Float64. By zero it gives NULL.
func (e Expr) Div(other any) Expr { return e.floatFunc(plan.OpDiv, "Div", other) }

// FloorDiv divides and rounds down, as Python's // does. By zero it gives NULL.
func (e Expr) FloorDiv(other any) Expr { return e.binary(plan.OpFloorDiv, "FloorDiv", other) }

// Mod gives the remainder with the divisor's sign, as Python's % does. By zero it gives NULL.
func (e Expr) Mod(other any) Expr { return e.binary(plan.OpMod, "Mod", other) }

func (e Expr) binary(op plan.Op, what string, other any) Expr {
	return e.combine(other, func(s *scope, x, y plan.Expr) plan.Expr { return s.arithmetic(op, what, x, y) })
}

func (s *scope) arithmetic(op plan.Op, what string, x, y plan.Expr) plan.Expr {
	number(what, x)
	number(what, y)
	args, _ := s.adaptAll([]plan.Expr{x, y})
	x, y = args[0], args[1]
	t := commonOf(what, args)
	switch {
	case t.IsInteger() || t.Kind == plan.Null:
		t = intType
	case t.Kind == plan.Decimal && !isNullConst(x) && !isNullConst(y):
		a, b := asDecimal(x.Type()), asDecimal(y.Type())
		return plan.Apply(op, decimalResult(op, a, b), convert(x, a), convert(y, b))
	}
	return plan.Apply(op, t, convert(x, t), convert(y, t))
}

func decimalResult(op plan.Op, a, b Type) Type {
	switch op {
	case plan.OpMul:
		return decimalWith(wholeDigits(a)+wholeDigits(b), a.Scale+b.Scale, a, b)
	case plan.OpFloorDiv:
		return decimalWith(wholeDigits(a)+b.Scale+1, 0, a, b)
	}
	return decimalWith(max(wholeDigits(a), wholeDigits(b))+1, max(a.Scale, b.Scale), a, b)
}

func (e Expr) unary(op plan.Op, what string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		x = number(what, x)
		return plan.Apply(op, x.Type().Plain(), x)
	})
}

// Neg changes the sign.
func (e Expr) Neg() Expr { return e.unary(plan.OpNeg, "Neg") }

// Abs drops the sign.
func (e Expr) Abs() Expr { return e.unary(plan.OpAbs, "Abs") }

// Sign gives -1, 0 or 1.
func (e Expr) Sign() Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		x = number("Sign", x)
		if x.Type().Kind == plan.Decimal {
			return convert(plan.Apply(plan.OpSign, floatType, convert(x, floatType)), intType)
		}
		return plan.Apply(plan.OpSign, x.Type().Plain(), x)
	})
}

func (e Expr) whole(op plan.Op, what string) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		switch x = number(what, x); x.Type().Kind {
		case plan.Int64:
			return x
		case plan.Decimal:
			return plan.Apply(op, decimalWith(wholeDigits(x.Type())+1, 0, x.Type()), x)
		}
		return plan.Apply(op, floatType, convert(x, floatType))
	})
}

// Floor rounds down to a whole number.
func (e Expr) Floor() Expr { return e.whole(plan.OpFloor, "Floor") }

// Ceil rounds up to a whole number.
func (e Expr) Ceil() Expr { return e.whole(plan.OpCeil, "Ceil") }

// Round rounds half to even, to a whole number or to the given digits after
// the point. Negative digits round to tens, hundreds and so on.
func (e Expr) Round(digits ...int) Expr {
	const mostDigits = 38
	places, count := 0, len(digits)
	if count > 0 {
		places = digits[0]
	}
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr {
		if count > 1 || places > mostDigits || places < -mostDigits {
			fail("Round takes one count of digits, from -%d to %[1]d", mostDigits)
		}
		x = number("Round", x)
		t := x.Type().Plain()
		switch {
		case t.IsFloat():
			x, t = convert(x, floatType), floatType
		case places >= t.Scale && (t.IsInteger() || t.Precision > 0):
			return x
		case t.Precision > 0:
			// 9.99 may become 10.0, so it needs room first.
			wide := decimalWith(wholeDigits(t)+1, t.Scale, t)
			rounded := plan.Apply(plan.OpRound, wide, convert(x, wide), intConst(int64(places)))
			return convert(rounded, decimalWith(wholeDigits(wide), max(places, 0), t))
		}
		return plan.Apply(plan.OpRound, t, x, intConst(int64(places)))
	})
}

func (e Expr) floatFunc(op plan.Op, what string, others ...any) Expr {
	return variadic(what, append([]any{e}, others...), func(_ *scope, args []plan.Expr) plan.Expr {
		for i, x := range args {
			args[i] = asFloat(what, x)
		}
		return plan.Apply(op, floatType, args...)
	})
}

func asFloat(what string, x plan.Expr) plan.Expr {
	number(what, x)
	return convert(x, floatType)
}

// Pow raises e to a power. Like the other functions of real numbers it gives a
// Float64, with NaN outside its domain and an infinity out of range.
func (e Expr) Pow(exponent any) Expr { return e.floatFunc(plan.OpPow, "Pow", exponent) }

// Sqrt gives the square root.
func (e Expr) Sqrt() Expr { return e.floatFunc(plan.OpSqrt, "Sqrt") }

// Exp gives the exponential.
func (e Expr) Exp() Expr { return e.floatFunc(plan.OpExp, "Exp") }

// Log gives the natural logarithm.
func (e Expr) Log() Expr { return e.floatFunc(plan.OpLn, "Log") }

// Log2 gives the logarithm to base 2.
func (e Expr) Log2() Expr { return e.floatFunc(plan.OpLog2, "Log2") }

// Log10 gives the logarithm to base 10.
func (e Expr) Log10() Expr { return e.floatFunc(plan.OpLog10, "Log10") }

// Sin gives the sine of radians.
func (e Expr) Sin() Expr { return e.floatFunc(plan.OpSin, "Sin") }

// Cos gives the cosine of radians.
func (e Expr) Cos() Expr { return e.floatFunc(plan.OpCos, "Cos") }

// Tan gives the tangent of radians.
func (e Expr) Tan() Expr { return e.floatFunc(plan.OpTan, "Tan") }

// Asin gives the arcsine.
func (e Expr) Asin() Expr { return e.floatFunc(plan.OpAsin, "Asin") }

// Acos gives the arccosine.
func (e Expr) Acos() Expr { return e.floatFunc(plan.OpAcos, "Acos") }

// Atan gives the arctangent.
func (e Expr) Atan() Expr { return e.floatFunc(plan.OpAtan, "Atan") }

// Atan2 gives the angle of the point (x, e).
func (e Expr) Atan2(x any) Expr { return e.floatFunc(plan.OpAtan2, "Atan2", x) }

// Tanh gives the hyperbolic tangent.
func (e Expr) Tanh() Expr { return e.floatFunc(plan.OpTanh, "Tanh") }

// IsNaN is true where e is NaN.
func (e Expr) IsNaN() Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr { return test(plan.OpIsNaN, asFloat("IsNaN", x)) })
}
