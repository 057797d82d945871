package enginetest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/internal/column/vectors"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Values here are those of plan.Literal, except that a decimal is a
// decimal.Decimal, and a list or a struct is a []any.

var (
	tBool, tInt, tText       = plan.Of(plan.Bool), plan.Of(plan.Int64), plan.Of(plan.String)
	tFloat, tFloat32, tBytes = plan.Of(plan.Float64), plan.Of(plan.Float32), plan.Of(plan.Bytes)
	tDate, tClock, tInstant  = plan.Of(plan.Date), plan.Of(plan.Timestamp), plan.Of(plan.TimestampTZ)
	tSpan, tMoney            = plan.Of(plan.Interval), plan.DecimalOf(15, 2)
)

// domain is the values tried for one argument, besides NULL.
type domain struct {
	t        plan.Type
	values   []any
	constant bool // the operation takes only a literal here
}

func domainOf[T any](t plan.Type, values ...T) domain {
	d := domain{t: t}
	for _, v := range values {
		d.values = append(d.values, v)
	}
	return d
}

func ints(values ...int64) domain     { return domainOf(tInt, values...) }
func floats(values ...float64) domain { return domainOf(tFloat, values...) }
func texts(values ...string) domain   { return domainOf(tText, values...) }

func floats32(values ...float64) domain {
	d := domain{t: tFloat32}
	for _, v := range values {
		d.values = append(d.values, float64(float32(v)))
	}
	return d
}

func decimals(t plan.Type, values ...string) domain {
	d := domain{t: t}
	for _, v := range values {
		d.values = append(d.values, decimal.RequireFromString(v))
	}
	return d
}

func moments(t plan.Type, values ...string) domain {
	d := domain{t: t}
	for _, v := range values {
		m, err := time.Parse(time.DateTime, v+" 00:00:00"[min(len(v)-len(time.DateOnly), 9):])
		if err != nil {
			panic(err)
		}
		d.values = append(d.values, m)
	}
	return d
}

func fixed(t plan.Type, value any) domain { return domain{t: t, values: []any{value}, constant: true} }

var (
	inf, nan, minusZero = math.Inf(1), math.NaN(), math.Copysign(0, -1)

	edgeBools  = domainOf(tBool, false, true)
	edgeInts   = ints(0, 1, -1, 2, -7, 7, 2147483647, -2147483648, 1<<53+1, math.MaxInt64, math.MinInt64)
	edgeFloats = floats(0, minusZero, 1, -1, 0.1, 0.5, 2.5, -1.5, -7, 3, 0.49999999999999994, 1<<52+1, 1e300, -1e300, 1e-300,
		math.MaxFloat64, math.SmallestNonzeroFloat64, inf, -inf, nan)
	edgeFloats32 = floats32(0, 1, -7, 0.1, 2.5, 41, 1.0/41, 16777216, inf, -inf, nan)
	edgeMoney    = decimals(tMoney, "0", "0.01", "1", "-1.5", "2.5", "-7", "0.25", "-0.35", "150", "1234567.89")
	edgeTexts    = texts("", "a", "A", "B", "aa", "a ", " a", "a'b", `a\b`, "%_", "é", "e\u0301", "\uff5e", "😀a", "{0}", "${x}", "a\nb")
	edgeBytes    = domainOf(tBytes, []byte{}, []byte{0}, []byte("a'\\"), []byte{0xff, 1}, []byte("é"))
	edgeDates    = moments(tDate, "1970-01-01", "1969-12-31", "2024-02-29", "2021-01-03", "2018-12-31", "1582-10-10", "0099-03-04", "9999-12-01")
	edgeClocks   = moments(tClock, "1970-01-01", "1969-12-31 23:59:59.999999", "2024-01-31 12:00:00.5", "2023-03-12 02:30:00",
		"2023-11-05 01:30:10", "2021-01-03 00:05:07.000012", "1582-10-10 13:00:00", "9000-12-31 23:59:59.000001")
	edgeInstants = domain{t: tInstant, values: edgeClocks.values}
	edgeSpans    = domainOf(tSpan, plan.Span{}, plan.Span{Months: 1}, plan.Span{Months: -13, Days: 2}, plan.Span{Days: -1, Micros: 1},
		plan.Span{Months: 1, Days: 1, Micros: 90061000001}, plan.Span{Micros: -(1<<53 + 1)})
)

