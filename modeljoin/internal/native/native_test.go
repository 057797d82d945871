package native

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var words = []string{"", "a", "b", "é", "other"}

func floats(r *rand.Rand, n int) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = float64(r.IntN(33)-16) / 16
	}
	return xs
}

func dense(r *rand.Rand, x *graph.Node, width int, f graph.UnaryFunc) *graph.Node {
	op := &graph.Dense{Weights: floats(r, x.Width*width), Bias: floats(r, width), Activation: graph.Unary{Func: f}}
	return graph.Apply(op, x.Kind, width, x)
}

func recurrent(r *rand.Rand, cell graph.Cell, x *graph.Node, linear bool) *graph.Node {
	const steps, hidden = 2, 3
	rows, zero := cell.Gates()*hidden, graph.Numbers(x.Kind, 0, 0, 0)
	op := &graph.Recurrent{
		Cell: cell, Steps: steps, Hidden: hidden, LinearBeforeReset: linear,
		W: floats(r, rows*x.Width/steps), R: floats(r, rows*hidden), WBias: floats(r, rows), RBias: floats(r, rows),
		Activations: []graph.Unary{{Func: graph.Sigmoid}, {Func: graph.Tanh}, {Func: graph.Tanh}},
	}
	if cell == graph.LSTM {
		return graph.Apply(op, x.Kind, (steps+1)*hidden, x, zero, zero)
	}
	return graph.Apply(op, x.Kind, steps*hidden, x, zero)
}

// everyOperation returns a graph over four floats, two integers and a word, with
// an output for each operation. The outputs share nodes, and so a tile's columns.
func everyOperation(r *rand.Rand, kind plan.Kind) *graph.Graph {
	inputs := []graph.Input{
		{Name: "x", Kind: kind, Width: 4, Strict: []bool{true, false, false, false}},
		{Name: "n", Kind: plan.Int64, Width: 2, Strict: []bool{false, false}},
		{Name: "s", Kind: plan.String, Width: 1, Strict: []bool{true}},
	}
	read := func(i int) *graph.Node {
		return graph.Apply(&graph.Read{Input: i}, inputs[i].Kind, inputs[i].Width)
	}
	on := func(op graph.Op, k plan.Kind, width int, x *graph.Node) *graph.Node {
		return graph.Apply(op, k, width, x)
	}
	raw, n, s := read(0), read(1), read(2)
	x := on(&graph.Impute{With: floats(r, 4)}, kind, 4, raw)
	first, hidden := graph.Slice(x, 0, 1), dense(r, x, 7, graph.Relu)
	word := on(&graph.Find{Keys: graph.Values{Strings: words[:4]}}, plan.Int64, 1, s)
	stump := func(feature int32, missingLeft bool) graph.Tree {
		branch := graph.Branch{Feature: feature, Left: ^0, Right: ^1, MissingLeft: missingLeft, Threshold: 0.25}
		return graph.Tree{Branches: []graph.Branch{branch}, Targets: []int{0, 1}, Leaves: floats(r, 4)}
	}
	trees := &graph.Trees{Trees: []graph.Tree{stump(1, true), stump(2, false)}, Base: floats(r, 2)}
	nodes := []*graph.Node{
		raw, n, s, word, graph.Apply(&graph.Missing{Input: 1}, plan.Bool, 2), graph.Numbers(kind, 1, 2),
		graph.Columns(x, []int{3, 0, 1, 1}), graph.Concat(hidden, x),
		dense(r, dense(r, hidden, 13, graph.Tanh), 2, graph.Sigmoid),
		dense(r, dense(r, x, 5, graph.Sin), 3, graph.Gelu),
		on(&graph.Distance{Centers: floats(r, 12)}, kind, 3, x), on(&graph.Softmax{}, kind, 7, hidden),
		on(trees, plan.Float32, 2, raw), on(trees, plan.Float64, 2, raw),
		on(&graph.Couple{}, kind, 3, dense(r, x, 3, graph.Sigmoid)),
		on(&graph.OneHot{Depth: 2}, kind, 4, n), graph.Map(graph.Unary{Func: graph.IsNaN}, raw),
		on(&graph.Find{Keys: graph.Values{Floats: []float64{0, math.NaN(), 0.5}}}, plan.Int64, 4, raw),
		on(&graph.Find{Keys: graph.Values{Ints: []int64{2, -1}}}, plan.Int64, 2, n),
		on(&graph.Take{Table: graph.Values{Floats: floats(r, 9)}, RowWidth: 3}, kind, 6, n),
		on(&graph.Take{Table: graph.Values{Strings: words}, RowWidth: 1}, plan.String, 1, word),
		graph.Choose(graph.Combine(graph.Less, first, graph.Numbers(kind, 0)), x, first),
		graph.Combine(graph.Equal, s, graph.Constant(plan.String, graph.Values{Strings: []string{"é"}})),
		graph.Combine(graph.Mul, n, word), graph.Map(graph.Unary{Func: graph.Abs}, n),
		graph.Combine(graph.Pow, x, graph.Numbers(kind, 2)), graph.Combine(graph.Pow, x, graph.Numbers(kind, 3)),
		graph.Convert(n, kind), graph.Convert(n, plan.Bool), graph.Convert(raw, plan.Int64), graph.Convert(raw, plan.Bool),
		recurrent(r, graph.LSTM, x, false), recurrent(r, graph.GRU, x, false), recurrent(r, graph.GRU, x, true),
	}
	for f := graph.Add; f <= graph.LessEq; f++ {
		nodes = append(nodes, graph.Combine(f, raw, first), graph.Combine(f, graph.Numbers(kind, floats(r, 4)...), first))
	}
	for f := graph.Sum; f <= graph.Smallest; f++ {
		nodes = append(nodes, on(&graph.Reduce{Func: f}, kind, 2, raw), on(&graph.Reduce{Func: f}, plan.Int64, 1, n))
	}
	for f := graph.ArgMax; f <= graph.ArgMin; f++ {
		nodes = append(nodes, on(&graph.Reduce{Func: f}, plan.Int64, 1, raw), on(&graph.Reduce{Func: f}, plan.Int64, 1, n))
	}
	outputs := make([]graph.Output, len(nodes))
	for i, node := range nodes {
		outputs[i] = graph.Output{Name: fmt.Sprintf("%d %T", i, node.Op), Node: node, List: node.Width > 1}
	}
	return graph.New(inputs, outputs)
}

