package govalues

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/internal/column/arrowtype"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

// Arrow copies all of a reader's batches, so that they outlive it and can be read again.
func Arrow(r array.RecordReader) (*plan.Local, error) {
	schema, err := arrowFields(r.Schema().Fields())
	if err == nil {
		err = checkNames(schema.Names())
	}
	if err != nil {
		return nil, err
	}
	target := arrowtype.Schema(schema)
	var batches []arrow.RecordBatch
	for r.Next() {
		batch := r.RecordBatch()
		columns := make([]arrow.Array, len(schema))
		for i, values := range batch.Columns() {
			if columns[i], err = copyArray(values, target.Field(i).Type); err != nil {
				return nil, fmt.Errorf("column %q: %w", schema[i].Name, err)
			}
		}
		batches = append(batches, array.NewRecordBatch(target, columns, batch.NumRows()))
	}
	return local(schema, batches), r.Err()
}

func arrowFields(fields []arrow.Field) (plan.Schema, error) {
	schema := make(plan.Schema, len(fields))
	for i, f := range fields {
		t, err := arrowType(f)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", f.Name, err)
		}
		schema[i] = plan.Field{Name: f.Name, Type: t}
	}
	return schema, nil
}

var arrowKinds = map[arrow.Type]plan.Kind{
	arrow.UINT8: plan.Int16, arrow.UINT16: plan.Int32, arrow.UINT32: plan.Int64, arrow.FLOAT16: plan.Float32,
	arrow.LARGE_STRING: plan.String, arrow.STRING_VIEW: plan.String, arrow.DATE64: plan.Date,
	arrow.LARGE_BINARY: plan.Bytes, arrow.BINARY_VIEW: plan.Bytes, arrow.FIXED_SIZE_BINARY: plan.Bytes,
	arrow.DURATION: plan.Interval, arrow.INTERVAL_MONTHS: plan.Interval, arrow.INTERVAL_DAY_TIME: plan.Interval,
}

// arrowType returns the type that holds every value of an Arrow type.
func arrowType(f arrow.Field) (plan.Type, error) {
	if kind, ok := arrowKinds[f.Type.ID()]; ok {
		return plan.Of(kind), nil
	}
	switch t := f.Type.(type) {
	case *arrow.Uint64Type:
		return plan.DecimalOf(20, 0), nil
	case *arrow.TimestampType:
		if t.TimeZone == "" {
			return plan.Of(plan.Timestamp), nil
		}
		return plan.Of(plan.TimestampTZ), nil
	case *arrow.Time32Type, *arrow.Time64Type:
		return plan.Type{Kind: plan.Other, Native: "time"}, nil
	case arrow.DecimalType:
		if t.GetPrecision() > plan.MaxPrecision || t.GetScale() < 0 || t.GetScale() > t.GetPrecision() {
			return plan.Of(plan.Decimal), nil
		}
		return plan.DecimalOf(int(t.GetPrecision()), int(t.GetScale())), nil
	case *arrow.DictionaryType:
		return arrowType(arrow.Field{Type: t.ValueType})
	case *arrow.RunEndEncodedType:
		return arrowType(arrow.Field{Type: t.Encoded()})
	case arrow.ExtensionType:
		if name, ok := map[string]string{"arrow.uuid": "uuid", "arrow.json": "json"}[t.ExtensionName()]; ok {
			return plan.Type{Kind: plan.Other, Native: name}, nil
		}
		return arrowType(arrow.Field{Type: t.StorageType()})
	case arrow.ListLikeType:
		elem, err := arrowType(t.ElemField())
		return plan.ListOf(elem), err
	case *arrow.StructType:
		members, err := arrowFields(t.Fields())
		return plan.StructOf(members), err
	}
	schema, err := arrowtype.PlanSchema(arrow.NewSchema([]arrow.Field{f}, nil))
	if err != nil {
		return plan.Type{}, errors.Unwrap(err)
	}
	return schema[0].Type, nil
}

func copyArray(values arrow.Array, to arrow.DataType) (arrow.Array, error) {
	if _, nested := to.(arrow.NestedType); !nested && arrow.TypeEqual(values.DataType(), to) {
		return array.Concatenate([]arrow.Array{values}, memory.DefaultAllocator)
	}
	b := array.NewBuilder(memory.DefaultAllocator, to)
	b.Reserve(values.Len())
	for i := range values.Len() {
		if err := appendArrow(b, values, i); err != nil {
			return nil, fmt.Errorf("index %d of a batch: %w", i, err)
		}
	}
	return b.NewArray(), nil
}

