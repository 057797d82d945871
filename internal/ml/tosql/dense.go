package tosql

import (
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// listWeights is the size of a layer from which DuckDB is faster with an inner
// product of lists than with a vector in memory for each product and each sum.
const listWeights = 128

// layerInput is a dense layer's columns, sorted by how they are weighed.
type layerInput struct {
	// numbers are at the given positions, and still lack the given factors.
	numbers   []*value
	positions []int
	factors   []float64
	tables    [][]int // the positions of tables, by what they look up
}

func (a arithmetic) sorted(inputs []*value, weights span) (in layerInput) {
	for i, x := range inputs {
		if x.table != nil {
			at := slices.IndexFunc(in.tables, func(group []int) bool {
				other := inputs[group[0]].table
				return other.subject == x.table.subject && other.keys == x.table.keys
			})
			if at < 0 {
				at, in.tables = len(in.tables), append(in.tables, nil)
			}
			in.tables[at] = append(in.tables[at], i)
			continue
		}
		factor := 1.0
		if x.unscaled != nil {
			x, factor = x.unscaled, x.factor
		}
		in.numbers = append(in.numbers, a.confine(x, roomBeside(weights.times(spanOf(factor)))))
		in.positions, in.factors = append(in.positions, i), append(in.factors, factor)
	}
	return in
}

func (a arithmetic) dense(op *graph.Dense, inputs []*value) []*value {
	in := a.sorted(inputs, spanOf(op.Weights...))
	products := a.products
	if a.traits.ListMath && len(in.numbers)*len(op.Bias) >= listWeights && len(op.Bias) > 2 {
		products = a.innerProducts(in.numbers)
	}
	out := make([]*value, len(op.Bias))
	for j, bias := range op.Bias {
		if j == 1 && isMirrored(op) {
			out[1] = neg(out[0])
			break
		}
		row, weights := op.Weights[j*len(inputs):][:len(inputs)], make([]float64, len(in.numbers))
		for i, position := range in.positions {
			weights[i] = row[position] * in.factors[i]
		}
		terms := products(in.numbers, weights)
		for _, group := range in.tables {
			terms = append(terms, weighedTables(inputs, row, group))
		}
		if bias != 0 {
			terms = append(terms, sized(a.weight(bias), spanOf(bias)))
		}
		out[j] = a.sum(terms...)
	}
	for j, sum := range out {
		out[j] = a.unary(op.Activation, sum)
	}
	return out
}

func (a arithmetic) products(numbers []*value, weights []float64) []*value {
	terms := make([]*value, len(numbers))
	for i, x := range numbers {
		terms[i] = a.mul(x, sized(a.weight(weights[i]), spanOf(weights[i])))
	}
	return terms
}

// innerProducts returns the like of [arithmetic.products] that gives one term for the numbers.
func (a arithmetic) innerProducts(numbers []*value) func([]*value, []float64) []*value {
	list := plan.Apply(plan.OpList, plan.ListOf(double))
	for _, x := range numbers {
		list.Args = append(list.Args, apply(plan.OpCoalesce, x.expr(), float(0))) // the function refuses NULL
	}
	return func(_ []*value, weights []float64) []*value {
		constants := plan.Apply(plan.OpList, list.T)
		for _, w := range weights {
			constants.Args = append(constants.Args, a.weight(w))
		}
		return []*value{opaque(native("list_inner_product", list, constants))}
	}
}

// weighedTables returns the weighted sum of inputs that look up the same thing, as one look-up.
func weighedTables(inputs []*value, weights []float64, group []int) *value {
	first := inputs[group[0]].table
	sums := make([]float64, first.outcomes.Width)
	for _, i := range group {
		for k, outcome := range inputs[i].table.outcomes.Constant().Floats {
			sums[k] += outcome * weights[i]
		}
	}
	return lookUp(first.subject, first.keys, graph.Numbers(first.outcomes.Kind, sums...))
}

// isMirrored reports whether a layer's two sums are each other's negation, as a two-class linear model's are.
func isMirrored(op *graph.Dense) bool {
	half := len(op.Weights) / 2
	return len(op.Bias) == 2 && op.Bias[0] == -op.Bias[1] &&
		slices.EqualFunc(op.Weights[:half], op.Weights[half:], func(a, b float64) bool { return a == -b })
}

func (a arithmetic) distances(op *graph.Distance, inputs []*value) []*value {
	out := make([]*value, len(op.Centers)/len(inputs))
	for j := range out {
		squares := make([]*value, len(inputs))
		for i, x := range inputs {
			// Each factor is its own node: writing it twice is cheaper than a column for it.
			centre := number(op.Centers[j*len(inputs)+i])
			squares[i] = a.mul(a.sub(x, centre), a.sub(x, centre))
		}
		out[j] = a.sum(squares...)
	}
	return out
}
