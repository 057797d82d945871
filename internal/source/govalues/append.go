package govalues

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"time"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// appendValue adds a value to a builder whose type was widened to hold it.
func appendValue(b array.Builder, v reflect.Value) error {
	v, err := unwrap(v)
	if err != nil {
		return err
	}
	if !v.IsValid() {
		b.AppendNull()
		return nil
	}
	switch b := b.(type) {
	case *array.BooleanBuilder:
		b.Append(v.Bool())
	case *array.Int8Builder:
		b.Append(int8(integer(v)))
	case *array.Int16Builder:
		b.Append(int16(integer(v)))
	case *array.Int32Builder:
		b.Append(int32(integer(v)))
	case *array.Int64Builder:
		b.Append(integer(v))
	case *array.Float32Builder:
		b.Append(float32(v.Float()))
	case *array.Float64Builder:
		return appendFloat(b, v)
	case *array.Decimal128Builder:
		return appendDecimal(b, v)
	case *array.StringBuilder:
		return appendText(b, v)
	case *array.BinaryBuilder:
		content := make([]byte, v.Len())
		reflect.Copy(reflect.ValueOf(content), v)
		b.Append(content)
	case *array.MonthDayNanoIntervalBuilder:
		return appendInterval(b, v)
	case *array.ListBuilder:
		b.Append(true)
		for i := 0; i < v.Len() && err == nil; i++ {
			err = appendValue(b.ValueBuilder(), v.Index(i))
		}
	case *array.StructBuilder:
		b.Append(true)
		fields, _ := fieldsOf(v.Type()) // checked when the type was found
		for i := 0; i < len(fields) && err == nil; i++ {
			err = appendValue(b.FieldBuilder(i), fields[i].of(v))
		}
	default:
		return appendTime(b, v.Interface().(time.Time))
	}
	return err
}

func integer(v reflect.Value) int64 {
	if v.CanUint() {
		return int64(v.Uint())
	}
	return v.Int()
}

func appendFloat(b *array.Float64Builder, v reflect.Value) error {
	if v.CanFloat() {
		b.Append(v.Float())
		return nil
	}
	n := integer(v)
	if f := float64(n); f >= math.MaxInt64 || int64(f) != n {
		return fmt.Errorf("%d stands among floats, which cannot hold it exactly", n)
	}
	b.Append(float64(n))
	return nil
}

func appendDecimal(b *array.Decimal128Builder, v reflect.Value) error {
	var d decimal.Decimal
	switch {
	case v.CanUint():
		d = decimal.NewFromUint64(v.Uint())
	case v.CanInt():
		d = decimal.NewFromInt(v.Int())
	case v.Type() == bigIntType:
		d = decimal.NewFromBigInt(new(v.Interface().(big.Int)), 0)
	default:
		d = v.Interface().(decimal.Decimal)
	}
	t := b.Type().(*arrow.Decimal128Type)
	if scaled := d.Shift(t.Scale); scaled.IsInteger() && scaled.BigInt().BitLen() < 128 {
		if n := decimal128.FromBigInt(scaled.BigInt()); n.FitsInPrecision(t.Precision) {
			b.Append(n)
			return nil
		}
	}
	return fmt.Errorf("%s does not fit decimal(%d,%d)", d, t.Precision, t.Scale)
}

func appendText(b *array.StringBuilder, v reflect.Value) error {
	if v.Kind() != reflect.String {
		text, err := json.Marshal(v.Interface())
		b.BinaryBuilder.Append(text)
		return err
	}
	if !utf8.ValidString(v.String()) {
		return fmt.Errorf("%.40q is not UTF-8; use []byte for other bytes", v.String())
	}
	b.Append(v.String())
	return nil
}

func appendInterval(b *array.MonthDayNanoIntervalBuilder, v reflect.Value) error {
	span, ok := v.Interface().(plan.Span)
	if !ok {
		span.Micros = time.Duration(v.Int()).Microseconds()
	}
	if span.Micros > math.MaxInt64/1000 || span.Micros < math.MinInt64/1000 {
		return fmt.Errorf("an interval of %d microseconds is too long", span.Micros)
	}
	b.Append(arrow.MonthDayNanoInterval{Months: span.Months, Days: span.Days, Nanoseconds: span.Micros * 1000})
	return nil
}

// appendTime adds the instant to a column with a zone, and what the value's own clock shows to any other.
func appendTime(b array.Builder, t time.Time) error {
	const farthestYear = 290_000 // within 64 bits of microseconds
	if year := t.Year(); year > farthestYear || year < -farthestYear {
		return fmt.Errorf("the year %d is out of range", year)
	}
	if dates, ok := b.(*array.Date32Builder); ok {
		dates.Append(arrow.Date32(time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC).Unix() / 86400))
		return nil
	}
	micros := t.UnixMicro()
	if b.Type().(*arrow.TimestampType).TimeZone == "" {
		_, offset := t.Zone()
		micros += int64(offset) * 1e6
	}
	b.(*array.TimestampBuilder).Append(arrow.Timestamp(micros))
	return nil
}
