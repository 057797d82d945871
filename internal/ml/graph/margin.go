package graph

import (
	"errors"
	"slices"
)

var errNoMargin = errors.New("contributions need a model that is one ensemble of trees or one linear layer, after steps that keep its features apart")

// Margin returns a model's score before any link: its one [Trees] or [Dense],
// with the scaling that follows taken in and with no activation. Of two opposite
// scores it keeps the second.
func (g *Graph) Margin() (*Node, error) {
	var core *Node
	readers := map[*Node][]*Node{}
	// bypasses holds the nodes that an input reaches other than through the core.
	bypasses := map[*Node]bool{}
	for _, n := range g.Nodes {
		for _, a := range n.Args {
			readers[a], bypasses[n] = append(readers[a], n), bypasses[n] || bypasses[a]
		}
		switch n.Op.(type) {
		case *Read, *Missing:
			bypasses[n] = true
		case *Trees, *Dense:
			if core != nil {
				return nil, errNoMargin
			}
			core, bypasses[n] = n, false
		}
	}
	scores := 0
	for _, o := range g.Outputs {
		if readers[o.Node] = append(readers[o.Node], nil); bypasses[o.Node] {
			return nil, errNoMargin
		}
		if o.Node.IsFloat() {
			scores += o.Node.Width
		}
	}
	if core == nil || core.Width > 1 && core.Width != scores {
		return nil, errNoMargin
	}
	scale, shift := scalingAfter(core, readers)
	if trees, ok := core.Op.(*Trees); ok {
		return Apply(trees.scaled(scale, shift), core.Kind, core.Width, core.Args...), nil
	}
	dense := core.Op.(*Dense).scaled(scale, shift)
	if classifies := len(g.Outputs) > 1; classifies && dense.isOpposites() {
		dense = &Dense{Weights: dense.Weights[core.Args[0].Width:], Bias: dense.Bias[1:]}
	}
	return Apply(dense, core.Kind, len(dense.Bias), core.Args...), nil
}

// scalingAfter returns, by column, what constants do to n before anything else reads it.
func scalingAfter(n *Node, readers map[*Node][]*Node) (scale, shift []float64) {
	scale, shift = slices.Repeat([]float64{1}, n.Width), make([]float64, n.Width)
	if dense, ok := n.Op.(*Dense); ok && dense.Activation.Func != Identity {
		return scale, shift
	}
	for len(readers[n]) == 1 && readers[n][0] != nil {
		if n = readers[n][0]; !n.IsFloat() || n.Width != len(scale) {
			break
		}
		if _, ok := n.Op.(*Cast); ok {
			continue
		}
		op, ok := n.Op.(*Binary)
		if !ok || op.Func > Div || n.Args[1].Constant() == nil {
			break
		}
		for k := range scale {
			by := n.Args[1].Constant().Floats[k%n.Args[1].Width]
			if shift[k] = op.Func.Float(shift[k], by); op.Func >= Mul {
				scale[k] = op.Func.Float(scale[k], by)
			}
		}
	}
	return scale, shift
}

func (op *Trees) scaled(scale, shift []float64) *Trees {
	out := &Trees{Trees: slices.Clone(op.Trees)}
	for k, base := range op.Base {
		out.Base = append(out.Base, base*scale[k]+shift[k])
	}
	for i := range out.Trees {
		t := &out.Trees[i]
		t.Leaves = slices.Clone(t.Leaves)
		for l := range t.Leaves {
			t.Leaves[l] *= scale[t.Targets[l%len(t.Targets)]]
		}
	}
	return out
}

func (d *Dense) scaled(scale, shift []float64) *Dense {
	out, in := &Dense{}, len(d.Weights)/len(d.Bias)
	for k, bias := range d.Bias {
		out.Bias = append(out.Bias, bias*scale[k]+shift[k])
		for _, w := range d.Weights[k*in:][:in] {
			out.Weights = append(out.Weights, w*scale[k])
		}
	}
	return out
}

// isOpposites reports whether d has two columns, of which one is minus the other.
func (d *Dense) isOpposites() bool {
	half := len(d.Weights) / 2
	return len(d.Bias) == 2 && d.Bias[0] == -d.Bias[1] &&
		slices.EqualFunc(d.Weights[:half], d.Weights[half:], func(a, b float64) bool { return a == -b })
}
