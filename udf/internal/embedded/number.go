package embedded

import (
	"math"
	"math/big"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// bigInt is an int that does not fit in 64 bits. n never changes.
type bigInt struct {
	opaque
	n *big.Int
}

func (b *bigInt) class() *class      { return intClass }
func (b *bigInt) hash(*thread) int64 { return hashBig(b.n) }

func newInt(n *big.Int) value {
	if n.IsInt64() {
		return py.Int(n.Int64())
	}
	check(pylib.CheckIntBits(float64(n.BitLen())))
	return &bigInt{n: n}
}

// eitherInt takes the results of pylib's conversions to int.
func eitherInt(n int64, wide *big.Int, err error) value {
	if check(err); wide != nil {
		return newInt(wide)
	}
	return py.Int(n)
}

func smallInt(v value) (int64, bool) {
	switch v := v.(type) {
	case py.Int:
		return int64(v), true
	case py.Bool:
		if v {
			return 1, true
		}
		return 0, true
	}
	return 0, false
}

func isInt(v value) bool {
	switch v.(type) {
	case py.Int, py.Bool, *bigInt:
		return true
	}
	return false
}

func isFloat(v value) bool {
	_, ok := v.(py.Float)
	return ok
}

func isNumber(v value) bool { return isFloat(v) || isInt(v) }

// toBig and toFloat take what isInt and isNumber accept.
func toBig(v value) *big.Int {
	if n, ok := smallInt(v); ok {
		return big.NewInt(n)
	}
	return v.(*bigInt).n
}

func toFloat(v value) float64 {
	if f, ok := v.(py.Float); ok {
		return float64(f)
	}
	if n, ok := smallInt(v); ok {
		return float64(n)
	}
	return must(pylib.BigToFloat(toBig(v)))
}

// arithmetic returns nil unless a and b are numbers that have the operator.
func arithmetic(op operator, a, b value) value {
	switch x := a.(type) {
	case py.Int:
		if y, ok := b.(py.Int); ok {
			return intArithmetic(op, int64(x), int64(y))
		}
	case py.Float:
		if y, ok := b.(py.Float); ok {
			return floatArithmetic(op, float64(x), float64(y))
		}
	}
	if !isNumber(a) || !isNumber(b) || op == opMatMul {
		return nil
	}
	if isFloat(a) || isFloat(b) {
		if op >= opLShift && op <= opAnd {
			return nil
		}
		return floatArithmetic(op, toFloat(a), toFloat(b))
	}
	x, xSmall := smallInt(a)
	y, ySmall := smallInt(b)
	if !xSmall || !ySmall {
		return bigArithmetic(op, toBig(a), toBig(b))
	}
	result := intArithmetic(op, x, y)
	if op >= opOr && op <= opAnd && classOf(a) == boolClass && classOf(b) == boolClass {
		return py.Bool(result != py.Int(0))
	}
	return result
}

func intArithmetic(op operator, a, b int64) value {
	switch op {
	case opAdd:
		if sum := a + b; (sum^a)&(sum^b) >= 0 {
			return py.Int(sum)
		}
	case opSub:
		if difference := a - b; (a^b)&(a^difference) >= 0 {
			return py.Int(difference)
		}
	case opMul:
		if product, ok := pylib.Mul(a, b); ok {
			return py.Int(product)
		}
	case opDiv:
		return py.Float(must(pylib.TrueDiv(a, b)))
	case opFloorDiv, opMod, opDivMod:
		if b == 0 || b == -1 {
			break
		}
		q, r := pylib.DivMod(a, b)
		switch op {
		case opFloorDiv:
			return py.Int(q)
		case opMod:
			return py.Int(r)
		}
		return newTuple(py.Int(q), py.Int(r))
	case opPow:
		power, ok := int64(1), b >= 0 && b < 64
		for i := int64(0); ok && i < b; i++ {
			power, ok = pylib.Mul(power, a)
		}
		if ok {
			return py.Int(power)
		}
	case opLShift:
		if b >= 0 && b < 63 && a<<b>>b == a {
			return py.Int(a << b)
		}
	case opRShift:
		if b >= 0 {
			return py.Int(a >> b)
		}
	case opOr:
		return py.Int(a | b)
	case opXor:
		return py.Int(a ^ b)
	case opAnd:
		return py.Int(a & b)
	}
	return bigArithmetic(op, big.NewInt(a), big.NewInt(b))
}

func bigArithmetic(op operator, a, b *big.Int) value {
	z := new(big.Int)
	switch op {
	case opAdd:
		z.Add(a, b)
	case opSub:
		z.Sub(a, b)
	case opMul:
		z.Mul(a, b)
	case opDiv:
		return py.Float(must(pylib.BigTrueDiv(a, b)))
	case opFloorDiv, opMod, opDivMod:
		return bigDivision(op, a, b)
	case opPow:
		return bigPower(a, b)
	case opLShift, opRShift:
		return bigShift(op, a, b)
	case opOr:
		z.Or(a, b)
	case opXor:
		z.Xor(a, b)
	case opAnd:
		z.And(a, b)
	default:
		return nil
	}
	return newInt(z)
}

func bigDivision(op operator, a, b *big.Int) value {
	if b.Sign() == 0 && op == opMod {
		panic(zeroDivision("integer modulo by zero"))
	} else if b.Sign() == 0 {
		panic(zeroDivision("integer division or modulo by zero"))
	}
	q, r := pylib.BigDivMod(a, b)
	return divisionResult(op, newInt(q), newInt(r))
}

func divisionResult(op operator, quotient, remainder value) value {
	switch op {
	case opFloorDiv:
		return quotient
	case opMod:
		return remainder
	}
	return newTuple(quotient, remainder)
}

func bigPower(a, b *big.Int) value {
	if b.Sign() < 0 {
		return floatArithmetic(opPow, must(pylib.BigToFloat(a)), must(pylib.BigToFloat(b)))
	}
	if a.BitLen() > 1 {
		exponent, _ := b.Float64()
		check(pylib.CheckIntBits(float64(a.BitLen()-1) * exponent))
	}
	return newInt(new(big.Int).Exp(a, b, nil))
}

func bigShift(op operator, a, b *big.Int) value {
	if b.Sign() < 0 {
		panic(valueError("negative shift count"))
	}
	count, _ := b.Float64()
	if op == opRShift || a.Sign() == 0 {
		return newInt(new(big.Int).Rsh(a, uint(min(count, float64(a.BitLen())))))
	}
	check(pylib.CheckIntBits(count))
	return newInt(new(big.Int).Lsh(a, uint(count)))
}

var floatZeroDivisions = map[operator]string{
	opDiv: "float division by zero", opFloorDiv: "float floor division by zero", opMod: "float modulo", opDivMod: "float divmod()",
}

func floatArithmetic(op operator, a, b float64) value {
	switch op {
	case opAdd:
		return py.Float(a + b)
	case opSub:
		return py.Float(a - b)
	case opMul:
		return py.Float(a * b)
	case opPow:
		return py.Float(must(pylib.FloatPow(a, b)))
	case opDiv, opFloorDiv, opMod, opDivMod:
		if b == 0 {
			panic(zeroDivision(floatZeroDivisions[op]))
		}
		if op == opDiv {
			return py.Float(a / b)
		}
		q, r := pylib.FloatDivMod(a, b)
		return divisionResult(op, py.Float(q), py.Float(r))
	}
	return nil
}

func numberUnary(op operator, v value) value {
	f, floating := v.(py.Float)
	switch {
	case floating && op == opNeg:
		return -f
	case floating && op == opAbs:
		return py.Float(math.Abs(float64(f)))
	case floating && op == opPos:
		return v
	case !isInt(v):
		return nil
	case op == opInvert:
		return arithmetic(opSub, py.Int(-1), v)
	case op == opNeg || op == opAbs && compareNumbers(opLt, v, py.Int(0)) == py.True:
		return arithmetic(opSub, py.Int(0), v)
	}
	return arithmetic(opAdd, py.Int(0), v)
}

// compareNumbers is exact between ints and floats. It returns nil for anything else.
func compareNumbers(op operator, a, b value) value {
	if !isNumber(a) || !isNumber(b) {
		return nil
	}
	if isFloat(a) {
		op, a, b = op.mirror(), b, a
	}
	x, xSmall := smallInt(a)
	y, ySmall := smallInt(b)
	switch f, floating := b.(py.Float); {
	case xSmall && ySmall:
		return ordered(op, x, y)
	case !floating:
		return op.holds(toBig(a).Cmp(toBig(b)))
	case isFloat(a):
		return ordered(op, a.(py.Float), f)
	case f != f:
		return py.Bool(op == opNe)
	case xSmall:
		return op.holds(pylib.CompareIntFloat(x, float64(f)))
	default:
		return op.holds(new(big.Float).SetInt(toBig(a)).Cmp(big.NewFloat(float64(f))))
	}
}

// hashModulus is the prime modulo which CPython hashes every kind of number.
const hashModulus = 1<<61 - 1

func hashInt(n int64) int64 {
	if n %= hashModulus; n == -1 {
		return -2
	}
	return n
}

func hashBig(n *big.Int) int64 { return hashInt(new(big.Int).Rem(n, big.NewInt(hashModulus)).Int64()) }

func hashFloat(f float64) int64 {
	switch {
	case f != f:
		return 0
	case math.IsInf(f, 0):
		return int64(math.Copysign(314159, f))
	}
	fraction, exp := math.Frexp(math.Abs(f))
	// Multiplying by a power of two is a rotation of 61 bits.
	_, turn := pylib.DivMod(int64(exp-53), 61)
	mantissa := uint64(fraction * (1 << 53))
	hash := int64(mantissa<<turn&hashModulus | mantissa>>(61-turn))
	if f < 0 {
		hash = -hash
	}
	return hashInt(hash)
}
