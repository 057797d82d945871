package kernels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

// TestKernels runs each kernel, in every set and both precisions, against a
// plain loop, at odd sizes and with guard cells round what it writes.
func TestKernels(t *testing.T) {
	table := []struct {
		name     string
		f32, f64 func(*testing.T, Set)
	}{
		{"convert", testConvert[float32], testConvert[float64]},
		{"activate", testActivate[float32], testActivate[float64]},
		{"binary", testBinary[float32], testBinary[float64]},
		{"fold", testFold[float32], testFold[float64]},
		{"argbest", testArgBest[float32], testArgBest[float64]},
		{"network", testNetwork[float32], testNetwork[float64]},
		{"forest", testForest[float32], testForest[float64]},
	}
	for _, k := range table {
		for _, s := range Available() {
			t.Run(fmt.Sprint(k.name, "/", s, "/float32"), func(t *testing.T) { k.f32(t, s) })
			t.Run(fmt.Sprint(k.name, "/", s, "/float64"), func(t *testing.T) { k.f64(t, s) })
		}
	}
}

func TestChosen(t *testing.T) {
	t.Setenv("KODIAK_KERNELS", "portable")
	if s, err := Chosen(); s != Portable || err != nil {
		t.Errorf("got %v, %v", s, err)
	}
	t.Setenv("KODIAK_KERNELS", "mmx")
	if _, err := Chosen(); err == nil || !strings.Contains(err.Error(), "portable, vec128") {
		t.Errorf("got %v", err)
	}
}

const guard = 12345

// guarded returns n cells, off any alignment, whose neighbours must not change.
func guarded[T Float](t *testing.T, n int) []T {
	const margin = 67
	all := slices.Repeat([]T{guard}, n+2*margin)
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(all[:margin], all[margin+n:]), func(x T) bool { return x != guard }) {
			t.Errorf("a kernel wrote outside its %d cells", n)
		}
	})
	return all[margin : margin+n : margin+n]
}

var edges = []float64{
	0, math.Copysign(0, -1), 1, -1, 0.5, 2, 3, 1e-8, -1e-8, 1e-30, -20, 20, -80, 80, -800, 800, 1e30, -1e30,
	math.Inf(1), math.Inf(-1), math.NaN(),
}

func normal[T Float](r *rand.Rand, n int, scale float64) []T {
	xs := make([]T, n)
	for i := range xs {
		xs[i] = T(float32(r.NormFloat64() * scale))
	}
	return xs
}

func withEdges[T Float](r *rand.Rand, n int) []T {
	xs := normal[T](r, n, 3)
	for i := range xs {
		if r.IntN(4) == 0 {
			xs[i] = T(edges[r.IntN(len(edges))])
		}
	}
	return xs
}

func epsilon[T Float]() float64 {
	if unsafe.Sizeof(T(0)) == 4 {
		return 0x1p-23
	}
	return 0x1p-52
}

func expect[T Float](t *testing.T, what any, got T, want, tolerance float64) {
	t.Helper()
	if got != T(want) && (got == got || want == want) && !(math.Abs(float64(got)-want) <= tolerance) {
		t.Fatalf("%v: got %v, want %v", what, got, want)
	}
}

func testConvert[T Float](t *testing.T, s Set) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 7, 15, 17, 63, 131} {
		longs, ints := make([]int64, n), make([]int32, n)
		for i := range n {
			longs[i], ints[i] = int64(r.Uint64())>>r.IntN(64), int32(r.Uint32())
		}
		doubles := withEdges[float64](r, n)
		for i := range doubles {
			doubles[i] *= 1e10 / 3
		}
		checkConvert[T](t, s, longs)
		checkConvert[T](t, s, ints)
		checkConvert[T](t, s, doubles)
		checkConvert[T](t, s, withEdges[float32](r, n))
	}
}

func checkConvert[T Float, S Source](t *testing.T, s Set, src []S) {
	dst := guarded[T](t, len(src))
	Convert(s, dst, src)
	for i, x := range src {
		expect(t, x, dst[i], float64(T(x)), 0)
	}
}

