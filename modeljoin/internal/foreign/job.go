package foreign

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Job says how arguments become a model's inputs, and which of its outputs
// become the result: the only one, or a Struct of them.
type Job struct {
	Model   string // for messages
	Inputs  []Input
	Slots   []features.Slot // one for each argument
	Outputs []Output
	// Rows is the size that every batch must have, or 0 for any.
	Rows int
	// InOrder is set if each output is known to hold one row's values after another's, whatever its shape.
	InOrder bool
	// Tiled is set if the session itself cuts a batch into pieces that fit its memory.
	Tiled bool
}

// Input is one of the model's inputs.
type Input struct {
	features.Input
	// Strict marks the columns whose NULL makes the row's outputs NULL; in any
	// other it is NaN. A single mark stands for every column.
	Strict []bool
	// Ignored marks the columns on which no output depends, if they are known.
	Ignored []bool
}

// Output is a column of the result.
type Output struct {
	onnx.Column
	// Tensor is the position of its source among the model's outputs.
	Tensor int
	// Varies is set if the source's second axis has no fixed size, so that it
	// may follow the length of the input.
	Varies bool
}

// NewJob returns the job that computes the given columns of m. Its slots are
// left for the caller to fill.
func NewJob(name string, m *onnx.Model, columns []onnx.Column) (*Job, error) {
	g, err := onnx.Lower(m)
	job := &Job{Model: name, InOrder: g != nil}
	alone := errors.Is(err, onnx.ErrMixesRows) || slices.ContainsFunc(m.Nodes, scalesByBatch)
	for _, c := range columns {
		at := slices.IndexFunc(m.Outputs, func(out onnx.ValueInfo) bool { return out.Name == c.Source })
		shape := m.Outputs[at].Shape
		job.Outputs = append(job.Outputs, Output{Column: c, Tensor: at, Varies: len(shape) > 1 && shape[1] < 0})
		alone = alone || m.RowAxis(m.Outputs[at]) != 0 // results are cut along their first axis
	}
	for i, in := range features.Inputs(m, g) {
		job.Inputs = append(job.Inputs, newInput(m, g, i, in))
		switch {
		case in.Batch >= 0 && in.Shape[in.Batch] > 1 && (in.Batch > 0 || alone):
			return nil, fmt.Errorf("input %q has a fixed batch of %d whose rows cannot be told apart", in.Name, in.Shape[in.Batch])
		case in.Batch != 0 || alone:
			job.Rows = 1
		case in.Shape[0] > 0:
			job.Rows = int(in.Shape[0])
		}
	}
	return job, nil
}

// scalesByBatch reports whether a row's answer would depend on the rows beside it.
func scalesByBatch(n *onnx.Node) bool {
	return slices.Contains([]string{"DynamicQuantizeLinear", "DynamicQuantizeMatMul", "DynamicQuantizeLSTM", "QAttention"}, n.Op)
}

func newInput(m *onnx.Model, g *graph.Graph, i int, in features.Input) Input {
	if g == nil {
		return Input{Input: in, Strict: []bool{!plan.Of(in.Type.Kind()).IsFloat() || !handlesNaN(m, in.Name)}}
	}
	ignored := g.Used()[i]
	for j := range ignored {
		ignored[j] = !ignored[j]
	}
	return Input{Input: in, Strict: g.Inputs[i].Strict, Ignored: ignored}
}

// The operators that give a NaN a meaning, and those that hand it on as it is.
var (
	takesNaN  = []string{"Imputer", "TreeEnsemble", "TreeEnsembleClassifier", "TreeEnsembleRegressor"}
	passesNaN = []string{
		"Add", "ArrayFeatureExtractor", "Cast", "Concat", "Div", "Flatten", "Gather", "Identity", "Mul",
		"Reshape", "Scaler", "Slice", "Split", "Squeeze", "Sub", "Transpose", "Unsqueeze",
	}
)

// handlesNaN reports whether every path from an input ends at an operator that handles missing values.
func handlesNaN(m *onnx.Model, input string) bool {
	carries := map[string]bool{input: true}
	for _, n := range m.Nodes {
		if slices.Contains(takesNaN, n.Op) || !slices.ContainsFunc(n.Inputs, func(name string) bool { return carries[name] }) {
			continue
		}
		if to := n.Attrs["to"]; !slices.Contains(passesNaN, n.Op) ||
			to != nil && len(to.Ints) > 0 && !plan.Of(onnx.DataType(to.Ints[0]).Kind()).IsFloat() {
			return false
		}
		for _, name := range n.Outputs {
			carries[name] = true
		}
	}
	return !slices.ContainsFunc(m.Outputs, func(out onnx.ValueInfo) bool { return carries[out.Name] })
}

// pads reports whether rows of different lengths may share a batch. That is
// safe only for a model that is told which values are padding.
func (j *Job) pads() bool {
	masked := false
	for _, in := range j.Inputs {
		if in.Width == 0 && len(in.Shape) != 2 {
			return false
		}
		masked = masked || in.Name == features.MaskName && in.Width == 0
	}
	return masked
}
