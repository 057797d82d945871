package frame

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
)

// Maps returns each row as a map from column names to values, which are as in [Rows.Values].
func (df *DataFrame) Maps(ctx context.Context) ([]map[string]any, error) {
	return Collect[map[string]any](ctx, df)
}

// GotaRecords is [DataFrame.Records] with "NaN" for NULL, as gota's LoadRecords wants it.
func (df *DataFrame) GotaRecords(ctx context.Context) ([][]string, error) {
	return df.records(ctx, "NaN")
}

// Arrow returns all rows as one Arrow table, which the caller releases. To stream them, use [DataFrame.Batches].
func (df *DataFrame) Arrow(ctx context.Context) (arrow.Table, error) {
	reader, err := df.Batches(ctx)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	var batches []arrow.RecordBatch
	for reader.Next() {
		batch := reader.RecordBatch()
		batch.Retain()
		defer batch.Release()
		batches = append(batches, batch)
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	return array.NewTableFromRecords(reader.Schema(), batches), nil
}
