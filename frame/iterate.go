package frame

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/internal/column/cell"
	"github.com/kodiakframe/kodiak/internal/run/session"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Rows steps through a frame's rows in flat memory. It is for one goroutine.
// Close it, and check Err once Next returns false.
type Rows struct {
	schema  Schema
	reader  array.RecordReader // nil once closed
	columns []arrow.Array
	row     int // in the current batch
	length  int
	seen    int64
	err     error
	// targets remembers which fields of a struct type take which columns.
	targets map[reflect.Type][]cell.Target
}

// Rows starts the query and returns an iterator over its rows.
func (df *DataFrame) Rows(ctx context.Context) (*Rows, error) {
	c, reader, err := session.Stream(ctx, df.compile)
	if err != nil {
		return nil, err
	}
	return &Rows{schema: c.Query.Schema, reader: reader, targets: map[reflect.Type][]cell.Target{}}, nil
}

// Schema returns the rows' columns.
func (r *Rows) Schema() Schema { return append(Schema(nil), r.schema...) }

// Next moves to the next row. It returns false at the end, or on an error.
func (r *Rows) Next() bool {
	for r.row++; r.row >= r.length; {
		if r.reader == nil {
			return false
		}
		if !r.reader.Next() {
			r.err = r.reader.Err()
			r.Close()
			return false
		}
		batch := r.reader.RecordBatch()
		r.columns, r.row, r.length = batch.Columns(), 0, int(batch.NumRows())
	}
	r.seen++
	return true
}

// Err returns the error that ended the rows early, if any.
func (r *Rows) Err() error { return r.err }

// Close stops the query. It may be called more than once.
func (r *Rows) Close() {
	if r.reader != nil {
		r.reader.Release()
	}
	r.reader, r.columns, r.length = nil, nil, 0
}

var errNoRow = errors.New("there is no current row; call Next first")

// Values returns the current row. Each value is nil, bool, int64, float32,
// float64, decimal.Decimal, string, []byte, time.Time in UTC, [Interval], []any
// or map[string]any. Types such as uuid and json come as their text.
func (r *Rows) Values() []any {
	values := make([]any, len(r.columns))
	for i := range values {
		// An interface takes any value.
		_ = r.assign(reflect.ValueOf(&values[i]).Elem(), i)
	}
	return values
}

// Scan stores the current row: through one pointer for each column, or one
// pointer to a struct or a map[string]any.
//
// A struct's exported fields each take the column that their `kodiak:"name"`
// tag names, or else the one with their own name, ignoring case and
// underscores; "-" skips a field. NULL needs a pointer, a slice, an interface
// or an sql.Scanner. An integer takes no value that it would change. A string
// takes any value, as text. Lists go into slices and arrays, struct values into
// structs, and JSON text into maps.
func (r *Rows) Scan(dst ...any) (err error) {
	defer catch(&err)
	if r.columns == nil {
		return errNoRow
	}
	for i, d := range dst {
		v := reflect.ValueOf(d)
		switch {
		case v.Kind() != reflect.Pointer || v.IsNil():
			return fmt.Errorf("destination %d is %T, and must be a pointer", i+1, d)
		case len(dst) == 1:
			return r.scanRow(v.Elem())
		case len(dst) == len(r.columns):
			if err := r.assign(v.Elem(), i); err != nil {
				return err
			}
		}
	}
	return r.checkWidth(len(dst))
}

func (r *Rows) checkWidth(n int) error {
	if n != len(r.schema) {
		return fmt.Errorf("the frame has %d columns, and there is room for %d", len(r.schema), n)
	}
	return nil
}

func (r *Rows) assign(dst reflect.Value, i int) error {
	assign := cell.Assign
	if t := &r.schema[i].Type; t.Kind == plan.Decimal && t.Precision == 0 {
		assign = cell.AssignDecimalText
	}
	if err := assign(dst, r.columns[i], r.row); err != nil {
		return fmt.Errorf("row %d, column %q: %w", r.seen, r.schema[i].Name, err)
	}
	return nil
}