func testActivate[T Float](t *testing.T, s Set) {
	src := withEdges[T](rand.New(rand.NewPCG(2, 2)), 31*Strip)
	for f := graph.Identity; f <= graph.Probit; f++ {
		u := graph.Unary{Func: f, Alpha: 0.25, Beta: 1.5}
		dst := guarded[T](t, len(src))
		Activate(s, u, dst, src)
		for i, x := range src {
			want := u.Float(float64(x))
			tolerance := 4*epsilon[T]()*math.Abs(want) + 1e-38
			switch f {
			case graph.Gelu: // exp(-x²) magnifies the rounding of x²
				tolerance *= 1 + min(float64(x*x), 200)/2
			case graph.HardSigmoid:
				tolerance = 2 * epsilon[T]()
			}
			expect(t, fmt.Sprint("function ", f, " of ", x), dst[i], want, tolerance)
		}
	}
}

func testBinary[T Float](t *testing.T, s Set) {
	r := rand.New(rand.NewPCG(3, 3))
	const width, rows = 5, 3 * Strip
	sizes := map[Shape]int{Tile: width * rows, PerColumn: width, PerRow: rows}
	for op := Add; op <= Fill; op++ {
		for shapes := range Shape(9) {
			a := Operand[T]{withEdges[T](r, sizes[shapes/3]), shapes / 3}
			b := Operand[T]{withEdges[T](r, sizes[shapes%3]), shapes % 3}
			dst := guarded[T](t, width*rows)
			Binary(s, op, dst, a, b, rows)
			for i, got := range dst {
				at := map[Shape]int{Tile: i, PerColumn: i / rows, PerRow: i % rows}
				x, y := a.Values[at[a.Shape]], b.Values[at[b.Shape]]
				want := [...]T{x + y, x - y, x * y, x / y, min(x, y), max(x, y), x}[op]
				if op == Fill && math.IsNaN(float64(x)) {
					want = y
				}
				expect(t, [3]any{x, op, y}, got, float64(want), 0)
			}
		}
	}
}

func testFold[T Float](t *testing.T, s Set) {
	r := rand.New(rand.NewPCG(4, 4))
	const width, rows = 3, 3 * Strip
	for _, op := range []Op{Add, Mul, Min, Max} {
		for _, run := range []int{1, 2, 7} {
			src, dst := withEdges[T](r, width*run*rows), guarded[T](t, width*rows)
			Fold(s, op, dst, src, rows)
			for i, got := range dst {
				first := i/rows*run*rows + i%rows
				want := src[first]
				for k := 1; k < run; k++ {
					want = apply(op, want, src[first+k*rows])
				}
				expect(t, op, got, float64(want), 0)
			}
		}
	}
}

func testArgBest[T Float](t *testing.T, s Set) {
	r := rand.New(rand.NewPCG(5, 5))
	const rows = 3 * Strip
	for run := 1; run < 9; run++ {
		src, largest := withEdges[T](r, run*rows), run%3 > 0
		dst := slices.Repeat([]int64{guard}, rows+2)
		ArgBest(s, largest, dst[1:rows+1], src)
		want := slices.Repeat([]int64{guard}, rows+2)
		for row := range rows {
			best := row
			for at := row; at < len(src); at += rows {
				if src[at] > src[best] && largest || src[at] < src[best] && !largest {
					best = at
				}
			}
			want[row+1] = int64(best / rows)
		}
		if !slices.Equal(dst, want) {
			t.Fatalf("got %v, want %v", dst, want)
		}
	}
}

func randomLayers(r *rand.Rand, widths ...int) []Layer {
	var layers []Layer
	for k, outputs := range widths[1:] {
		layers = append(layers, Layer{
			Inputs: widths[k], Outputs: outputs, Activation: graph.Unary{Func: graph.Relu},
			Weights: normal[float64](r, widths[k]*outputs, math.Sqrt(2/float64(widths[k]))),
			Bias:    normal[float64](r, outputs, 0.1),
		})
	}
	return layers
}

func testNetwork[T Float](t *testing.T, s Set) {
	r := rand.New(rand.NewPCG(6, 6))
	const rows = 3 * Strip
	for i, widths := range [][]int{
		{1, 1}, {3, 2}, {5, 3}, {7, 13, 4}, {2, 17, 33, 5}, {67, 6, 131, 1}, {9, 11},
		{3, 65, 99, 255, 2}, {5, 128, 128, 7, 64, 101, 1}, // these skip zeros
	} {
		layers := randomLayers(r, widths...)
		for k := range layers {
			if i < 7 || k == len(layers)-2 {
				layers[k].Activation = graph.Unary{Func: graph.UnaryFunc((i + k) % 5), Alpha: 0.125}
			}
		}
		layers[0].Distance = i == 5 || i == 6
		n := NewNetwork[T](layers...)
		src := normal[T](r, widths[0]*rows, 1)
		src[5] = T(math.NaN())
		dst := guarded[T](t, widths[len(layers)]*rows)
		n.Run(s, dst, src, rows, guarded[T](t, n.Scratch()), pastTheEnd(src))
		for row := range rows {
			var x []float64
			for j := range widths[0] {
				x = append(x, float64(src[j*rows+row]))
			}
			for _, l := range layers {
				x = evalLayer(l, x)
			}
			for j, want := range x {
				expect(t, widths, dst[j*rows+row], want, 200*epsilon[T]()*(1+math.Abs(want)))
			}
		}
	}
}

