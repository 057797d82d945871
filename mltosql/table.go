package mltosql

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/internal/ml/table"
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
	network, err := table.FromGraph(g)
	if err != nil {
		return nil, err
	}
	if rows := network.Rows(); rows > table.MaxRows {
		return nil, fmt.Errorf("its table would have %d rows, and the limit is %d", rows, table.MaxRows)
	}
	return network.Reader()
}

// Load reads a model table, whose rows may be in any order, into a model of that
// name. Every strategy can run it. Its one input is called features. A table with
// a row missing, repeated or out of place is refused.
func Load(ctx context.Context, name string, stored *frame.DataFrame, opts ...modeljoin.Option) (*modeljoin.Model, error) {
	if stored == nil {
		return nil, errors.New("mltosql.Load needs a table")
	}
	rows, err := readTable(ctx, stored)
	var network *table.Network
	if err == nil {
		network, err = table.Parse(rows)
	}
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", name, err)
	}
	return modeljoin.FromBytes(name, network.ONNX(), opts...)
}

func readTable(ctx context.Context, stored *frame.DataFrame) ([]table.Row, error) {
	var columns []any
	for _, f := range table.Schema {
		columns = append(columns, frame.Col(f.Name).Cast(plan.Of(plan.Float64)).As(f.Name))
	}
	reader, err := stored.Select(columns...).Batches(ctx)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	var rows []table.Row
	for reader.Next() {
		batch, first := reader.RecordBatch(), len(rows)
		if rows = append(rows, make([]table.Row, batch.NumRows())...); len(rows) > table.MaxRows {
			return nil, fmt.Errorf("a model table may have at most %d rows", table.MaxRows)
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
