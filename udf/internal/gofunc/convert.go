package gofunc

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/kodiakframe/kodiak/transpile/plan"
	"github.com/kodiakframe/kodiak/udf/internal/tier"
)

const (
	secondsPerDay = 24 * 60 * 60
	// maxNesting stops at a type that holds itself.
	maxNesting = 16
)

var namedKinds = map[reflect.Type]plan.Kind{
	reflect.TypeFor[time.Time]():       plan.TimestampTZ,
	reflect.TypeFor[time.Duration]():   plan.Interval,
	reflect.TypeFor[decimal.Decimal](): plan.Decimal,
}

// typeOf returns the column type of a Go type. A decimal's bounds are left open.
func typeOf(t reflect.Type, depth int) (plan.Type, error) {
	if kind, ok := namedKinds[t]; ok {
		return plan.Of(kind), nil
	}
	switch k := t.Kind(); {
	case depth > maxNesting:
	case k == reflect.Bool:
		return plan.Of(plan.Bool), nil
	case k >= reflect.Int && k <= reflect.Uint64:
		return plan.Of(plan.Int64), nil
	case k == reflect.Float32 || k == reflect.Float64:
		return plan.Of(plan.Float64), nil
	case k == reflect.String:
		return plan.Of(plan.String), nil
	case k == reflect.Pointer:
		return typeOf(t.Elem(), depth+1)
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return plan.Of(plan.Bytes), nil
	case k == reflect.Slice:
		elem, err := typeOf(t.Elem(), depth+1)
		return plan.ListOf(elem), err
	case k == reflect.Struct && t.NumField() > 0:
		return structType(t, depth)
	}
	return plan.Type{}, fmt.Errorf("no column type holds a %s", t)
}

func structType(t reflect.Type, depth int) (plan.Type, error) {
	fields := make(plan.Schema, t.NumField())
	for i := range fields {
		f := t.Field(i)
		if !f.IsExported() {
			return plan.Type{}, fmt.Errorf("the field %s of %s is not exported", f.Name, t)
		}
		member, err := typeOf(f.Type, depth+1)
		if err != nil {
			return member, err
		}
		if fields[i] = (plan.Field{Name: f.Tag.Get("kodiak"), Type: member}); fields[i].Name == "" {
			fields[i].Name = f.Name
		}
	}
	return plan.StructOf(fields), nil
}

// read sets dst to a copy of a row, which the function may keep or change.
func read(dst reflect.Value, v *plan.Vector, row int) error {
	if dst.Kind() == reflect.Pointer {
		if dst.SetZero(); v.IsNull(row) {
			return nil
		}
		dst.Set(reflect.New(dst.Type().Elem()))
		return read(dst.Elem(), v, row)
	}
	if v.IsNull(row) {
		return fmt.Errorf("a list holds NULL, which a %s cannot; take pointers", dst.Type())
	}
	switch v.Type.Kind {
	case plan.Bool:
		dst.SetBool(plan.Values[bool](v)[row])
	case plan.Int64:
		return setInteger(dst, plan.Values[int64](v)[row])
	case plan.Float64:
		dst.SetFloat(plan.Values[float64](v)[row])
	case plan.String:
		if dst.Kind() != reflect.String { // a decimal with no stated bounds
			return dst.Addr().Interface().(*decimal.Decimal).UnmarshalText([]byte(v.Strings[row]))
		}
		dst.SetString(strings.Clone(v.Strings[row]))
	case plan.Bytes:
		dst.SetBytes([]byte(v.Strings[row]))
	case plan.Decimal:
		dst.Set(reflect.ValueOf(tier.DecimalAt(v, row)))
	case plan.Date:
		dst.Set(reflect.ValueOf(time.Unix(int64(plan.Values[int32](v)[row])*secondsPerDay, 0).UTC()))
	case plan.Timestamp, plan.TimestampTZ:
		dst.Set(reflect.ValueOf(time.UnixMicro(plan.Values[int64](v)[row]).UTC()))
	case plan.Interval:
		micros := tier.Micros(plan.Values[plan.Span](v)[row])
		if max(micros, -micros) > math.MaxInt64/1000 {
			return fmt.Errorf("the interval does not fit in a %s", dst.Type())
		}
		dst.SetInt(micros * 1000)
	case plan.List:
		entry := plan.Values[plan.ListEntry](v)[row]
		dst.Set(reflect.MakeSlice(dst.Type(), int(entry.Len), int(entry.Len)))
		for i := range dst.Len() {
			if err := read(dst.Index(i), &v.Children[0], int(entry.Offset)+i); err != nil {
				return err
			}
		}
	}
	return nil
}

