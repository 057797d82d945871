package onnxgo

import "slices"

type operator struct {
	run func(call) value
	// attributes are the only ones that a node may have.
	attributes []string
}

var windowAttributes = []string{"auto_pad", "dilations", "kernel_shape", "pads", "strides"}

// operators is the list of what is proven right.
var operators = map[string]operator{
	"Add": {run: elementwise}, "Sub": {run: elementwise}, "Mul": {run: elementwise}, "Div": {run: elementwise},
	"Sigmoid": {run: elementwise}, "Tanh": {run: elementwise}, "Relu": {run: relu},
	"LeakyRelu":          {elementwise, []string{"alpha"}},
	"Softmax":            {softmax, []string{"axis"}},
	"Gemm":               {gemm, []string{"alpha", "beta", "transA", "transB"}},
	"MatMul":             {run: gemm},
	"BatchNormalization": {batchNormalization, []string{"epsilon", "momentum", "spatial", "training_mode"}},
	"Conv":               {conv, append([]string{"group"}, windowAttributes...)},
	"MaxPool":            {maxPool, append([]string{"ceil_mode", "storage_order"}, windowAttributes...)},
	"AveragePool":        {averagePool, append([]string{"ceil_mode", "count_include_pad"}, windowAttributes...)},
	"GlobalAveragePool":  {run: globalAveragePool},
	"ReduceMean":         {reduceMean, []string{"axes", "keepdims", "noop_with_empty_axes"}},

	// These only move values, and are done here.
	"Identity":  {run: identity},
	"Dropout":   {identity, []string{"ratio", "seed"}},
	"Constant":  {constantNode, []string{"value"}},
	"Flatten":   {flatten, []string{"axis"}},
	"Reshape":   {reshape, []string{"allowzero"}},
	"Squeeze":   {squeeze, []string{"axes"}},
	"Unsqueeze": {unsqueeze, []string{"axes"}},
	"Transpose": {transpose, []string{"perm"}},
	"Concat":    {concat, []string{"axis"}},
	"Shape":     {shapeOf, []string{"start", "end"}},
	"Gather":    {gatherSize, []string{"axis"}},
}

func elementwise(c call) value {
	var shape []int
	for _, arg := range c.args {
		shape = append(slices.Repeat([]int{1}, max(0, len(arg.shape)-len(shape))), shape...)
		for a, d := range arg.shape {
			at := len(shape) - len(arg.shape) + a
			shape[at] = max(shape[at], d)
		}
	}
	// Flat, and one longer, because Gorgonia takes a single value for a scalar.
	count := size(shape)
	flat := make([]value, len(c.args))
	for i, arg := range c.args {
		require(arg.floats != nil, "integers")
		flat[i] = value{shape: []int{count + 1}, floats: append(slices.Clip(arg.broadcast(shape).floats), 1)}
	}
	out := delegate(c.node.Op, attributes{"alpha": c.float("alpha", 0.01)}, []int{count + 1}, flat...)
	return value{shape: shape, floats: out.floats[:count]}
}

// relu is done here because Gorgonia's multiplies by a mask, which makes NaN of -Inf.
func relu(c call) value {
	out := value{shape: c.args[0].shape, floats: slices.Clone(c.args[0].floats)}
	require(out.floats != nil, "integers")
	for i, x := range out.floats {
		out.floats[i] = max(x, 0)
	}
	return out
}

func softmax(c call) value {
	x, fallback := c.args[0], -1
	if c.opset < 13 {
		fallback = 1
	}
	a := axis(c.int("axis", fallback), len(x.shape))
	require(c.opset < 13 || a == len(x.shape)-1, "an axis other than the last")
	width := size(x.shape[a:])
	require(width > 1, "one class")
	out := value{shape: x.shape}
	// Row by row, the one form in which Gorgonia subtracts the right maximum.
	for row := range slices.Chunk(x.floats, width) {
		shape := []int{1, width}
		out.floats = append(out.floats, delegate("Softmax", nil, shape, value{shape: shape, floats: row}).floats...)
	}
	return out
}

// gemm also does a MatMul by a matrix, which is one with no bias.
func gemm(c call) value {
	a, b := c.args[0], c.args[1]
	require(len(a.shape) >= 2 && len(b.shape) == 2, "arguments that are not matrices")
	outer := a.shape[:len(a.shape)-1]
	a = a.reshaped(size(outer), a.shape[len(outer)])
	transA, transB := min(c.int("transA", 0), 1), min(c.int("transB", 0), 1)
	require(a.shape[1-transA] == b.shape[transB], "shapes that do not fit")
	shape, bias := []int{a.shape[transA], b.shape[1-transB]}, value{floats: []float32{0}}
	if c.has(2) {
		bias = c.args[2]
	}
	attrs := attributes{"alpha": c.float("alpha", 1), "beta": c.float("beta", 1), "transA": int64(transA), "transB": int64(transB)}
	out := delegate("Gemm", attrs, shape, a, b, bias.broadcast(shape))
	if len(outer) > 1 {
		out.shape = append(slices.Clone(outer), shape[1])
	}
	return out
}