func appendArrow(b array.Builder, values arrow.Array, i int) (err error) {
	if values.IsNull(i) || values.DataType().ID() == arrow.NULL {
		b.AppendNull()
		return nil
	}
	switch a := values.(type) {
	case *array.Dictionary:
		return appendArrow(b, a.Dictionary(), a.GetValueIndex(i))
	case *array.RunEndEncoded:
		return appendArrow(b, a.Values(), a.GetPhysicalIndex(i))
	case array.ExtensionArray:
		if a.ExtensionType().ExtensionName() == "arrow.uuid" {
			return b.AppendValueFromString(a.ValueStr(i))
		}
		return appendArrow(b, a.Storage(), i)
	case array.ListLike:
		list := b.(*array.ListBuilder)
		list.Append(true)
		for start, end := a.ValueOffsets(i); start < end && err == nil; start++ {
			err = appendArrow(list.ValueBuilder(), a.ListValues(), int(start))
		}
		return err
	case *array.Struct:
		members := b.(*array.StructBuilder)
		members.Append(true)
		for m := 0; m < a.NumField() && err == nil; m++ {
			err = appendArrow(members.FieldBuilder(m), a.Field(m), i)
		}
		return err
	case *array.Timestamp:
		micros, err := toMicros(int64(a.Value(i)), a.DataType().(*arrow.TimestampType).Unit)
		b.(*array.TimestampBuilder).Append(arrow.Timestamp(micros))
		return err
	}
	value, err := arrowValue(values, i)
	if d, ok := value.(decimal.Decimal); ok && b.Type().ID() == arrow.STRING {
		value = d.StringFixed(max(0, -d.Exponent()))
	}
	if err != nil {
		return err
	}
	return appendValue(b, reflect.ValueOf(value))
}

// arrowValue returns a value that is not NULL and holds no others.
func arrowValue(values arrow.Array, i int) (any, error) {
	var scale int32
	if t, ok := values.DataType().(arrow.DecimalType); ok {
		scale = t.GetScale()
	}
	switch a := values.(type) {
	case *array.Float16:
		return a.Value(i).Float32(), nil
	case *array.Decimal32:
		return decimal.New(int64(a.Value(i)), -scale), nil
	case *array.Decimal64:
		return decimal.New(int64(a.Value(i)), -scale), nil
	case *array.Decimal128:
		return decimal.NewFromBigInt(a.Value(i).BigInt(), -scale), nil
	case *array.Decimal256:
		return decimal.NewFromBigInt(a.Value(i).BigInt(), -scale), nil
	case *array.Date32:
		return a.Value(i).ToTime(), nil
	case *array.Date64:
		return a.Value(i).ToTime(), nil
	case *array.Time32:
		return a.ValueStr(i), nil
	case *array.Time64:
		_, err := toMicros(int64(a.Value(i)), a.DataType().(*arrow.Time64Type).Unit)
		return a.ValueStr(i), err
	case *array.Duration:
		micros, err := toMicros(int64(a.Value(i)), a.DataType().(*arrow.DurationType).Unit)
		return plan.Span{Micros: micros}, err
	case *array.MonthInterval:
		return plan.Span{Months: int32(a.Value(i))}, nil
	case *array.DayTimeInterval:
		return plan.Span{Days: a.Value(i).Days, Micros: int64(a.Value(i).Milliseconds) * 1000}, nil
	case *array.MonthDayNanoInterval:
		micros, err := toMicros(a.Value(i).Nanoseconds, arrow.Nanosecond)
		return plan.Span{Months: a.Value(i).Months, Days: a.Value(i).Days, Micros: micros}, err
	case *array.Int8:
		return a.Value(i), nil
	case *array.Uint8:
		return a.Value(i), nil
	case *array.Int16:
		return a.Value(i), nil
	case *array.Uint16:
		return a.Value(i), nil
	case *array.Int32:
		return a.Value(i), nil
	case *array.Uint32:
		return a.Value(i), nil
	case *array.Int64:
		return a.Value(i), nil
	case *array.Uint64:
		return a.Value(i), nil
	case *array.Float32:
		return a.Value(i), nil
	case *array.Float64:
		return a.Value(i), nil
	case *array.Boolean:
		return a.Value(i), nil
	case interface{ Value(int) string }:
		return a.Value(i), nil
	case interface{ Value(int) []byte }:
		return append([]byte{}, a.Value(i)...), nil
	}
	return nil, fmt.Errorf("the Arrow type %s is not supported", values.DataType())
}

func toMicros(n int64, unit arrow.TimeUnit) (int64, error) {
	if unit == arrow.Nanosecond {
		if n%1000 != 0 {
			return 0, errors.New("the value has nanoseconds, which would be lost; round it to microseconds first")
		}
		return n / 1000, nil
	}
	factor := unit.Multiplier().Microseconds()
	if n > math.MaxInt64/factor || n < math.MinInt64/factor {
		return 0, errors.New("the value is out of range")
	}
	return n * factor, nil
}
