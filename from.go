package kodiak

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/source/govalues"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// FromStructs returns the frame of a slice of structs, or of pointers to them.
// Like the other From methods it copies the values at once, and reports a
// mistake at the first action.
//
// Each exported field is a column, named by its `kodiak:"name"` tag or else by
// itself; "-" skips a field. A nil pointer, slice or map is NULL, as is an invalid
// sql.NullString and the like. A time.Time is an instant, cut to microseconds,
// unless the tag ends in ",date" or ",timestamp". Slices become lists, structs
// stay structs, maps become JSON, decimal.Decimal stays exact, and a json.Number is a number.
func (db *DB) FromStructs(rows any) *frame.DataFrame {
	return db.copied("FromStructs", func() (*plan.Local, error) { return govalues.Structs(rows) })
}

// FromMaps returns the frame of rows whose keys are column names. A missing key
// is NULL. The columns are those named, or else all the keys, sorted.
func (db *DB) FromMaps(rows []map[string]any, columns ...string) *frame.DataFrame {
	return db.copied("FromMaps", func() (*plan.Local, error) { return govalues.Maps(rows, columns) })
}

// FromColumns returns the frame of slices that have one length. The columns are
// those named, or else all of them, sorted.
func (db *DB) FromColumns(slices map[string]any, columns ...string) *frame.DataFrame {
	return db.copied("FromColumns", func() (*plan.Local, error) { return govalues.Columns(slices, columns) })
}

// FromRecords returns the frame of rows of text below a row of names. Types are
// found as for a CSV file, under the options that concern values; "" is NULL.
func (db *DB) FromRecords(records [][]string, options ...ReadOption) *frame.DataFrame {
	return db.copied("FromRecords", func() (*plan.Local, error) { return govalues.Records(records, readOptions(options)) })
}

// Gota is the shape of a DataFrame of github.com/go-gota/gota.
type Gota interface {
	Names() []string
	Maps() []map[string]any
}

// FromGota returns the frame of a gota DataFrame. For the way back, see
// [frame.DataFrame.Maps] and [frame.DataFrame.GotaRecords].
func (db *DB) FromGota(source Gota) *frame.DataFrame {
	return db.copied("FromGota", func() (*plan.Local, error) {
		if source == nil {
			return nil, errors.New("the gota DataFrame is nil")
		}
		if failed, ok := source.(interface{ Error() error }); ok && failed.Error() != nil {
			return nil, failed.Error()
		}
		return govalues.Maps(source.Maps(), source.Names())
	})
}

// FromArrow returns the frame of an arrow.RecordBatch, a slice of them, an
// arrow.Table or an array.RecordReader, which it reads to the end. The caller
// still releases the source.
func (db *DB) FromArrow(source any) *frame.DataFrame {
	return db.copied("FromArrow", func() (*plan.Local, error) {
		if batch, ok := source.(arrow.RecordBatch); ok {
			source = []arrow.RecordBatch{batch}
		}
		switch source := source.(type) {
		case array.RecordReader:
			return govalues.Arrow(source)
		case arrow.Table:
			reader := array.NewTableReader(source, 1<<16)
			defer reader.Release()
			return govalues.Arrow(reader)
		case []arrow.RecordBatch:
			if len(source) == 0 {
				return nil, errors.New("there are no batches, and so no columns")
			}
			reader, err := array.NewRecordReader(source[0].Schema(), source)
			if err != nil {
				return nil, err
			}
			defer reader.Release()
			return govalues.Arrow(reader)
		}
		return nil, fmt.Errorf("a Go %T is not an Arrow batch, table or reader", source)
	})
}

func (db *DB) copied(step string, copyRows func() (*plan.Local, error)) *frame.DataFrame {
	rows, err := func() (rows *plan.Local, err error) {
		defer func() {
			if r := recover(); r != nil { // in a method of the user's values
				err = fmt.Errorf("panic: %v", r)
			}
		}()
		return copyRows()
	}()
	return db.source(step, func(context.Context) (plan.Rel, error) { return rows, err })
}
