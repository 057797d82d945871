package pylib

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// FloatRepr is repr(f) and str(f).
func FloatRepr(f float64) string {
	var buf [32]byte
	return string(AppendFloatRepr(buf[:0], f))
}

// AppendFloatRepr appends repr(f) to dst.
func AppendFloatRepr(dst []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case f != f:
		return append(dst, "nan"...)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case size >= 1e16 || size < 1e-4 && f != 0:
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	case f == math.Trunc(f):
		return append(strconv.AppendFloat(dst, f, 'f', -1, 64), ".0"...)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

// FloatToInt is int(f). A value beyond 64 bits comes back in wide, which is
// otherwise nil. round(f) is FloatToInt(math.RoundToEven(f)).
func FloatToInt(f float64) (n int64, wide *big.Int, err error) {
	switch {
	case f >= -0x1p63 && f < 0x1p63:
		return int64(f), nil, nil
	case f != f:
		return 0, nil, valueError("cannot convert float NaN to integer")
	case math.IsInf(f, 0):
		return 0, nil, Errorf("OverflowError", "cannot convert float infinity to integer")
	}
	wide, _ = big.NewFloat(f).Int(nil)
	return 0, wide, nil
}

// BigToFloat is float(n).
func BigToFloat(n *big.Int) (float64, error) {
	f, _ := n.Float64()
	if math.IsInf(f, 0) {
		return 0, Errorf("OverflowError", "int too large to convert to float")
	}
	return f, nil
}

// CompareIntFloat compares n with f exactly. f must not be NaN.
func CompareIntFloat(n int64, f float64) int {
	if rounded := float64(n); rounded != f {
		return cmp.Compare(rounded, f)
	}
	if f >= 0x1p63 {
		return -1
	}
	return cmp.Compare(n, int64(f))
}

// scaleAndRound returns |f| * 10**places, rounded half to even, if that can be done exactly in 52 bits.
func scaleAndRound(f float64, places int64) (float64, bool) {
	if places < 0 || places > 15 {
		return 0, false
	}
	size, scale := math.Abs(f), math.Pow10(int(places))
	scaled := float64(size * scale)
	if !(scaled < 0x1p52) {
		return 0, false
	}
	whole := math.RoundToEven(scaled)
	if math.Abs(scaled-whole) == 0.5 {
		// The tie may only be the product's rounding.
		if lost := math.FMA(size, scale, -scaled); lost != 0 {
			whole = scaled + math.Copysign(0.5, lost)
		}
	}
	return whole, true
}

// Round is round(f, places).
func Round(f float64, places int64) (float64, error) {
	if whole, ok := scaleAndRound(f, places); ok {
		return math.Copysign(whole/math.Pow10(int(places)), f), nil
	}
	switch {
	case f != f || math.IsInf(f, 0) || places > 323:
		return f, nil
	case places < -308:
		return 0 * f, nil
	case places >= 0:
		return strconv.ParseFloat(strconv.FormatFloat(f, 'f', int(places), 64), 64)
	}
	exact, unit := new(big.Rat).SetFloat64(f), Pow10(-places)
	units := DivRoundEven(exact.Num(), new(big.Int).Mul(exact.Denom(), unit))
	rounded, err := BigToFloat(units.Mul(units, unit))
	if err != nil {
		return 0, Errorf("OverflowError", "rounded value too large to represent")
	}
	return math.Copysign(rounded, f), nil
}

var smallPowers = func() (powers [64]*big.Int) {
	powers[0] = big.NewInt(1)
	for i := 1; i < len(powers); i++ {
		powers[i] = new(big.Int).Mul(powers[i-1], big.NewInt(10))
	}
	return powers
}()

// Pow10 returns 10**n for n >= 0. The caller must not change it.
func Pow10(n int64) *big.Int {
	if n < int64(len(smallPowers)) {
		return smallPowers[n]
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(n), nil)
}

// RoundBig is round(n, places).
func RoundBig(n *big.Int, places int64) *big.Int {
	switch {
	case places >= 0:
		return n
	case places < -int64(n.BitLen()):
		return new(big.Int)
	}
	unit := Pow10(-places)
	units := DivRoundEven(n, unit)
	return units.Mul(units, unit)
}

// DivRoundEven returns a / b, rounded half to even.
func DivRoundEven(a, b *big.Int) *big.Int {
	q, r := BigDivMod(a, b)
	if half := r.Lsh(r, 1).CmpAbs(b); half > 0 || half == 0 && q.Bit(0) == 1 {
		q.Add(q, big.NewInt(1))
	}
	return q
}

// BigDivMod is divmod(a, b), for b != 0.
func BigDivMod(a, b *big.Int) (q, r *big.Int) {
	q, r = new(big.Int).QuoRem(a, b, new(big.Int))
	if r.Sign()*b.Sign() < 0 {
		q.Sub(q, big.NewInt(1))
		r.Add(r, b)
	}
	return q, r
}

// DivMod is divmod(a, b), for b != 0. The least int64 over -1 wraps.
func DivMod(a, b int64) (q, r int64) {
	q, r = a/b, a%b
	if r != 0 && r^b < 0 {
		return q - 1, r + b
	}
	return q, r
}

// Mul returns a * b, and whether that fits.
func Mul(a, b int64) (int64, bool) {
	high, low := bits.Mul64(uint64(a), uint64(b))
	signedHigh := int64(high) - a>>63&b - b>>63&a
	return int64(low), signedHigh == int64(low)>>63
}

// TrueDiv is a / b.
func TrueDiv(a, b int64) (float64, error) {
	const exact = 1 << 53
	if b != 0 && -exact <= min(a, b) && max(a, b) <= exact {
		return float64(a) / float64(b), nil
	}
	return BigTrueDiv(big.NewInt(a), big.NewInt(b))
}

// BigTrueDiv is a / b.
func BigTrueDiv(a, b *big.Int) (float64, error) {
	if b.Sign() == 0 {
		return 0, Errorf("ZeroDivisionError", "division by zero")
	}
	// A quotient of over 64 bits whose last bit records any remainder rounds as the exact one does.
	shift := 66 - a.BitLen() + b.BitLen()
	num, den := new(big.Int).Abs(a), new(big.Int).Abs(b)
	num.Lsh(num, uint(max(shift, 0)))
	den.Lsh(den, uint(max(-shift, 0)))
	if _, rest := num.QuoRem(num, den, new(big.Int)); rest.Sign() != 0 {
		num.SetBit(num, 0, 1)
	}
	quotient := new(big.Float).SetInt(num)
	f, _ := quotient.SetMantExp(quotient, -shift).Float64()
	if math.IsInf(f, 0) {
		return 0, Errorf("OverflowError", "integer division result too large for a float")
	}
	if a.Sign() < 0 != (b.Sign() < 0) {
		f = -f
	}
	return f, nil
}

// FloatDivMod is divmod(a, b), for b != 0.
func FloatDivMod(a, b float64) (q, r float64) {
	r = fmod(a, b)
	div := (a - r) / b
	if r == 0 {
		r = math.Copysign(0, b)
	} else if b < 0 != (r < 0) {
		r, div = r+b, div-1
	}
	if div == 0 {
		return math.Copysign(0, a/b), r
	}
	if q = math.Floor(div); div-q > 0.5 {
		q++
	}
	return q, r
}

// FloatPow is a ** b.
func FloatPow(a, b float64) (float64, error) {
	finite := isFinite(a) && isFinite(b)
	switch {
	case finite && a == 0 && b < 0:
		return 0, Errorf("ZeroDivisionError", "0.0 cannot be raised to a negative power")
	case finite && a < 0 && b != math.Trunc(b):
		return 0, refuse("a complex number, from a negative number to a fractional power")
	}
	f := pow(a, b)
	if finite && math.IsInf(f, 0) {
		return 0, Errorf("OverflowError", "(34, 'Numerical result out of range')")
	}
	return f, nil
}

func isFinite(f float64) bool { return math.Abs(f) <= math.MaxFloat64 }
