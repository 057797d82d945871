package enginetest

import (
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

var orderedDomains = []domain{edgeBools, edgeInts, edgeFloats, edgeFloats32, edgeMoney, edgeTexts, edgeBytes, edgeDates, edgeClocks, edgeInstants}

func withoutNulls(values []any) []any {
	return slices.DeleteFunc(slices.Clone(values), func(v any) bool { return v == nil })
}

// extreme returns the lowest of the values that are not NULL, or the highest if sign is -1.
func extreme(sign int) func([]any) any {
	return func(values []any) any {
		if values = withoutNulls(values); len(values) == 0 {
			return nil
		}
		return slices.MinFunc(values, func(a, b any) int { return sign * compareValues(a, b) })
	}
}

func logicCases() []opCase {
	// decisive is the value of one operand that settles a three-valued AND or OR.
	junction := func(decisive bool) func([]any) any {
		return func(a []any) any {
			if slices.Contains(a, any(decisive)) {
				return decisive
			} else if slices.Contains(a, nil) {
				return nil
			}
			return !decisive
		}
	}
	compared := func(op plan.Op, holds func(int) bool, a, b domain) scalar {
		return fn(op, tBool, func(a []any) any { return holds(compareValues(a[0], a[1])) }, a, b)
	}
	var cases []opCase
	list := []scalar{
		fn(plan.OpAnd, tBool, junction(false), edgeBools, edgeBools, edgeBools).withNulls(),
		fn(plan.OpOr, tBool, junction(true), edgeBools, edgeBools, edgeBools).withNulls(),
		fn(plan.OpNot, tBool, func(a []any) any { return a[0] == false }, edgeBools),
		compared(plan.OpLt, func(c int) bool { return c < 0 }, domainOf[int64](plan.Of(plan.Int8), -128, 1, 127), edgeInts),
		compared(plan.OpEq, func(c int) bool { return c == 0 }, edgeMoney, decimals(plan.DecimalOf(20, 5), "2.5", "2.50001")),
		fn(plan.OpLeast, tText, extreme(1), edgeTexts),
	}
	for _, d := range orderedDomains {
		list = append(list,
			compared(plan.OpEq, func(c int) bool { return c == 0 }, d, d),
			compared(plan.OpLt, func(c int) bool { return c < 0 }, d, d),
			fn(plan.OpLeast, d.t, extreme(1), d, d).withNulls().within(anyZero))
	}
	for _, d := range []domain{edgeFloats, edgeTexts} {
		list = append(list,
			compared(plan.OpNe, func(c int) bool { return c != 0 }, d, d),
			compared(plan.OpLe, func(c int) bool { return c <= 0 }, d, d),
			compared(plan.OpGt, func(c int) bool { return c > 0 }, d, d),
			compared(plan.OpGe, func(c int) bool { return c >= 0 }, d, d),
			compared(plan.OpSame, func(c int) bool { return c == 0 }, d, d).withNulls(),
			fn(plan.OpGreatest, d.t, extreme(-1), d, d).withNulls().within(anyZero),
			fn(plan.OpIsNull, tBool, func(a []any) any { return a[0] == nil }, d).withNulls(),
			fn(plan.OpNotNull, tBool, func(a []any) any { return a[0] != nil }, d).withNulls(),
			fn(plan.OpCoalesce, d.t, func(a []any) any { return append(withoutNulls(a), nil)[0] }, d, d).withNulls())
	}
	spans := domainOf(tSpan, plan.Span{Months: 1}, plan.Span{Days: 30}, plan.Span{Days: 31}, plan.Span{Days: 1, Micros: -1}, plan.Span{Micros: 86399999999})
	for _, d := range []domain{spans, intLists, textLists} {
		list = append(list,
			compared(plan.OpEq, func(c int) bool { return c == 0 }, d, d),
			compared(plan.OpLt, func(c int) bool { return c < 0 }, d, d))
	}
	for _, d := range []domain{edgeInts, edgeFloats, edgeTexts} { // engines turn a long list into a set
		among, args := d.values[1:], []domain{d}
		for _, v := range among {
			args = append(args, fixed(d.t, v))
		}
		cases = append(cases, opCase{"in " + d.t.String() + " many", plan.OpIn, fn(plan.OpIn, tBool, func(a []any) any {
			return slices.ContainsFunc(among, func(v any) bool { return compareValues(a[0], v) == 0 })
		}, args...).run})
	}
	for _, d := range []domain{ints(1, 1<<40), floats(0, minusZero, nan), texts("a", "A", "")} {
		list = append(list, fn(plan.OpIn, tBool, func(a []any) any {
			if a[0] != nil && (compareValues(a[0], a[1]) == 0 || compareValues(a[0], a[2]) == 0) {
				return true
			} else if slices.Contains(a, nil) {
				return nil
			}
			return false
		}, d, d, d).withNulls())
	}
	return append(cases, scalarCases(list...)...)
}

func onExact(op plan.Op, result plan.Type, f func(a, b decimal.Decimal) any, args ...domain) scalar {
	return fn(op, result, func(a []any) any {
		answer := f(exact(a[0]), exact(a[len(a)-1]))
		if x, ok := answer.(decimal.Decimal); ok {
			return fitted(x, result)
		}
		return answer
	}, args...)
}

// onFloats rounds to Float32 where that is the first argument's type.
func onFloats(op plan.Op, f func(a, b float64) any, args ...domain) scalar {
	return fn(op, args[0].t, func(a []any) any {
		second, _ := a[len(a)-1].(float64)
		answer := f(a[0].(float64), second)
		if x, ok := answer.(float64); ok && args[0].t.Kind == plan.Float32 {
			return float64(float32(x))
		}
		return answer
	}, args...)
}

func exactDivMod(a, b decimal.Decimal) (quotient, remainder any) {
	if b.IsZero() {
		return nil, nil
	}
	q, r := a.QuoRem(b, 0)
	if !r.IsZero() && r.Sign() != b.Sign() {
		return q.Sub(decimal.New(1, 0)), r.Add(b)
	}
	return q, r
}

// floatDivMod is Python's divmod.
func floatDivMod(a, b float64) (quotient, remainder any) {
	if b == 0 {
		return nil, nil
	}
	r := math.Mod(a, b)
	q := (a - r) / b
	if r == 0 {
		r = math.Copysign(0, b)
	} else if b < 0 != (r < 0) {
		q, r = q-1, r+b
	}
	whole := math.Floor(q)
	switch {
	case q == 0:
		whole = math.Copysign(0, a/b)
	case q-whole > 0.5:
		whole++
	case math.IsInf(q, 0):
		return unchecked{}, r
	}
	return whole, r
}

func arithmeticCases() []opCase {
	type dec = decimal.Decimal
	wide := decimals(plan.DecimalOf(30, 4), "0", "3", "-0.0007", "12345678901234567890123456.7891")
	quotient := func(a, b dec) any { q, _ := exactDivMod(a, b); return q }
	remainder := func(a, b dec) any { _, r := exactDivMod(a, b); return r }
	bits := func(op plan.Op, f func(a, b int64) int64) scalar {
		return fn(op, tInt, func(a []any) any { return f(a[0].(int64), a[1].(int64)) }, edgeInts, edgeInts)
	}
	list := []scalar{
		bits(plan.OpBitAnd, func(a, b int64) int64 { return a & b }),
		bits(plan.OpBitOr, func(a, b int64) int64 { return a | b }),
		bits(plan.OpBitXor, func(a, b int64) int64 { return a ^ b }),
		onExact(plan.OpFloorDiv, plan.DecimalOf(38, 0), quotient, wide, edgeMoney),
		onExact(plan.OpMod, plan.DecimalOf(30, 4), remainder, wide, edgeMoney),
		onExact(plan.OpMul, plan.DecimalOf(38, 6), func(a, b dec) any { return a.Mul(b) }, wide, edgeMoney),
		onExact(plan.OpMul, plan.DecimalOf(30, 4), func(a, b dec) any { return a.Mul(b) },
			decimals(tMoney, "9999999999999.99"), decimals(tMoney, "-9999999999999.99")).named("large"),
		onExact(plan.OpMul, plan.DecimalOf(36, 8), func(a, b dec) any { return a.Mul(b) },
			decimals(plan.DecimalOf(18, 4), "123456789.0123"), decimals(plan.DecimalOf(18, 4), "-99999999999999.9999")),
		onFloats(plan.OpMul, func(a, b float64) any { return a * b }, floats(1e-300), floats(1e-300)).named("underflow"),
	}
	for _, d := range []domain{edgeInts, edgeMoney} {
		sum, product, whole := tInt, tInt, tInt
		if d.t.Kind == plan.Decimal {
			sum, product, whole = plan.DecimalOf(16, 2), plan.DecimalOf(30, 4), plan.DecimalOf(18, 0)
			list = append(list,
				onExact(plan.OpFloor, whole, func(a, _ dec) any { return a.Floor() }, d),
				onExact(plan.OpCeil, whole, func(a, _ dec) any { return a.Ceil() }, d),
				onExact(plan.OpTrunc, whole, func(a, _ dec) any { return a.Truncate(0) }, d))
		}
		list = append(list,
			onExact(plan.OpAdd, sum, func(a, b dec) any { return a.Add(b) }, d, d),
			onExact(plan.OpSub, sum, func(a, b dec) any { return a.Sub(b) }, d, d),
			onExact(plan.OpMul, product, func(a, b dec) any { return a.Mul(b) }, d, d),
			onExact(plan.OpFloorDiv, whole, quotient, d, d),
			onExact(plan.OpMod, d.t, remainder, d, d),
			onExact(plan.OpNeg, d.t, func(a, _ dec) any { return a.Neg() }, d),
			onExact(plan.OpAbs, d.t, func(a, _ dec) any { return a.Abs() }, d),
			onExact(plan.OpSign, d.t, func(a, _ dec) any { return decimal.New(int64(a.Sign()), 0) }, d))
	}
	for _, d := range []domain{edgeFloats, edgeFloats32} {
		// inRange leaves out overflow and underflow, which an engine may make errors.
		inRange := func(x, a, b float64) any {
			ordinary := a != 0 && b != 0 && !math.IsInf(a, 0) && !math.IsInf(b, 0)
			underflows := x == 0 && (a*b == 0 || a/b == 0)
			if ordinary && (underflows || math.IsInf(x, 0)) {
				return unchecked{}
			}
			return x
		}
		list = append(list,
			onFloats(plan.OpAdd, func(a, b float64) any { return inRange(a+b, a, b) }, d, d),
			onFloats(plan.OpSub, func(a, b float64) any { return inRange(a-b, a, b) }, d, d),
			onFloats(plan.OpMul, func(a, b float64) any { return inRange(a*b, a, b) }, d, d),
			onFloats(plan.OpDiv, func(a, b float64) any {
				if b == 0 {
					return nil
				}
				return inRange(a/b, a, b)
			}, d, d),
			onFloats(plan.OpFloorDiv, func(a, b float64) any { q, _ := floatDivMod(a, b); return q }, d, d),
			onFloats(plan.OpMod, func(a, b float64) any { _, r := floatDivMod(a, b); return r }, d, d),
			onFloats(plan.OpNeg, func(a, _ float64) any { return -a }, d),
			onFloats(plan.OpAbs, func(a, _ float64) any { return math.Abs(a) }, d),
			onFloats(plan.OpSign, func(a, _ float64) any { return max(-1, min(1, a*0x1p1023*0x1p100)) }, d).within(anyZero),
			fn(plan.OpIsNaN, tBool, func(a []any) any { return math.IsNaN(a[0].(float64)) }, d))
	}
	for _, digits := range []int64{0, 1, 2, -2} {
		scale, arg := math.Pow10(int(max(digits, -digits))), fixed(tInt, digits)
		round := func(a, _ float64) any {
			switch {
			case digits < 0:
				return math.RoundToEven(a/scale) * scale
			case math.IsInf(a*scale, 0):
				return a
			}
			return math.RoundToEven(a*scale) / scale
		}
		bankers := func(a, _ dec) any { return a.RoundBank(int32(digits)) }
		list = append(list,
			onFloats(plan.OpRound, round, domain{t: tFloat, values: append(floats(2.675, 0.125, 250, -350, -0.5).values, edgeFloats.values...)}, arg),
			onFloats(plan.OpRound, round, edgeFloats32, arg),
			onExact(plan.OpRound, tMoney, bankers, edgeMoney, arg),
			onExact(plan.OpRound, tInt, bankers, ints(0, 49, 50, 150, 250, -250, -351, 2147483647, 1<<53+1), arg))
	}
	return scalarCases(list...)
}

func functionCases() []opCase {
	wide := domain{t: tFloat, values: append(floats(2, 1<<29, 1000, -800, 709, 710, -744, -746).values, edgeFloats.values...)}
	// Go's logarithm is wrong for subnormal numbers on some processors.
	logarithm := func(log func(float64) float64) func(float64) float64 {
		return func(x float64) float64 {
			if x > 0 && x < 0x1p-1000 {
				return log(x*0x1p100) - log(0x1p100)
			}
			return log(x)
		}
	}
	var list []scalar
	add := func(op plan.Op, f func(float64) float64, m matching) {
		list = append(list, onFloats(op, func(a, _ float64) any { return f(a) }, wide).within(m))
	}
	add(plan.OpFloor, math.Floor, matching{})
	add(plan.OpCeil, math.Ceil, matching{})
	add(plan.OpTrunc, math.Trunc, matching{})
	add(plan.OpSqrt, math.Sqrt, matching{})
	add(plan.OpExp, math.Exp, nearly)
	add(plan.OpLn, logarithm(math.Log), nearly)
	add(plan.OpLog2, math.Log2, nearly)
	add(plan.OpLog10, logarithm(math.Log10), nearly)
	add(plan.OpSin, math.Sin, nearly)
	add(plan.OpCos, math.Cos, nearly)
	add(plan.OpTan, math.Tan, nearly)
	add(plan.OpAsin, math.Asin, nearly)
	add(plan.OpAcos, math.Acos, nearly)
	add(plan.OpAtan, math.Atan, nearly)
	add(plan.OpTanh, math.Tanh, nearly)
	pow := func(a, b float64) any {
		if a > 0 && a < 0x1p-1000 && math.Abs(b) < 1 {
			return math.Pow(a*0x1p100, b) / math.Pow(0x1p100, b)
		}
		return math.Pow(a, b)
	}
	return scalarCases(append(list,
		onFloats(plan.OpLog2, func(a, _ float64) any { return math.Log2(a) }, floats(1<<29, 1<<31, 0x1p-1074, 0x1p1023)).named("exact"),
		onFloats(plan.OpAtan2, func(a, b float64) any { return math.Copysign(math.Atan2(a, b), a) }, edgeFloats, edgeFloats).within(nearly),
		onFloats(plan.OpPow, pow, edgeFloats, edgeFloats).within(nearly),
		onFloats(plan.OpPow, pow, floats(2, -2), floats(1023, 1024, 1025, -1074, -1075, -1076)).named("limits"),
		onFloats(plan.OpPow, pow, floats(0x1p512, -0x1.fp511, 0x1p-537, 0x1p-538, -3, -inf, nan), fixed(tFloat, 2.0)))...)
}
