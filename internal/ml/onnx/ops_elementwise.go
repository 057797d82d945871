package onnx

import (
	"math"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func elementwiseOperators() map[string]operator {
	ops := map[string]operator{
		"Cast":     func(c *call) { c.cast(DataType(c.int("to", 0))) },
		"CastLike": func(c *call) { c.cast(c.anyInput(1).dtype) },
		"Clip":     lowerClip,
		"Div":      lowerDiv,
		"Mod":      lowerMod,
		"Pow":      lowerPow,
		"Where":    lowerWhere,
		"Mean":     lowerMean,
		"PRelu":    folding(floats, prelu),
		"Greater":  folding(numbers, func(a, b *graph.Node) *graph.Node { return less(b, a) }),
		"GreaterOrEqual": folding(numbers, func(a, b *graph.Node) *graph.Node {
			return graph.Combine(graph.LessEq, b, a)
		}),
		"Xor": folding(bools, func(a, b *graph.Node) *graph.Node {
			return unary(graph.Not, graph.Combine(graph.Equal, a, b))
		}),
	}
	for name, b := range binaries {
		ops[name] = folding(b.kinds, func(x, y *graph.Node) *graph.Node { return graph.Combine(b.f, x, y) })
	}
	for name, u := range unaries {
		ops[name] = mapping(u.kinds, func(_ *call, x *graph.Node) *graph.Node { return unary(u.f, x) })
	}
	for name, f := range composites {
		ops[name] = mapping(floats, f)
	}
	return ops
}

var bools = []plan.Kind{plan.Bool}

var binaries = map[string]struct {
	f     graph.BinaryFunc
	kinds []plan.Kind
}{
	"Add": {graph.Add, numbers}, "Sum": {graph.Add, numbers}, "Sub": {graph.Sub, numbers},
	"Mul": {graph.Mul, numbers}, "Min": {graph.Min, numbers}, "Max": {graph.Max, numbers},
	"Less": {graph.Less, numbers}, "LessOrEqual": {graph.LessEq, numbers}, "Equal": {graph.Equal, nil},
	"And": {graph.And, bools}, "Or": {graph.Or, bools},
}

var unaries = map[string]struct {
	f     graph.UnaryFunc
	kinds []plan.Kind
}{
	"Relu": {graph.Relu, numbers}, "Neg": {graph.Neg, numbers}, "Abs": {graph.Abs, numbers}, "Sign": {graph.Sign, numbers},
	"Sigmoid": {graph.Sigmoid, floats}, "Tanh": {graph.Tanh, floats}, "Softplus": {graph.Softplus, floats},
	"Erf": {graph.Erf, floats}, "Exp": {graph.Exp, floats}, "Log": {graph.Log, floats}, "Sqrt": {graph.Sqrt, floats},
	"Floor": {graph.Floor, floats}, "Ceil": {graph.Ceil, floats}, "Round": {graph.Round, floats},
	"Sin": {graph.Sin, floats}, "Cos": {graph.Cos, floats}, "IsNaN": {graph.IsNaN, floats}, "Not": {graph.Not, bools},
}

// composites are the functions of one float that have attributes, or take several nodes.
var composites = map[string]func(c *call, x *graph.Node) *graph.Node{
	"LeakyRelu": func(c *call, x *graph.Node) *graph.Node {
		return graph.Map(graph.Unary{Func: graph.LeakyRelu, Alpha: c.float("alpha", 0.01)}, x)
	},
	"Elu": func(c *call, x *graph.Node) *graph.Node { return elu(x, c.float("alpha", 1), 1) },
	"Selu": func(c *call, x *graph.Node) *graph.Node {
		return elu(x, c.float("alpha", 1.6732632), c.float("gamma", 1.050701))
	},
	"Celu": func(c *call, x *graph.Node) *graph.Node {
		alpha := c.float("alpha", 1)
		if !(alpha > 0) {
			unsupported("an alpha that is not positive")
		}
		return elu(div(x, scalar(x, alpha)), 1, alpha)
	},
	"HardSigmoid": func(c *call, x *graph.Node) *graph.Node {
		return hardSigmoid(x, c.float("alpha", 0.2), c.float("beta", 0.5))
	},
	"HardSwish": func(_ *call, x *graph.Node) *graph.Node { return mul(x, hardSigmoid(x, 1.0/6, 0.5)) },
	"Swish": func(c *call, x *graph.Node) *graph.Node {
		return mul(x, unary(graph.Sigmoid, mul(x, scalar(x, c.float("alpha", 1)))))
	},
	"Mish": func(_ *call, x *graph.Node) *graph.Node {
		return mul(x, unary(graph.Tanh, unary(graph.Softplus, x)))
	},
	"Softsign": func(_ *call, x *graph.Node) *graph.Node {
		return div(x, add(unary(graph.Abs, x), scalar(x, 1)))
	},
	"ThresholdedRelu": func(c *call, x *graph.Node) *graph.Node {
		return graph.Choose(less(scalar(x, c.float("alpha", 1)), x), x, scalar(x, 0))
	},
	"Reciprocal": func(_ *call, x *graph.Node) *graph.Node { return div(scalar(x, 1), x) },
	"Gelu":       gelu,
	"IsInf":      isInf,
}

func elu(x *graph.Node, alpha, scale float64) *graph.Node {
	return graph.Map(graph.Unary{Func: graph.Elu, Alpha: alpha, Beta: scale}, x)
}

func hardSigmoid(x *graph.Node, alpha, beta float64) *graph.Node {
	return graph.Map(graph.Unary{Func: graph.HardSigmoid, Alpha: alpha, Beta: beta}, x)
}

func gelu(c *call, x *graph.Node) *graph.Node {
	if c.text("approximate", "none") != "tanh" {
		return unary(graph.Gelu, x)
	}
	scale := 2 * math.Sqrt(2/math.Pi) // (1 + tanh(u)) / 2 is sigmoid(2u)
	inner := mul(x, add(mul(mul(x, x), scalar(x, 0.044715*scale)), scalar(x, scale)))
	return mul(x, unary(graph.Sigmoid, inner))
}

func isInf(c *call, x *graph.Node) *graph.Node {
	equals := func(attr string, sign int) *graph.Node {
		if c.int(attr, 1) == 0 {
			return less(x, x)
		}
		return graph.Combine(graph.Equal, x, scalar(x, math.Inf(sign)))
	}
	return graph.Combine(graph.Or, equals("detect_negative", -1), equals("detect_positive", 1))
}

func prelu(x, slope *graph.Node) *graph.Node {
	if known := slope.Constant(); known != nil && slope.Width == 1 {
		return graph.Map(graph.Unary{Func: graph.LeakyRelu, Alpha: known.Floats[0]}, x)
	}
	return add(unary(graph.Relu, x), mul(graph.Combine(graph.Min, x, scalar(x, 0)), slope))
}

// mapping returns the operator that applies f to each element.
func mapping(kinds []plan.Kind, f func(*call, *graph.Node) *graph.Node) operator {
	return func(c *call) {
		x := c.input(0, kinds...)
		c.give(x.dtype, x.shape, f(c, x.node))
	}
}

// folding returns the operator that combines its inputs with f, from the left.
func folding(kinds []plan.Kind, f func(a, b *graph.Node) *graph.Node) operator {
	return func(c *call) {
		x := c.input(0, kinds...)
		if variadic := map[string]bool{"Sum": true, "Mean": true, "Min": true, "Max": true}; !variadic[c.node.Op] && len(c.inputs) != 2 {
			damaged("it needs two inputs")
		}
		for i := 1; i < len(c.inputs); i++ {
			x = c.combine(f, x, c.like(i, x))
		}
		c.giveTensor(x)
	}
}

func (c *call) combine(f func(a, b *graph.Node) *graph.Node, a, b *tensor) *tensor {
	shape := broadcast(a.shape, b.shape)
	return &tensor{a.dtype, shape, f(c.operand(a, shape), c.operand(b, shape))}
}

// operand is [call.stretch], but leaves a single element for the node to repeat.
func (c *call) operand(t *tensor, shape []int) *graph.Node {
	if t.node.Width == 1 && len(t.shape) <= len(shape) {
		return t.node
	}
	return c.stretch(t, shape)
}

func lowerMean(c *call) {
	folding(floats, add)(c)
	sum := c.outputs[0]
	sum.node = div(sum.node, scalar(sum.node, float64(len(c.inputs))))
}

func lowerDiv(c *call) {
	if c.input(0).node.IsFloat() {
		folding(floats, div)(c)
		return
	}
	onConstantInts(c, func(a, b int64) int64 { return a / b })
}

func lowerMod(c *call) {
	truncated := c.flag("fmod")
	onConstantInts(c, func(a, b int64) int64 {
		if r := a % b; !truncated && r != 0 && (r < 0) != (b < 0) {
			return r + b
		}
		return a % b
	})
}

// onConstantInts lowers a division that is part of the arithmetic on shapes.
func onConstantInts(c *call, f func(a, b int64) int64) {
	folding([]plan.Kind{plan.Int64}, func(x, y *graph.Node) *graph.Node {
		a, b := fixed(&tensor{node: x}, "an integer division").Ints, fixed(&tensor{node: y}, "an integer division").Ints
		out := make([]int64, max(len(a), len(b)))
		for i := range out {
			if b[i%len(b)] == 0 {
				damaged("it divides by zero")
			}
			out[i] = f(a[i%len(a)], b[i%len(b)])
		}
		return graph.Constant(plan.Int64, graph.Values{Ints: out})
	})(c)
}

func lowerPow(c *call) {
	c.giveTensor(c.combine(func(base, power *graph.Node) *graph.Node {
		return graph.Combine(graph.Pow, base, graph.Convert(power, base.Kind))
	}, c.input(0, floats...), c.input(1, numbers...)))
}

func lowerWhere(c *call) {
	cond, a := c.input(0, plan.Bool), c.input(1)
	b := c.like(2, a)
	shape := broadcast(cond.shape, a.shape, b.shape)
	c.give(a.dtype, shape, graph.Choose(c.operand(cond, shape), c.operand(a, shape), c.operand(b, shape)))
}

func lowerClip(c *call) {
	x := c.input(0, numbers...)
	limits := [2]float64{c.float("min", float32(math.Inf(-1))), c.float("max", float32(math.Inf(1)))}
	stepwise, constant := x, x.node.IsFloat()
	for i, f := range []graph.BinaryFunc{graph.Max, graph.Min} {
		if c.optional(i+1) == nil {
			continue
		}
		limit := c.like(i+1, x)
		if known := limit.node.Constant(); constant && known != nil && limit.node.Width == 1 {
			limits[i] = known.Floats[0]
		} else {
			constant = false
		}
		stepwise = c.combine(func(a, b *graph.Node) *graph.Node { return graph.Combine(f, a, b) }, stepwise, limit)
	}
	if !constant {
		c.giveTensor(stepwise)
		return
	}
	c.give(x.dtype, x.shape, graph.Map(graph.Unary{Func: graph.Clip, Alpha: limits[0], Beta: limits[1]}, x.node))
}

func (c *call) cast(to DataType) {
	c.ignore("saturate", "round_mode") // which only 8-bit floats heed
	x := c.anyInput(0)
	if !computable(to) || (to == String) != (x.dtype == String) {
		unsupported("a cast from %s to %s", x.dtype, to)
	}
	c.give(to, x.shape, graph.Convert(x.node, to.Kind()))
}