var everyFeature = []features.Slot{
	{Name: "a", Width: 1}, {Name: "b", Column: 1, Width: 1}, {Name: "cd", Column: 2, Width: 2},
	{Name: "i", Input: 1, Width: 1}, {Name: "j", Input: 1, Column: 1, Width: 1}, {Name: "s", Input: 2, Width: 1},
}

// randomRows returns vectors for everyFeature, and the same rows as Eval takes them.
func randomRows(r *rand.Rand, count int, nulls bool) (args []plan.Vector, rows [][]graph.Values, null [][][]bool) {
	for _, t := range []plan.Type{
		plan.Of(plan.Float64), plan.Of(plan.Int32), plan.ListOf(plan.Of(plan.Float32)),
		plan.Of(plan.Int16), plan.Of(plan.Bool), plan.Of(plan.String),
	} {
		args = append(args, plan.NewVector(t, count))
	}
	elements := &args[2].Children[0]
	elements.Grow(2 * count)
	for i := range count {
		x, n, s := floats(r, 4), []int64{r.Int64N(6) - 3, r.Int64N(2)}, []string{words[r.IntN(len(words))]}
		x[1] = math.Trunc(x[1] * 2)
		at := 2 * (count - 1 - i) // lists need not lie in order
		plan.Values[float64](&args[0])[i], plan.Values[int32](&args[1])[i] = x[0], int32(x[1])
		plan.Values[plan.ListEntry](&args[2])[i] = plan.ListEntry{Offset: uint64(at), Len: 2}
		copy(plan.Values[float32](elements)[at:], []float32{float32(x[2]), float32(x[3])})
		plan.Values[int16](&args[3])[i], plan.Values[bool](&args[4])[i], args[5].Strings[i] = int16(n[0]), n[1] == 1, s[0]
		missing := [][]bool{make([]bool, 4), make([]bool, 2), {false}}
		switch which := r.IntN(12); {
		case !nulls:
		case which < 2:
			args[which].SetNull(i)
			x[which], missing[0][which] = math.NaN(), true
		case which == 2:
			args[2].SetNull(i)
			x[2], x[3], missing[0][2], missing[0][3] = math.NaN(), math.NaN(), true, true
		case which == 3:
			elements.SetNull(at + 1)
			x[3], missing[0][3] = math.NaN(), true
		case which == 4:
			args[3].SetNull(i)
			n[0], missing[1][0] = 0, true
		case which == 5:
			args[5].SetNull(i)
			missing[2][0] = true
		}
		rows, null = append(rows, []graph.Values{{Floats: x}, {Ints: n}, {Strings: s}}), append(null, missing)
	}
	return args, rows, null
}

func valuesOf(v *plan.Vector, row int) (out graph.Values) {
	first, count := row, 1
	if v.Type.Kind == plan.List {
		entry := plan.Values[plan.ListEntry](v)[row]
		first, count, v = int(entry.Offset), int(entry.Len), &v.Children[0]
	}
	for i := first; i < first+count; i++ {
		switch v.Type.Kind {
		case plan.Float32:
			out.Floats = append(out.Floats, float64(plan.Values[float32](v)[i]))
		case plan.Float64:
			out.Floats = append(out.Floats, plan.Values[float64](v)[i])
		case plan.Int64:
			out.Ints = append(out.Ints, plan.Values[int64](v)[i])
		case plan.Bool:
			out.Ints = append(out.Ints, truth(plan.Values[bool](v)[i]))
		default:
			out.Strings = append(out.Strings, v.Strings[i])
		}
	}
	return out
}

