// Package testmodel builds small ONNX models for tests, and runs queries on them.
package testmodel

import (
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
)

// Value declares an input or an output. Its first dimension is a batch of any size.
func Value(name string, t onnx.DataType, rowShape ...int64) onnx.ValueInfo {
	return onnx.ValueInfo{Name: name, Type: t, Shape: append([]int64{-1}, rowShape...)}
}

// Node returns a node that is written as "y = Add a b".
func Node(text string, attrs ...Attrs) *onnx.Node {
	words := strings.Fields(text)
	n := &onnx.Node{Outputs: words[:1], Op: words[2], Inputs: words[3:]}
	if len(attrs) > 0 {
		n.Attrs = attrs[0]
	}
	if strings.HasPrefix(n.Op, "TreeEnsemble") {
		n.Domain = onnx.DomainML
	}
	return n
}

// Attrs are a node's attributes.
type Attrs = map[string]*onnx.Attr

// Int returns an attribute that is one integer.
func Int(n int64) *onnx.Attr { return &onnx.Attr{Ints: []int64{n}, Single: true} }

// Ints returns an attribute that is a list of integers.
func Ints(ns ...int64) *onnx.Attr { return &onnx.Attr{Ints: ns} }

// Floats returns a constant of float32.
func Floats(shape []int64, xs ...float64) *onnx.Tensor {
	return onnx.NewTensor(onnx.Float, shape, graph.Values{Floats: xs})
}

// Linear returns the model whose output is the product of x and the weights.
func Linear(weights ...float64) []byte {
	n := int64(len(weights))
	return onnx.Encode(&onnx.Graph{
		Inputs: []onnx.ValueInfo{Value("x", onnx.Float, n)}, Outputs: []onnx.ValueInfo{Value("y", onnx.Float, 1)},
		Nodes: []*onnx.Node{Node("y = MatMul x w")}, Initializers: map[string]*onnx.Tensor{"w": Floats([]int64{n, 1}, weights...)},
	})
}

// Tree returns the node that makes y of three features: 10 if the first is at
// most 5 or missing, else 20 if the third is at most 0, and else 30.
func Tree(y, x string) *onnx.Node {
	return Node(y+" = TreeEnsembleRegressor "+x, Attrs{
		"n_targets": Int(1), "nodes_treeids": Ints(0, 0, 0, 0, 0), "nodes_nodeids": Ints(0, 1, 2, 3, 4),
		"nodes_featureids": Ints(0, 0, 2, 0, 0), "nodes_values": {Floats: []float64{5, 0, 0, 0, 0}},
		"nodes_modes":       {Strings: []string{"BRANCH_LEQ", "LEAF", "BRANCH_LEQ", "LEAF", "LEAF"}},
		"nodes_truenodeids": Ints(1, 0, 3, 0, 0), "nodes_falsenodeids": Ints(2, 0, 4, 0, 0),
		"nodes_missing_value_tracks_true": Ints(1, 0, 0, 0, 0),
		"target_treeids":                  Ints(0, 0, 0), "target_nodeids": Ints(1, 3, 4), "target_ids": Ints(0, 0, 0),
		"target_weights": {Floats: []float64{10, 20, 30}},
	})
}

// Must returns x, and panics if there is an error.
func Must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

// WantRows fails the test unless the frame's rows are want, with ", " between
// cells and "; " between rows.
func WantRows(t testing.TB, df *frame.DataFrame, want string) {
	t.Helper()
	records, err := df.Records(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	for _, r := range records[1:] {
		rows = append(rows, strings.Join(r, ", "))
	}
	if got := strings.Join(rows, "; "); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

// WantText fails the test unless text holds each of the parts.
func WantText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// WantError fails the test unless err is one line that holds each of the parts.
func WantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v, want one line with %q", err, parts)
		return
	}
	WantText(t, err.Error(), parts...)
}

// Failure returns the error with which the frame's query ends.
func Failure(t testing.TB, df *frame.DataFrame) error {
	_, err := df.Records(t.Context())
	return err
}
