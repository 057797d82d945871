package onnx

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// reducer makes one column of each run of size columns.
type reducer func(x *graph.Node, size int) *graph.Node

func reductionOperators() map[string]operator {
	with := func(f graph.ReduceFunc) reducer {
		return func(x *graph.Node, size int) *graph.Node { return reduce(f, x, size) }
	}
	return map[string]operator{
		"ReduceSum":       reducing(numbers, sum),
		"ReduceProd":      reducing(numbers, with(graph.Product)),
		"ReduceMax":       reducing(numbers, with(graph.Largest)),
		"ReduceMin":       reducing(numbers, with(graph.Smallest)),
		"ReduceMean":      reducing(floats, mean),
		"ReduceSumSquare": reducing(numbers, sumOfSquares),
		"ReduceL1":        reducing(numbers, norm1),
		"ReduceL2":        reducing(floats, norm2),
		"ReduceLogSum": reducing(floats, func(x *graph.Node, size int) *graph.Node {
			return unary(graph.Log, sum(x, size))
		}),
		"ReduceLogSumExp": reducing(floats, func(x *graph.Node, size int) *graph.Node {
			top := reduce(graph.Largest, x, size)
			top = graph.Choose(less(unary(graph.Abs, top), scalar(x, math.Inf(1))), top, scalar(x, 0)) // an infinity less itself is NaN
			return add(unary(graph.Log, sum(unary(graph.Exp, sub(x, spread(top, size))), size)), top)
		}),
		"ArgMax":  func(c *call) { lowerArg(c, graph.ArgMax) },
		"ArgMin":  func(c *call) { lowerArg(c, graph.ArgMin) },
		"Softmax": func(c *call) { c.alongAxis(c.opset < 13, c.softmax) },
		"LogSoftmax": func(c *call) {
			c.alongAxis(c.opset < 13, func(x *graph.Node, size int) *graph.Node {
				shifted := sub(x, spread(reduce(graph.Largest, x, size), size))
				return sub(shifted, spread(unary(graph.Log, sum(unary(graph.Exp, shifted), size)), size))
			})
		},
		"LpNormalization": func(c *call) {
			norm := map[int]reducer{1: norm1, 2: norm2}[c.int("p", 2)]
			if norm == nil {
				unsupported("a norm other than 1 or 2")
			}
			c.alongAxis(false, func(x *graph.Node, size int) *graph.Node { return normalize(x, norm, size) })
		},
	}
}

func reduce(f graph.ReduceFunc, x *graph.Node, size int) *graph.Node {
	kind := x.Kind
	if f >= graph.ArgMax {
		kind = plan.Int64
	} else if size == 1 {
		return x
	}
	return graph.Apply(&graph.Reduce{Func: f}, kind, x.Width/size, x)
}

func sum(x *graph.Node, size int) *graph.Node { return reduce(graph.Sum, x, size) }

func mean(x *graph.Node, size int) *graph.Node {
	return div(sum(x, size), scalar(x, float64(size)))
}

func sumOfSquares(x *graph.Node, size int) *graph.Node { return sum(mul(x, x), size) }

func norm1(x *graph.Node, size int) *graph.Node { return sum(unary(graph.Abs, x), size) }

func norm2(x *graph.Node, size int) *graph.Node {
	return unary(graph.Sqrt, sumOfSquares(x, size))
}

// spread repeats each column size times.
func spread(x *graph.Node, size int) *graph.Node {
	return graph.Columns(x, positions([][]int{graph.Span(0, x.Width), make([]int, size)}))
}

// normalize divides each run by its norm, unless that is zero.
func normalize(x *graph.Node, norm reducer, size int) *graph.Node {
	n := norm(x, size)
	return div(x, spread(graph.Choose(graph.Combine(graph.Equal, n, scalar(n, 0)), scalar(n, 1), n), size))
}

func (c *call) softmax(x *graph.Node, size int) *graph.Node {
	return c.eachRun(x, size, func(run *graph.Node) *graph.Node {
		return graph.Apply(&graph.Softmax{}, x.Kind, size, run)
	})
}

// toEnd moves the marked axes of t last. It returns their order and the elements that they span.
func toEnd(t *tensor, marks []bool) (moved *tensor, order []int, size int) {
	var last []int
	for axis, mark := range marks {
		if mark {
			last = append(last, axis)
		} else {
			order = append(order, axis)
		}
	}
	order = append(order, last...)
	return t.transpose(order), order, product(picked(t.shape, last))
}

func (c *call) reduceAxes(x *tensor, marks []bool, dtype DataType, f reducer) {
	keep := c.int("keepdims", 1) != 0
	var shape []int
	for axis, mark := range marks {
		if !mark {
			shape = append(shape, x.shape[axis])
		} else if keep {
			shape = append(shape, 1)
		}
	}
	moved, _, size := toEnd(x, marks)
	c.give(dtype, shape, f(moved.node, size))
}

func reducing(kinds []plan.Kind, f reducer) operator {
	return func(c *call) {
		x, axes := c.input(0, kinds...), c.intList(1, "axes")
		if !c.flag("noop_with_empty_axes") && len(axes) == 0 {
			axes = graph.Span(0, len(x.shape))
		}
		c.reduceAxes(x, marked(axes, len(x.shape)), x.dtype, f)
	}
}

func lowerArg(c *call, f graph.ReduceFunc) {
	x := c.input(0, numbers...)
	axis, last := axisOf(c.int("axis", 0), len(x.shape)), c.flag("select_last_index")
	if last {
		backward := graph.Span(0, x.shape[axis])
		slices.Reverse(backward)
		x = x.take(axis, backward)
	}
	c.reduceAxes(x, marked([]int{axis}, len(x.shape)), Int64, func(n *graph.Node, size int) *graph.Node {
		if n = reduce(f, n, size); last {
			return sub(scalar(n, float64(size-1)), n)
		}
		return n
	})
}

// alongAxis applies f, which keeps the width, to the runs along the operator's
// axis or, if onward is set, along that one and all that follow.
func (c *call) alongAxis(onward bool, f reducer) {
	x := c.input(0, floats...)
	axes := []int{c.int("axis", -1)}
	if onward {
		from := axisOf(c.int("axis", 1), len(x.shape))
		axes = graph.Span(from, len(x.shape)-from)
	}
	moved, order, size := toEnd(x, marked(axes, len(x.shape)))
	back := make([]int, len(order))
	for i, axis := range order {
		back[axis] = i
	}
	moved.node = f(moved.node, size)
	c.giveTensor(moved.transpose(back))
}
