// Package libm reaches the C library's maths, which is what CPython calls, so
// that results agree to the last digit. Go's math package differs there. Every
// tier in this process uses this one binding.
package libm

/*
#cgo LDFLAGS: -lm
#cgo noescape kodiak_libm_call
#cgo nocallback kodiak_libm_call
#include <math.h>
#include <stdint.h>
#include <string.h>

#define UNARY(F) F(sin) F(cos) F(tan) F(asin) F(acos) F(atan) F(sinh) F(cosh) F(tanh) F(asinh) F(acosh) F(atanh) \
	F(exp) F(exp2) F(expm1) F(log) F(log2) F(log10) F(log1p) F(erf) F(erfc) F(cbrt)
#define BINARY(F) F(pow) F(atan2) F(fmod)
#define ENTRY(f) f,
#define NAME(f) #f " "

static const char *kodiak_libm_names(void) { return UNARY(NAME) BINARY(NAME); }
static double (*const unary[])(double) = {UNARY(ENTRY)};
static double (*const binary[])(double, double) = {BINARY(ENTRY)};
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

var names = strings.Fields(C.GoString(C.kodiak_libm_names()))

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

// Func returns [Call] for the function with that name in C.
func Func(name string) func(x, y float64) float64 {
	index := Index(name)
	return func(x, y float64) float64 { return Call(index, x, y) }
}

// Address returns the entry point of a function.
func Address(index int) uintptr { return uintptr(C.kodiak_libm_address(C.int(index))) }

// MemmoveAddress returns the entry point of memmove.
func MemmoveAddress() uintptr { return uintptr(C.kodiak_memmove_address()) }
