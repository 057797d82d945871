package onnx

import (
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// operator lowers one node. An attribute that it does not read is refused.
type operator func(c *call)

// operators holds the operators by domain and name. It is filled in init
// because If, which is one of them, looks others up.
var operators map[string]map[string]operator

func init() {
	standard := map[string]operator{}
	for _, group := range []map[string]operator{shapeOperators, elementwiseOperators(), reductionOperators(), layerOperators, textOperators} {
		maps.Copy(standard, group)
	}
	operators = map[string]map[string]operator{"": standard, DomainML: classicalOperators, domainMicrosoft: {"Tokenizer": lowerTokenizer}}
}

// Operators returns the names of the operators that [Lower] knows, sorted.
func Operators() []string {
	var names []string
	for _, domain := range operators {
		names = slices.AppendSeq(names, maps.Keys(domain))
	}
	slices.Sort(names)
	return names
}

func operatorOf(n *Node) operator {
	op := operators[n.Domain][n.Op]
	if op == nil {
		unsupported("%s", n)
	}
	return op
}

// call is one node on its way to being lowered.
type call struct {
	*lowerer
	node            *Node
	opset           int64
	inputs, outputs []*tensor
	read            map[string]bool
}

func (c *call) optional(i int) *tensor {
	if i >= len(c.inputs) {
		return nil
	}
	return c.inputs[i]
}

// anyInput returns input i, which may be empty.
func (c *call) anyInput(i int) *tensor {
	t := c.optional(i)
	if t == nil {
		damaged("input %d is missing", i)
	}
	return t
}

// input returns input i, whose kind must be one of kinds if any are given.
func (c *call) input(i int, kinds ...plan.Kind) *tensor {
	t := c.anyInput(i)
	if t.node.Width == 0 {
		unsupported("an empty input")
	}
	if len(kinds) > 0 && (!computable(t.dtype) || !slices.Contains(kinds, t.node.Kind)) {
		unsupported("an input of %s", t.dtype)
	}
	return t
}

var (
	floats  = []plan.Kind{plan.Float32, plan.Float64}
	numbers = []plan.Kind{plan.Float32, plan.Float64, plan.Int64}
)

// like returns input i, which must have the type of t.
func (c *call) like(i int, t *tensor) *tensor {
	other := c.input(i)
	if other.node.Kind != t.node.Kind {
		damaged("it mixes %s and %s", t.dtype, other.dtype)
	}
	return other
}

// fixed returns the values of a tensor that must not depend on the rows.
func fixed(t *tensor, what string) *graph.Values {
	values := t.node.Constant()
	if values == nil {
		unsupported("computing %s from the row", what)
	}
	return values
}

// intList returns a constant input or, as in older operator sets, the attribute of that name.
func (c *call) intList(i int, name string) []int {
	t := c.optional(i)
	if t == nil {
		return ints(c.attr(name).Ints)
	}
	if t.node.Kind != plan.Int64 {
		damaged("its %s must be integers", name)
	}
	return ints(fixed(t, "its "+name).Ints)
}

func (c *call) attr(names ...string) *Attr {
	c.ignore(names...)
	return c.node.attr(names...)
}

// ignore accepts attributes that do not change the answer.
func (c *call) ignore(names ...string) {
	for _, name := range names {
		c.read[name] = true
	}
}

func (c *call) int(name string, otherwise int) int {
	return int(first(c.attr(name).Ints, int64(otherwise)))
}

func (c *call) flag(name string) bool { return c.int(name, 0) != 0 }

func (c *call) float(name string, otherwise float32) float64 {
	return first(c.attr(name).Floats, float64(otherwise))
}

func (c *call) text(name, otherwise string) string { return first(c.attr(name).Strings, otherwise) }

func first[T any](list []T, otherwise T) T {
	if len(list) == 0 {
		return otherwise
	}
	return list[0]
}

// list returns the values of the first of the named attributes that is there,
// whether it is a list or a tensor.
func (c *call) list(names ...string) graph.Values {
	c.ignore(names...)
	for _, name := range names {
		a := c.node.attr(name)
		values := graph.Values{Floats: a.Floats, Ints: a.Ints, Strings: a.Strings}
		if a.Tensor != nil {
			values = *c.constant(a.Tensor).node.Constant()
		}
		if values.Len() != max(len(values.Floats), len(values.Ints), len(values.Strings)) {
			damaged("attribute %s has values of several types", name)
		}
		if values.Len() > 0 {
			return values
		}
	}
	return graph.Values{}
}

// give adds an output.
func (c *call) give(dtype DataType, shape []int, n *graph.Node) {
	if c.count(shape, limitFor(n)) != n.Width {
		damaged("%d values do not fit the shape %v", n.Width, shape)
	}
	if n.Kind == plan.Bool {
		dtype = Bool
	}
	if dtype == Int32 && n.Kind == plan.Int64 && slices.Contains(overflowing, c.node.Op) {
		n = unary(graph.Wrap32, n)
	}
	c.outputs = append(c.outputs, &tensor{dtype, shape, n})
}

// overflowing are the operators whose result, which is computed in 64 bits, may not fit an int32.
var overflowing = []string{
	"Abs", "Add", "Cast", "CastLike", "Mul", "Neg", "PRelu", "ReduceL1", "ReduceProd", "ReduceSum", "ReduceSumSquare", "Sub", "Sum",
}

func (c *call) giveTensor(t *tensor) { c.give(t.dtype, t.shape, t.node) }

func limitFor(nodes ...*graph.Node) int {
	if slices.ContainsFunc(nodes, func(n *graph.Node) bool { return n.Constant() == nil }) {
		return maxWidth
	}
	return maxWork / 8
}

// eachRun applies f to each run of size columns of n, and joins the results.
func (c *call) eachRun(n *graph.Node, size int, f func(*graph.Node) *graph.Node) *graph.Node {
	c.spend(n.Width / size * partWeight)
	parts := make([]*graph.Node, n.Width/size)
	for i := range parts {
		parts[i] = f(graph.Slice(n, i*size, size))
		if i == 0 {
			c.count([]int{len(parts), parts[0].Width}, limitFor(n))
		}
	}
	return graph.Concat(parts...)
}

func axisOf(axis, rank int) int {
	if axis < -rank || axis >= rank {
		damaged("a tensor of rank %d has no axis %d", rank, axis)
	}
	return (axis + rank) % rank
}

// marked returns, for each axis of the rank, whether it is among axes.
func marked(axes []int, rank int) []bool {
	marks := make([]bool, rank)
	for _, axis := range axes {
		if axis = axisOf(axis, rank); marks[axis] {
			damaged("axis %d is repeated", axis)
		}
		marks[axis] = true
	}
	return marks
}

func scalar(like *graph.Node, x float64) *graph.Node { return graph.Numbers(like.Kind, x) }

func unary(f graph.UnaryFunc, n *graph.Node) *graph.Node {
	return graph.Map(graph.Unary{Func: f}, n)
}

func add(a, b *graph.Node) *graph.Node  { return graph.Combine(graph.Add, a, b) }
func sub(a, b *graph.Node) *graph.Node  { return graph.Combine(graph.Sub, a, b) }
func mul(a, b *graph.Node) *graph.Node  { return graph.Combine(graph.Mul, a, b) }
func div(a, b *graph.Node) *graph.Node  { return graph.Combine(graph.Div, a, b) }
func less(a, b *graph.Node) *graph.Node { return graph.Combine(graph.Less, a, b) }
