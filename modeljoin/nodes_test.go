package modeljoin_test

import (
	"errors"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/modeljoin/internal/features"
	"github.com/kodiakframe/kodiak/modeljoin/internal/kernels"
	"github.com/kodiakframe/kodiak/modeljoin/internal/native"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func TestEachKernelSetPassesNodeTests(t *testing.T) {
	for _, test := range modeltest.NodeTests(t, onnx.Operators()...) {
		c, err := test.Lowered()
		if errors.Is(err, onnx.ErrUnsupported) || err == nil && len(c.Graph.Inputs) == 0 {
			continue
		}
		t.Run(test.Name, func(t *testing.T) {
			if err != nil {
				t.Fatal(err)
			}
			onEachKernelSet(t, c)
		})
	}
}

func TestEachKernelSetAgreesWithTheOracles(t *testing.T) {
	for _, c := range append(modeltest.Corpus(t), modeltest.Traps(t)...) {
		t.Run(c.Name, func(t *testing.T) { onEachKernelSet(t, c) })
	}
}

func onEachKernelSet(t *testing.T, c *modeltest.Case) {
	for _, set := range kernels.Available() {
		result, err := runKernels(t, c, set)
		if err == nil {
			c.Check(t, c.Read(t, result))
		}
		if err != nil || t.Failed() {
			t.Fatalf("with the %v kernels: %v", set, err)
		}
	}
}

// runKernels scores a case's rows with no engine.
func runKernels(t *testing.T, c *modeltest.Case, set kernels.Set) (array.RecordReader, error) {
	program, err := native.Compile(c.Graph, set)
	if err != nil {
		return nil, err
	}
	rows := c.Rows(plan.Float64, true)
	source, err := rows.Open(t.Context())
	if err != nil {
		return nil, err
	}
	defer source.Release()
	source.Next()
	columns := make([]plan.Vector, len(rows.Columns))
	for i, f := range rows.Columns {
		vectors.View(&columns[i], f.Type, source.RecordBatch().Column(i), 0, len(c.Inputs))
	}
	var slots []features.Slot
	for i, in := range c.Graph.Inputs {
		slots = append(slots, features.Slot{Input: i, Width: in.Width})
	}
	schema := c.Graph.Schema()
	out := plan.NewVector(plan.StructOf(schema), len(c.Inputs))
	into, results := &out, []*plan.Vector{&columns[0]}
	if len(schema) == 1 {
		into = &out.Children[0]
	}
	if err := program.Kernel(c.Name, slots).Run(t.Context(), columns[1:], into); err != nil {
		return nil, err
	}
	for i := range out.Children {
		results = append(results, &out.Children[i])
	}
	batch, err := vectors.Batch(arrowtype.Schema(append(rows.Columns[:1:1], schema...)), results, len(c.Inputs))
	if err != nil {
		return nil, err
	}
	defer batch.Release()
	return array.NewRecordReader(batch.Schema(), []arrow.RecordBatch{batch})
}
