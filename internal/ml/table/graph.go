package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
)

var errShape = errors.New("a model table holds one input and one chain of dense and LSTM layers, with scaling and activations between them")

// FromGraph returns the network that a whole graph is, or an error that says why it is none.
func FromGraph(g *graph.Graph) (*Network, error) {
	scores, classes, err := scoresOf(g)
	if err != nil {
		return nil, err
	}
	n := &Network{Kind: scores.Kind, Classes: classes}
	if _, ok := scores.Op.(*graph.Softmax); ok {
		n.Head, scores = Softmax, scores.Args[0]
	} else if p := complemented(scores); p != nil {
		n.Head, scores = Complement, p
	}
	for next := (&Layer{}); ; next = &n.Layers[0] {
		at := layerBelow(scores, next)
		if at == nil || at.Kind != n.Kind || !at.IsFloat() {
			return nil, errShape
		}
		if _, ok := at.Op.(*graph.Read); ok && len(g.Inputs) == 1 && len(n.Layers) > 0 {
			n.Inputs = at.Width / max(next.Steps, 1)
			return n, nil
		}
		layer, err := layerOf(at)
		if layer == nil && err == nil {
			layer, err = diagonal(at)
		}
		if err != nil {
			return nil, err
		}
		if activationCode(layer.Activation.Func) < 0 {
			return nil, fmt.Errorf("one of its activations is not among those that a model table holds: %s", activationNames())
		}
		n.Layers, scores = slices.Insert(n.Layers, 0, *layer), at.Args[0]
	}
}

// scoresOf returns a graph's one output or, for a classifier, its probabilities and classes.
func scoresOf(g *graph.Graph) (scores *graph.Node, classes graph.Values, err error) {
	label := g.Outputs[0].Node
	if len(g.Outputs) == 1 {
		return label, classes, nil
	}
	var parts []*graph.Node
	for _, o := range g.Outputs[1:] {
		if o.Node.Kind != g.Outputs[1].Node.Kind {
			return nil, classes, errShape
		}
		parts = append(parts, o.Node)
	}
	scores = graph.Concat(parts...)
	if take, ok := label.Op.(*graph.Take); ok && !label.IsFloat() && label.Width == 1 && take.Table.Len() == len(parts) {
		best := label.Args[0]
		if r, ok := best.Op.(*graph.Reduce); ok && r.Func == graph.ArgMax && sameColumns(best.Args[0], scores) {
			return scores, take.Table, nil
		}
	}
	return nil, classes, errors.New("a model table holds one output, or a class and the probabilities of which it has the greatest")
}

func sameColumns(a, b *graph.Node) bool {
	for c := range min(a.Width, b.Width) {
		fromA, columnA := a.Source(c)
		if fromB, columnB := b.Source(c); fromA != fromB || columnA != columnB {
			return false
		}
	}
	return a.Width == b.Width
}

// complemented returns p if n is 1 - p and then p.
func complemented(n *graph.Node) *graph.Node {
	rest, _ := n.Source(0)
	if op, ok := rest.Op.(*graph.Binary); ok && op.Func == graph.Sub && n.Width == 2 && rest.Width == 1 {
		one, p := rest.Args[0].Constant(), rest.Args[1]
		if one != nil && slices.Equal(one.Floats, []float64{1}) && sameColumns(p, graph.Slice(n, 1, 1)) {
			return p
		}
	}
	return nil
}

// maxDiagonal bounds a layer that stands for work done column by column, as it has an edge for each pair.
const maxDiagonal = 2048

// diagonal returns the dense layer that scales, shifts or activates each column as n does.
func diagonal(n *graph.Node) (*Layer, error) {
	if n.Width > maxDiagonal || len(n.Args) == 0 || n.Args[0].Width != n.Width {
		return nil, errShape
	}
	l := &Layer{Width: n.Width, W: make([]float64, n.Width*n.Width), B: make([]float64, n.Width)}
	for j := range n.Width {
		weight := &l.W[j*n.Width+j]
		*weight = 1
		if u, ok := n.Op.(*graph.Unary); ok {
			l.Activation = *u
			continue
		}
		op, ok := n.Op.(*graph.Binary)
		if !ok || op.Func > graph.Div || n.Args[1].Constant() == nil {
			return nil, errShape
		}
		if k := n.Args[1].Constant().Floats[j%n.Args[1].Width]; op.Func <= graph.Sub {
			l.B[j] = op.Func.Float(0, k)
		} else {
			*weight = op.Func.Float(1, k)
		}
	}
	return l, nil
}
