package mltosql

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/modeltable"
	"github.com/kodiakframe/kodiak/internal/onnx"
	"github.com/kodiakframe/kodiak/modeljoin"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Table returns a network as a model table: 16 columns, and a row for each edge.
// Save it with WriteTable or WriteFile. The network has one input and one chain of
// dense and LSTM layers; scaling, activations, a last softmax and a classifier's
// labels are kept too. docs/operators.md gives the format.
func Table(db *kodiak.DB, model *modeljoin.Model) (*frame.DataFrame, error) {
	if db == nil || model == nil {
		return nil, errors.New("mltosql.Table needs a database and a model")
	}
	data, err := model.ONNX()
	if err != nil {
		return nil, err
	}
	reader, err := tableRows(data)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", model.Name(), err)
	}
	defer reader.Release()
	return db.FromArrow(reader), nil
}

func tableRows(data []byte) (array.RecordReader, error) {
	m, err := onnx.Parse(data, "")
	if err != nil {
		return nil, err
	}
	g, err := onnx.Lower(m)
	if err != nil {
		return nil, err
	}
	network, err := modeltable.FromGraph(g)
	if err != nil {
		return nil, err
	}
	if rows := network.Rows(); rows > modeltable.MaxRows {
		return nil, fmt.Errorf("its table would have %d rows, and the limit is %d", rows, modeltable.MaxRows)
	}
	return network.Reader()
}

// Load reads a model table, whose rows may be in any order, into a model of that
// name. Every strategy can run it. Its one input is called features. A table with
// a row missing, repeated or out of place is refused.
func Load(ctx context.Context, name string, table *frame.DataFrame, opts ...modeljoin.Option) (*modeljoin.Model, error) {
	if table == nil {
		return nil, errors.New("mltosql.Load needs a table")
	}
	rows, err := readTable(ctx, table)
	var network *modeltable.Network
	if err == nil {
		network, err = modeltable.Parse(rows)
	}
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", name, err)
	}
	return modeljoin.FromBytes(name, network.ONNX(), opts...)
}

func readTable(ctx context.Context, table *frame.DataFrame) ([]modeltable.Row, error) {
	var columns []any
	for _, f := range modeltable.Schema {
		columns = append(columns, frame.Col(f.Name).Cast(plan.Of(plan.Float64)).As(f.Name))
	}
	reader, err := table.Select(columns...).Batches(ctx)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	var rows []modeltable.Row
	for reader.Next() {
		batch, first := reader.RecordBatch(), len(rows)
		if rows = append(rows, make([]modeltable.Row, batch.NumRows())...); len(rows) > modeltable.MaxRows {
			return nil, fmt.Errorf("a model table may have at most %d rows", modeltable.MaxRows)
		}
		for c, column := range batch.Columns() {
			if column.NullN() > 0 {
				return nil, fmt.Errorf("the model table is damaged: column %s holds a NULL", batch.ColumnName(c))
			}
			for i, x := range column.(*array.Float64).Float64Values() {
				rows[first+i][c] = x
			}
		}
	}
	return rows, reader.Err()
}