func constantOf(t plan.Type, value any) plan.Expr {
	switch v := value.(type) {
	case decimal.Decimal:
		value = v.StringFixed(int32(t.Scale))
	case []any:
		items := make([]plan.Expr, len(v))
		for i, item := range v {
			items[i] = constantOf(*t.Elem, item)
		}
		return plan.Apply(plan.OpList, t, items...)
	}
	return &plan.Literal{Value: value, T: t}
}

func localRows(columns plan.Schema, rows [][]any) *plan.Local {
	return &plan.Local{Columns: columns, Rows: int64(len(rows)), Open: func(context.Context) (array.RecordReader, error) {
		filled := make([]*plan.Vector, len(columns))
		for c, column := range columns {
			v := plan.NewVector(column.Type, 0)
			for _, row := range rows {
				storeValue(&v, v.Grow(1), row[c])
			}
			filled[c] = &v
		}
		schema := arrowtype.Schema(columns)
		batch, err := vectors.Batch(schema, filled, len(rows))
		if err != nil {
			return nil, err
		}
		return array.NewRecordReader(schema, []arrow.RecordBatch{batch})
	}}
}

const secondsInDay = 24 * 60 * 60

func storeValue(v *plan.Vector, i int, value any) {
	switch x := value.(type) {
	case nil:
		v.SetNull(i)
	case bool:
		plan.Values[bool](v)[i] = x
	case int64:
		vectors.SetUnscaled(v, i, decimal128.FromI64(x))
	case decimal.Decimal:
		vectors.SetUnscaled(v, i, decimal128.FromBigInt(x.Shift(int32(v.Type.Scale)).BigInt()))
	case string:
		v.Strings[i] = x
	case []byte:
		v.Strings[i] = string(x)
	case plan.Span:
		plan.Values[plan.Span](v)[i] = x
	case float64:
		if v.Type.Kind == plan.Float32 {
			plan.Values[float32](v)[i] = float32(x)
		} else {
			plan.Values[float64](v)[i] = x
		}
	case time.Time:
		if v.Type.Kind == plan.Date {
			plan.Values[int32](v)[i] = int32(x.Unix() / secondsInDay)
		} else {
			plan.Values[int64](v)[i] = x.UnixMicro()
		}
	case []any:
		for n, item := range x {
			if v.Type.Kind == plan.Struct {
				storeValue(&v.Children[n], i, item)
			} else {
				storeValue(&v.Children[0], v.Children[0].Grow(1), item)
			}
		}
		if v.Type.Kind == plan.List {
			plan.Values[plan.ListEntry](v)[i] = plan.ListEntry{Offset: uint64(v.Children[0].Len - len(x)), Len: uint64(len(x))}
		}
	}
}

func loadValue(v *plan.Vector, i int) any {
	if v.IsNull(i) {
		return nil
	}
	switch v.Type.Kind {
	case plan.Bool:
		return plan.Values[bool](v)[i]
	case plan.Float32:
		return float64(plan.Values[float32](v)[i])
	case plan.Float64:
		return plan.Values[float64](v)[i]
	case plan.Decimal:
		return decimal.NewFromBigInt(vectors.Unscaled(v, i).BigInt(), -int32(v.Type.Scale))
	case plan.String, plan.Other:
		return strings.Clone(v.Strings[i])
	case plan.Bytes:
		return []byte(v.Strings[i])
	case plan.Date:
		return time.Unix(int64(plan.Values[int32](v)[i])*secondsInDay, 0).UTC()
	case plan.Timestamp, plan.TimestampTZ:
		return time.UnixMicro(plan.Values[int64](v)[i]).UTC()
	case plan.Interval:
		return plan.Values[plan.Span](v)[i]
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[i]
		items := make([]any, entry.Len)
		for n := range items {
			items[n] = loadValue(&v.Children[0], int(entry.Offset)+n)
		}
		return items
	}
	return int64(vectors.Unscaled(v, i).LowBits())
}

