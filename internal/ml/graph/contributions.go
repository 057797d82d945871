package graph

import (
	"errors"
	"fmt"
	"slices"
)

// maxExplainedDepth bounds the trees of a [Shapley], whose working space grows as its square.
const maxExplainedDepth = 500

// Row is what [Graph.EvalNulls] takes.
type Row struct {
	Values []Values
	Null   [][]bool
}

// Explanation is a margin that can be split among the features of a graph.
type Explanation struct {
	inputs []Input
	margin *Node
	// columns holds, for each column of each input in turn, the columns of the margin's argument that are made of it.
	columns [][]int
}

// Explain prepares to split margin, a [Trees] or a [Dense] with no activation, among the graph's features.
func (g *Graph) Explain(margin *Node) (*Explanation, error) {
	first := make([]int, len(g.Inputs)+1)
	for i, in := range g.Inputs {
		first[i+1] = first[i] + in.Width
	}
	const none, several = -1, -2
	x, owners := margin.Args[0], map[*Node][]int{}
	for _, n := range New(g.Inputs, []Output{{Node: x}}).Nodes {
		owners[n] = slices.Repeat([]int{none}, n.Width)
		switch op := n.Op.(type) {
		case *Read:
			owners[n] = Span(first[op.Input], n.Width)
		case *Missing:
			owners[n] = Span(first[op.Input], n.Width)
		}
		for c := range n.Width {
			n.reads([]int{c}, func(arg *Node, column int) {
				if from, own := owners[arg][column], &owners[n][c]; *own == none {
					*own = from
				} else if from != none && from != *own {
					*own = several
				}
			})
		}
	}
	e := &Explanation{inputs: g.Inputs, margin: margin, columns: make([][]int, first[len(g.Inputs)])}
	for c, owner := range owners[x] {
		if owner == several {
			return nil, errNoMargin
		}
		owner = max(owner, 0) // a constant contributes nothing to whoever has it
		e.columns[owner] = append(e.columns[owner], c)
	}
	if slices.ContainsFunc(e.trees(), func(t Tree) bool { return t.Depth() > maxExplainedDepth }) {
		return nil, fmt.Errorf("contributions take trees of a depth up to %d", maxExplainedDepth)
	}
	return e, nil
}

func (e *Explanation) trees() []Tree {
	if op, ok := e.margin.Op.(*Trees); ok {
		return op.Trees
	}
	return nil
}

// LacksShares reports whether the margin has a tree that cannot be explained without a background.
func (e *Explanation) LacksShares() bool {
	return slices.ContainsFunc(e.trees(), func(t Tree) bool { return len(t.LeftShares) < len(t.Branches) })
}

// Like returns an output of the type that each contribution has.
func (e *Explanation) Like() Output { return Output{Node: e.margin, List: e.margin.Width > 1} }

// Outputs returns the contribution of each column of each input in turn, and
// last the bias. They have no names. With no background, trees go by their
// shares and a linear model is measured from zero.
func (e *Explanation) Outputs(background []Row) ([]Output, error) {
	samples, err := e.samples(background)
	if err != nil {
		return nil, err
	}
	var nodes []*Node
	var bias []float64
	if op, ok := e.margin.Op.(*Trees); ok {
		nodes, bias = e.ofTrees(op, samples)
	} else {
		nodes, bias = e.ofDense(e.margin.Op.(*Dense), samples)
	}
	zeros := Numbers(e.margin.Kind, make([]float64, len(bias))...)
	outputs := slices.Repeat([]Output{e.Like()}, len(nodes)+1)
	for i, n := range append(nodes, Numbers(e.margin.Kind, bias...)) {
		if outputs[i].Node = n; n == nil {
			outputs[i].Node = zeros
		}
	}
	return outputs, nil
}

// samples returns the margin's argument for each row that the model scores.
func (e *Explanation) samples(background []Row) (samples []Sample, err error) {
	g := New(e.inputs, []Output{{Node: e.margin.Args[0]}})
	for _, row := range background {
		values, err := g.EvalNulls(row.Values, row.Null)
		if err != nil {
			return nil, fmt.Errorf("in the background, %w", err)
		}
		if values != nil {
			samples = append(samples, Sample{Columns: values[0].Floats})
		}
	}
	if len(samples) == 0 && len(background) > 0 {
		return nil, errors.New("every row of the background has a NULL that the model cannot score")
	}
	for i := range samples {
		samples[i].Weight = 1 / float64(len(samples))
	}
	return samples, nil
}

func (e *Explanation) ofTrees(trees *Trees, background []Sample) (nodes []*Node, bias []float64) {
	x, targets := e.margin.Args[0], e.margin.Width
	op := &Shapley{Trees: trees.Trees, Targets: targets, Players: make([]int, x.Width), Background: background}
	var features []int // by player
	for feature, columns := range e.columns {
		for _, c := range columns {
			op.Players[c] = len(features)
		}
		if len(columns) > 0 {
			features = append(features, feature)
		}
	}
	all := Apply(op, e.margin.Kind, len(features)*targets, x)
	nodes = make([]*Node, len(e.columns))
	for player, feature := range features {
		nodes[feature] = Slice(all, player*targets, targets)
	}
	if background == nil {
		bias = slices.Clone(trees.Base)
		for i := range trees.Trees {
			trees.Trees[i].addMean(bias, trees.Trees[i].Root, 1)
		}
		return nodes, bias
	}
	bias = make([]float64, targets)
	for _, sample := range background {
		for k, margin := range e.margin.evalFloats(sample.Columns) {
			bias[k] += margin * sample.Weight
		}
	}
	return nodes, bias
}

func (e *Explanation) ofDense(dense *Dense, background []Sample) (nodes []*Node, bias []float64) {
	x, targets := e.margin.Args[0], e.margin.Width
	means := make([]float64, x.Width)
	for _, sample := range background {
		for c, value := range sample.Columns {
			means[c] += value * sample.Weight
		}
	}
	centre := Numbers(x.Kind, means...)
	centred := Combine(Sub, x, centre)
	nodes = make([]*Node, len(e.columns))
	for feature, columns := range e.columns {
		if len(columns) == 0 {
			continue
		}
		part := &Dense{Bias: make([]float64, targets)}
		for weights := range slices.Chunk(dense.Weights, x.Width) {
			part.Weights = append(part.Weights, pick(weights, columns)...)
		}
		nodes[feature] = Apply(part, e.margin.Kind, targets, Columns(centred, columns))
	}
	return nodes, e.margin.evalFloats(centre.Constant().Floats)
}
