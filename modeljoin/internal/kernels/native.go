package kernels

/*
#cgo CFLAGS: -O2
#cgo noescape call_convert
#cgo nocallback call_convert
#cgo noescape call_activate
#cgo nocallback call_activate
#cgo noescape call_binary
#cgo nocallback call_binary
#cgo noescape call_fold
#cgo nocallback call_fold
#cgo noescape call_arg_best
#cgo nocallback call_arg_best
#cgo noescape call_network
#cgo nocallback call_network
#cgo noescape call_rank
#cgo nocallback call_rank
#cgo noescape call_forest
#cgo nocallback call_forest

#include "kernels.h"

extern const kernel_table kodiak_vec128_f32, kodiak_vec128_f64, kodiak_avx2_f32, kodiak_avx2_f64,
	kodiak_avx512_f32, kodiak_avx512_f64;

// A build is twice its instruction set, plus one for float64.
static const kernel_table *const builds[] = {
	[2 * ISA_VEC128] = &kodiak_vec128_f32, &kodiak_vec128_f64,
#ifdef __x86_64__
	[2 * ISA_AVX2] = &kodiak_avx2_f32, &kodiak_avx2_f64,
	[2 * ISA_AVX512] = &kodiak_avx512_f32, &kodiak_avx512_f64,
#endif
};

static void call_convert(int build, char *dst, char *src, int from, long n) {
	builds[build]->convert(dst, src, from, n);
}

static void call_activate(int build, char *dst, char *src, activation a, long n) {
	builds[build]->activate(dst, src, &a, n);
}

static void call_binary(int build, int op, char *dst, char *a, int a_shape, char *b, int b_shape, long width, long rows) {
	builds[build]->binary(op, dst, a, a_shape, b, b_shape, width, rows);
}

static void call_fold(int build, int op, char *dst, char *src, long width, long run, long rows) {
	builds[build]->fold(op, dst, src, width, run, rows);
}

static void call_arg_best(int build, int largest, char *dst, char *src, long run, long rows) {
	builds[build]->arg_best(largest, (int64_t *)dst, src, run, rows);
}

static void call_network(int build, char *layers, long count, char *weights, char *dst, char *src, long rows,
		char *scratch, long widest, char *stretches, long stretch_count, long lines) {
	builds[build]->network((layer *)layers, count, weights, dst, src, rows, scratch, widest,
		(lookahead){(stretch *)stretches, stretch_count, lines});
}

static void call_rank(int build, char *ladders, long count, char *tables, char *columns, char *ranks, long rows) {
	builds[build]->rank((ladder *)ladders, count, tables, columns, (int8_t *)ranks, rows);
}

static void call_forest(int build, char *trees, long count, char *steps, char *exits, char *nodes, char *values,
		char *columns, char *ranks, char *sums, long stride, long rows, char *stretches, long stretch_count, long lines) {
	builds[build]->forest((tree *)trees, count, (step *)steps, (int32_t *)exits, nodes, values, columns,
		(int8_t *)ranks, sums, stride, rows, (lookahead){(stretch *)stretches, stretch_count, lines});
}
*/
import "C"

import (
	"unsafe"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// Sizes that the C half was compiled for.
const (
	// Strip divides the number of rows of every tile.
	Strip = C.STRIP
	// Block is the number of rows at which a [Forest] is fastest.
	Block = C.BLOCK

	panel         = C.PANEL
	sparseInputs  = C.SPARSE_INPUTS
	sparseOutputs = C.SPARSE_OUTPUTS
	blockStride   = C.BLOCK_STRIDE
	lookupSlack   = C.LOOKUP_SLACK
	cacheLine     = C.CACHE_LINE
)

type activation = C.activation

var activationCodes = map[graph.UnaryFunc]C.int64_t{
	graph.Identity: C.ACT_IDENTITY, graph.Relu: C.ACT_RELU, graph.Sigmoid: C.ACT_SIGMOID,
	graph.Tanh: C.ACT_TANH, graph.Exp: C.ACT_EXP, graph.LeakyRelu: C.ACT_LEAKY_RELU,
	graph.Elu: C.ACT_ELU, graph.HardSigmoid: C.ACT_HARD_SIGMOID, graph.Clip: C.ACT_CLIP,
	graph.Neg: C.ACT_NEG, graph.Abs: C.ACT_ABS, graph.Gelu: C.ACT_GELU, graph.Erf: C.ACT_ERF,
	graph.Softplus: C.ACT_SOFTPLUS,
}

// nativeActivation returns u as the C half takes it, if that computes it to T's precision.
func nativeActivation[T Float](u graph.Unary) (activation, bool) {
	code, ok := activationCodes[u.Func]
	ok = ok && (code < C.ACT_GELU || unsafe.Sizeof(T(0)) == 4)
	return activation{alpha: C.double(u.Alpha), beta: C.double(u.Beta), function: code}, ok
}

// The functions below trust their callers to have checked every length.

func build[T Float](s Set) C.int { return C.int(2*int(s) + int(unsafe.Sizeof(T(0)))/8) }

func address[T any](s []T) *C.char { return (*C.char)(unsafe.Pointer(unsafe.SliceData(s))) }

func nativeConvert[T Float, S Source](s Set, dst []T, src []S) {
	var from C.int
	switch any(S(0)).(type) {
	case float32:
		from = C.FROM_FLOAT32
	case float64:
		from = C.FROM_FLOAT64
	case int32:
		from = C.FROM_INT32
	case int64:
		from = C.FROM_INT64
	}
	C.call_convert(build[T](s), address(dst), address(src), from, C.long(len(src)))
}

func nativeActivate[T Float](s Set, a activation, dst, src []T) {
	C.call_activate(build[T](s), address(dst), address(src), a, C.long(len(src)))
}

func nativeFold[T Float](s Set, op Op, dst, src []T, rows int) {
	C.call_fold(build[T](s), C.int(op), address(dst), address(src),
		C.long(len(dst)/rows), C.long(len(src)/len(dst)), C.long(rows))
}

func nativeBinary[T Float](s Set, op Op, dst []T, a, b Operand[T], rows int) {
	C.call_binary(build[T](s), C.int(op), address(dst), address(a.Values), C.int(a.Shape),
		address(b.Values), C.int(b.Shape), C.long(len(dst)/rows), C.long(rows))
}

func nativeArgBest[T Float](s Set, largest bool, dst []int64, src []T) {
	C.call_arg_best(build[T](s), C.int(oneIf(largest)), address(dst), address(src), C.long(len(src)/len(dst)), C.long(len(dst)))
}

func (n *Network[T]) runNative(s Set, dst, src []T, rows int, scratch []T, ahead *Lookahead) {
	C.call_network(build[T](s), address(n.layers), C.long(len(n.layers)), address(n.weights),
		address(dst), address(src), C.long(rows), address(scratch), C.long(n.widest),
		address(ahead.stretches), C.long(len(ahead.stretches)), C.long(ahead.lines))
	ahead.Reset()
}

func (f *Forest[T]) addNative(s Set, sums []T, stride, rows int, space *ForestSpace[T], ahead *Lookahead) {
	C.call_rank(build[T](s), address(f.ladders), C.long(len(f.ladders)), address(f.tables),
		address(space.columns), address(space.ranks), C.long(rows))
	C.call_forest(build[T](s), address(f.trees), C.long(len(f.trees)), address(f.steps), address(f.exits),
		address(f.nodes), address(f.values), address(space.columns), address(space.ranks),
		address(sums), C.long(stride), C.long(rows),
		address(ahead.stretches), C.long(len(ahead.stretches)), C.long(ahead.lines))
	ahead.Reset()
}