func queryRows(t testing.TB, eng engine.Engine, rel plan.Rel) (rows [][]any, err error) {
	q, err := transpile.Render(eng.Dialect(), rel, transpile.Options{})
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("%w\n%.1500s", err, q.SQL)
		}
	}()
	reader, err := eng.Query(t.Context(), q)
	if err != nil {
		return nil, err
	}
	defer reader.Release()
	for reader.Next() {
		batch, first := reader.RecordBatch(), len(rows)
		rows = append(rows, make([][]any, batch.NumRows())...)
		for c, column := range rel.Schema() {
			var v plan.Vector
			vectors.View(&v, column.Type, batch.Column(c), 0, int(batch.NumRows()))
			for i := range v.Len {
				rows[first+i] = append(rows[first+i], loadValue(&v, i))
			}
		}
	}
	return rows, reader.Err()
}

// show spells a value so that two are the same just when their spellings are.
func show(value any) string {
	switch v := value.(type) {
	case nil:
		return "NULL"
	case string, []byte:
		return fmt.Sprintf("%+q", v)
	case time.Time:
		return v.UTC().Format("2006-01-02 15:04:05.999999")
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			items[i] = show(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return fmt.Sprint(value)
}

// matching says how closely floats must agree. The zero value asks for the same bits.
type matching struct {
	relative   float64
	eitherZero bool
}

var (
	anyZero = matching{eitherZero: true}
	nearly  = matching{relative: 1e-13}
)

func (m matching) same(got, want any) bool {
	a, isFloat := got.(float64)
	b, bothFloats := want.(float64)
	isClose := m.eitherZero && a == b || math.Abs(a-b) < m.relative*math.Abs(b)
	if isFloat && bothFloats && isClose {
		return true
	}
	return show(got) == show(want)
}

// compareValues orders values as plan.SortKey does, NULL last.
func compareValues(a, b any) int {
	isLast := func(v any) int {
		if f, ok := v.(float64); ok && f != f {
			return 1
		} else if v == nil {
			return 2
		}
		return 0
	}
	if isLast(a) > 0 || isLast(b) > 0 {
		return isLast(a) - isLast(b)
	}
	switch x := a.(type) {
	case float64:
		return slices.Compare([]float64{x}, []float64{b.(float64)})
	case int64, decimal.Decimal:
		return exact(a).Cmp(exact(b))
	case time.Time:
		return x.Compare(b.(time.Time))
	case plan.Span:
		return cmp.Compare(spanMicros(x), spanMicros(b.(plan.Span)))
	case []any:
		return slices.CompareFunc(x, b.([]any), compareValues)
	case []byte:
		return slices.Compare(x, b.([]byte))
	}
	return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) // text, and "false" before "true"
}

func spanMicros(s plan.Span) int64 { return int64(s.Months*30+s.Days)*secondsInDay*1e6 + s.Micros }

// exact returns an integer or a decimal as a decimal.
func exact(v any) decimal.Decimal {
	if n, ok := v.(int64); ok {
		return decimal.NewFromInt(n)
	}
	return v.(decimal.Decimal)
}

// fitted returns x as a value of an integer or a decimal type, if it fits.
func fitted(x decimal.Decimal, t plan.Type) any {
	if t.Kind == plan.Decimal {
		if x.Abs().Cmp(decimal.New(1, int32(t.Precision-t.Scale))) >= 0 {
			return mustFail{}
		}
		return x
	}
	unused := 64 - 8*t.Kind.Width()
	if n := x.IntPart(); x.BigInt().IsInt64() && n<<unused>>unused == n {
		return n
	}
	return mustFail{}
}
