package onnxgo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// call is one use of an operator, with its arguments. One that is left out is the zero value.
type call struct {
	node  *onnx.Node
	opset int64
	args  []value
}

// refusal names a form of an operator that is not known to be computed rightly.
type refusal string

func require(ok bool, form refusal) {
	if !ok {
		panic(form)
	}
}

// run turns refusals, and the panics of onnx-go and Gorgonia, into errors.
func (c call) run() (_ value, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case refusal:
			err = fmt.Errorf("%s with %s is not supported", c.node, r)
		default:
			first, _, _ := strings.Cut(fmt.Sprint(r), "\n")
			err = fmt.Errorf("%s failed: %s", c.node, first)
		}
	}()
	return operators[c.node.Op].run(c), nil
}

func (c call) has(arg int) bool {
	return arg < len(c.args) && c.node.Inputs[arg] != ""
}

func (c call) ints(name string, fallback ...int) []int {
	if a := c.node.Attrs[name]; a != nil {
		return convert[int](a.Ints)
	}
	return fallback
}

func (c call) int(name string, fallback int) int { return c.ints(name, fallback)[0] }

func (c call) float(name string, fallback float32) float32 {
	if a := c.node.Attrs[name]; a != nil {
		return float32(a.Floats[0])
	}
	return fallback
}

// axes returns those of the attribute or, in later operator sets, of the second argument.
func (c call) axes(rank int) []int {
	axes := c.ints("axes")
	if c.has(1) {
		axes = slices.Clone(c.args[1].ints)
	}
	for i, a := range axes {
		axes[i] = axis(a, rank)
	}
	slices.Sort(axes)
	return axes
}

func axis(a, rank int) int {
	require(a >= -rank && a < rank, "an axis out of range")
	return (a + rank) % rank
}

func size(shape []int) int {
	n := 1
	for _, d := range shape {
		require(d > 0 && d <= largestTensor/n, "an empty or huge tensor")
		n *= d
	}
	return n
}

func (v value) reshaped(shape ...int) value {
	require(size(shape) == size(v.shape), "shapes that do not fit")
	v.shape = shape
	return v
}

// strided returns the tensor of the given shape in which a step along each axis
// is so many values of v. That transposes or, with strides of 0, broadcasts.
func (v value) strided(shape, strides []int) value {
	out := value{shape: shape, floats: make([]float32, size(shape))}
	index, at := make([]int, len(shape)), 0
	for i := range out.floats {
		out.floats[i] = v.floats[at]
		for a := len(shape) - 1; a >= 0; a-- {
			if index[a], at = index[a]+1, at+strides[a]; index[a] < shape[a] {
				break
			}
			index[a], at = 0, at-strides[a]*shape[a]
		}
	}
	return out
}

// broadcast does as numpy does. onnx-go guesses which axes go together.
func (v value) broadcast(shape []int) value {
	if slices.Equal(v.shape, shape) {
		return v
	}
	strides, skipped := make([]int, len(shape)), len(shape)-len(v.shape)
	for a, d := range v.shape {
		require(skipped >= 0 && (d == 1 || d == shape[skipped+a]), "shapes that do not fit")
		if d > 1 {
			strides[skipped+a] = size(v.shape[a+1:])
		}
	}
	return v.strided(shape, strides)
}
