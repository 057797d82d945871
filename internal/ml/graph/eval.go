package graph

import (
	"fmt"
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Eval computes each output for one row, given the columns of each input. It is
// slow and plain, so that the fast forms can be tested against it.
func (g *Graph) Eval(row []Values) ([]Values, error) { return g.EvalNulls(row, nil) }

// EvalNulls is [Graph.Eval] for a row in which null marks the NULL columns, whose
// values are those that [Read] gives. It returns nil if the outputs are NULL.
func (g *Graph) EvalNulls(row []Values, null [][]bool) ([]Values, error) {
	missing := make([]Values, len(g.Inputs))
	for i, in := range g.Inputs {
		missing[i].Ints = make([]int64, in.Width)
		for c := 0; null != nil && c < in.Width; c++ {
			if null[i][c] && in.Strict[c] {
				return nil, nil
			}
			missing[i].Ints[c] = truth[int64](null[i][c])
		}
	}
	g = g.Unroll()
	values := make(map[*Node]Values, len(g.Nodes))
	for _, n := range g.Nodes {
		args := make([]Values, len(n.Args))
		for i, a := range n.Args {
			args[i] = values[a]
		}
		var err error
		switch op := n.Op.(type) {
		case *Read:
			values[n] = convert(row[op.Input], n.Kind)
		case *Missing:
			values[n] = missing[op.Input]
		default:
			if values[n], err = n.eval(args); err != nil {
				return nil, err
			}
		}
	}
	out := make([]Values, len(g.Outputs))
	for i, o := range g.Outputs {
		out[i] = values[o.Node]
	}
	return out, nil
}

func (n *Node) eval(args []Values) (Values, error) {
	var out Values
	switch op := n.Op.(type) {
	case *Const:
		return op.Values, nil
	case *Select:
		for _, p := range op.Picks {
			out.add(&args[p.Arg], p.Column)
		}
	case *Cast:
		out = args[0]
	case *Unary:
		out = Values{Floats: mapped(args[0].Floats, op.Float), Ints: mapped(args[0].Ints, op.Int)}
	case *Binary:
		out = evalBinary(op.Func, args[0], args[1], n.Width)
	case *Where:
		for j := range n.Width {
			from := &args[2-args[0].Ints[j%args[0].Len()]]
			out.add(from, j%from.Len())
		}
	case *Reduce:
		out = Values{Floats: reduce(op.Func, args[0].Floats, n.Width), Ints: reduce(op.Func, args[0].Ints, n.Width)}
	case *Find:
		return op.eval(args[0])
	case *Take:
		return op.eval(args[0].Ints)
	case *OneHot:
		out.Floats = make([]float64, n.Width)
		for j, i := range args[0].Ints {
			if i >= 0 && i < int64(op.Depth) {
				out.Floats[j*op.Depth+int(i)] = 1
			}
		}
	case *Grams:
		out.Floats = make([]float64, n.Width)
		op.Each(args[0].Strings[0], &GramSpace{}, func(column int) { out.Floats[column]++ })
	case *Recurrent:
		return out, fmt.Errorf("%T must be unrolled first", op)
	default:
		out.Floats = n.evalFloats(args[0].Floats)
	}
	return convert(out, n.Kind), nil
}

func (n *Node) evalFloats(x []float64) []float64 {
	out := make([]float64, n.Width)
	switch op := n.Op.(type) {
	case *Impute:
		for j, v := range x {
			if out[j] = v; math.IsNaN(v) {
				out[j] = op.With[j]
			}
		}
	case *Dense:
		for j, sum := range op.Bias {
			for i, v := range x {
				sum += op.Weights[j*len(x)+i] * v
			}
			out[j] = op.Activation.Float(sum)
		}
	case *Distance:
		for j := range out {
			for i, v := range x {
				d := v - op.Centers[j*len(x)+i]
				out[j] += d * d
			}
		}
	case *Softmax:
		top := slices.Max(x)
		out = mapped(x, func(v float64) float64 { return math.Exp(v - top) })
		sum := reduce(Sum, out, 1)[0]
		out = mapped(out, func(v float64) float64 { return v / sum })
	case *Couple:
		CoupleRow(out, x, make([]float64, n.Width*(n.Width+1)))
	case *Shapley:
		NewExplainer(op).Add(out, x)
	case *Trees:
		copy(out, op.Base)
		for _, t := range op.Trees {
			ref := t.Root
			for ref >= 0 {
				ref = t.Branches[ref].child(x)
			}
			for k, w := range t.Leaf(ref) {
				out[t.Targets[k]] += w
			}
		}
	}
	return out
}

func evalBinary(f BinaryFunc, a, b Values, width int) Values {
	var out Values
	for j := range width {
		i, k := j%a.Len(), j%b.Len()
		switch {
		case len(a.Floats) > 0:
			out.Floats = append(out.Floats, f.Float(a.Floats[i], b.Floats[k]))
		case len(a.Ints) > 0:
			out.Ints = append(out.Ints, f.Int(a.Ints[i], b.Ints[k]))
		default:
			out.Ints = append(out.Ints, truth[int64](a.Strings[i] == b.Strings[k]))
		}
	}
	return out
}

func reduce[T int64 | float64](f ReduceFunc, xs []T, width int) []T {
	if len(xs) == 0 {
		return nil
	}
	var out []T
	for run := range slices.Chunk(xs, len(xs)/width) {
		result, best := run[0], 0
		for i, x := range run[1:] {
			switch {
			case f < ArgMax:
				result = combine(f.Step(), result, x)
			case f == ArgMax && x > run[best], f == ArgMin && x < run[best]:
				best = i + 1
			}
		}
		if f >= ArgMax {
			result = T(best)
		}
		out = append(out, result)
	}
	return out
}

// Step returns the function that a reduction other than ArgMax and ArgMin repeats.
func (f ReduceFunc) Step() BinaryFunc {
	return [...]BinaryFunc{Sum: Add, Product: Mul, Largest: Max, Smallest: Min}[f]
}

func (op *Find) eval(x Values) (Values, error) {
	out := Values{Ints: make([]int64, x.Len())}
	for j := range out.Ints {
		var i int
		switch {
		case len(x.Floats) > 0:
			v := x.Floats[j]
			i = slices.IndexFunc(op.Keys.Floats, func(k float64) bool { return k == v || math.IsNaN(k) && math.IsNaN(v) })
		case len(x.Ints) > 0:
			i = slices.Index(op.Keys.Ints, x.Ints[j])
		default:
			i = slices.Index(op.Keys.Strings, x.Strings[j])
		}
		if i < 0 {
			if i = op.Keys.Len(); op.Required {
				return Values{}, ErrUnknownCategory
			}
		}
		out.Ints[j] = int64(i)
	}
	return out, nil
}

func (op *Take) eval(positions []int64) (Values, error) {
	var out Values
	rows := int64(op.Table.Len() / op.RowWidth)
	for _, i := range positions {
		if i < -rows || i >= rows {
			return Values{}, ErrIndexRange
		}
		for k := range op.RowWidth {
			out.add(&op.Table, int((i+rows)%rows)*op.RowWidth+k)
		}
	}
	return out, nil
}

// convert returns v as [Cast] would.
func convert(v Values, kind plan.Kind) Values {
	switch kind {
	case plan.Float32:
		return Values{Floats: append(
			mapped(v.Floats, func(x float64) float64 { return float64(float32(x)) }),
			mapped(v.Ints, func(x int64) float64 { return float64(float32(x)) })...)}
	case plan.Float64:
		return Values{Floats: append(mapped(v.Ints, func(x int64) float64 { return float64(x) }), v.Floats...)}
	case plan.Int64:
		return Values{Ints: append(mapped(v.Floats, Truncate), v.Ints...)}
	case plan.Bool:
		return Values{Ints: append(
			mapped(v.Floats, func(x float64) int64 { return truth[int64](x != 0) }),
			mapped(v.Ints, func(x int64) int64 { return truth[int64](x != 0) })...)}
	}
	return v
}

func mapped[T, U any](xs []T, f func(T) U) []U {
	if len(xs) == 0 {
		return nil
	}
	out := make([]U, len(xs))
	for i, x := range xs {
		out[i] = f(x)
	}
	return out
}