func evalLayer(l Layer, x []float64) []float64 {
	y := slices.Clone(l.Bias)
	for o := range y {
		for i, w := range l.Weights[o*l.Inputs:][:l.Inputs] {
			if l.Distance {
				y[o] += (x[i] - w) * (x[i] - w)
			} else {
				y[o] += x[i] * w
			}
		}
		y[o] = l.Activation.Float(y[o])
	}
	return y
}

// randomTree has the given number of branches, each of which is made by branch.
func randomTree(r *rand.Rand, branches int, targets []int, share func(int) int, branch func() graph.Branch) graph.Tree {
	t := graph.Tree{Targets: targets}
	var grow func(n int) int32
	grow = func(n int) int32 {
		if n == 0 {
			t.Leaves = append(t.Leaves, normal[float64](r, len(targets), 1)...)
			return ^int32(len(t.Leaves)/len(targets) - 1)
		}
		at, left := len(t.Branches), share(n)
		t.Branches = append(t.Branches, branch())
		leftRef, rightRef := grow(left), grow(n-1-left)
		t.Branches[at].Left, t.Branches[at].Right = leftRef, rightRef
		return int32(at)
	}
	t.Root = grow(branches)
	return t
}

func testForest[T Float](t *testing.T, s Set) {
	r := rand.New(rand.NewPCG(7, 7))
	const features, targets, rows = 3, 4, Block + 3*Strip
	// Rows and thresholds are drawn from one pool, so many rows are exactly on a threshold.
	pool := withEdges[T](r, 3000)
	threshold := func() float64 {
		for {
			if x := float64(pool[r.IntN(len(pool))]); !math.IsNaN(x) {
				return x
			}
		}
	}
	branch := func() graph.Branch {
		b := graph.Branch{Feature: r.Int32N(features), MissingLeft: r.IntN(2) == 0, Threshold: threshold()}
		switch r.IntN(40) {
		case 0:
			b.Set = []float64{threshold(), threshold()}
		case 1:
			b.Set = []float64{float64(r.IntN(3)), 3}
		}
		return b
	}
	var trees []graph.Tree
	for i, size := range []int{0, 1, 2, 7, 15, 16, 31, 32, 63, 64, 127, 200, 255, 256, 1500} {
		for _, share := range []func(int) int{r.IntN, func(n int) int { return n / 2 }, func(int) int { return 0 }} {
			trees = append(trees, randomTree(r, size, [][]int{{0}, {3, 1}, {0, 1, 2, 3}}[i%3], share, branch))
		}
	}
	src := make([]T, features*rows)
	for i := range src {
		src[i] = pool[r.IntN(len(pool))]
	}
	want := make([]T, targets*rows)
	for _, tree := range trees {
		for row := range rows {
			ref := tree.Root
			for ref >= 0 {
				b := &tree.Branches[ref]
				if ref = b.Right; b.GoesLeft(float64(src[int(b.Feature)*rows+row])) {
					ref = b.Left
				}
			}
			for k, value := range tree.Leaf(ref) {
				want[tree.Targets[k]*rows+row] += T(value)
			}
		}
	}
	for _, packedFor := range []Set{s, AVX512} {
		f, dst := NewForest[T](packedFor, trees, targets), guarded[T](t, targets*rows)
		f.Run(s, dst, src, rows, f.NewSpace(), pastTheEnd(src))
		for i := range want {
			expect(t, i, dst[i], float64(want[i]), 0)
		}
	}
}

// pastTheEnd is a hint that reaches far beyond any memory of ours, which must do no harm.
func pastTheEnd[T Float](tile []T) *Lookahead {
	var a Lookahead
	a.AddFollowing(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(tile))), len(tile)), 1<<20)
	a.AddFollowing(nil, 100)
	return &a
}
