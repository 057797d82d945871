package modeljoin

import (
	"context"
	"slices"

	"github.com/kodiakframe/kodiak/internal/ml/graph"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// byLength runs the native operator on a model that takes lists of any length,
// such as a recurrent network, by compiling it for each length that turns up.
// As a session, it is given batches whose rows are all of one length.
type byLength struct{ open *source }

// newByLength returns why the model has no graph, unless it has one for some short length.
func newByLength(s *source) (foreign.Session, error) {
	masked := slices.ContainsFunc(s.inputs, func(in features.Input) bool { return in.Name == features.MaskName })
	if masked || !s.waitsForWidths() {
		return nil, s.noGraph
	}
	for length := 1; length <= 16; length *= 2 {
		slots := make([]features.Slot, len(s.inputs))
		for i, in := range s.inputs {
			slots[i] = features.Slot{Input: i, Width: in.WidthAt(length)}
		}
		if fixed, err := s.withWidths(slots); err == nil && fixed.graph != nil {
			return byLength{s}, nil
		}
	}
	return nil, s.noGraph
}

// Run implements [foreign.Session].
func (b byLength) Run(ctx context.Context, inputs []foreign.Tensor) ([]foreign.Tensor, error) {
	rows := 1
	if axis := b.open.inputs[0].Batch; axis >= 0 {
		rows = int(inputs[0].Shape[axis])
	}
	slots, args := make([]features.Slot, len(inputs)), make([]plan.Vector, len(inputs))
	for i, t := range inputs {
		slots[i], args[i] = features.Slot{Input: i, Width: t.Len() / rows}, t.Lists(rows)
	}
	s, err := b.open.withWidths(slots)
	if err != nil {
		return nil, err
	}
	if s.graph == nil {
		return nil, s.noGraph
	}
	set, err := kernels.Chosen()
	if err != nil {
		return nil, err
	}
	program, err := s.whole().program(set)
	if err != nil {
		return nil, err
	}
	out := plan.NewVector(plan.StructOf(s.graph.Schema()), rows)
	if err := program.Kernel("", slots).Score(ctx, args, &out); err != nil {
		return nil, err
	}
	results := make([]foreign.Tensor, len(s.onnx.Outputs))
	for i, info := range s.onnx.Outputs {
		var columns []*plan.Vector
		for c := range s.columns {
			if s.columns[c].Source == info.Name {
				columns = append(columns, &out.Children[c])
			}
		}
		results[i] = foreign.TensorOf(columns, rows)
	}
	return results, nil
}

// whole returns the variant that computes every output.
func (s *source) whole() *variant { return s.variant(graph.Span(0, len(s.columns)), nil, nil) }
