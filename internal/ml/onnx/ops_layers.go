package onnx

import (
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var layerOperators = map[string]operator{
	"MatMul":             func(c *call) { c.giveTensor(c.matMul(c.input(0, floats...), c.like(1, c.input(0)))) },
	"Gemm":               lowerGemm,
	"BatchNormalization": lowerBatchNorm,
	"LayerNormalization": func(c *call) { lowerLayerNorm(c, true) },
	"RMSNormalization":   func(c *call) { lowerLayerNorm(c, false) },
	"LSTM":               func(c *call) { lowerRecurrent(c, graph.LSTM, "Sigmoid", "Tanh", "Tanh") },
	"GRU":                func(c *call) { lowerRecurrent(c, graph.GRU, "Sigmoid", "Tanh") },
	"RNN":                func(c *call) { lowerRecurrent(c, graph.RNN, "Tanh") },
}

// dense applies weights, a row for each output, to each run of size columns of x.
func (c *call) dense(x *graph.Node, size int, weights, bias []float64) *graph.Node {
	if len(weights) == 0 || len(weights)%size != 0 || len(bias) > 0 && len(bias)*size != len(weights) {
		damaged("its %d weights and %d biases do not fit %d features", len(weights), len(bias), size)
	}
	if len(bias) == 0 {
		bias = make([]float64, len(weights)/size)
	}
	if x.Constant() != nil {
		c.spend(x.Width * len(bias) / 8)
	}
	op := &graph.Dense{Weights: weights, Bias: bias}
	return c.eachRun(x, size, func(run *graph.Node) *graph.Node { return graph.Apply(op, x.Kind, len(bias), run) })
}

func (c *call) matMul(a, b *tensor) *tensor {
	if len(a.shape) == 0 || len(b.shape) == 0 {
		damaged("it multiplies a scalar")
	}
	var tail []int // the result's last axes: none for a vector
	if len(a.shape) == 1 {
		a = &tensor{a.dtype, []int{1, a.shape[0]}, a.node}
	} else {
		tail = append(tail, a.shape[len(a.shape)-2])
	}
	if len(b.shape) == 1 {
		b = &tensor{b.dtype, []int{b.shape[0], 1}, b.node}
	} else {
		tail = append(tail, b.shape[len(b.shape)-1])
	}
	ra, rb := len(a.shape), len(b.shape)
	inner := a.shape[ra-1]
	if inner != b.shape[rb-2] {
		damaged("it multiplies matrices of shapes %v and %v", a.shape, b.shape)
	}
	outer := broadcast(a.shape[:ra-2], b.shape[:rb-2])
	b = b.transpose(append(graph.Span(0, rb-2), rb-1, rb-2))
	if weights := b.node.Constant(); weights != nil && product(b.shape[:rb-2]) == 1 {
		return &tensor{a.dtype, append(outer, tail...), c.dense(a.node, inner, weights.Floats, nil)}
	}
	products := c.combine(mul,
		&tensor{a.dtype, slices.Insert(slices.Clone(a.shape), ra-1, 1), a.node},
		&tensor{b.dtype, slices.Insert(slices.Clone(b.shape), rb-2, 1), b.node})
	return &tensor{a.dtype, append(outer, tail...), sum(products.node, inner)}
}

func lowerGemm(c *call) {
	a := c.input(0, floats...)
	b := c.like(1, a)
	if len(b.shape) != 2 {
		damaged("its second input, of shape %v, is no matrix", b.shape)
	}
	if rank := len(a.shape); c.flag("transA") && rank > 1 {
		a = a.transpose(append(graph.Span(0, rank-2), rank-1, rank-2))
	}
	if c.flag("transB") {
		b = b.transpose([]int{1, 0})
	}
	y, beta := c.matMul(a, b), c.float("beta", 1)
	y.node = mul(y.node, scalar(y.node, c.float("alpha", 1)))
	if c.optional(2) != nil && beta != 0 {
		y.node = add(y.node, mul(c.operand(c.like(2, a), y.shape), scalar(y.node, beta)))
	}
	c.giveTensor(y)
}

func lowerBatchNorm(c *call) {
	c.ignore("momentum")
	if c.flag("training_mode") || c.int("spatial", 1) != 1 {
		unsupported("training mode, or statistics for each position,")
	}
	x := c.input(0, floats...)
	var p [4]*graph.Node // scale, bias, mean and variance
	for i := range p {
		if p[i] = c.like(i+1, x).node; len(x.shape) < 2 || p[i].Width != x.shape[1] {
			damaged("its statistics do not fit the shape %v", x.shape)
		}
	}
	byChannel := func(n *graph.Node) *graph.Node {
		return c.operand(&tensor{x.dtype, append([]int{n.Width}, slices.Repeat([]int{1}, len(x.shape)-2)...), n}, x.shape)
	}
	scale := div(p[0], unary(graph.Sqrt, add(p[3], scalar(x.node, c.float("epsilon", 1e-5)))))
	c.give(x.dtype, x.shape, add(mul(x.node, byChannel(scale)), byChannel(sub(p[1], mul(p[2], scale)))))
}

func lowerLayerNorm(c *call, centre bool) {
	c.ignore("stash_type")
	x := c.input(0, floats...)
	axis := axisOf(c.int("axis", -1), len(x.shape))
	size, y := product(x.shape[axis:]), x.node
	average := mean(y, size)
	if centre {
		y = sub(y, spread(average, size))
	}
	inverse := div(scalar(y, 1), unary(graph.Sqrt, add(mean(mul(y, y), size), scalar(y, c.float("epsilon", 1e-5)))))
	y = mul(mul(y, spread(inverse, size)), c.operand(c.like(1, x), x.shape))
	if c.optional(2) != nil {
		y = add(y, c.operand(c.like(2, x), x.shape))
	}
	c.give(x.dtype, x.shape, y)
	if centre {
		reduced := slices.Concat(x.shape[:axis], slices.Repeat([]int{1}, len(x.shape)-axis))
		c.give(Float, reduced, graph.Convert(average, plan.Float32))
		c.give(Float, reduced, graph.Convert(inverse, plan.Float32))
	}
}

// recurrence is a recurrent operator's inputs, with the batch as their first axis.
type recurrence struct {
	*call
	cell                            graph.Cell
	x                               *tensor
	rows, steps, directions, hidden int
	batchFirst                      bool
}

func lowerRecurrent(c *call, cell graph.Cell, defaults ...string) {
	r := recurrence{call: c, cell: cell, x: c.input(0, floats...), directions: 1, batchFirst: c.flag("layout")}
	direction := c.text("direction", "forward")
	if direction == "bidirectional" {
		r.directions = 2
	}
	if len(r.x.shape) != 3 || len(c.input(2).shape) != 3 {
		damaged("its input and its weights must have three axes")
	}
	if !r.batchFirst {
		r.x = r.x.transpose([]int{1, 0, 2})
	}
	r.rows, r.steps, r.hidden = r.x.shape[0], r.x.shape[1], c.input(2).shape[2]
	r.check()
	c.spend(r.rows * r.directions * r.steps * partWeight)
	c.count([]int{r.rows, r.directions, r.steps + 1, r.hidden}, maxWidth)

	activations := r.activations(defaults)
	ops := make([]*graph.Recurrent, r.directions)
	for d := range ops {
		ops[d] = r.layer(d, activations[d*len(defaults):][:len(defaults)])
	}
	hidden, state := r.firstState(5), r.firstState(6)
	var all, lastHidden, lastCell []*graph.Node
	for i := range r.rows * r.directions {
		order := graph.Span(0, r.steps)
		if i%r.directions == 1 || direction == "reverse" {
			slices.Reverse(order)
		}
		args := []*graph.Node{r.x.take(0, []int{i / r.directions}).take(1, order).node, graph.Slice(hidden, i*r.hidden, r.hidden)}
		width := r.steps * r.hidden
		if cell == graph.LSTM {
			args, width = append(args, graph.Slice(state, i*r.hidden, r.hidden)), width+r.hidden
		}
		n := graph.Apply(ops[i%r.directions], hidden.Kind, width, args...)
		all = append(all, (&tensor{shape: []int{r.steps, r.hidden}, node: n}).take(0, order).node)
		lastHidden = append(lastHidden, graph.Slice(n, (r.steps-1)*r.hidden, r.hidden))
		lastCell = append(lastCell, graph.Slice(n, width-r.hidden, r.hidden))
	}
	allOrder, lastOrder := []int{2, 1, 0, 3}, []int{1, 0, 2}
	if r.batchFirst {
		allOrder, lastOrder = []int{0, 2, 1, 3}, []int{0, 1, 2}
	}
	c.giveTensor((&tensor{r.x.dtype, []int{r.rows, r.directions, r.steps, r.hidden}, graph.Concat(all...)}).transpose(allOrder))
	for _, last := range [][]*graph.Node{lastHidden, lastCell} {
		c.giveTensor((&tensor{r.x.dtype, []int{r.rows, r.directions, r.hidden}, graph.Concat(last...)}).transpose(lastOrder))
	}
}

func (r recurrence) check() {
	r.ignore("hidden_size")
	if r.optional(7) != nil || r.flag("input_forget") {
		unsupported("an LSTM with peepholes or coupled gates")
	}
	if r.optional(4) != nil && slices.ContainsFunc(r.intList(4, "sequence lengths"), func(n int) bool { return n != r.steps }) {
		unsupported("a sequence that is shorter than its tensor")
	}
}

func (r recurrence) activations(defaults []string) []graph.Unary {
	names := r.attr("activations").Strings
	if len(names) == 0 {
		names = slices.Repeat(defaults, r.directions)
	}
	if len(names) < r.directions*len(defaults) {
		damaged("it names too few activations")
	}
	alphas, betas := r.attr("activation_alpha").Floats, r.attr("activation_beta").Floats
	next := func(list *[]float64, otherwise float32) float64 {
		x := first(*list, float64(otherwise))
		*list = (*list)[min(1, len(*list)):]
		return x
	}
	out := make([]graph.Unary, len(names))
	for i, name := range names {
		switch strings.ToLower(name) {
		case "sigmoid":
			out[i].Func = graph.Sigmoid
		case "tanh":
			out[i].Func = graph.Tanh
		case "relu":
			out[i].Func = graph.Relu
		case "hardsigmoid":
			out[i] = graph.Unary{Func: graph.HardSigmoid, Alpha: next(&alphas, 0.2), Beta: next(&betas, 0.5)}
		default:
			unsupported("the activation %.80q", name)
		}
	}
	return out
}

func (r recurrence) layer(direction int, activations []graph.Unary) *graph.Recurrent {
	units := r.cell.Gates() * r.hidden
	weights := func(input, size int) []float64 {
		if input == 3 && r.optional(input) == nil {
			return make([]float64, size)
		}
		all := fixed(r.like(input, r.x), "its weights").Floats
		if len(all) != r.directions*size {
			damaged("its weights of shape %v do not fit %d units", r.input(input).shape, r.hidden)
		}
		return all[direction*size:][:size]
	}
	bias := weights(3, 2*units)
	return &graph.Recurrent{
		Cell: r.cell, Steps: r.steps, Hidden: r.hidden, Activations: activations,
		W: weights(1, units*r.x.shape[2]), R: weights(2, units*r.hidden), WBias: bias[:units], RBias: bias[units:],
		LinearBeforeReset: r.flag("linear_before_reset"),
	}
}

// firstState returns an initial state by row, direction and unit.
func (r recurrence) firstState(input int) *graph.Node {
	shape := []int{r.rows, r.directions, r.hidden}
	if r.optional(input) == nil {
		return r.stretch(&tensor{node: scalar(r.x.node, 0)}, shape)
	}
	t := r.like(input, r.x)
	if !r.batchFirst && len(t.shape) == 3 {
		t = t.transpose([]int{1, 0, 2})
	}
	return r.stretch(t, shape)
}
