package pylib

import "github.com/kodiakframe/kodiak/udf/internal/libm"

// Go's math package differs from the C library, which CPython calls, in the last digit.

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
	index := libm.Index(name)
	return func(x float64) (float64, error) {
		y := libm.Call(index, x, 0)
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

var powIndex, fmodIndex, atan2Index = libm.Index("pow"), libm.Index("fmod"), libm.Index("atan2")

func pow(x, y float64) float64  { return libm.Call(powIndex, x, y) }
func fmod(x, y float64) float64 { return libm.Call(fmodIndex, x, y) }

// Atan2 is math.atan2.
func Atan2(y, x float64) float64 { return libm.Call(atan2Index, y, x) }
