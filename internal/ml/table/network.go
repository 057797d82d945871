// Package table holds a network as a table with a row for each edge.
// docs/operators.md gives the format.
package table

import (
	"errors"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Network is layers, each of which reads the one before.
type Network struct {
	Kind plan.Kind // Float32 or Float64
	// Inputs is the number of features or, if the first layer is an LSTM, of those in one step.
	Inputs int
	Layers []Layer
	Head   Head
	// Classes, if there are any, name the last columns, the greatest of which is predicted.
	Classes graph.Values
}

// Layer is a dense layer or an LSTM. A dense layer reads the last step of an LSTM.
type Layer struct {
	Width int
	Steps int // 0 for a dense layer
	// W, U and B are the weights, recurrent weights and biases, by gate, node and
	// source. An LSTM's gates are input, forget, cell and output; a dense layer has one, and no U.
	W, U, B    []float64
	Activation graph.Unary // of a dense layer
}

// Head is what follows a network's last layer.
type Head int

// The heads.
const (
	Plain      Head = iota
	Softmax         // over the last layer
	Complement      // 1 - p and then p, for a last layer of one node
)

// FirstNode returns the id of a layer's first node. Layer 0 is the input.
func (n *Network) FirstNode(layer int) int {
	if layer == 0 {
		return 0
	}
	first := n.Inputs
	for _, l := range n.Layers[:layer-1] {
		first += l.Width
	}
	return first
}

// Chain is a network that is part of a graph, from the node First to the node Last.
type Chain struct {
	Network
	First, Last *graph.Node
}

// Chains returns a graph's dense and LSTM layers as chains, each after those that
// it reads. Nothing but the next layer reads a layer that is not a chain's last.
func Chains(g *graph.Graph) ([]Chain, error) {
	readers := map[*graph.Node]int{}
	for _, n := range g.Nodes {
		for _, a := range n.Args {
			readers[a]++
		}
	}
	for _, o := range g.Outputs {
		readers[o.Node]++
	}
	var chains []Chain
	for _, n := range g.Nodes {
		layer, err := layerOf(n)
		if err != nil {
			return nil, err
		}
		if layer == nil {
			continue
		}
		below := layerBelow(n.Args[0], layer)
		i := slices.IndexFunc(chains, func(c Chain) bool { return c.Last == below })
		if i < 0 || readers[below] > 1 || readers[n.Args[0]] > 1 {
			i = len(chains)
			chains = append(chains, Chain{First: n, Network: Network{Kind: n.Kind, Inputs: n.Args[0].Width / max(layer.Steps, 1)}})
		}
		chains[i].Layers, chains[i].Last = append(chains[i].Layers, *layer), n
	}
	return chains, nil
}

// onnxGates gives, for each gate in the table's order, its place in ONNX's.
var onnxGates = [4]int{0, 2, 3, 1}

// layerOf returns the layer that a node is, or nil if it is another operation.
func layerOf(n *graph.Node) (*Layer, error) {
	switch op := n.Op.(type) {
	case *graph.Dense:
		return &Layer{Width: n.Width, W: op.Weights, B: op.Bias, Activation: op.Activation}, nil
	case *graph.Recurrent:
		usual := []graph.Unary{{Func: graph.Sigmoid}, {Func: graph.Tanh}, {Func: graph.Tanh}}
		if op.Cell != graph.LSTM || !slices.Equal(op.Activations, usual) || !isZero(n.Args[1]) || !isZero(n.Args[2]) {
			return nil, errors.New("a model table holds no GRU or RNN, and only an LSTM that starts from zero and has the usual activations")
		}
		l := &Layer{Width: op.Hidden, Steps: op.Steps}
		for _, gate := range onnxGates {
			l.W, l.U = append(l.W, gateOf(op.W, gate)...), append(l.U, gateOf(op.R, gate)...)
			for j, b := range gateOf(op.WBias, gate) {
				l.B = append(l.B, b+gateOf(op.RBias, gate)[j])
			}
		}
		return l, nil
	}
	return nil, nil
}

func gateOf(values []float64, gate int) []float64 { return values[gate*len(values)/4:][:len(values)/4] }

func isZero(n *graph.Node) bool {
	c := n.Constant()
	return c != nil && !slices.ContainsFunc(c.Floats, func(x float64) bool { return x != 0 })
}

// layerBelow returns the node that arg is the output of, in the way that layer
// reads the one before it in a network, or nil.
func layerBelow(arg *graph.Node, layer *Layer) *graph.Node {
	below, _ := arg.Source(0)
	first, width := 0, below.Width
	if op, ok := below.Op.(*graph.Recurrent); ok && layer.Steps == 0 {
		first, width = (op.Steps-1)*op.Hidden, op.Hidden
	} else if ok && layer.Steps == op.Steps {
		width = op.Steps * op.Hidden
	} else if _, isRead := below.Op.(*graph.Read); layer.Steps > 0 && !isRead {
		return nil
	}
	if !isRun(arg, below, first, width) {
		return nil
	}
	return below
}

// isRun reports whether n is just the width columns of source that start at first.
func isRun(n, source *graph.Node, first, width int) bool {
	for c := range n.Width {
		if from, column := n.Source(c); from != source || column != first+c {
			return false
		}
	}
	return n.Width == width
}
