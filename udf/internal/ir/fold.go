package ir

import (
	"math"
	"math/bits"
)

// What the builder knows without running anything: constant results, identities, and the range
// of each integer. Checks for overflow and bounds are dropped on the word of these ranges, so
// they must never be too narrow.

func commutes(op Op) bool {
	switch op {
	case Add, Mul, And, Or, Xor, Eq, Ne:
		return true
	}
	return false
}

// foldUnary returns the operation's value if it needs no instruction.
func foldUnary(op Op, x *Value) *Value {
	if !x.IsConst() {
		return nil
	}
	switch op {
	case Clz:
		return I(int64(bits.LeadingZeros64(uint64(x.Imm))))
	case Ctz:
		return I(int64(bits.TrailingZeros64(uint64(x.Imm))))
	case FSqrt:
		return F(math.Sqrt(x.Float()))
	case FAbs:
		return F(math.Abs(x.Float()))
	case FNeg:
		return F(-x.Float())
	case FFloor:
		return F(math.Floor(x.Float()))
	case FTrunc:
		return F(math.Trunc(x.Float()))
	case ToFloat:
		return F(float64(x.Imm))
	case Bits:
		return I(x.Imm)
	case FromBits:
		return F(x.Float())
	}
	return nil
}

// foldBinary returns the operation's value if it needs no instruction.
func foldBinary(op Op, x, y *Value) *Value {
	if x.IsConst() && y.IsConst() {
		if x.Type == Float {
			return foldFloats(op, x.Float(), y.Float())
		}
		if v := foldInts(op, x.Imm, y.Imm); v != nil {
			return v
		}
	}
	switch op {
	case Add, Sub, Or, Xor, Shl, Shr, ShrU:
		if y.Is(0) {
			return x
		}
	case Mul, Div, DivU:
		if y.Is(1) {
			return x
		}
	case LowBits:
		if y.Lo >= 64 {
			return x
		}
	case And:
		isLowMask := y.IsConst() && y.Imm&(y.Imm+1) == 0
		if isLowMask && (y.Imm == -1 || x.Lo >= 0 && x.Hi <= y.Imm) {
			return x
		}
	case Ne:
		if y.Is(0) && x.Lo == 0 && x.Hi == 1 {
			return x
		}
	}
	return nil
}

func foldInts(op Op, x, y int64) *Value {
	switch {
	case op == Add:
		return I(x + y)
	case op == Sub:
		return I(x - y)
	case op == Mul:
		return I(x * y)
	case op == Div && y != 0:
		return I(x / y)
	case op == Rem && y != 0:
		return I(x % y)
	case op == DivU && y != 0:
		return I(int64(uint64(x) / uint64(y)))
	case op == RemU && y != 0:
		return I(int64(uint64(x) % uint64(y)))
	case op == And:
		return I(x & y)
	case op == Or:
		return I(x | y)
	case op == Xor:
		return I(x ^ y)
	case op == Shl:
		return I(x << (y & 63))
	case op == Shr:
		return I(x >> (y & 63))
	case op == ShrU:
		return I(int64(uint64(x) >> (y & 63)))
	case op == LowBits:
		return I(x & (1<<uint8(y) - 1))
	case op == LtU:
		return Bool(uint64(x) < uint64(y))
	case op == LeU:
		return Bool(uint64(x) <= uint64(y))
	}
	return nil // the ranges decide the other comparisons
}

func foldFloats(op Op, x, y float64) *Value {
	switch op {
	case FEq:
		return Bool(x == y)
	case FNe:
		return Bool(x != y)
	case FLt:
		return Bool(x < y)
	case FLe:
		return Bool(x <= y)
	case FAdd:
		return F(x + y)
	case FSub:
		return F(x - y)
	case FMul:
		return F(x * y)
	}
	return F(x / y)
}

