// Package onnxgo lets package modeljoin run convolutional networks with no
// shared library, on onnx-go and Gorgonia. Import it for that effect:
//
//	import _ "github.com/kodiakframe/kodiak/modeljoin/onnxgo"
//
// It takes float32 models whose shapes are fixed apart from the batch. onnx-go
// is wrong for many forms of the operators that it knows, so it is handed one
// operator at a time, in a form that ONNX's node tests show it to get right.
// Any other form is refused when the model is loaded. It uses one core, and is
// much slower than ONNX Runtime.
package onnxgo

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
)

func init() { foreign.Register(foreign.ONNXGo, open) }

const (
	oldestOpset, newestOpset = 7, 29
	// largestTensor bounds the values of any tensor.
	largestTensor = 1 << 27
)

type session struct {
	model     *onnx.Model
	constants map[string]value
}

func open(m *onnx.Model) (foreign.Session, error) {
	s, err := newSession(m)
	if err != nil {
		return nil, fmt.Errorf("onnxgo cannot take it: %w", err)
	}
	return s, nil
}

func newSession(m *onnx.Model) (*session, error) {
	for _, n := range m.Nodes {
		if err := checkForm(n, m.Opsets[""]); err != nil {
			return nil, err
		}
	}
	s := &session{model: m, constants: map[string]value{}}
	for name, t := range m.Initializers {
		var err error
		if s.constants[name], err = constant(t); err != nil {
			return nil, err
		}
	}
	// A trial on zeros finds every shape that an operator refuses.
	var trial []foreign.Tensor
	for _, in := range m.Inputs {
		shape, size := slices.Clone(in.Shape), int64(1)
		if len(shape) > 0 && shape[0] < 0 {
			shape[0] = 1
		}
		for _, d := range shape {
			size = min(size*min(max(d, 0), largestTensor), largestTensor)
		}
		if in.Type != onnx.Float || shape == nil || size == 0 || size == largestTensor {
			return nil, fmt.Errorf("input %q is not float32 of a fixed and moderate size", in.Name)
		}
		trial = append(trial, foreign.Tensor{Shape: shape, Values: graph.Values{Floats: make([]float64, size)}})
	}
	_, err := s.Run(context.Background(), trial)
	return s, err
}

func checkForm(n *onnx.Node, opset int64) error {
	op, known := operators[n.Op]
	switch {
	case !known || n.Domain != "":
		return fmt.Errorf("%s is not supported", n)
	case opset < oldestOpset || opset > newestOpset:
		return fmt.Errorf("%s of operator set %d is not supported", n, opset)
	case len(n.Outputs) == 0 || slices.ContainsFunc(n.Outputs[1:], func(name string) bool { return name != "" }):
		return fmt.Errorf("%s with several outputs is not supported", n)
	}
	for _, name := range slices.Sorted(maps.Keys(n.Attrs)) {
		if !slices.Contains(op.attributes, name) {
			return fmt.Errorf("attribute %s of %s is not supported", name, n)
		}
	}
	return nil
}

// Run implements [foreign.Session].
func (s *session) Run(ctx context.Context, inputs []foreign.Tensor) ([]foreign.Tensor, error) {
	values := maps.Clone(s.constants)
	for i, in := range s.model.Inputs {
		values[in.Name] = value{shape: convert[int](inputs[i].Shape), floats: convert[float32](inputs[i].Floats)}
	}
	for _, n := range s.model.Nodes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c := call{node: n, opset: s.model.Opsets[""]}
		for _, name := range n.Inputs {
			c.args = append(c.args, values[name])
		}
		var err error
		if values[n.Outputs[0]], err = c.run(); err != nil {
			return nil, err
		}
	}
	outputs := make([]foreign.Tensor, len(s.model.Outputs))
	for i, out := range s.model.Outputs {
		v := values[out.Name]
		outputs[i] = foreign.Tensor{Shape: convert[int64](v.shape), Values: graph.Values{Floats: convert[float64](v.floats), Ints: convert[int64](v.ints)}}
	}
	return outputs, nil
}

// value is a tensor of floats, or of the integers that shapes are computed with.
// Operators never change their arguments.
type value struct {
	shape  []int
	floats []float32
	ints   []int
}

func constant(t *onnx.Tensor) (value, error) {
	if t.Type != onnx.Float && t.Type != onnx.Int64 {
		return value{}, fmt.Errorf("constant %q, of %s, is not supported", t.Name, t.Type)
	}
	v, err := t.Values()
	return value{shape: convert[int](t.Shape), floats: convert[float32](v.Floats), ints: convert[int](v.Ints)}, err
}

func convert[To, From int | int64 | float32 | float64](from []From) []To {
	if len(from) == 0 {
		return nil
	}
	to := make([]To, len(from))
	for i, x := range from {
		to[i] = To(x)
	}
	return to
}
