package onnx

import (
	"math"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// shapeOperators move elements, or make constants. None costs anything at run time
// but Gather and OneHot on indexes that come from the row.
var shapeOperators = map[string]operator{
	"Identity":        func(c *call) { c.giveTensor(c.anyInput(0)) },
	"Dropout":         lowerDropout,
	"Constant":        lowerConstant,
	"ConstantOfShape": lowerConstantOfShape,
	"Range":           lowerRange,
	"Shape":           lowerShape,
	"Size":            func(c *call) { c.giveInts(nil, []int{c.anyInput(0).node.Width}) },
	"Reshape":         lowerReshape,
	"Flatten":         lowerFlatten,
	"Squeeze":         lowerSqueeze,
	"Unsqueeze":       lowerUnsqueeze,
	"Transpose":       lowerTranspose,
	"Expand":          lowerExpand,
	"Tile":            lowerTile,
	"Concat":          lowerConcat,
	"Split":           lowerSplit,
	"Slice":           lowerSlice,
	"Gather":          lowerGather,
	"OneHot":          lowerOneHot,
	"If":              lowerIf,
}

// positions returns, for each element of a grid in row-major order, the sum of
// its offsets along each axis.
func positions(axes [][]int) []int {
	out := []int{0}
	if slices.ContainsFunc(axes, func(offsets []int) bool { return len(offsets) == 0 }) {
		return nil
	}
	for _, offsets := range axes {
		next := make([]int, 0, len(out)*len(offsets))
		for _, base := range out {
			for _, offset := range offsets {
				next = append(next, base+offset)
			}
		}
		out = next
	}
	return out
}

// offsets returns, for each axis of t, the offset of each index along it.
func (t *tensor) offsets() [][]int {
	axes := make([][]int, len(t.shape))
	for axis, size := range t.shape {
		axes[axis] = graph.Span(0, size)
		stride := product(t.shape[axis+1:])
		for i := range size {
			axes[axis][i] *= stride
		}
	}
	return axes
}

// view returns the tensor whose axes run through the given offsets of t.
func (t *tensor) view(axes [][]int) *tensor {
	shape := make([]int, len(axes))
	for axis := range axes {
		shape[axis] = len(axes[axis])
	}
	return &tensor{t.dtype, shape, graph.Columns(t.node, positions(axes))}
}

func (t *tensor) transpose(order []int) *tensor { return t.view(picked(t.offsets(), order)) }

// take returns t with just the given indexes along an axis.
func (t *tensor) take(axis int, indexes []int) *tensor {
	axes := t.offsets()
	axes[axis] = picked(axes[axis], indexes)
	return t.view(axes)
}

func picked[T any](list []T, indexes []int) []T {
	out := make([]T, len(indexes))
	for i, index := range indexes {
		out[i] = list[index]
	}
	return out
}

// broadcast returns the shape to which all of shapes stretch.
func broadcast(shapes ...[]int) []int {
	var out []int
	for _, shape := range shapes {
		out = append(slices.Repeat([]int{1}, max(len(shape)-len(out), 0)), out...)
		tail := out[len(out)-len(shape):]
		for axis, size := range shape {
			if tail[axis] == 1 {
				tail[axis] = size
			} else if size != 1 && size != tail[axis] {
				damaged("the shapes %v do not fit each other", shapes)
			}
		}
	}
	return out
}

// stretch returns the elements of t, repeated to fill shape.
func (c *call) stretch(t *tensor, shape []int) *graph.Node {
	if !slices.Equal(broadcast(shape, t.shape), shape) {
		damaged("the shape %v does not fit %v", t.shape, shape)
	}
	if c.count(shape, limitFor(t.node)) == t.node.Width {
		return t.node
	}
	axes := append(make([][]int, len(shape)-len(t.shape)), t.offsets()...)
	for axis, size := range shape {
		if len(axes[axis]) != size {
			axes[axis] = make([]int, size)
		}
	}
	return t.view(axes).node
}

func (c *call) giveInts(shape, values []int) {
	wide := make([]int64, len(values))
	for i, v := range values {
		wide[i] = int64(v)
	}
	c.give(Int64, shape, graph.Constant(plan.Int64, graph.Values{Ints: wide}))
}

func lowerDropout(c *call) {
	c.ignore("ratio", "seed")
	if training := c.optional(2); training != nil && slices.Contains(fixed(training, "its mode").Ints, 1) {
		unsupported("training mode")
	}
	x := c.input(0)
	c.giveTensor(x)
	if c.opset >= 10 {
		c.give(Bool, x.shape, c.stretch(&tensor{node: graph.Numbers(plan.Bool, 1)}, x.shape))
	}
}

func lowerConstant(c *call) {
	if t := c.attr("value").Tensor; t != nil {
		c.giveTensor(c.constant(t))
		return
	}
	for dtype, name := range map[DataType]string{Float: "value_float", Int64: "value_int", String: "value_string"} {
		n := graph.Constant(dtype.Kind(), c.list(name, name+"s"))
		if n.Width > 0 && typeOf(*n.Constant()) != dtype {
			damaged("attribute %s has the wrong type", name)
		}
		if c.node.Attrs[name] != nil {
			c.give(dtype, nil, n)
		} else if c.node.Attrs[name+"s"] != nil {
			c.give(dtype, []int{n.Width}, n)
		}
	}
}

// typeOf returns the type of an attribute's list.
func typeOf(v graph.Values) DataType {
	switch {
	case len(v.Strings) > 0:
		return String
	case len(v.Ints) > 0:
		return Int64
	}
	return Float
}

func lowerConstantOfShape(c *call) {
	value := &tensor{Float, nil, graph.Numbers(plan.Float32, 0)}
	if t := c.attr("value").Tensor; t != nil {
		value = c.constant(t)
	}
	if value.node.Width != 1 {
		damaged("its value must be one number")
	}
	shape := c.intList(0, "shape")
	c.give(value.dtype, shape, graph.Columns(value.node, make([]int, c.count(shape, limitFor()))))
}

func lowerRange(c *call) {
	start := c.input(0, numbers...)
	var at [3]float64
	for i := range at {
		wide := &tensor{node: graph.Convert(c.like(i, start).node, plan.Float64)}
		at[i] = fixed(wide, "its bounds").Floats[0]
	}
	steps := max(math.Ceil((at[1]-at[0])/at[2]), 0)
	if !(steps <= maxWidth) || math.Abs(at[0])+math.Abs(at[1]) > 1<<53 {
		unsupported("a range this long")
	}
	values := make([]float64, int(steps))
	for i := range values {
		values[i] = at[0] + float64(i)*at[2]
	}
	c.give(start.dtype, []int{len(values)}, graph.Numbers(start.node.Kind, values...))
}

func lowerShape(c *call) {
	shape := c.anyInput(0).shape
	from, to := clamp(c.int("start", 0), len(shape), 0, len(shape)), clamp(c.int("end", len(shape)), len(shape), 0, len(shape))
	shape = shape[from:max(from, to)]
	c.giveInts([]int{len(shape)}, shape)
}

// clamp limits an index, which counts from size if it is negative.
func clamp(index, size, low, high int) int {
	if index < 0 {
		index += size
	}
	return min(max(index, low), high)
}

func lowerReshape(c *call) {
	x, shape := c.anyInput(0), c.intList(1, "shape")
	keepZero := c.flag("allowzero")
	for axis := range min(len(shape), len(x.shape)) {
		if shape[axis] == 0 && !keepZero {
			shape[axis] = x.shape[axis]
		}
	}
	if open := slices.Index(shape, -1); open >= 0 {
		shape[open] = 1
		shape[open] = x.node.Width / max(c.count(shape, limitFor(x.node)), 1)
	}
	c.give(x.dtype, shape, x.node)
}

func lowerFlatten(c *call) {
	x, axis := c.anyInput(0), c.int("axis", 1)
	if axis != len(x.shape) {
		axis = axisOf(axis, len(x.shape))
	}
	c.give(x.dtype, []int{product(x.shape[:axis]), product(x.shape[axis:])}, x.node)
}

func lowerSqueeze(c *call) {
	x, axes := c.anyInput(0), c.intList(1, "axes")
	var shape []int
	for axis, drop := range marked(axes, len(x.shape)) {
		if !drop && (len(axes) > 0 || x.shape[axis] != 1) {
			shape = append(shape, x.shape[axis])
		}
	}
	c.give(x.dtype, shape, x.node)
}

func lowerUnsqueeze(c *call) {
	x, axes := c.anyInput(0), c.intList(1, "axes")
	shape, rest := make([]int, len(x.shape)+len(axes)), x.shape
	for axis, added := range marked(axes, len(shape)) {
		if shape[axis] = 1; !added {
			shape[axis], rest = rest[0], rest[1:]
		}
	}
	c.give(x.dtype, shape, x.node)
}

func lowerTranspose(c *call) {
	x, order := c.anyInput(0), ints(c.attr("perm").Ints)
	all := graph.Span(0, len(x.shape))
	if len(order) == 0 {
		order = slices.Clone(all)
		slices.Reverse(order)
	}
	if !slices.Equal(slices.Sorted(slices.Values(order)), all) {
		damaged("its order does not fit a tensor of rank %d", len(all))
	}
	c.giveTensor(x.transpose(order))
}

func lowerExpand(c *call) {
	x, wanted := c.input(0), c.intList(1, "shape")
	c.count(wanted, limitFor())
	shape := broadcast(x.shape, wanted)
	c.give(x.dtype, shape, c.stretch(x, shape))
}

func lowerTile(c *call) {
	x, repeats := c.input(0), c.intList(1, "repeats")
	if len(repeats) != len(x.shape) {
		damaged("it needs a count for each axis")
	}
	c.count(append(slices.Clone(repeats), x.node.Width), limitFor(x.node))
	axes := x.offsets()
	for axis := range axes {
		axes[axis] = slices.Repeat(axes[axis], repeats[axis])
	}
	c.giveTensor(x.view(axes))
}

func lowerConcat(c *call) {
	parts := make([]*tensor, max(len(c.inputs), 1))
	for i := range parts {
		parts[i] = c.anyInput(i)
	}
	c.giveTensor(c.concat(parts, axisOf(c.int("axis", 0), len(parts[0].shape))))
}

func (c *call) concat(parts []*tensor, axis int) *tensor {
	shape, nodes := slices.Clone(parts[0].shape), make([]*graph.Node, len(parts))
	shape[axis] = 0
	for i, p := range parts {
		if p.node.Kind != parts[0].node.Kind || len(p.shape) != len(shape) ||
			!slices.Equal(p.shape[:axis], shape[:axis]) || !slices.Equal(p.shape[axis+1:], shape[axis+1:]) {
			damaged("it joins %s %v and %s %v", parts[0].dtype, parts[0].shape, p.dtype, p.shape)
		}
		shape[axis], nodes[i] = shape[axis]+p.shape[axis], p.node
	}
	picks := make([]graph.Pick, 0, c.count(shape, limitFor(nodes...)))
	for outer := 0; len(picks) < cap(picks); outer++ {
		for arg, p := range parts {
			run := product(p.shape[axis:])
			for i := range run {
				picks = append(picks, graph.Pick{Arg: arg, Column: outer*run + i})
			}
		}
	}
	return &tensor{parts[0].dtype, shape, graph.Gather(nodes, picks)}
}

func lowerSplit(c *call) {
	x, sizes := c.input(0), c.intList(1, "split")
	axis, parts := axisOf(c.int("axis", 0), len(x.shape)), len(c.node.Outputs)
	c.ignore("num_outputs")
	c.spend(parts * x.shape[axis])
	at, length := 0, x.shape[axis]
	for i := range parts {
		size := min((length+parts-1)/parts, length-at)
		if len(sizes) > 0 {
			size = first(sizes[min(i, len(sizes)):], -1)
		}
		if size < 0 || size > length-at {
			damaged("its parts do not fit a length of %d", length)
		}
		c.giveTensor(x.take(axis, graph.Span(at, size)))
		at += size
	}
}

func lowerSlice(c *call) {
	x, starts, ends := c.anyInput(0), c.intList(1, "starts"), c.intList(2, "ends")
	along, steps := c.intList(3, "axes"), c.intList(4, "steps")
	if len(along) == 0 {
		along = graph.Span(0, len(starts))
	}
	if len(steps) == 0 {
		steps = slices.Repeat([]int{1}, len(starts))
	}
	if len(ends) != len(starts) || len(along) != len(starts) || len(steps) != len(starts) || slices.Contains(steps, 0) {
		damaged("its starts, ends, axes and steps do not fit each other")
	}
	axes := x.offsets()
	for i, axis := range along {
		axis = axisOf(axis, len(axes))
		size, step := len(axes[axis]), min(max(steps[i], -maxWork), maxWork)
		from, to := clamp(starts[i], size, 0, size), clamp(ends[i], size, 0, size)
		if step < 0 {
			from, to = clamp(starts[i], size, 0, size-1), clamp(ends[i], size, -1, size-1)
		}
		var kept []int
		for at := from; (to-at)*step > 0; at += step {
			kept = append(kept, axes[axis][at])
		}
		axes[axis] = kept
	}
	c.giveTensor(x.view(axes))
}

func lowerGather(c *call) {
	x := c.input(0)
	c.giveTensor(c.gather(x, c.input(1, plan.Int64), axisOf(c.int("axis", 0), len(x.shape))))
}

func (c *call) gather(x, indexes *tensor, axis int) *tensor {
	shape, size := slices.Concat(x.shape[:axis], indexes.shape, x.shape[axis+1:]), x.shape[axis]
	total := c.count(shape, limitFor(x.node, indexes.node))
	if known := indexes.node.Constant(); known != nil {
		at := make([]int, len(known.Ints))
		for i, index := range known.Ints {
			if index < int64(-size) || index >= int64(size) {
				damaged("index %d is outside a length of %d", index, size)
			}
			at[i] = (int(index) + size) % size
		}
		return &tensor{x.dtype, shape, x.take(axis, at).node}
	}
	fixed(x, "both the table and the index")
	row := product(x.shape[axis+1:])
	return &tensor{x.dtype, shape, c.eachRun(x.node, size*row, func(table *graph.Node) *graph.Node {
		take := &graph.Take{Table: *table.Constant(), RowWidth: row}
		return graph.Apply(take, table.Kind, total/product(x.shape[:axis]), indexes.node)
	})}
}

func lowerOneHot(c *call) {
	x, values := c.input(0, numbers...), c.input(2, numbers...)
	depth := int(fixed(&tensor{node: graph.Convert(c.input(1, numbers...).node, plan.Int64)}, "its depth").Ints[0])
	if depth < 1 || values.node.Width != 2 {
		damaged("it needs a positive depth and two values")
	}
	shape := append(slices.Clone(x.shape), depth)
	index := graph.Convert(x.node, plan.Int64)
	index = graph.Choose(less(index, scalar(index, 0)), add(index, scalar(index, float64(depth))), index)
	hot := graph.Apply(&graph.OneHot{Depth: depth}, plan.Float32, c.count(shape, maxWidth), index)
	chosen := graph.Choose(graph.Convert(hot, plan.Bool), graph.Slice(values.node, 1, 1), graph.Slice(values.node, 0, 1))
	order := slices.Insert(graph.Span(0, len(x.shape)), axisOf(c.int("axis", -1), len(shape)), len(x.shape))
	c.giveTensor((&tensor{values.dtype, shape, chosen}).transpose(order))
}

// lowerIf takes the branch that a condition on shapes selects.
func lowerIf(c *call) {
	branch, other := c.attr("then_branch").Graph, c.attr("else_branch").Graph
	if fixed(c.input(0, plan.Bool), "its condition").Ints[0] == 0 {
		branch = other
	}
	if branch == nil || len(branch.Inputs) > 0 {
		damaged("a branch is missing, or has inputs")
	}
	c.run(branch)
	for _, out := range branch.Outputs {
		c.giveTensor(c.value(branch, out.Name))
	}
}
