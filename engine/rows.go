package engine

import (
	"context"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// ArrowSchema returns the Arrow types in which these columns cross between engines.
func ArrowSchema(columns plan.Schema) *arrow.Schema { return arrowtype.Schema(columns) }

// NewBatch copies vectors of one length into a batch of the given columns. A number
// is converted to its column's type, and it is an error if it does not fit.
func NewBatch(columns plan.Schema, values []plan.Vector) (arrow.RecordBatch, error) {
	if len(values) != len(columns) {
		return nil, fmt.Errorf("there are %d vectors for %d columns", len(values), len(columns))
	}
	converted, rows := make([]*plan.Vector, len(columns)), 0
	for i, column := range columns {
		from := &values[i]
		if rows = values[0].Len; from.Len != rows {
			return nil, fmt.Errorf("column %q has %d rows, and the first has %d", column.Name, from.Len, rows)
		} else if !vectors.Convertible(from.Type, column.Type) {
			return nil, fmt.Errorf("column %q arrived as %s, not %s", column.Name, from.Type, column.Type)
		}
		converted[i] = &plan.Vector{}
		if err := vectors.Convert(converted[i], from, column.Type); err != nil {
			return nil, fmt.Errorf("column %q: %w", column.Name, err)
		}
	}
	return vectors.Batch(ArrowSchema(columns), converted, rows)
}

// Vectors returns a batch of the given columns, such as an input's, in the form that
// a [plan.Kernel] reads. They borrow the batch's memory, and must not be written to.
func Vectors(columns plan.Schema, batch arrow.RecordBatch) ([]plan.Vector, error) {
	if err := vectors.CheckInput(batch, ArrowSchema(columns)); err != nil {
		return nil, err
	}
	values := make([]plan.Vector, len(columns))
	for i, column := range columns {
		vectors.View(&values[i], column.Type, batch.Column(i), 0, int(batch.NumRows()))
	}
	return values, nil
}

// Value returns row i of an input's column as nil, bool, int64, float32, float64,
// decimal.Decimal, string, []byte, time.Time, [plan.Span], []any or map[string]any.
func Value(column arrow.Array, i int) any { return cell.Value(column, i) }

// Source is a query that is running. Its methods are never called at the same time.
type Source interface {
	// Fetch returns the next batch, or io.EOF after the last. It returns soon after
	// the query's context is cancelled. Batches are never released, so they must be Go's own memory.
	Fetch() (arrow.RecordBatch, error)
	// Close stops the query and frees its connection. It is called once.
	Close()
}

// NewReader returns the reader that [Engine.Query] promises, for a query that runs under ctx.
// It closes the source as soon as the rows end, ctx is cancelled or the reader is released.
func NewReader(ctx context.Context, columns plan.Schema, source Source) array.RecordReader {
	return stream.New(ctx, ArrowSchema(columns), source)
}

// ReportProgress lets whoever waits for the query that runs under ctx ask how far it is, until stop
// is called. done gives a fraction from 0 to 1, or a negative number if it cannot tell, on any goroutine.
func ReportProgress(ctx context.Context, done func() float64) (stop func()) {
	if meter := progress.From(ctx); meter != nil {
		return meter.Follow(done)
	}
	return func() {}
}
