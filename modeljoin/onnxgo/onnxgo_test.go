package onnxgo

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime"
)

// TestNodes runs ONNX's own tests. Each must be refused or right, and each
// operator on the list must pass some.
func TestNodes(t *testing.T) {
	names := slices.Sorted(maps.Keys(operators))
	passed := map[string]int{}
	for _, test := range modeltest.NodeTests(t, append(names, "BatchNorm")...) {
		m, err := onnx.Parse(test.Model, "")
		if err != nil || slices.ContainsFunc(test.Inputs, func(cells []any) bool { return len(cells) == 0 }) {
			continue // no batch is empty
		}
		s, err := open(m)
		if err != nil {
			if !strings.Contains(err.Error(), " not ") {
				t.Errorf("%s is neither refused nor right: %v", test.Name, err)
			}
			continue
		}
		inputs := make([]foreign.Tensor, len(m.Inputs))
		for i, in := range m.Inputs {
			inputs[i].Shape = in.Shape
			for _, cell := range test.Inputs[i] {
				inputs[i].Floats = append(inputs[i].Floats, cell.(float64))
			}
		}
		outputs, err := s.Run(t.Context(), inputs)
		if err != nil {
			t.Fatalf("%s: %v", test.Name, err)
		}
		for i, out := range outputs {
			got := append(out.Floats, convert[float64](out.Ints)...)
			right := slices.EqualFunc(got, test.Outputs[i], func(x float64, cell any) bool {
				want := cell.(float64)
				return x == want || math.Abs(x-want) <= max(test.Absolute, 1e-6)+test.Relative*math.Abs(want)
			})
			if !right || len(got) > 0 && !slices.Equal(out.Shape, m.Outputs[i].Shape) {
				t.Errorf("%s gives %v %.6v, want %v %.6v", test.Name, out.Shape, got, m.Outputs[i].Shape, test.Outputs[i])
			}
		}
		for _, n := range m.Nodes {
			passed[n.Op]++
		}
	}
	t.Log(passed)
	// Node tests lack the only forms of these two that are taken; the network below has them.
	for _, op := range slices.DeleteFunc(names, func(op string) bool { return op == "Gather" || op == "ReduceMean" }) {
		if passed[op] == 0 {
			t.Errorf("%s passes no test", op)
		}
	}
}

// network has each layer in a form that onnx-go alone gets wrong: uneven
// padding, groups, a bias that a batch of one overwrites, a batch as large as a layer.
func network(r *rand.Rand) *onnx.Graph {
	weights := func(shape ...int64) *onnx.Tensor {
		xs := make([]float64, size(convert[int](shape)))
		for i := range xs {
			xs[i] = r.NormFloat64() / 2
		}
		return tm.Floats(shape, xs...)
	}
	ints := func(shape []int64, ns ...int64) *onnx.Tensor {
		return onnx.NewTensor(onnx.Int64, shape, graph.Values{Ints: ns})
	}
	return &onnx.Graph{
		Inputs:  []onnx.ValueInfo{tm.Value("x", onnx.Float, 2, 9, 8)},
		Outputs: []onnx.ValueInfo{tm.Value("classes", onnx.Float, 3), tm.Value("score", onnx.Float, 1)},
		Initializers: map[string]*onnx.Tensor{
			"k1": weights(4, 2, 3, 2), "b1": weights(4), "k2": weights(6, 2, 2, 2), "w": weights(3, 24), "b": weights(3),
			"v": weights(6, 1), "scale": weights(4), "shift": weights(4), "mean": weights(4), "variance": tm.Floats([]int64{4}, 1, 2, 3, 4),
			"zero": ints(nil, 0), "first": ints([]int64{1}, 0), "rest": ints([]int64{1}, -1), "image": ints([]int64{2}, -1, -2),
		},
		Nodes: []*onnx.Node{
			tm.Node("c1 = Conv x k1 b1", tm.Attrs{"pads": tm.Ints(2, 0, 1, 3), "dilations": tm.Ints(1, 2)}),
			tm.Node("n1 = BatchNormalization c1 scale shift mean variance"),
			tm.Node("p1 = MaxPool n1", tm.Attrs{"kernel_shape": tm.Ints(3, 2), "strides": tm.Ints(2, 1), "pads": tm.Ints(1, 1, 1, 0)}),
			tm.Node("r1 = Relu p1"),
			tm.Node("c2 = Conv r1 k2", tm.Attrs{"group": tm.Int(2), "strides": tm.Ints(1, 2)}),
			tm.Node("p2 = AveragePool c2", tm.Attrs{"kernel_shape": tm.Ints(2, 2), "strides": tm.Ints(2, 2)}),
			tm.Node("shape = Shape p2"), tm.Node("rows = Gather shape zero"), tm.Node("list = Unsqueeze rows first"),
			tm.Node("target = Concat list rest", tm.Attrs{"axis": tm.Int(-1)}), tm.Node("flat = Reshape p2 target"),
			tm.Node("g = Gemm flat w b", tm.Attrs{"transB": tm.Int(1)}), tm.Node("logits = Add g b"), tm.Node("classes = Softmax logits"),
			tm.Node("pooled = ReduceMean c2 image", tm.Attrs{"keepdims": tm.Int(0)}),
			tm.Node("m = MatMul pooled v"), tm.Node("score = Sigmoid m"),
		},
	}
}

func TestANetworkAgreesWithONNXRuntime(t *testing.T) {
	t.Setenv("KODIAK_PYTHON", testenv.Python(t, "onnxruntime"))
	r := rand.New(rand.NewPCG(1, 1))
	m := tm.Must(onnx.Parse(onnx.Encode(network(r)), ""))
	ours, theirs := tm.Must(open(m)), tm.Must(foreign.Lookup(foreign.ONNXRuntime)(m))
	for _, rows := range []int64{1, 3, 1, 5} {
		in := []foreign.Tensor{{Shape: []int64{rows, 2, 9, 8}}}
		for range rows * 2 * 9 * 8 {
			in[0].Floats = append(in[0].Floats, r.NormFloat64())
		}
		got, want := tm.Must(ours.Run(t.Context(), in)), tm.Must(theirs.Run(t.Context(), in))
		for i := range want {
			if !slices.EqualFunc(got[i].Floats, want[i].Floats, func(a, b float64) bool { return math.Abs(a-b) <= 1e-7+1e-5*b }) {
				t.Errorf("got %v, want %v", got[i], want[i])
			}
		}
	}
}

func TestInAQuery(t *testing.T) {
	pool := func(attrs tm.Attrs) []byte {
		return onnx.Encode(&onnx.Graph{
			Inputs: []onnx.ValueInfo{tm.Value("x", onnx.Float, 1, 2, 3)}, Outputs: []onnx.ValueInfo{tm.Value("y", onnx.Float, 1, 1, -1)},
			Nodes: []*onnx.Node{tm.Node("y = MaxPool x", attrs)},
		})
	}
	model := tm.Must(modeljoin.FromBytes("m", pool(tm.Attrs{"kernel_shape": tm.Ints(2, 2)})))
	rows := dbtest.Open(t, "", kodiak.ForceStrategy("onnxgo")).SQL("SELECT * FROM (VALUES ([-1, -2, -3, -4, -5, -6]), (NULL)) AS t(x)")
	tm.WantRows(t, rows.ModelJoin(model).Select("prediction"), "[-1.0, -2.0]; ")

	_, err := open(tm.Must(onnx.Parse(pool(tm.Attrs{"kernel_shape": tm.Ints(2, 2), "dilations": tm.Ints(1, 2)}), "")))
	tm.WantError(t, err, "MaxPool", "with dilations is not supported")
}
