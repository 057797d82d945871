package embedded

import (
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/go-python/gpython/py"

	"github.com/kodiakframe/kodiak/udf/internal/pylib"
)

// The constructors and methods of int and float, with round and pow.

var (
	intClass   = newClass("int", "conjugate imag")
	boolClass  = newSubclass("bool", intClass)
	floatClass = newClass("float", "conjugate imag hex fromhex")
)

func init() {
	boolClass.constructor("bool(x?, /)", func(t *thread, a args) value { return py.Bool(a.flag(t, 0)) })
	c := intClass
	c.constructor("int(x?, /, base?)", makeInt)
	c.method("bit_length()", func(_ *thread, a args) value { return py.Int(toBig(a[0]).BitLen()) })
	c.method("bit_count()", func(_ *thread, a args) value {
		count := 0
		for _, word := range toBig(a[0]).Bits() {
			count += bits.OnesCount(uint(word))
		}
		return py.Int(count)
	})
	c.method("as_integer_ratio()", func(t *thread, a args) value { return newTuple(t.integer(a[0]), py.Int(1)) })
	c.method("to_bytes(length?, byteorder?, *, signed?)", intToBytes)
	c.static("from_bytes(bytes, byteorder?, *, signed?)", intFromBytes)
	c.getter("real", (*thread).integer)
	c.getter("numerator", (*thread).integer)
	c.getter("denominator", func(*thread, value) value { return py.Int(1) })

	c = floatClass
	c.constructor("float(x?, /)", makeFloat)
	c.getter("real", func(_ *thread, v value) value { return v })
	c.method("is_integer()", func(_ *thread, a args) value {
		f := toFloat(a[0])
		return py.Bool(f == math.Trunc(f) && !math.IsInf(f, 0))
	})
	c.method("as_integer_ratio()", func(_ *thread, a args) value {
		r := toRatio(a[0])
		return newTuple(newInt(r.Num()), newInt(r.Denom()))
	})
}

// toRatio gives a finite int or float exactly.
func toRatio(v value) *big.Rat {
	if isInt(v) {
		return new(big.Rat).SetInt(toBig(v))
	}
	r := new(big.Rat).SetFloat64(float64(as[py.Float](v)))
	if r == nil {
		panic(refusal("an infinity or a NaN here"))
	}
	return r
}

func makeInt(t *thread, a args) value {
	switch x := a.or(0, py.Int(0)).(type) {
	case *str:
		return eitherInt(pylib.ParseInt(x.s, a.intOr(t, 1, 10)))
	case *byteString:
		n, wide, err := pylib.ParseInt(x.s, a.intOr(t, 1, 10))
		if err != nil || !pylib.IsASCII(x.s) {
			panic(refusal("int() of these bytes"))
		}
		return eitherInt(n, wide, nil)
	}
	if a.at(1) != nil {
		if base := t.index(a[1]); a[0] == nil || base < 2 || base > 36 {
			panic(refusal("int() with these arguments"))
		}
		panic(typeError("int() can't convert non-string with explicit base"))
	}
	switch x := a.at(0).(type) {
	case nil:
		return py.Int(0)
	case py.Float:
		return eitherInt(pylib.FloatToInt(float64(x)))
	case *decimal:
		return x.integer(roundDown)
	case *instance:
		if result := x.special(t, "__int__"); result != nil {
			return as[py.Int](result)
		}
	}
	if n := t.integer(a[0]); n != nil {
		return n
	}
	panic(typeError("int() argument must be a string, a bytes-like object or a real number, not '%s'", shownType(a[0])))
}

func makeFloat(t *thread, a args) value {
	switch x := a.at(0).(type) {
	case nil:
		return py.Float(0)
	case py.Float:
		return a[0]
	case *str:
		return py.Float(must(pylib.ParseFloat(x.s)))
	case *byteString:
		if f, ok := pylib.TryFloat(x.s); ok && pylib.IsASCII(x.s) {
			return py.Float(f)
		}
		panic(refusal("float() of these bytes"))
	}
	if f, ok := t.tryReal(a[0]); ok {
		return py.Float(f)
	}
	panic(typeError("float() argument must be a string or a real number, not '%s'", shownType(a[0])))
}