func batchNormalization(c call) value {
	x := c.args[0]
	require(c.int("training_mode", 0) == 0 && c.int("spatial", 1) == 1 && len(x.shape) >= 2, "training or no channels")
	out, shape := value{shape: x.shape}, []int{1, x.shape[1], size(x.shape[2:]), 1}
	for sample := range slices.Chunk(x.floats, size(shape)) {
		args := append([]value{{shape: shape, floats: sample}}, c.args[1:]...)
		out.floats = append(out.floats, delegate(c.node.Op, attributes{"epsilon": c.float("epsilon", 1e-5)}, shape, args...).floats...)
	}
	return out
}

func identity(c call) value {
	require(!c.has(2), "a training mode")
	return c.args[0]
}

func constantNode(c call) value {
	v, err := constant(c.node.Attrs["value"].Tensor)
	must(err)
	return v
}

func flatten(c call) value {
	x, a := c.args[0], c.int("axis", 1)
	if a < 0 {
		a += len(x.shape)
	}
	return x.reshaped(size(x.shape[:a]), size(x.shape[a:]))
}

func reshape(c call) value {
	x, shape := c.args[0], slices.Clone(c.args[1].ints)
	for a, d := range shape {
		if d == 0 && c.int("allowzero", 0) == 0 {
			shape[a] = x.shape[a]
		}
	}
	if open := slices.Index(shape, -1); open >= 0 {
		shape[open] = 1
		shape[open] = size(x.shape) / size(shape)
	}
	return x.reshaped(shape...)
}

func squeeze(c call) value {
	x := c.args[0]
	axes := c.axes(len(x.shape))
	var shape []int
	for a, d := range x.shape {
		if !slices.Contains(axes, a) && (axes != nil || d != 1) {
			shape = append(shape, d)
		}
	}
	return x.reshaped(shape...)
}

func unsqueeze(c call) value {
	shape, added := slices.Clone(c.args[0].shape), len(c.ints("axes"))
	if c.has(1) {
		added = len(c.args[1].ints)
	}
	for _, a := range c.axes(len(shape) + added) {
		shape = slices.Insert(shape, a, 1)
	}
	return c.args[0].reshaped(shape...)
}

func transpose(c call) value {
	x, perm := c.args[0], c.ints("perm")
	shape, strides := make([]int, len(x.shape)), make([]int, len(x.shape))
	for to := range shape {
		from := len(shape) - 1 - to
		if perm != nil {
			from = perm[to]
		}
		shape[to], strides[to] = x.shape[from], size(x.shape[from+1:])
	}
	return x.strided(shape, strides)
}

func concat(c call) value {
	out := value{shape: slices.Clone(c.args[0].shape)}
	a := axis(c.int("axis", 0), len(out.shape))
	out.shape[a] = 0
	for _, arg := range c.args {
		require(slices.Equal(arg.shape[:a], out.shape[:a]) && slices.Equal(arg.shape[a+1:], out.shape[a+1:]), "shapes that do not fit")
		out.shape[a] += arg.shape[a]
	}
	require(size(out.shape) > 0, "an empty tensor")
	for i := range size(out.shape[:a]) {
		for _, arg := range c.args {
			if run := size(arg.shape[a:]); c.args[0].floats != nil {
				out.floats = append(out.floats, arg.floats[i*run:][:run]...)
			} else {
				out.ints = append(out.ints, arg.ints[i*run:][:run]...)
			}
		}
	}
	return out
}

func shapeOf(c call) value {
	shape := c.args[0].shape
	clamp := func(a int) int {
		if a < 0 {
			a += len(shape)
		}
		return min(max(a, 0), len(shape))
	}
	start := clamp(c.int("start", 0))
	shape = shape[start:max(start, clamp(c.int("end", len(shape))))]
	return value{shape: []int{len(shape)}, ints: shape}
}

// gatherSize picks from a shape, as exporters do to find the size of the batch.
func gatherSize(c call) value {
	from, out := c.args[0], value{shape: c.args[1].shape}
	require(from.ints != nil && len(from.shape) == 1, "anything but a shape")
	for _, i := range c.args[1].ints {
		out.ints = append(out.ints, from.ints[axis(i, len(from.ints))])
	}
	return out
}