func compile(t *testing.T, g *graph.Graph, set kernels.Set, slots []features.Slot) *Kernel {
	t.Helper()
	p, err := Compile(g, set)
	if err != nil {
		t.Fatal(err)
	}
	return p.Kernel("m", slots)
}

func TestEveryOperationAgreesWithEval(t *testing.T) {
	for kind, tolerance := range map[plan.Kind]float64{plan.Float32: 2e-6, plan.Float64: 1e-13} {
		r := rand.New(rand.NewPCG(1, uint64(kind)))
		g := everyOperation(r, kind)
		near := func(a, b float64) bool {
			return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= tolerance*(1+math.Abs(b))
		}
		same := func(a, b graph.Values) bool {
			return slices.EqualFunc(a.Floats, b.Floats, near) && slices.Equal(a.Ints, b.Ints) && slices.Equal(a.Strings, b.Strings)
		}
		var compiled []*Kernel
		for _, set := range kernels.Available() {
			compiled = append(compiled, compile(t, g, set, everyFeature))
		}
		for i, count := range []int{331, 1, 65, 0, 63, 129} {
			args, rows, null := randomRows(r, count, i%2 == 0)
			outs := make([]plan.Vector, len(compiled))
			for s, k := range compiled {
				outs[s] = plan.NewVector(plan.StructOf(g.Schema()), count)
				if err := k.Run(t.Context(), args, &outs[s]); err != nil {
					t.Fatal(err)
				}
			}
			for row := range count {
				want, err := g.EvalNulls(rows[row], null[row])
				if err != nil {
					t.Fatal(err)
				}
				for s := range outs {
					for o, output := range g.Outputs {
						v := &outs[s].Children[o]
						if got := valuesOf(v, row); v.IsNull(row) != (want == nil) || want != nil && !same(got, want[o]) {
							t.Fatalf("%v in %v, output %s of row %v: got %v, NULL %v; want %v",
								kind, kernels.Available()[s], output.Name, rows[row], got, v.IsNull(row), want[o:min(o+1, len(want))])
						}
					}
				}
			}
		}
	}
}

func TestScoringAllocatesNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	g := everyOperation(r, plan.Float32)
	k := compile(t, g, kernels.Vec128, everyFeature)
	// The pool may drop a tile at any time, so let it hand back the same one.
	reused := k.program.newTile()
	k.program.tiles.New = func() any { return reused }
	args, _, _ := randomRows(r, 2048, true)
	out := plan.NewVector(plan.StructOf(g.Schema()), 2048)
	allocations := testing.AllocsPerRun(5, func() {
		out.Reset(2048)
		if err := k.Run(t.Context(), args, &out); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 2048/100 {
		t.Errorf("%v allocations for 2048 rows", allocations)
	}
}

func TestFailures(t *testing.T) {
	inputs := []graph.Input{{Name: "n", Kind: plan.Int64, Width: 1, Strict: []bool{true}}}
	n := graph.Apply(&graph.Read{}, plan.Int64, 1)
	table := graph.Values{Ints: []int64{5, 1}}
	for want, op := range map[error]graph.Op{
		graph.ErrUnknownCategory: &graph.Find{Keys: table, Required: true},
		graph.ErrIndexRange:      &graph.Take{Table: table, RowWidth: 1},
	} {
		g := graph.New(inputs, []graph.Output{{Name: "y", Node: graph.Apply(op, plan.Int64, 1, n)}})
		k := compile(t, g, kernels.Portable, []features.Slot{{Name: "n", Width: 1}})
		args, out := []plan.Vector{plan.NewVector(plan.Of(plan.Int64), 2)}, plan.NewVector(plan.Of(plan.Int64), 2)
		copy(plan.Values[int64](&args[0]), []int64{1, 77})
		if err := k.Run(t.Context(), args, &out); !errors.Is(err, want) || !strings.Contains(err.Error(), "77") {
			t.Errorf("got %v, want %v", err, want)
		}
		args[0].SetNull(1)
		if err := k.Run(t.Context(), args, &out); err != nil || out.IsNull(0) || !out.IsNull(1) {
			t.Errorf("a NULL row or the padding gave %v", err)
		}

		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		if err := k.Run(cancelled, args, &out); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled, got %v", err)
		}
		args[0] = plan.NewVector(plan.ListOf(plan.Of(plan.Int64)), 2)
		if err := k.Run(t.Context(), args, &out); err == nil || !strings.Contains(err.Error(), `"n" has 0 values, but the model takes 1`) {
			t.Errorf("an empty list gave %v", err)
		}
	}
}
