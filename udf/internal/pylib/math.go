package pylib

import (
	"math"
	"math/big"

	"github.com/kodiakframe/kodiak/udf/internal/libm"
)

var (
	errDomain = valueError("math domain error")
	errRange  = Errorf("OverflowError", "math range error")
)

func sqrt(x float64) (float64, error) {
	if x < 0 {
		return 0, errDomain
	}
	return math.Sqrt(x), nil
}

// pi is rounded before it is divided, as in C.
const pi = float64(math.Pi)

func fabs(x float64) (float64, error)    { return math.Abs(x), nil }
func degrees(x float64) (float64, error) { return x * (180 / pi), nil }
func radians(x float64) (float64, error) { return x * (pi / 180), nil }

// MathPow is math.pow.
func MathPow(x, y float64) (float64, error) {
	f := pow(x, y)
	switch {
	case isFinite(f) || !isFinite(x) || !isFinite(y):
		return f, nil
	case f != f || x == 0:
		return 0, errDomain
	}
	return 0, errRange
}

// Fmod is math.fmod.
func Fmod(x, y float64) (float64, error) { return inDomain(fmod(x, y), x, y) }

// Remainder is math.remainder.
func Remainder(x, y float64) (float64, error) { return inDomain(math.Remainder(x, y), x, y) }

func inDomain(result, x, y float64) (float64, error) {
	if result != result && x == x && y == y {
		return 0, errDomain
	}
	return result, nil
}

// Ldexp is math.ldexp.
func Ldexp(x float64, exp int64) (float64, error) {
	if x == 0 || !isFinite(x) {
		return x, nil
	}
	exact := big.NewFloat(x)
	f, _ := exact.SetMantExp(exact, int(min(max(exp, -5000), 5000))).Float64()
	if !isFinite(f) {
		return 0, errRange
	}
	return f, nil
}

// LogBig applies log, one of the logarithms in [MathFunctions], to an integer of any size.
func LogBig(log func(float64) (float64, error), n *big.Int) (float64, error) {
	if n.Sign() <= 0 {
		return 0, errDomain
	}
	if f, err := BigToFloat(n); err == nil {
		return log(f)
	}
	mantissa := new(big.Float).SetPrec(53).SetInt(n)
	exp := mantissa.MantExp(mantissa)
	fraction, _ := mantissa.Float64()
	ofFraction, _ := log(fraction)
	ofTwo, _ := log(2)
	return ofFraction + float64(ofTwo*float64(exp)), nil
}

// IsClose is math.isclose.
func IsClose(a, b, relative, absolute float64) (bool, error) {
	if relative < 0 || absolute < 0 {
		return false, valueError("tolerances must be non-negative")
	}
	if a == b || math.IsInf(a, 0) || math.IsInf(b, 0) {
		return a == b, nil
	}
	gap := math.Abs(b - a)
	return gap <= math.Abs(relative*b) || gap <= math.Abs(relative*a) || gap <= absolute, nil
}

// exactPrecision holds any sum of floats, or of their squares, without rounding.
const exactPrecision = 4400

// Fsum is math.fsum.
func Fsum(values []float64) (float64, error) {
	sum, special := new(big.Float).SetPrec(exactPrecision), 0.0
	var term big.Float
	var positive, negative bool
	for _, x := range values {
		if !isFinite(x) {
			special += x
			positive, negative = positive || x > 0, negative || x < 0
			sum.SetInt64(0)
			continue
		}
		if sum.Add(sum, term.SetFloat64(x)); sum.MantExp(nil) > 1023 {
			if f, _ := sum.Float64(); !isFinite(f) {
				return 0, Errorf("OverflowError", "intermediate overflow in fsum")
			}
		}
	}
	switch {
	case positive && negative:
		return 0, valueError("-inf + inf in fsum")
	case special != 0:
		return special, nil
	}
	f, _ := sum.Float64()
	return f, nil
}

// Hypot is math.hypot. It follows CPython's steps, on which the last digit depends:
// scale, sum the squares of split halves with compensation, and correct the root once.
func Hypot(values ...float64) float64 {
	largest, sawNaN := 0.0, false
	for _, x := range values {
		sawNaN = sawNaN || x != x
		if math.Abs(x) > largest {
			largest = math.Abs(x)
		}
	}
	switch {
	case sawNaN && isFinite(largest):
		return math.NaN()
	case largest == 0 || !isFinite(largest) || len(values) == 1:
		return largest
	}
	sum := 1.0
	var lost [3]float64
	add := func(x float64, into int) {
		before := sum
		sum += x
		lost[into] += before - sum + x
	}
	_, exp := math.Frexp(largest)
	if exp < -1023 {
		for _, x := range values {
			add(float64(x/largest*(x/largest)), 0)
		}
		return largest * math.Sqrt(sum-1+lost[0])
	}
	scale := math.Ldexp(1, -exp)
	for _, x := range values {
		high, low := splitFloat(math.Abs(x) * scale)
		add(float64(high*high), 0)
		add(float64(2*high*low), 1)
		lost[2] += float64(low * low)
	}
	root := math.Sqrt(sum - 1 + (lost[0] + lost[1] + lost[2]))
	high, low := splitFloat(root)
	add(float64(-high*high), 0)
	add(float64(-2*high*low), 1)
	add(float64(-low*low), 2)
	return (root + (sum-1+(lost[0]+lost[1]+lost[2]))/(2*root)) / scale
}

// splitFloat cuts x into halves whose products are exact.
func splitFloat(x float64) (high, low float64) {
	t := float64(x * (1<<27 + 1))
	high = t - (t - x)
	return high, x - high
}

// MathFunctions holds the functions of Python's math module that take one float and give one.
var MathFunctions = map[string]func(float64) (float64, error){
	"sin":     checked(errDomain, "sin"),
	"cos":     checked(errDomain, "cos"),
	"tan":     checked(errDomain, "tan"),
	"asin":    checked(errDomain, "asin"),
	"acos":    checked(errDomain, "acos"),
	"atan":    checked(errDomain, "atan"),
	"tanh":    checked(errDomain, "tanh"),
	"asinh":   checked(errDomain, "asinh"),
	"acosh":   checked(errDomain, "acosh"),
	"atanh":   checked(errDomain, "atanh"),
	"log":     checked(errDomain, "log"),
	"log2":    checked(errDomain, "log2"),
	"log10":   checked(errDomain, "log10"),
	"log1p":   checked(errDomain, "log1p"),
	"erf":     checked(errDomain, "erf"),
	"erfc":    checked(errDomain, "erfc"),
	"cbrt":    checked(errDomain, "cbrt"),
	"exp":     checked(errRange, "exp"),
	"exp2":    checked(errRange, "exp2"),
	"expm1":   checked(errRange, "expm1"),
	"sinh":    checked(errRange, "sinh"),
	"cosh":    checked(errRange, "cosh"),
	"sqrt":    sqrt,
	"fabs":    fabs,
	"degrees": degrees,
	"radians": radians,
}

// checked adds Python's errors to a C function; onInfinity is for an infinite result of a finite argument.
func checked(onInfinity error, name string) func(float64) (float64, error) {
	f := libm.Func(name)
	return func(x float64) (float64, error) {
		y := f(x, 0)
		switch {
		case isFinite(y):
		case y != y && x == x:
			return 0, errDomain
		case isFinite(x):
			return 0, onInfinity
		}
		return y, nil
	}
}

var pow, fmod = libm.Func("pow"), libm.Func("fmod")

// Atan2 is math.atan2.
var Atan2 = libm.Func("atan2")