// inByteOrder turns big-endian bytes into the given order, or back.
func inByteOrder(b []byte, order string) []byte {
	if order == "little" {
		slices.Reverse(b)
	} else if order != "big" {
		panic(valueError("byteorder must be either 'little' or 'big'"))
	}
	return b
}

func intToBytes(t *thread, a args) value {
	n, length, order := toBig(a[0]), a.intOr(t, 1, 1), a.textOr(2, "big")
	if inByteOrder(nil, order); length <= 0 || length > pylib.MaxIntBits/8 {
		panic(refusal("to_bytes with this length"))
	}
	needed := n.BitLen()
	if signed := a.flag(t, 3); n.Sign() < 0 && !signed {
		panic(exceptionf(overflowErrorClass, "can't convert negative int to unsigned"))
	} else if n.Sign() < 0 {
		needed = new(big.Int).Not(n).BitLen() + 1
		n = new(big.Int).Add(n, new(big.Int).Lsh(big.NewInt(1), uint(8*length)))
	} else if signed {
		needed++
	}
	if int64(needed) > 8*length {
		panic(exceptionf(overflowErrorClass, "int too big to convert"))
	}
	return newBytes(string(inByteOrder(n.FillBytes(make([]byte, length)), order)))
}

func intFromBytes(t *thread, a args) value {
	b := inByteOrder([]byte(as[*byteString](a[0]).s), a.textOr(1, "big"))
	n := new(big.Int).SetBytes(b)
	if a.flag(t, 2) && len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return newInt(n)
}

func builtinRound(t *thread, a args) value {
	switch x := a[0].(type) {
	case py.Float:
		if !a.given(1) {
			return eitherInt(pylib.FloatToInt(math.RoundToEven(float64(x))))
		}
		return py.Float(must(pylib.Round(float64(x), t.clamped(t.mustInteger(a[1])))))
	case py.Int, py.Bool, *bigInt:
		if !a.given(1) {
			return t.integer(x)
		}
		return newInt(pylib.RoundBig(toBig(x), t.index(a[1])))
	case *decimal:
		if !a.given(1) {
			return x.integer(roundHalfEven)
		}
		return t.decimals.quantize(x, -int(as[py.Int](a[1])), t.decimals.rounding)
	case *instance:
		var places []value
		if a.given(1) {
			places = a[1:]
		}
		return x.needs(t, "__round__", "type %s doesn't define __round__ method", places...)
	}
	panic(typeError("type %s doesn't define __round__ method", shownType(a[0])))
}

// clamped brings an int of any size into 64 bits, as CPython does for positions.
func (t *thread) clamped(n value) int64 {
	if wide, ok := n.(*bigInt); ok {
		return int64(wide.n.Sign()) * math.MaxInt64
	}
	return t.index(n)
}

// maxModularWork bounds the exponent's bits times the square of the modulus's, to well under a second.
const maxModularWork = 1 << 39

func builtinPow(t *thread, a args) value {
	if !a.given(2) {
		return t.binary(opPow, a[0], a[1])
	}
	if !isInt(a[0]) || !isInt(a[1]) || !isInt(a[2]) {
		panic(refusal("pow() of three values that are not all integers"))
	}
	base, exp, modulus := toBig(a[0]), toBig(a[1]), toBig(a[2])
	if modulus.Sign() == 0 {
		panic(valueError("pow() 3rd argument cannot be 0"))
	}
	if (exp.BitLen()+8)*modulus.BitLen() > maxModularWork/modulus.BitLen() {
		panic(refusal("pow() of integers this long"))
	}
	size := new(big.Int).Abs(modulus)
	power := new(big.Int).Exp(new(big.Int).Mod(base, size), exp, size)
	if power == nil {
		panic(valueError("base is not invertible for the given modulus"))
	}
	return bigDivision(opMod, power, modulus)
}
