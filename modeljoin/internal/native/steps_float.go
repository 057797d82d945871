package native

import (
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func onFloats[T kernels.Float](c *compiler, n *graph.Node) *value {
	switch op := n.Op.(type) {
	case *graph.Dense, *graph.Distance:
		return network[T](c, n)
	case *graph.Unary:
		if op.Func == graph.IsNaN {
			return mapCells(c, c.value(n.Args[0]), n.Kind, func(x T) int64 { return truth(isNaN(x)) })
		}
		return activate[T](c, c.value(n.Args[0]), *op)
	case *graph.Binary:
		return binary[T](c, n, op.Func)
	case *graph.Reduce:
		if op.Func >= graph.ArgMax {
			return argBest[T](c, n, op.Func == graph.ArgMax)
		}
		return fold[T](c, kernelOps[op.Func.Step()], c.value(n.Args[0]), n.Width)
	case *graph.Softmax:
		x := c.value(n.Args[0])
		x = arithmetic(c, kernels.Sub, operand[T]{value: x}, operand[T]{value: fold[T](c, kernels.Max, x, 1)})
		x = activate[T](c, x, graph.Unary{Func: graph.Exp})
		return arithmetic(c, kernels.Div, operand[T]{value: x}, operand[T]{value: fold[T](c, kernels.Add, x, 1)})
	case *graph.Impute:
		return arithmetic(c, kernels.Fill, operand[T]{value: c.value(n.Args[0])}, perColumn[T](op.With))
	case *graph.Find:
		return find[T](c, n, op)
	case *graph.OneHot:
		return oneHot[T](c, n, op.Depth)
	case *graph.Couple:
		return couple[T](c, n)
	}
	return c.unsupported(n)
}

func layerOf(n *graph.Node) (kernels.Layer, bool) {
	switch op := n.Op.(type) {
	case *graph.Dense:
		return kernels.Layer{Inputs: n.Args[0].Width, Outputs: n.Width, Weights: op.Weights, Bias: op.Bias, Activation: op.Activation}, true
	case *graph.Distance:
		return kernels.Layer{Inputs: n.Args[0].Width, Outputs: n.Width, Weights: op.Centers, Distance: true}, true
	}
	return kernels.Layer{}, false
}

// network compiles a layer together with the layers before it that nothing else reads.
func network[T kernels.Float](c *compiler, n *graph.Node) *value {
	last, _ := layerOf(n)
	var after graph.Unary
	if !kernels.Fusable[T](last.Activation) {
		after, last.Activation = last.Activation, graph.Unary{}
	}
	layers, from := []kernels.Layer{last}, n.Args[0]
	for c.readers[from] == 1 {
		l, ok := layerOf(from)
		if !ok || !kernels.Fusable[T](l.Activation) {
			break
		}
		layers, from = append(layers, l), from.Args[0]
	}
	slices.Reverse(layers)

	net, packed := c.layers[n.Op].(*kernels.Network[T])
	if !packed || len(layers) > 1 {
		if net = kernels.NewNetwork[T](layers...); len(layers) == 1 {
			c.layers[n.Op] = net
		}
	}
	x, out, set := c.value(from), newValue(n.Kind, n.Width), c.set
	scratch := c.space(8*net.Scratch(), func() any { return kernels.Aligned[T](net.Scratch()) })
	c.add(out, []*value{x}, func(t *tile) {
		net.Run(set, cells[T](t, out), cells[T](t, x), t.rows, t.spaces[scratch].([]T), &t.ahead)
	})
	return activate[T](c, out, after)
}

func (c *compiler) trees(n *graph.Node, op *graph.Trees) *value {
	c.hasForest = true
	x := c.value(n.Args[0])
	if n.Kind == plan.Float32 && n.Args[0].Kind == plan.Float32 {
		return forest[float32](c, x, op)
	}
	return c.cast(forest[float64](c, c.cast(x, plan.Float64), op), n.Kind)
}

func forest[T kernels.Float](c *compiler, x *value, op *graph.Trees) *value {
	out, set := like(x, len(op.Base)), c.set
	packed := kernels.NewForest[T](set, op.Trees, out.width)
	space := c.space(packed.SpaceBytes(), func() any { return packed.NewSpace() })
	c.add(out, []*value{x}, func(t *tile) {
		dst, src, space := cells[T](t, out), cells[T](t, x), t.spaces[space].(*kernels.ForestSpace[T])
		if t.count <= kernels.FewRows {
			packed.RunFew(set, dst, src, t.rows, t.count, space)
		} else {
			packed.Run(set, dst, src, t.rows, space, &t.ahead)
		}
	})
	// The base comes last, as in ONNX Runtime, so that the sums round alike.
	return arithmetic(c, kernels.Add, operand[T]{value: out}, perColumn[T](op.Base))
}

func shapley[T kernels.Float](c *compiler, n *graph.Node, op *graph.Shapley) *value {
	c.hasForest = true
	x, packed := c.value(n.Args[0]), kernels.NewShapley[T](op)
	out, space := like(x, n.Width), c.space(packed.SpaceBytes(), func() any { return packed.NewSpace() })
	return c.add(out, []*value{x}, func(t *tile) {
		packed.Run(cells[T](t, out), cells[T](t, x), t.rows, t.count, t.spaces[space].(*kernels.ShapleySpace), t.cancelled)
	})
}

func activate[T kernels.Float](c *compiler, x *value, u graph.Unary) *value {
	if u.Func == graph.Identity {
		return x
	}
	out, set := like(x, x.width), c.set
	return c.add(out, []*value{x}, func(t *tile) { kernels.Activate(set, u, cells[T](t, out), cells[T](t, x)) })
}

var kernelOps = map[graph.BinaryFunc]kernels.Op{
	graph.Add: kernels.Add, graph.Sub: kernels.Sub, graph.Mul: kernels.Mul,
	graph.Div: kernels.Div, graph.Min: kernels.Min, graph.Max: kernels.Max,
}

func binary[T kernels.Float](c *compiler, n *graph.Node, f graph.BinaryFunc) *value {
	switch f {
	case graph.Equal:
		return zipCells(c, n, func(a, b T) int64 { return truth(a == b) })
	case graph.Less:
		return zipCells(c, n, func(a, b T) int64 { return truth(a < b) })
	case graph.LessEq:
		return zipCells(c, n, func(a, b T) int64 { return truth(a <= b) })
	case graph.Pow:
		return power[T](c, n)
	}
	var sides [2]operand[T]
	for i, arg := range n.Args {
		if k, ok := arg.Op.(*graph.Const); ok && (i == 0 || sides[0].value != nil) {
			sides[i] = perColumn[T](slices.Repeat(k.Floats, n.Width/arg.Width))
		} else {
			sides[i].value = c.value(arg)
		}
	}
	return arithmetic(c, kernelOps[f], sides[0], sides[1])
}

// power multiplies for the squares and cubes of normalisations and polynomial kernels.
func power[T kernels.Float](c *compiler, n *graph.Node) *value {
	if k, ok := n.Args[1].Op.(*graph.Const); ok && n.Args[0].Width == n.Width {
		if e := k.Floats[0]; (e == 2 || e == 3) && slices.Min(k.Floats) == slices.Max(k.Floats) {
			x := operand[T]{value: c.value(n.Args[0])}
			square := arithmetic(c, kernels.Mul, x, x)
			if e == 2 {
				return square
			}
			return arithmetic(c, kernels.Mul, operand[T]{value: square}, x)
		}
	}
	return zipCells(c, n, func(a, b T) T { return T(graph.Pow.Float(float64(a), float64(b))) })
}

// operand is a value or, if that is nil, a constant for each column.
type operand[T kernels.Float] struct {
	value     *value
	constants []T
}

func perColumn[T kernels.Float](xs []float64) operand[T] {
	return operand[T]{constants: constants[T](graph.Values{Floats: xs})}
}

func (o operand[T]) in(t *tile) kernels.Operand[T] {
	switch {
	case o.value == nil:
		return kernels.Operand[T]{Values: o.constants, Shape: kernels.PerColumn}
	case o.value.width == 1:
		return kernels.Operand[T]{Values: cells[T](t, o.value), Shape: kernels.PerRow}
	}
	return kernels.Operand[T]{Values: cells[T](t, o.value), Shape: kernels.Tile}
}

// arithmetic compiles a op b, of which at least one is a value.
func arithmetic[T kernels.Float](c *compiler, op kernels.Op, a, b operand[T]) *value {
	var args []*value
	width := max(len(a.constants), len(b.constants))
	for _, v := range []*value{a.value, b.value} {
		if v != nil {
			args, width = append(args, v), max(width, v.width)
		}
	}
	out, set := like(args[0], width), c.set
	return c.add(out, args, func(t *tile) { kernels.Binary(set, op, cells[T](t, out), a.in(t), b.in(t), t.rows) })
}

func fold[T kernels.Float](c *compiler, op kernels.Op, x *value, width int) *value {
	out, set := like(x, width), c.set
	return c.add(out, []*value{x}, func(t *tile) { kernels.Fold(set, op, cells[T](t, out), cells[T](t, x), t.rows) })
}

func oneHot[T kernels.Float](c *compiler, n *graph.Node, depth int) *value {
	x, out := c.value(n.Args[0]), newValue(n.Kind, n.Width)
	return c.add(out, []*value{x}, func(t *tile) {
		dst := cells[T](t, out)
		clear(dst)
		for j := range x.width {
			for i, position := range column[int64](t, x, j) {
				if position >= 0 && position < int64(depth) {
					dst[(j*depth+int(position))*t.rows+i] = 1
				}
			}
		}
	})
}

func couple[T kernels.Float](c *compiler, n *graph.Node) *value {
	x, out, classes := c.value(n.Args[0]), newValue(n.Kind, n.Width), n.Width
	size := x.width + classes*(classes+2)
	space := c.space(8*size, func() any { return make([]float64, size) })
	return c.add(out, []*value{x}, func(t *tile) {
		src, dst, all := cells[T](t, x), cells[T](t, out), t.spaces[space].([]float64)
		pairs, p, scratch := all[:x.width], all[x.width:][:classes], all[x.width+classes:]
		for i := range t.count {
			for j := range pairs {
				pairs[j] = float64(src[j*t.rows+i])
			}
			graph.CoupleRow(p, pairs, scratch)
			for j, v := range p {
				dst[j*t.rows+i] = T(v)
			}
		}
	})
}
