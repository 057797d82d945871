package embedded

import (
	"cmp"
	"math"
	"math/big"
	"strconv"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// decimal is a finite Decimal: digits * 10**exp, with a sign that a zero has too.
type decimal struct {
	opaque
	negative bool
	digits   *big.Int
	exp      int
}

// maxDecimalDigits bounds exponents and lengths, far inside CPython's limits, whose edges are not modelled.
const maxDecimalDigits = 10000

type rounding string

const (
	roundDown     rounding = "ROUND_DOWN"
	roundUp       rounding = "ROUND_UP"
	roundFloor    rounding = "ROUND_FLOOR"
	roundCeiling  rounding = "ROUND_CEILING"
	roundHalfUp   rounding = "ROUND_HALF_UP"
	roundHalfDown rounding = "ROUND_HALF_DOWN"
	roundHalfEven rounding = "ROUND_HALF_EVEN"
)

var roundings = []rounding{roundDown, roundUp, roundFloor, roundCeiling, roundHalfUp, roundHalfDown, roundHalfEven}

type decimalContext struct {
	precision int
	rounding  rounding
}

var defaultContext = decimalContext{precision: 28, rounding: roundHalfEven}

func newDecimal(negative bool, digits *big.Int, exp int) *decimal {
	if exp < -maxDecimalDigits || exp > maxDecimalDigits || digits.BitLen() > 16*maxDecimalDigits {
		panic(refusal("a Decimal this long, large or small"))
	}
	return &decimal{negative: negative, digits: digits, exp: exp}
}

func signedDecimal(n *big.Int, exp int) *decimal {
	return newDecimal(n.Sign() < 0, new(big.Int).Abs(n), exp)
}

// toDecimal converts an int or a Decimal, and returns nil for anything else.
func toDecimal(v value) *decimal {
	if isInt(v) {
		return signedDecimal(toBig(v), 0)
	}
	d, _ := v.(*decimal)
	return d
}

func exactDecimal(f py.Float) *decimal {
	r := toRatio(f)
	places := r.Denom().BitLen() - 1
	digits := new(big.Int).Exp(big.NewInt(5), big.NewInt(int64(places)), nil)
	return newDecimal(f < 0 || 1/f < 0, digits.Abs(digits.Mul(digits, r.Num())), -places)
}

func (d *decimal) isZero() bool { return d.digits.Sign() == 0 }

func (d *decimal) width() int {
	// A number of that many bits has this many digits, or one more.
	width := int(float64(max(d.digits.BitLen()-1, 0))*math.Log10(2)) + 1
	if d.digits.Cmp(pylib.Pow10(int64(width))) >= 0 {
		width++
	}
	return width
}

func (d *decimal) withSign(negative bool) *decimal { return newDecimal(negative, d.digits, d.exp) }

func (d *decimal) signed() *big.Int {
	if d.negative {
		return new(big.Int).Neg(d.digits)
	}
	return d.digits
}

func (d *decimal) float() float64 {
	f, _ := strconv.ParseFloat(d.str(nil), 64) // out of range, it is an infinity, as in Python
	return f
}

func (d *decimal) integer(mode rounding) value { return newInt(d.rescale(0, mode).signed()) }

// rescale gives d the exponent exp, whatever the number of digits.
func (d *decimal) rescale(exp int, mode rounding) *decimal {
	if exp == d.exp {
		return d
	}
	if newDecimal(false, d.digits, exp); exp < d.exp {
		return newDecimal(d.negative, new(big.Int).Mul(d.digits, pylib.Pow10(int64(d.exp-exp))), exp)
	}
	unit := pylib.Pow10(int64(exp - d.exp))
	kept, lost := new(big.Int).QuoRem(d.digits, unit, new(big.Int))
	half, up := lost.Lsh(lost, 1).Cmp(unit), false
	switch mode {
	case roundUp:
		up = true
	case roundFloor, roundCeiling:
		up = d.negative == (mode == roundFloor)
	case roundHalfUp:
		up = half >= 0
	case roundHalfDown:
		up = half > 0
	case roundHalfEven:
		up = half > 0 || half == 0 && kept.Bit(0) == 1
	}
	if up && lost.Sign() != 0 {
		kept.Add(kept, big.NewInt(1))
	}
	return newDecimal(d.negative, kept, exp)
}

// trim drops trailing zeros until the exponent reaches limit.
func (d *decimal) trim(limit int) *decimal {
	for d.exp < limit {
		shorter, last := new(big.Int).QuoRem(d.digits, big.NewInt(10), new(big.Int))
		if last.Sign() != 0 {
			break
		}
		d = newDecimal(d.negative, shorter, d.exp+1)
	}
	return d
}

func align(a, b *decimal) (_, _ *decimal) {
	exp := min(a.exp, b.exp)
	return a.rescale(exp, roundDown), b.rescale(exp, roundDown)
}

func (d *decimal) cmp(other *decimal) int {
	a, b := align(d, other)
	return a.signed().Cmp(b.signed())
}

// fit rounds to the context's precision.
func (c decimalContext) fit(d *decimal) *decimal {
	for excess := d.width() - c.precision; excess > 0; excess = d.width() - c.precision {
		d = d.rescale(d.exp+excess, c.rounding)
	}
	return d
}

func (c decimalContext) quantize(d *decimal, exp int, mode rounding) *decimal {
	if d = d.rescale(exp, mode); d.width() > c.precision {
		panic(decimalSignal(invalidOperationClass, "InvalidOperation"))
	}
	return d
}

func (c decimalContext) add(a, b *decimal) *decimal {
	a, b = align(a, b)
	sum := signedDecimal(new(big.Int).Add(a.signed(), b.signed()), a.exp)
	if sum.isZero() {
		sum.negative = a.negative && b.negative || a.negative != b.negative && c.rounding == roundFloor
	}
	return c.fit(sum)
}

// withRemainder appends a digit 1 to a quotient or a root that is not exact, so that it rounds as the true one.
func withRemainder(d *decimal, exact bool, idealExp int) *decimal {
	if exact {
		return d.trim(idealExp)
	}
	d = d.rescale(d.exp-1, roundDown)
	d.digits.Add(d.digits, big.NewInt(1))
	return d
}

func checkDivisor(op operator, a, b *decimal) {
	switch {
	case !b.isZero():
	case a.isZero():
		panic(decimalSignal(invalidOperationClass, "DivisionUndefined"))
	case op == opMod:
		panic(decimalSignal(invalidOperationClass, "InvalidOperation"))
	case op == opDivMod:
		panic(refusal("divmod of a Decimal by zero"))
	default:
		panic(decimalSignal(divisionByZeroClass, "DivisionByZero"))
	}
}

func (c decimalContext) divide(a, b *decimal) *decimal {
	checkDivisor(opDiv, a, b)
	longer := a.rescale(a.exp-max(b.width()-a.width()+c.precision+1, 0), roundDown)
	q, r := new(big.Int).QuoRem(longer.digits, b.digits, new(big.Int))
	return c.fit(withRemainder(newDecimal(a.negative != b.negative, q, longer.exp-b.exp), r.Sign() == 0, a.exp-b.exp))
}

// divMod truncates, unlike that of ints.
func (c decimalContext) divMod(op operator, a, b *decimal) value {
	checkDivisor(op, a, b)
	a, b = align(a, b)
	q, r := new(big.Int).QuoRem(a.digits, b.digits, new(big.Int))
	quotient := newDecimal(a.negative != b.negative, q, 0)
	if quotient.width() > c.precision {
		panic(decimalSignal(invalidOperationClass, "DivisionImpossible"))
	}
	return divisionResult(op, quotient, c.fit(newDecimal(a.negative, r, a.exp)))
}

func (c decimalContext) sqrt(d *decimal) *decimal {
	if d.negative && !d.isZero() {
		panic(decimalSignal(invalidOperationClass, "InvalidOperation"))
	}
	ideal := d.exp >> 1
	longer := d.rescale(2*(ideal-c.precision-1), roundDown)
	root := newDecimal(d.negative, new(big.Int).Sqrt(longer.digits), longer.exp/2)
	c.rounding = roundHalfEven
	return c.fit(withRemainder(root, new(big.Int).Mul(root.digits, root.digits).Cmp(longer.digits) == 0, ideal))
}

// power squares and multiplies at a higher precision, as CPython's libmpdec does.
func (c decimalContext) power(base, exponent *decimal) *decimal {
	n, ok := exponent.integer(roundDown).(py.Int)
	one := signedDecimal(big.NewInt(1), 0)
	smallWhole := ok && exponent.exp == 0 && n >= -maxDecimalDigits && n <= maxDecimalDigits
	if !smallWhole || base.isZero() || base.withSign(false).cmp(one) == 0 {
		panic(refusal("this power of a Decimal"))
	}
	if n == 0 {
		return one
	}
	work := decimalContext{precision: c.precision + exponent.width() + 2, rounding: roundHalfEven}
	if n < 0 {
		work.precision++
		base = work.divide(one, base)
	}
	result := base
	for bit := exponent.digits.BitLen() - 2; bit >= 0; bit-- {
		if result = work.multiply(result, result); exponent.digits.Bit(bit) == 1 {
			result = work.multiply(result, base)
		}
	}
	return c.fit(result)
}

func (c decimalContext) multiply(a, b *decimal) *decimal {
	return c.fit(newDecimal(a.negative != b.negative, new(big.Int).Mul(a.digits, b.digits), a.exp+b.exp))
}

func (d *decimal) class() *class      { return decimalClass }
func (d *decimal) truth(*thread) bool { return !d.isZero() }

func (d *decimal) hash(*thread) int64 {
	scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(d.exp)), big.NewInt(hashModulus))
	return hashBig(scale.Mul(scale, d.signed()))
}

