package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

type activation struct {
	f        graph.UnaryFunc
	operator string
	attrs    []string // that take Alpha and Beta
}

// activations are those that a layer can have. A table holds a position in this
// list, so new ones go at the end.
var activations = []activation{
	{graph.Identity, "Identity", nil},
	{graph.Relu, "Relu", nil},
	{graph.Sigmoid, "Sigmoid", nil},
	{graph.Tanh, "Tanh", nil},
	{graph.LeakyRelu, "LeakyRelu", []string{"alpha"}},
	{graph.Elu, "Selu", []string{"alpha", "gamma"}},
	{graph.HardSigmoid, "HardSigmoid", []string{"alpha", "beta"}},
	{graph.Clip, "Clip", nil},
	{graph.Softplus, "Softplus", nil},
	{graph.Gelu, "Gelu", nil},
	{graph.Exp, "Exp", nil},
}

func activationCode(f graph.UnaryFunc) int {
	return slices.IndexFunc(activations, func(a activation) bool { return a.f == f })
}

func activationNames() string {
	var names []string
	for _, a := range activations[1:] {
		names = append(names, a.operator)
	}
	return strings.Join(names, ", ")
}

// writer builds an ONNX graph.
type writer struct {
	onnx.Graph
	dtype onnx.DataType
}

func (w *writer) constant(dtype onnx.DataType, values graph.Values, shape ...int64) string {
	name := "c" + strconv.Itoa(len(w.Initializers))
	w.Initializers[name] = onnx.NewTensor(dtype, shape, values)
	return name
}

func (w *writer) floats(values []float64, shape ...int64) string {
	return w.constant(w.dtype, graph.Values{Floats: values}, shape...)
}

func (w *writer) ints(values ...int64) string {
	return w.constant(onnx.Int64, graph.Values{Ints: values}, int64(len(values)))
}

func (w *writer) node(op string, attrs map[string]*onnx.Attr, inputs ...string) string {
	name := "t" + strconv.Itoa(len(w.Nodes))
	w.Nodes = append(w.Nodes, &onnx.Node{Op: op, Attrs: attrs, Inputs: inputs, Outputs: []string{name}})
	return name
}

func intAttr(name string, n int64) map[string]*onnx.Attr {
	return map[string]*onnx.Attr{name: {Ints: []int64{n}, Single: true}}
}

// ONNX returns the network as a model file.
func (n *Network) ONNX() []byte {
	w := &writer{Graph: onnx.Graph{Initializers: map[string]*onnx.Tensor{}}, dtype: onnx.Float}
	if n.Kind == plan.Float64 {
		w.dtype = onnx.Double
	}
	x, width, sequence := "features", int64(n.Inputs), n.Layers[0].Steps > 0
	w.Inputs = []onnx.ValueInfo{{Name: x, Type: w.dtype, Shape: []int64{-1, width}}}
	if sequence {
		w.Inputs[0].Shape = []int64{-1, int64(n.Layers[0].Steps), width}
		x = w.node("Transpose", map[string]*onnx.Attr{"perm": {Ints: []int64{1, 0, 2}}}, x)
	}
	for i, l := range n.Layers {
		sources := width
		if width = int64(l.Width); l.Steps == 0 {
			x = w.activate(l.Activation, w.node("Gemm", intAttr("transB", 1), x, w.floats(l.W, width, sources), w.floats(l.B, width)))
			continue
		}
		x = w.node("LSTM", intAttr("hidden_size", width), x,
			w.floats(inONNXOrder(l.W), 1, 4*width, sources), w.floats(inONNXOrder(l.U), 1, 4*width, width),
			w.floats(append(inONNXOrder(l.B), make([]float64, len(l.B))...), 1, 8*width))
		if x = w.node("Squeeze", nil, x, w.ints(1)); i+1 == len(n.Layers) || n.Layers[i+1].Steps == 0 {
			x = w.node("Gather", nil, x, w.constant(onnx.Int64, graph.Values{Ints: []int64{-1}}))
		}
	}
	switch n.Head {
	case Softmax:
		x = w.node("Softmax", nil, x)
	case Complement:
		x, width = w.node("Concat", intAttr("axis", 1), w.node("Sub", nil, w.floats([]float64{1}), x), x), 2
	}
	if n.Classes.Len() > 0 {
		w.label(n.Classes, x)
	}
	w.Outputs = append(w.Outputs, onnx.ValueInfo{Name: x, Type: w.dtype, Shape: []int64{-1, width}})
	return onnx.Encode(&w.Graph)
}

func inONNXOrder(values []float64) []float64 {
	out := make([]float64, len(values))
	for gate, place := range onnxGates {
		copy(gateOf(out, place), gateOf(values, gate))
	}
	return out
}

func (w *writer) activate(u graph.Unary, x string) string {
	if u.Func == graph.Clip {
		return w.node("Clip", nil, x, w.floats([]float64{u.Alpha}), w.floats([]float64{u.Beta}))
	}
	a := activations[activationCode(u.Func)]
	attrs := map[string]*onnx.Attr{}
	for i, name := range a.attrs {
		attrs[name] = &onnx.Attr{Floats: []float64{[]float64{u.Alpha, u.Beta}[i]}, Single: true}
	}
	return w.node(a.operator, attrs, x)
}

func (w *writer) label(classes graph.Values, scores string) {
	dtype := onnx.Int64
	if len(classes.Strings) > 0 {
		dtype = onnx.String
	}
	picked := w.node("ArrayFeatureExtractor", nil, w.constant(dtype, classes, int64(classes.Len())), w.node("ArgMax", intAttr("axis", 1), scores))
	w.Nodes[len(w.Nodes)-1].Domain = onnx.DomainML
	w.Outputs = append(w.Outputs, onnx.ValueInfo{Name: w.node("Reshape", nil, picked, w.ints(-1)), Type: dtype, Shape: []int64{-1}})
}