func setInteger(dst reflect.Value, n int64) error {
	switch {
	case dst.CanInt() && !dst.OverflowInt(n):
		dst.SetInt(n)
	case dst.CanUint() && n >= 0 && !dst.OverflowUint(uint64(n)):
		dst.SetUint(uint64(n))
	default:
		return fmt.Errorf("%d does not fit in a %s", n, dst.Type())
	}
	return nil
}

// write sets a row from src. A nil pointer is NULL, and a nil slice is empty.
func write(v *plan.Vector, row int, src reflect.Value) error {
	for ; src.Kind() == reflect.Pointer; src = src.Elem() {
		if src.IsNil() {
			v.SetNull(row)
			return nil
		}
	}
	switch v.Type.Kind {
	case plan.Bool:
		plan.Values[bool](v)[row] = src.Bool()
	case plan.Int64:
		if src.CanInt() {
			plan.Values[int64](v)[row] = src.Int()
		} else if plan.Values[int64](v)[row] = int64(src.Uint()); src.Uint() > math.MaxInt64 {
			return fmt.Errorf("the result %d does not fit in an int64", src.Uint())
		}
	case plan.Float64:
		plan.Values[float64](v)[row] = src.Float()
	case plan.String:
		v.Strings[row] = src.String()
		return checkText(v.Strings[row])
	case plan.Bytes:
		v.SetBytes(row, src.Bytes())
	case plan.Decimal:
		if d := src.Interface().(decimal.Decimal); !tier.SetDecimal(v, row, d) {
			return fmt.Errorf("the result %s does not fit in %s; round it, or give udf.Returns", d, v.Type)
		}
	case plan.Date, plan.Timestamp, plan.TimestampTZ:
		return writeTime(v, row, src.Interface().(time.Time))
	case plan.Interval:
		plan.Values[plan.Span](v)[row] = plan.Span{Micros: src.Int() / 1000}
	case plan.List:
		first := v.Children[0].Grow(src.Len())
		plan.Values[plan.ListEntry](v)[row] = plan.ListEntry{Offset: uint64(first), Len: uint64(src.Len())}
		for i := range src.Len() {
			if err := write(&v.Children[0], first+i, src.Index(i)); err != nil {
				return err
			}
		}
	case plan.Struct:
		for i := range v.Children {
			if err := write(&v.Children[i], row, src.Field(i)); err != nil {
				return err
			}
		}
	}
	return nil
}

// writeTime keeps the instant for a type with a zone, and t's own calendar and clock otherwise.
func writeTime(v *plan.Vector, row int, t time.Time) error {
	if _, offset := t.Zone(); v.Type.Kind != plan.TimestampTZ {
		t = t.UTC().Add(time.Duration(offset) * time.Second)
	}
	var fits bool
	if v.Type.Kind == plan.Date {
		days := t.Truncate(24*time.Hour).Unix() / secondsPerDay
		plan.Values[int32](v)[row], fits = int32(days), days == int64(int32(days))
	} else {
		plan.Values[int64](v)[row], fits = t.UnixMicro(), time.UnixMicro(t.UnixMicro()).Unix() == t.Unix()
	}
	if !fits {
		return fmt.Errorf("the result, in the year %d, does not fit in a %s", t.Year(), v.Type)
	}
	return nil
}