// clamp applies Add, Sub or Mul, giving the nearest int64 on overflow.
func clamp(op Op, x, y int64) (n int64, fits bool) {
	var negative bool
	switch op {
	case Add:
		n, negative = x+y, x < 0
		fits = (n^x)&(n^y) >= 0
	case Sub:
		n, negative = x-y, x < 0
		fits = (x^y)&(n^x) >= 0
	default:
		n, negative = x*y, x^y < 0
		fits = x == 0 || n/x == y && (x != -1 || y != math.MinInt64)
	}
	switch {
	case fits:
		return n, true
	case negative:
		return math.MinInt64, false
	}
	return math.MaxInt64, false
}

// saturated bounds those results of Add, Sub or Mul that do not overflow, and
// reports whether none does.
func saturated(op Op, x, y *Value) (lo, hi int64, fits bool) {
	lo, hi, fits = math.MaxInt64, math.MinInt64, true
	for _, a := range [...]int64{x.Lo, x.Hi} {
		for _, b := range [...]int64{y.Lo, y.Hi} {
			n, ok := clamp(op, a, b)
			lo, hi, fits = min(lo, n), max(hi, n), fits && ok
		}
	}
	return lo, hi, fits
}

// bounds gives the range of an operation's result.
func bounds(op Op, x, y *Value) (lo, hi int64) {
	if op.IsCompare() {
		return compareBounds(op, x, y)
	}
	switch op {
	case Add, Sub, Mul:
		if lo, hi, fits := saturated(op, x, y); fits {
			return lo, hi
		}
	case Shl:
		if y.Lo >= 0 && y.Hi < 63 {
			if lo, hi, fits := saturated(Mul, x, &Value{Lo: 1 << y.Lo, Hi: 1 << y.Hi}); fits {
				return lo, hi
			}
		}
	case Div, DivU:
		if x.Lo >= 0 && y.Lo >= 0 {
			return 0, x.Hi / max(y.Lo, 1)
		}
	case Rem, RemU:
		if y.Lo >= 0 && y.Hi > 0 && (x.Lo >= 0 || op == RemU) {
			return 0, y.Hi - 1
		}
	case And:
		switch {
		case x.Lo >= 0 && y.Lo >= 0:
			return 0, min(x.Hi, y.Hi)
		case x.Lo >= 0 || y.Lo >= 0:
			if x.Lo < 0 {
				x = y
			}
			return 0, x.Hi
		}
	case Or, Xor:
		if x.Lo >= 0 && y.Lo >= 0 {
			return 0, int64(uint64(1)<<bits.Len64(uint64(x.Hi|y.Hi)) - 1)
		}
	case Shr, ShrU:
		switch {
		case y.IsConst() && (op == Shr || x.Lo >= 0):
			return x.Lo >> (y.Imm & 63), x.Hi >> (y.Imm & 63)
		case y.IsConst() && y.Imm&63 > 0:
			return 0, int64(uint64(math.MaxUint64) >> (y.Imm & 63))
		case x.Lo >= 0:
			return 0, x.Hi
		}
	case LowBits:
		if x.Lo >= 0 {
			return 0, x.Hi
		}
	case CountLess:
		return 0, Counted
	case BytesEqual, BytesIn:
		return 0, 1<<Span - 1
	case Clz, Ctz, Popcount:
		return 0, 64
	}
	return math.MinInt64, math.MaxInt64
}

func compareBounds(op Op, x, y *Value) (lo, hi int64) {
	if (op == LtU || op == LeU) && x.Lo >= 0 && y.Lo >= 0 {
		op -= LtU - Lt
	}
	var always, never bool
	same, apart := x == y || x.IsConst() && y.Is(x.Imm), x.Hi < y.Lo || y.Hi < x.Lo
	switch op {
	case Eq:
		always, never = same, apart
	case Ne:
		always, never = apart, same
	case Lt:
		always, never = x.Hi < y.Lo, x.Lo >= y.Hi
	case Le:
		always, never = x.Hi <= y.Lo, x.Lo > y.Hi
	}
	switch {
	case always:
		return 1, 1
	case never:
		return 0, 0
	}
	return 0, 1
}
