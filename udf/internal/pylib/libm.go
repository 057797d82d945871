package pylib

/*
#cgo LDFLAGS: -lm
#include <math.h>
*/
import "C"

// Go's math package differs from the C library, which CPython calls, in the last digit.

// MathFunctions holds the functions of Python's math module that take one float and give one.
var MathFunctions = map[string]func(float64) (float64, error){
	"sin":     checked(errDomain, func(x C.double) C.double { return C.sin(x) }),
	"cos":     checked(errDomain, func(x C.double) C.double { return C.cos(x) }),
	"tan":     checked(errDomain, func(x C.double) C.double { return C.tan(x) }),
	"asin":    checked(errDomain, func(x C.double) C.double { return C.asin(x) }),
	"acos":    checked(errDomain, func(x C.double) C.double { return C.acos(x) }),
	"atan":    checked(errDomain, func(x C.double) C.double { return C.atan(x) }),
	"tanh":    checked(errDomain, func(x C.double) C.double { return C.tanh(x) }),
	"asinh":   checked(errDomain, func(x C.double) C.double { return C.asinh(x) }),
	"acosh":   checked(errDomain, func(x C.double) C.double { return C.acosh(x) }),
	"atanh":   checked(errDomain, func(x C.double) C.double { return C.atanh(x) }),
	"log":     checked(errDomain, func(x C.double) C.double { return C.log(x) }),
	"log2":    checked(errDomain, func(x C.double) C.double { return C.log2(x) }),
	"log10":   checked(errDomain, func(x C.double) C.double { return C.log10(x) }),
	"log1p":   checked(errDomain, func(x C.double) C.double { return C.log1p(x) }),
	"erf":     checked(errDomain, func(x C.double) C.double { return C.erf(x) }),
	"erfc":    checked(errDomain, func(x C.double) C.double { return C.erfc(x) }),
	"cbrt":    checked(errDomain, func(x C.double) C.double { return C.cbrt(x) }),
	"exp":     checked(errRange, func(x C.double) C.double { return C.exp(x) }),
	"exp2":    checked(errRange, func(x C.double) C.double { return C.exp2(x) }),
	"expm1":   checked(errRange, func(x C.double) C.double { return C.expm1(x) }),
	"sinh":    checked(errRange, func(x C.double) C.double { return C.sinh(x) }),
	"cosh":    checked(errRange, func(x C.double) C.double { return C.cosh(x) }),
	"sqrt":    sqrt,
	"fabs":    fabs,
	"degrees": degrees,
	"radians": radians,
}

// checked adds Python's errors to a C function; onInfinity is for an infinite result of a finite argument.
func checked(onInfinity error, fn func(C.double) C.double) func(float64) (float64, error) {
	return func(x float64) (float64, error) {
		y := float64(fn(C.double(x)))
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

func pow(x, y float64) float64  { return float64(C.pow(C.double(x), C.double(y))) }
func fmod(x, y float64) float64 { return float64(C.fmod(C.double(x), C.double(y))) }

// Atan2 is math.atan2.
func Atan2(y, x float64) float64 { return float64(C.atan2(C.double(y), C.double(x))) }
