// Package features matches a query's columns to a model's inputs.
package features

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Input is one of a model's inputs, and what a row must give it.
type Input struct {
	onnx.ValueInfo
	// Batch is the axis of Shape that counts rows, or -1 if a row is the whole tensor.
	Batch int
	// Width is how many values a row has, or 0 if the model leaves that open.
	Width int
}

// Inputs describes the inputs of m. g is its graph, or nil if it has none.
func Inputs(m *onnx.Model, g *graph.Graph) []Input {
	inputs := make([]Input, len(m.Inputs))
	for i, info := range m.Inputs {
		if info.Shape == nil {
			info.Shape = []int64{-1, -1}
		}
		in := Input{ValueInfo: info, Batch: info.BatchAxis()}
		if len(in.Shape) == 0 || g == nil && len(in.Shape) == 1 && in.Shape[0] > 1 {
			in.Batch = -1
		}
		in.Width = size(in.RowShape())
		if g != nil && g.Inputs[i].Width != in.Width {
			in.Batch, in.Width = -1, g.Inputs[i].Width
		}
		inputs[i] = in
	}
	return inputs
}

// GraphInputs describes the inputs of a model that is only a graph.
func GraphInputs(g *graph.Graph) []Input {
	types := map[plan.Kind]onnx.DataType{plan.Float32: onnx.Float, plan.Float64: onnx.Double, plan.String: onnx.String}
	inputs := make([]Input, len(g.Inputs))
	for i, in := range g.Inputs {
		inputs[i] = Input{ValueInfo: onnx.ValueInfo{Name: in.Name, Type: types[in.Kind], Shape: []int64{-1, int64(in.Width)}}, Width: in.Width}
	}
	return inputs
}

// RowShape returns the shape without its batch axis.
func (in Input) RowShape() []int64 {
	if in.Batch < 0 {
		return slices.Clone(in.Shape)
	}
	return slices.Delete(slices.Clone(in.Shape), in.Batch, in.Batch+1)
}

// WidthAt returns how many values a row has if each open dimension has the given length.
func (in Input) WidthAt(length int) int {
	shape := in.RowShape()
	for axis, d := range shape {
		if d < 0 {
			shape[axis] = int64(length)
		}
	}
	return size(shape)
}

// size returns the number of values in a shape, or 0 if it is open.
func size(shape []int64) int {
	n := int64(1)
	for _, d := range shape {
		n = min(n*min(max(d, 0), onnx.MaxSize), onnx.MaxSize)
	}
	return int(n)
}

// MaskName is the input by which a transformer is told which tokens are padding.
const MaskName = "attention_mask"

// Default returns what fills the input when no feature does: a transformer's
// mask is all ones, and its tokens are all of type zero.
func (in Input) Default() (value int64, ok bool) {
	switch {
	case in.Width > 0: // the caller pads, so only the caller knows
		return 0, false
	case in.Name == MaskName:
		return 1, true
	}
	return 0, in.Name == "token_type_ids"
}

// String describes the input as "name type" or "name type[4]".
func (in Input) String() string {
	text := in.Name + " " + in.Type.String()
	if in.Width == 1 {
		return text
	}
	return text + strings.NewReplacer(" ", ",", "-1", "any").Replace(fmt.Sprint(in.RowShape()))
}

// Slot says which of a model's columns a feature fills.
type Slot struct {
	Name          string // the feature's, for messages
	Input, Column int
	// Width is 1 unless the feature is a list. It is 0 for a list of any length.
	Width int
}

// WrongLength returns the error for a list that does not fill the slot.
func (s Slot) WrongLength(got int) error {
	before, after := s.AroundWrongLength()
	return fmt.Errorf("%s%d%s", before, got, after)
}

// AroundWrongLength returns the text of that error before the length and after it.
func (s Slot) AroundWrongLength() (before, after string) {
	return fmt.Sprintf("a list in feature %q has ", s.Name), fmt.Sprintf(" values, but the model takes %d", s.Width)
}

// Fit returns the type to which a feature is cast before a kernel narrows it to
// the input's kind: text for text; a bool or an integer for those; and any of
// them or a float for a float. A list keeps its nesting.
func Fit(f plan.Field, in Input) (plan.Type, error) {
	leaf, _ := Leaf(f.Type)
	switch want := in.Type.Kind(); {
	case leaf.Kind == plan.Null:
		leaf = plan.Of(want)
	case want == plan.String && (leaf.Kind == plan.String || leaf.Kind == plan.Other || leaf.IsInteger()):
		leaf = plan.Of(plan.String)
	case want == plan.String || !leaf.IsNumeric() && leaf.Kind != plan.Bool:
		return leaf, fmt.Errorf("feature %q is %s, but input %q takes %s", f.Name, f.Type, in.Name, in.Type)
	case want == plan.Bool || want == plan.Int64 && !leaf.IsInteger() && leaf.Kind != plan.Bool:
		leaf = plan.Of(want)
	case leaf.Kind == plan.Decimal:
		leaf = plan.Of(plan.Float64)
	}
	return WithLeaf(f.Type, leaf.Plain()), nil
}
