// Package kernels holds the arithmetic of the native model operator.
//
// Kernels work on tiles. A tile holds a few hundred rows column by column, so
// that one vector register holds the same feature of neighbouring rows: value
// j of row i is at j*rows + i, and rows is a multiple of [Strip]. Each kernel
// is C, compiled for several instruction sets, with a twin in plain Go that
// says what it computes. A slice of the wrong length is a panic.
package kernels

import (
	"fmt"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Float is a type that kernels compute in.
type Float interface{ float32 | float64 }

// Set is one build of the kernels.
type Set int

// The sets, slowest first. Vec128 is NEON on arm64 and SSE2 on amd64.
const (
	Portable Set = iota
	Vec128
	AVX2
	AVX512
)

// String returns the name by which KODIAK_KERNELS chooses the set.
func (s Set) String() string { return [...]string{"portable", "vec128", "avx2", "avx512"}[s] }

// Available returns the sets that this processor can run, slowest first.
func Available() []Set {
	sets := []Set{Portable, Vec128}
	if x := &cpu.X86; unsafe.Sizeof(0) == 8 && x.HasAVX2 && x.HasFMA && x.HasBMI1 {
		sets = append(sets, AVX2)
		if x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL {
			sets = append(sets, AVX512)
		}
	}
	return sets
}

// Chosen returns the set that KODIAK_KERNELS names, or else the fastest.
func Chosen() (Set, error) {
	sets, want := Available(), os.Getenv("KODIAK_KERNELS")
	if want == "" {
		return sets[len(sets)-1], nil
	}
	var names []string
	for _, s := range sets {
		if strings.EqualFold(s.String(), want) {
			return s, nil
		}
		names = append(names, s.String())
	}
	return Portable, fmt.Errorf("KODIAK_KERNELS is %q, but this processor runs only %s", want, strings.Join(names, ", "))
}

// Aligned returns n zero values that start on a cache line, as tiles should.
func Aligned[T any](n int) []T {
	const line = 64
	var zero T
	size := int(unsafe.Sizeof(zero))
	s := make([]T, n+line/size)
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%line) / size
	return s[skip : skip+n : skip+n]
}

func checkRows(rows int) {
	if rows < 0 || rows%Strip != 0 {
		panic(fmt.Sprintf("kernels: %d is not a whole number of strips", rows))
	}
}
