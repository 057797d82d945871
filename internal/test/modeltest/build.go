package modeltest

import (
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// Attrs are a node's attributes: an int, a float64 or a string, a slice of int64,
// float64 or string, or a tensor.
type Attrs map[string]any

// Step is a node of a [Pipeline]. Its inputs are the first output of the step
// before, and then Constants.
type Step struct {
	Op        string
	Attrs     Attrs
	Constants []*onnx.Tensor
}

var classical = []string{
	"ArrayFeatureExtractor", "Binarizer", "Imputer", "LabelEncoder", "LinearClassifier", "LinearRegressor", "Normalizer",
	"OneHotEncoder", "Scaler", "TreeEnsemble", "TreeEnsembleClassifier", "TreeEnsembleRegressor", "ZipMap",
}

// Pipeline returns a model file that applies the steps to an input "x" of the given width.
func Pipeline(input onnx.DataType, width int64, steps ...Step) []byte {
	g := &onnx.Graph{Inputs: []onnx.ValueInfo{{Name: "x", Type: input, Shape: []int64{-1, width}}}, Initializers: map[string]*onnx.Tensor{}}
	last := "x"
	for i, step := range steps {
		n := &onnx.Node{Op: step.Op, Inputs: []string{last}, Attrs: map[string]*onnx.Attr{}}
		last = fmt.Sprint("y", i)
		n.Outputs, g.Outputs = []string{last}, []onnx.ValueInfo{{Name: last, Type: onnx.Float}}
		if input == onnx.Double {
			g.Outputs[0].Type = input
		}
		if slices.Contains(classical, step.Op) {
			n.Domain = onnx.DomainML
		}
		if step.Attrs["classlabels_int64s"] != nil || step.Attrs["classlabels_ints"] != nil {
			n.Outputs = append(n.Outputs, "scores")
			g.Outputs = []onnx.ValueInfo{{Name: last, Type: onnx.Int64}, {Name: "scores", Type: onnx.Float}}
		}
		for name, value := range step.Attrs {
			n.Attrs[name] = attr(value)
		}
		for k, constant := range step.Constants {
			name := fmt.Sprintf("c%d_%d", i, k)
			n.Inputs, g.Initializers[name] = append(n.Inputs, name), constant
		}
		g.Nodes = append(g.Nodes, n)
	}
	return onnx.Encode(g)
}

func attr(value any) *onnx.Attr {
	switch v := value.(type) {
	case int:
		return &onnx.Attr{Ints: []int64{int64(v)}, Single: true}
	case float64:
		return &onnx.Attr{Floats: []float64{v}, Single: true}
	case string:
		return &onnx.Attr{Strings: []string{v}, Single: true}
	case []int64:
		return &onnx.Attr{Ints: v}
	case []float64:
		return &onnx.Attr{Floats: v}
	case []string:
		return &onnx.Attr{Strings: v}
	}
	return &onnx.Attr{Tensor: value.(*onnx.Tensor)}
}

// Floats returns a tensor of Float or Double values: a vector, if no shape is given.
func Floats(t onnx.DataType, values []float64, shape ...int64) *onnx.Tensor {
	if shape == nil {
		shape = []int64{int64(len(values))}
	}
	return onnx.NewTensor(t, shape, graph.Values{Floats: values})
}

// Ints returns a vector.
func Ints(values ...int64) *onnx.Tensor {
	return onnx.NewTensor(onnx.Int64, []int64{int64(len(values))}, graph.Values{Ints: values})
}

// Stump is a tree with one test, of the first feature.
type Stump struct {
	Mode          string
	Threshold     float64
	MissingIsTrue bool
	Yes, No       float64
}

// Regressor returns the ensemble that sums the stumps, with more attributes.
func Regressor(more Attrs, stumps ...Stump) Step {
	step := ensemble("TreeEnsembleRegressor", "target_", more, stumps)
	step.Attrs["n_targets"] = 1
	return step
}

// Classifier is [Regressor] for the classes 0 and 1, which have one score.
func Classifier(more Attrs, stumps ...Stump) Step {
	step := ensemble("TreeEnsembleClassifier", "class_", more, stumps)
	if more["classlabels_int64s"] == nil {
		step.Attrs["classlabels_int64s"] = []int64{0, 1}
	}
	return step
}

func ensemble(op, prefix string, more Attrs, stumps []Stump) Step {
	ints, modes := map[string][]int64{}, []string{}
	var values, weights []float64
	for i, s := range stumps {
		tree, missing := int64(i), int64(0)
		if s.MissingIsTrue {
			missing = 1
		}
		for name, part := range map[string][]int64{
			"nodes_treeids": {tree, tree, tree}, "nodes_nodeids": {0, 1, 2}, "nodes_featureids": {0, 0, 0},
			"nodes_truenodeids": {1, 0, 0}, "nodes_falsenodeids": {2, 0, 0}, "nodes_missing_value_tracks_true": {missing, 0, 0},
			prefix + "treeids": {tree, tree}, prefix + "nodeids": {1, 2}, prefix + "ids": {0, 0},
		} {
			ints[name] = append(ints[name], part...)
		}
		modes, values, weights = append(modes, s.Mode, "LEAF", "LEAF"), append(values, s.Threshold, 0, 0), append(weights, s.Yes, s.No)
	}
	attrs := Attrs{"nodes_modes": modes, "nodes_values": values, prefix + "weights": weights}
	for name, list := range ints {
		attrs[name] = list
	}
	for name, value := range more {
		attrs[name] = value
	}
	return Step{Op: op, Attrs: attrs}
}
