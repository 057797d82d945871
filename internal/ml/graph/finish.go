package graph

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Finish returns the graph of a whole model, ready to run: without unread
// columns, with biases and activations fused, and with [Input.Strict] worked out.
func Finish(inputs []Input, outputs []Output) *Graph {
	g := New(slices.Clone(inputs), outputs).narrow().fuse().narrow()
	for i, strict := range g.strict() {
		g.Inputs[i].Strict = strict
	}
	return g.rewrite(func(_, n *Node) *Node { return g.nullToNaN(n) })
}

// fuse moves into a Dense the bias and the activation that alone read it.
func (g *Graph) fuse() *Graph {
	readers := map[*Node]int{}
	for _, n := range g.Nodes {
		for _, a := range n.Args {
			readers[a]++
		}
	}
	for _, o := range g.Outputs {
		readers[o.Node]++
	}
	return g.rewrite(func(old, n *Node) *Node {
		if _, ok := n.Op.(*Select); ok || n.Constant() != nil {
			return n
		}
		for i, a := range n.Args {
			dense, ok := a.Op.(*Dense)
			sameShape := a.Width == n.Width && a.Kind == n.Kind
			if !ok || dense.Activation.Func != Identity || readers[old.Args[i]] > 1 || !sameShape {
				continue
			}
			if fused := dense.followedBy(n, i); fused != nil {
				return Apply(fused, n.Kind, n.Width, a.Args...)
			}
		}
		return n
	})
}

// followedBy returns d and then n, of which d is argument arg, or nil if that is no Dense.
func (d *Dense) followedBy(n *Node, arg int) *Dense {
	switch op := n.Op.(type) {
	case *Unary:
		return &Dense{Weights: d.Weights, Bias: d.Bias, Activation: *op}
	case *Binary:
		if c := n.Args[1-arg].Constant(); op.Func == Add && c != nil {
			return &Dense{Weights: d.Weights, Bias: evalBinary(Add, Values{Floats: d.Bias}, *c, n.Width).Floats}
		}
	}
	return nil
}

// strict finds the features whose NULL can reach an output other than as a NaN
// that arrives at an operation which handles missing values.
func (g *Graph) strict() [][]bool {
	unhandled, needed := g.outputColumns(), g.needed()
	for _, n := range slices.Backward(g.Nodes) {
		switch {
		case n.handlesNaN():
		case n.passesNaN():
			n.reads(unhandled.of(n), unhandled.add)
		default:
			n.reads(needed.of(n), unhandled.add)
		}
	}
	strict := g.features(unhandled)
	for i, used := range g.features(needed) {
		if g.Inputs[i].Kind == plan.String {
			strict[i] = used
		}
	}
	return strict
}

func (n *Node) handlesNaN() bool {
	switch op := n.Op.(type) {
	case *Trees, *Impute:
		return true
	case *Unary:
		return op.Func == IsNaN
	}
	return false
}

func (n *Node) passesNaN() bool {
	switch n.Op.(type) {
	case *Select:
		return true
	case *Where, *Take, *OneHot:
		return false
	}
	return n.IsFloat()
}

// nullToNaN makes the cast of an integer feature to a float give NaN for NULL.
func (g *Graph) nullToNaN(n *Node) *Node {
	if _, ok := n.Op.(*Cast); !ok || !n.IsFloat() || n.Args[0].IsFloat() {
		return n
	}
	masks := []*Node{Numbers(plan.Bool, 0)}
	position := map[int]int{}
	picks := make([]Pick, n.Width)
	for c := range picks {
		from, column := n.Args[0].Source(c)
		read, ok := from.Op.(*Read)
		if !ok || g.Inputs[read.Input].Strict[column] {
			continue
		}
		if position[read.Input] == 0 {
			position[read.Input] = len(masks)
			masks = append(masks, Apply(&Missing{Input: read.Input}, plan.Bool, from.Width))
		}
		picks[c] = Pick{Arg: position[read.Input], Column: column}
	}
	return Choose(Gather(masks, picks), Numbers(n.Kind, math.NaN()), n)
}

// Source returns the node and the column that a column of n is, looking through a [Select].
func (n *Node) Source(column int) (*Node, int) {
	if s, ok := n.Op.(*Select); ok {
		return n.Args[s.Picks[column].Arg], s.Picks[column].Column
	}
	return n, column
}