func (d *decimal) binary(t *thread, op operator, other value, reflected bool) value {
	a, b, c := d, toDecimal(other), t.decimals
	if b == nil {
		return nil
	}
	if reflected {
		a, b = b, a
	}
	switch op {
	case opAdd, opSub:
		return c.add(a, b.withSign(b.negative != (op == opSub)))
	case opMul:
		return c.multiply(a, b)
	case opDiv:
		return c.divide(a, b)
	case opFloorDiv, opMod, opDivMod:
		return c.divMod(op, a, b)
	case opPow:
		return c.power(a, b)
	}
	return nil
}

func (d *decimal) unary(t *thread, op operator) value {
	if op == opInvert {
		return nil
	}
	negative := d.negative != (op == opNeg || op == opAbs && d.negative)
	return t.decimals.fit(d.withSign(negative && (!d.isZero() || t.decimals.rounding == roundFloor)))
}

func (d *decimal) compare(_ *thread, op operator, other value) value {
	o := toDecimal(other)
	switch f, floating := other.(py.Float); {
	case o != nil:
	case !floating:
		return nil
	case f != f && op.isEquality():
		return py.Bool(op == opNe)
	case f != f:
		panic(decimalSignal(invalidOperationClass, "InvalidOperation"))
	case f-f != 0:
		return op.holds(cmp.Compare(0, f))
	default:
		o = exactDecimal(f)
	}
	return op.holds(d.cmp(o))
}
