// Package libm reaches the C library's maths, which is what CPython calls, so
// that results agree to the last digit.
package libm

/*
#cgo LDFLAGS: -lm
#cgo noescape kodiak_libm_call
#cgo nocallback kodiak_libm_call
#include <math.h>
#include <stdint.h>
#include <string.h>

// The order is that of names.
static double (*const unary[])(double) = {
	sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
	exp, exp2, expm1, log, log2, log10, log1p, erf, erfc, cbrt,
};
static double (*const binary[])(double, double) = {pow, atan2, fmod};
enum { unaries = sizeof unary / sizeof *unary };

static double kodiak_libm_call(int i, double x, double y) {
	return i < unaries ? unary[i](x) : binary[i - unaries](x, y);
}

static uintptr_t kodiak_libm_address(int i) {
	return i < unaries ? (uintptr_t)unary[i] : (uintptr_t)binary[i - unaries];
}

static uintptr_t kodiak_memmove_address(void) { return (uintptr_t)memmove; }
*/
import "C"

import (
	"slices"
	"strings"
)

var names = strings.Fields(`sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
	exp exp2 expm1 log log2 log10 log1p erf erfc cbrt pow atan2 fmod`)

// Index returns the number of the function with that name in C.
func Index(name string) int {
	i := slices.Index(names, name)
	if i < 0 {
		panic("libm has no function " + name)
	}
	return i
}

// Call applies a function. One that takes one argument ignores y.
func Call(index int, x, y float64) float64 {
	return float64(C.kodiak_libm_call(C.int(index), C.double(x), C.double(y)))
}

// Address returns the entry point of a function.
func Address(index int) uintptr { return uintptr(C.kodiak_libm_address(C.int(index))) }

// MemmoveAddress returns the entry point of memmove.
func MemmoveAddress() uintptr { return uintptr(C.kodiak_memmove_address()) }
