// Package cell reads single values out of Arrow columns: as Go values, as
// text, and into users' variables.
package cell

import (
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

const secondsPerDay = 24 * 60 * 60

// Value returns row i as nil, bool, int64, float32, float64, decimal.Decimal,
// string, []byte, time.Time (in UTC), plan.Span, []any or map[string]any. It
// keeps nothing of the column's memory.
func Value(column arrow.Array, i int) any {
	if IsNull(column, i) {
		return nil
	}
	if n, ok := integer(column, i); ok {
		return n
	}
	switch c := column.(type) {
	case *array.Boolean:
		return c.Value(i)
	case *array.Float32:
		return c.Value(i)
	case *array.Float64:
		return c.Value(i)
	case *array.Decimal128:
		return decimal.NewFromBigInt(c.Value(i).BigInt(), -c.DataType().(*arrow.Decimal128Type).Scale)
	case *array.String:
		return strings.Clone(c.Value(i))
	case *array.Binary:
		return append([]byte{}, c.Value(i)...)
	case *array.Date32:
		return time.Unix(int64(c.Value(i))*secondsPerDay, 0).UTC()
	case *array.Timestamp:
		return time.UnixMicro(int64(c.Value(i))).UTC()
	case *array.MonthDayNanoInterval:
		v := c.Value(i)
		return plan.Span{Months: v.Months, Days: v.Days, Micros: v.Nanoseconds / 1000}
	case *array.List:
		start, end := c.ValueOffsets(i)
		items := make([]any, end-start)
		for j := range items {
			items[j] = Value(c.ListValues(), int(start)+j)
		}
		return items
	case *array.Struct:
		members := make(map[string]any, c.NumField())
		for j, f := range c.DataType().(*arrow.StructType).Fields() {
			members[f.Name] = Value(c.Field(j), i)
		}
		return members
	}
	return column.ValueStr(i)
}

// IsNull reports whether row i is NULL, which every row of a null column is.
func IsNull(column arrow.Array, i int) bool {
	return column.IsNull(i) || column.DataType().ID() == arrow.NULL
}

func integer(column arrow.Array, i int) (int64, bool) {
	switch c := column.(type) {
	case *array.Int64:
		return c.Value(i), true
	case *array.Int32:
		return int64(c.Value(i)), true
	case *array.Int16:
		return int64(c.Value(i)), true
	case *array.Int8:
		return int64(c.Value(i)), true
	}
	return 0, false
}
